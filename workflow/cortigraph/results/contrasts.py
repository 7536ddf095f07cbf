"""A study's contrasts, tested and written."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.errors import InputError, listing
from cortigraph.results import names
from cortigraph.results.arrays import write_arrays
from cortigraph.results.families import Family, families
from cortigraph.results.nodes import common_nodes
from cortigraph.results.study import Entry, Results
from cortigraph.results.tables import write_table
from cortigraph.settings import Config, Contrast, StatisticsSettings
from cortigraph.statistics.permutation import (
    Model,
    Outcome,
    between,
    paired,
    permutation_test,
    share_reaching,
)
from cortigraph.study.contrasts import Comparison, comparisons
from cortigraph.study.recording import file_label

_NUMBERS = ("difference", "d", "t", "p", "p_fdr", "p_max")
_ABOUT = ("contrast", "condition", "space", "band", "measure")
_COLUMNS = (*_ABOUT, "threshold", "level", "quantity", "feature", "subjects", *_NUMBERS, "p_study")
_CLUSTER_COLUMNS = (*_ABOUT, "cluster", "sign", "edges", "nodes", "p_nbs")
_SUBJECT_COLUMNS = ("contrast", "condition", "subject", "status", "reason")
_LENGTH_RATIO = 1.1

Tested = list[tuple[str, Family, Outcome]]


def write_contrasts(
    results: Results, contrasts: Mapping[str, Contrast], settings: StatisticsSettings, target: Path
) -> tuple[list[dict[str, Any]], list[str]]:
    """Write the files. Return an account of each comparison that was tested, and warnings."""
    entries = {entry.name: entry for entry in results.usable}
    recordings = [entry.recording for entry in results.entries]
    rows: list[dict[str, Any]] = []
    clusters: list[dict[str, Any]] = []
    subjects: list[dict[str, Any]] = []
    accounts, warnings = [], []
    for comparison in (one for name, kind in contrasts.items() for one in comparisons(name, kind, recordings, entries)):
        about = {"contrast": comparison.contrast, "condition": comparison.condition}
        title = comparison.contrast + (f" ({comparison.condition})" if comparison.condition else "")
        subjects += [about | {"subject": subject, "status": "used"} for subject in comparison.cells]
        subjects += [
            about | {"subject": who, "status": "left out", "reason": why} for who, why in comparison.left_out.items()
        ]
        try:
            model = _model(comparison, settings)
        except InputError as error:
            warnings.append(f"The contrast {title} was not tested: {error}")
            continue
        warnings += (
            f"The contrast {title} {text}" for text in _cautions(comparison, entries, model, results.config, settings)
        )
        own = {one.name: entries[one.name] for cell in comparison.cells.values() for side in cell for one in side}
        nodes = {space: common_nodes(list(own.values()), space) for space in results.config.connectivity.spaces}
        tested: Tested = []
        for space, (common, alike) in nodes.items():
            for family in families(comparison, own, results.config, space, common, alike) if common else ():
                threshold = settings.nbs_threshold if family.level == "edge" else None
                tested.append((space, family, permutation_test(family.values, model, threshold)))
                family.values = np.empty(0)
        # All families are rearranged alike, so the largest |t| among them corrects for them all.
        nulls = {
            level: np.max([outcome.maxima for _, family, outcome in tested if family.level == level], axis=0)
            for level in {family.level for _, family, _ in tested}
        }
        label = "-".join(file_label(text) for text in (comparison.contrast, comparison.condition) if text)
        spaces = [space for space, (common, _) in nodes.items() if common]
        for space in spaces:
            edges = [
                (family, outcome) for where, family, outcome in tested if where == space and family.level == "edge"
            ]
            _write_edges(
                target / names.contrast_edges(label, space),
                results.config,
                nodes[space][0],
                edges,
                nulls["edge"],
            )
            clusters += (about | {"space": space} | row for row in _cluster_rows(edges, len(nodes[space][0])))
        rows += (about | {"subjects": len(comparison.cells)} | row for row in _rows(tested, nulls))
        accounts.append(
            about
            | {"title": title, "label": label, "levels": comparison.levels, "paired": comparison.paired}
            | {"subjects": len(comparison.cells), "rearrangements": len(model.bases), "spaces": spaces}
            | {"covariates": contrasts[comparison.contrast].covariates, "left_out": comparison.left_out}
        )
    write_table(target / names.CONTRASTS, rows, _COLUMNS)
    write_table(target / names.CLUSTERS, clusters, _CLUSTER_COLUMNS)
    write_table(target / names.SUBJECTS, subjects, _SUBJECT_COLUMNS)
    return accounts, warnings


def _model(comparison: Comparison, settings: StatisticsSettings) -> Model:
    first = np.array([bool(cell[0]) for cell in comparison.cells.values()], bool)
    if (len(first) if comparison.paired else min(first.sum(), (~first).sum())) < 2:
        raise InputError("fewer than two subjects are usable at each level.")
    covariates = np.array(comparison.covariates).reshape(len(first), -1)
    return paired(len(first), covariates, settings) if comparison.paired else between(first, covariates, settings)


def _cautions(
    comparison: Comparison,
    entries: dict[str, Entry],
    model: Model,
    config: Config,
    settings: StatisticsSettings,
) -> Iterator[str]:
    if comparison.left_out:
        yield f"leaves out {listing(f'{subject} ({why})' for subject, why in comparison.left_out.items())}."
    if 2 / len(model.bases) > settings.alpha:
        yield f"has too few subjects to be sure of reaching p < {settings.alpha:g}, however large the effect."
    seconds = [
        np.mean([np.mean([entries[one.name].facts["clean_seconds"] for one in side]) for side in sides if side])
        for sides in zip(*comparison.cells.values(), strict=True)
    ]
    if config.connectivity.seconds is None and max(seconds) > _LENGTH_RATIO * min(seconds):
        yield (
            f"compares {seconds[0]:.0f} with {seconds[1]:.0f} clean seconds on average, and shorter data look more "
            "connected. Set 'connectivity.seconds' to use one length for all."
        )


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
