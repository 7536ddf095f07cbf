"""The statistics step: a study's contrasts, tested and written."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.cautions import cautions
from cortigraph.analyses.connectome.families import Families, Family
from cortigraph.analyses.job import Job
from cortigraph.errors import InputError
from cortigraph.settings import Config, StatisticsSettings
from cortigraph.statistics.permutation import Model, Outcome, between, paired, permutation_test, share_reaching
from cortigraph.store.arrays import write_arrays
from cortigraph.store.study import Results
from cortigraph.store.tables import write_table
from cortigraph.study.contrasts import Comparison, comparisons
from cortigraph.study.recording import file_label

_NUMBERS = ("difference", "d", "t", "p", "p_fdr", "p_max")
_ABOUT = ("contrast", "condition", "space", "band", "measure")
_COLUMNS = (*_ABOUT, "threshold", "level", "quantity", "feature", "subjects", *_NUMBERS, "p_study")
_CLUSTER_COLUMNS = (*_ABOUT, "cluster", "sign", "edges", "nodes", "p_nbs")
_SUBJECT_COLUMNS = ("contrast", "condition", "subject", "status", "reason")

Tested = list[tuple[str, Family, Outcome]]


@dataclass
class Findings:
    """Rows of the three tables, and an account of each comparison that was tested."""

    tests: list[dict[str, Any]] = field(default_factory=list)
    clusters: list[dict[str, Any]] = field(default_factory=list)
    subjects: list[dict[str, Any]] = field(default_factory=list)
    accounts: list[dict[str, Any]] = field(default_factory=list)


def run(job: Job) -> None:
    results, target = Results(job.root), job.target
    found, usable = Findings(), {entry.name for entry in results.usable}
    for name, contrast in job.config.contrasts.items():
        try:
            planned = comparisons(name, contrast, [entry.recording for entry in results.entries], usable)
        except InputError as error:
            # It fitted the whole study when the run was planned, so the selection lacks what it needs.
            job.record.warnings.append(f"Not tested on the selected recordings: {error}")
            continue
        for comparison in planned:
            _compare(job, results, comparison, found)
    write_table(target / names.CONTRASTS, found.tests, _COLUMNS)
    write_table(target / names.CLUSTERS, found.clusters, _CLUSTER_COLUMNS)
    write_table(target / names.SUBJECTS, found.subjects, _SUBJECT_COLUMNS)
    job.record.facts = {"comparisons": found.accounts}
    job.record.summary = f"contrasts tested: {len(found.accounts)}"


def _compare(job: Job, results: Results, comparison: Comparison, found: Findings) -> None:
    settings = job.config.statistics
    about = {"contrast": comparison.contrast, "condition": comparison.condition}
    title = comparison.contrast + (f" ({comparison.condition})" if comparison.condition else "")
    found.subjects += (about | {"subject": subject, "status": "used"} for subject in comparison.cells)
    for subject, reason in comparison.left_out.items():
        found.subjects.append(about | {"subject": subject, "status": "left out", "reason": reason})
    try:
        model = _model(comparison, settings)
    except InputError as error:
        job.record.warnings.append(f"The contrast {title} was not tested: {error}")
        return
    used = {one.name for cell in comparison.cells.values() for side in cell for one in side}
    entries, config = {entry.name: entry for entry in results.usable if entry.name in used}, results.config
    doubts = cautions(comparison, entries, len(model.bases), settings.alpha, config.connectivity.seconds is not None)
    job.record.warnings += (f"The contrast {title} {text}" for text in doubts)
    nodes: dict[str, list[str]] = {}
    tested: Tested = []
    for space in config.connectivity.spaces:
        families = Families(results, comparison, entries, space)
        if families.nodes:
            nodes[space] = families.nodes
            for family in families:
                threshold = settings.nbs_threshold if family.level == "edge" else None
                outcome = permutation_test(family.values, model, threshold)
                tested.append((space, replace(family, values=np.empty(0)), outcome))
    # All families are rearranged alike, so the largest |t| among them corrects for them all.
    nulls = {
        level: np.max([outcome.maxima for _, family, outcome in tested if family.level == level], axis=0)
        for level in {family.level for _, family, _ in tested}
    }
    label = "-".join(file_label(text) for text in (comparison.contrast, comparison.condition) if text)
    for space, common in nodes.items():
        edges = [(family, outcome) for where, family, outcome in tested if (where, family.level) == (space, "edge")]
        _write_edges(job.target / names.EDGES.format(label=label, space=space), config, common, edges, nulls["edge"])
        found.clusters += (about | {"space": space} | row for row in _cluster_rows(edges, len(common)))
    found.tests += (about | {"subjects": len(comparison.cells)} | row for row in _rows(tested, nulls))
    found.accounts.append(
        about
        | {"title": title, "label": label, "levels": comparison.levels, "paired": comparison.paired}
        | {"subjects": len(comparison.cells), "rearrangements": len(model.bases), "spaces": list(nodes)}
        | {"covariates": job.config.contrasts[comparison.contrast].covariates}
    )


def _model(comparison: Comparison, settings: StatisticsSettings) -> Model:
    first = np.array([bool(cell[0]) for cell in comparison.cells.values()], bool)
    if (len(first) if comparison.paired else min(first.sum(), (~first).sum())) < 2:
        raise InputError("fewer than two subjects are usable at each level.")
    covariates = np.array(comparison.covariates).reshape(len(first), -1)
    return paired(len(first), covariates, settings) if comparison.paired else between(first, covariates, settings)


def _rows(tested: Tested, nulls: dict[str, np.ndarray]) -> Iterator[dict[str, Any]]:
    for space, family, outcome in tested:
        overall = share_reaching(nulls[family.level], outcome.t)
        about = {name: getattr(family, name) for name in ("band", "measure", "threshold", "level", "quantity")}
        for index, feature in enumerate(family.features):
            numbers = {name: getattr(outcome, name)[index] for name in _NUMBERS}
            yield {"space": space, **about, "feature": feature, **numbers, "p_study": overall[index]}


def _cluster_rows(edges: list[tuple[Family, Outcome]], count: int) -> Iterator[dict[str, Any]]:
    ends = np.array(np.triu_indices(count, 1))
    for family, outcome in edges:
        for number in range(1, outcome.component.max() + 1):
            members = np.flatnonzero(outcome.component == number)
            yield {
                "band": family.band,
                "measure": family.measure,
                "cluster": number,
                "sign": np.sign(outcome.t[members[0]]),
                "edges": len(members),
                "nodes": len(np.unique(ends[:, members])),
                "p_nbs": outcome.p_nbs[members[0]],
            }


def _write_edges(
    path: Path, config: Config, nodes: list[str], edges: list[tuple[Family, Outcome]], null: np.ndarray
) -> None:
    labels = {
        "measure": config.connectivity.measures,
        "band": list(config.bands),
        "node_a": nodes,
        "node_b": nodes,
    }
    columns = {name: [getattr(outcome, name) for _, outcome in edges] for name in (*_NUMBERS, "p_nbs")}
    columns["cluster"] = [outcome.component for _, outcome in edges]
    columns["p_study"] = [share_reaching(null, outcome.t) for _, outcome in edges]
    one, other = np.triu_indices(len(nodes), 1)
    variables = {}
    for name, values in columns.items():
        full = np.full((len(edges), len(nodes), len(nodes)), 0 if name == "cluster" else np.nan)
        full[:, one, other] = full[:, other, one] = values
        variables[name] = tuple(labels), full.reshape([len(labels) for labels in labels.values()])
    write_arrays(path, labels, variables)
