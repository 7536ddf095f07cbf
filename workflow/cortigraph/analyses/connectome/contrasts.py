"""The statistics step: a study's contrasts, tested and written."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.cautions import cautions, confounds, mark_unheld
from cortigraph.analyses.connectome.findings import Analysed
from cortigraph.analyses.connectome.inference import NUMBERS, Correction, Tested, tested
from cortigraph.analyses.connectome.models import model_among, model_of
from cortigraph.analyses.connectome.stories import write_findings
from cortigraph.analyses.connectome.values import read_compared, read_families, read_lags
from cortigraph.analyses.job import Job
from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.connectivity.measures import MEASURES
from cortigraph.errors import InputError
from cortigraph.settings import Config, StatisticsSettings
from cortigraph.statistics.models import Model
from cortigraph.store.arrays import write_arrays
from cortigraph.store.folder import retire_jobs
from cortigraph.store.records import study_record
from cortigraph.store.spaces import band_caution
from cortigraph.store.study import Entry, Results
from cortigraph.store.tables import write_table
from cortigraph.study.contrasts import Comparison, comparisons, level_name

_ABOUT = ("contrast", "condition", "space", "band", "measure")
_COLUMNS = (*_ABOUT, "threshold", "level", "quantity", "feature", "subjects", *NUMBERS, "caution")
_CLUSTER_COLUMNS = (*_ABOUT, "cluster", "sign", "edges", "nodes", "p_nbs", "p_study", "caution")
_SUBJECT_COLUMNS = ("contrast", "condition", "subject", "status", "reason", "seconds")


def run(job: Job) -> None:
    results, target, settings = Results(job.root), job.target, job.config.statistics
    retire_jobs("match", job.params["present"])
    subjects: list[dict[str, Any]] = []
    accounts: dict[str, dict[str, Any]] = {}
    analysed: list[Analysed] = []
    for comparison, seconds in _comparisons(job, results):
        # A pair that follows up an F test has its subjects and its warnings.
        warnings = [] if comparison.follows else job.record.warnings
        subjects += () if comparison.follows else _subject_rows(comparison, seconds)
        if comparison.follows and comparison.follows not in accounts:
            continue
        try:
            model = model_of(comparison, settings)
        except InputError as error:
            job.record.warnings.append(f"The contrast {comparison.title} was not tested: {error}")
            continue
        used = {name for own in comparison.members for name in own}
        entries = {entry.name: entry for entry in results.usable if entry.name in used}
        one_length = bool(seconds) or results.config.connectivity.seconds is not None
        doubts = list(cautions(comparison, entries, model, settings.alpha / (job.params["others"] + 1), one_length))
        analysed.append(own := _analysed(results, comparison, entries, model, settings, bool(seconds)))
        doubts += mark_unheld(own.tests, entries, results.config, bool(seconds) and not comparison.is_between)
        warnings += (f"The contrast {comparison.title} {text}" for text in doubts)
        accounts[comparison.label] = _account(job.config, comparison, model, seconds) | {"spaces": list(own.families)}
    tests = [test for one in analysed for test in one.tests]
    nodes = {(one.comparison.label, space): own.nodes for one in analysed for space, own in one.families.items()}
    study = Correction(tests, job.params["others"])
    for label, told in write_findings(target, analysed, study).items():
        accounts[label] |= told
    clusters: list[dict[str, Any]] = []
    for (label, space), common in nodes.items():
        edges = [test for test in tests if (test.label, test.space, test.family.level) == (label, space, "edge")]
        numbers = [test.numbers(study) for test in edges]
        _write_edges(target / names.EDGES.format(label=label, space=space), results.config, common, numbers)
        for test, found in zip(edges, numbers, strict=True):
            clusters += (_about(test, accounts) | row for row in _cluster_rows(found, len(common)))
    write_table(target / names.CONTRASTS, _rows(tests, accounts, study), _COLUMNS)
    write_table(target / names.CLUSTERS, clusters, _CLUSTER_COLUMNS)
    write_table(target / names.SUBJECTS, subjects, _SUBJECT_COLUMNS)
    job.record.facts = {"comparisons": list(accounts.values()), "others": job.params["others"]}
    job.record.summary = f"contrasts tested: {len(accounts)}"


def _analysed(
    results: Results,
    comparison: Comparison,
    entries: dict[str, Entry],
    model: Model,
    settings: StatisticsSettings,
    matched: bool,
) -> Analysed:
    config, rows, source = replace(results.config, statistics=settings), comparison.rows(), comparison.matched_as
    spaces = [space for space in results.spaces if all(space in one.spaces(config) for one in entries.values())]
    families = {space: read_families(results, rows, entries, space, source if matched else None) for space in spaces}
    families, among = (
        {space: own for space, own in families.items() if own.nodes},
        partial(model_among, comparison, settings),
    )
    tests = [
        test
        for space, own in families.items()
        for test in tested(comparison.label, space, own, model, settings.nbs_threshold, among)
    ]
    caution = " ".join(f"The contrast {text}" for text in confounds(comparison, entries, model))
    readers = (
        partial(read_lags, results.root, source),
        partial(read_compared, results.root, "source", config.connectivity),
    )
    return Analysed(config, comparison, model, families, tests, *readers, caution)


def _comparisons(job: Job, results: Results) -> Iterator[tuple[Comparison, dict[str, float]]]:
    """Each with the seconds that its subjects were matched to, or with none if the stored results are tested."""
    recordings, usable = [entry.recording for entry in results.entries], {entry.name for entry in results.usable}
    few = {one.name for one in results.usable if one.spaces(results.config) != list(results.config.connectivity.spaces)}
    matches = {subject: study_record(job.root, f"match-{subject}").facts for subject in job.params["matched"]}
    job.record.warnings += study_record(job.root, "lengths").warnings if job.params["groups"] else []
    for name, contrast in job.config.contrasts.items():
        try:
            planned = comparisons(name, contrast, recordings, usable)
        except InputError as error:
            # It fitted the whole study when the run was planned, so the selection lacks what it needs.
            job.record.warnings.append(f"Not tested on the selected recordings: {error}")
            continue
        for comparison in planned:
            own = {
                subject: matches[members[0].partition("_")[0]][comparison.matched_as]
                for subject, members in zip(comparison.cells, comparison.members, strict=True)
                if matches
            }
            comparison.leave_out({subject: facts["reason"] for subject, facts in own.items() if "reason" in facts})
            small = [who for who, own in zip(comparison.cells, comparison.members, strict=True) if few & set(own)]
            if 2 * len(small) < len(comparison.cells):
                comparison.leave_out(dict.fromkeys(small, "too few electrodes for sources"))
            yield comparison, {subject: own[subject]["seconds"] for subject in comparison.cells if matches}


def _subject_rows(comparison: Comparison, seconds: dict[str, float]) -> Iterator[dict[str, Any]]:
    about = {"contrast": comparison.contrast, "condition": comparison.condition}
    for subject in comparison.cells:
        yield about | {"subject": subject, "status": "used", "seconds": seconds.get(subject)}
    for subject, reason in comparison.left_out.items():
        yield about | {"subject": subject, "status": "left out", "reason": reason}


def _account(config: Config, comparison: Comparison, model: Model, seconds: dict[str, float]) -> dict[str, Any]:
    """What the report and the figures say of a comparison."""
    named = ("contrast", "condition", "title", "label", "levels", "paired", "unadjusted")
    account = {name: getattr(comparison, name) for name in named}
    if design := comparison.design:
        factors = design.tested_factors
        account |= {
            "model": " + ".join(":".join(term) for term in design.terms),
            "test": design.test,
            "effects": design.effects,
            "factors": [[level_name(one, level) for level in design.factors[one][:2]] for one in factors],
            "numbers": ["mean " * (one in design.averaged) + one for one in design.test if one not in factors],
            "by_groups": any(one not in design.within for one in factors),
            "changing": bool(design.changing),
            "within": design.within,
            "follows": comparison.follows,
        }
    return account | {
        "subjects": len(comparison.cells),
        "rearrangements": len(model.bases),
        "covariates": () if design else config.contrasts[comparison.contrast].covariates,
        "seconds": [extreme(seconds.values()) for extreme in (min, max) if seconds],
    }


def _about(test: Tested, accounts: dict[str, dict[str, Any]]) -> dict[str, Any]:
    family = test.family
    return (
        {name: accounts[test.label][name] for name in ("contrast", "condition", "subjects")}
        | {name: getattr(family, name) for name in ("band", "measure", "threshold", "level", "quantity")}
        | {
            "space": test.space,
            "caution": band_caution(family.measure and EVERY_MEASURE[family.measure].caution, not test.held),
        }
    )


def _rows(tests: list[Tested], accounts: dict[str, dict[str, Any]], study: Correction) -> Iterator[dict[str, Any]]:
    for test in (test for test in tests if test.family.features):
        about, numbers = _about(test, accounts), test.numbers(study)
        for index, feature in enumerate(test.family.features):
            about["subjects"] = test.subjects(index, accounts[test.label]["subjects"])
            yield about | {"feature": feature} | {name: values[index] for name, values in numbers.items()}


def _cluster_rows(numbers: dict[str, np.ndarray], count: int) -> Iterator[dict[str, Any]]:
    ends = np.array(np.triu_indices(count, 1))
    for number in range(1, numbers["cluster"].max() + 1):
        members = np.flatnonzero(numbers["cluster"] == number)
        yield {
            "cluster": number,
            "sign": np.sign(numbers["t"][members[0]]),
            "edges": len(members),
            "nodes": len(np.unique(ends[:, members])),
            "p_nbs": numbers["p_nbs"][members[0]],
            "p_study": numbers["p_nbs_study"][members[0]],
        }


def _write_edges(path: Path, config: Config, nodes: list[str], families: list[dict[str, np.ndarray]]) -> None:
    measures = config.connectivity.symmetric
    labels = {"measure": measures, "band": list(config.bands), "node_a": nodes, "node_b": nodes}
    one, other = np.triu_indices(len(nodes), 1)
    variables: dict[str, tuple[tuple[str, ...], np.ndarray]] = {}
    for name in families[0]:
        full = np.full((len(families), len(nodes), len(nodes)), 0 if name == "cluster" else np.nan)
        full[:, one, other] = full[:, other, one] = [numbers[name] for numbers in families]
        variables[name] = tuple(labels), full.reshape([len(labels) for labels in labels.values()])
    variables["caution"] = ("measure",), np.array([MEASURES[name].caution or "" for name in measures])
    write_arrays(path, labels, variables)
