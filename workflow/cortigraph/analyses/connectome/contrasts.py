"""The statistics step: a study's contrasts, tested and written."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from io import StringIO
from itertools import groupby, product
from operator import call, itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.cautions import cautions, confounds, notes
from cortigraph.analyses.connectome.dataset import has_same_values, load_comparison
from cortigraph.analyses.connectome.declared_tests import declared_results, with_history
from cortigraph.analyses.connectome.demographics import demographics, imbalances
from cortigraph.analyses.connectome.effects import numbered
from cortigraph.analyses.connectome.filters import Filtered
from cortigraph.analyses.connectome.finding_groups import finding_groups, score_figure
from cortigraph.analyses.connectome.findings import COLUMNS, Finding, Summary
from cortigraph.analyses.connectome.hypotheses import declared
from cortigraph.analyses.connectome.inference import NUMBERS, Correction, FamilyResult
from cortigraph.analyses.connectome.match import read_lags
from cortigraph.analyses.connectome.means import write_level_means
from cortigraph.analyses.connectome.measure import matchings_of, ranges_of, signals_to_measure, write_values
from cortigraph.analyses.connectome.participants import Participants
from cortigraph.analyses.connectome.selection import ComparisonTests
from cortigraph.analyses.connectome.subject_values import write_subject_values
from cortigraph.analyses.connectome.undeclared import Undeclared, kept_or_tested
from cortigraph.analyses.job import Job
from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.errors import InputError
from cortigraph.markers import FamilyKey
from cortigraph.markers.coupling import CONNECTIVITY
from cortigraph.parallel import Each, in_turn
from cortigraph.rhythms.describe import known_mean
from cortigraph.settings import Config, to_plain, updated
from cortigraph.statistics.designs import model_of
from cortigraph.store.arrays import Variables
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import sharing_analyses, study_record
from cortigraph.store.signals import StoredSignals
from cortigraph.store.spaces import has_sources
from cortigraph.store.study import Results, can_place
from cortigraph.store.tables import opened_table, write_columns, write_table
from cortigraph.study.contrasts import Comparison, comparisons
from cortigraph.study.printed import level_name
from cortigraph.study.text import keyword

_WHICH = ("contrast", "condition")
_TESTS = (*_WHICH, "space", *FamilyKey._fields, "feature", "subjects", *NUMBERS, "caution", "tier")
_CLUSTERS = (*_WHICH, "space", "band", "measure", "cluster", "sign", "edges", "nodes", "p_nbs", "p_study", "caution")
_TABLES = {
    names.FINDINGS: COLUMNS,
    names.ESTIMATES: (*COLUMNS[: COLUMNS.index("p_power")], "tier"),
    names.FINDING_VALUES: ("figure", "feature", "subject", "level", "value", "predictor"),
    names.SUBJECTS: (*_WHICH, "subject", "status", "reason", "seconds"),
}
Rows = Iterator[dict[str, object]]
# The recordings at each level.
Members = tuple[tuple[str, ...], ...]


def run(job: Job) -> None:
    results = Results(job.root)
    config = updated(results.config, **vars(job.config))
    others = sharing_analyses(job.root, job.params["others"], config.analyses if config.contrasts else ())
    tables: dict[str, list[dict[str, object]]] = {name: [] for name in _TABLES}
    tested, lengths = dict[str, ComparisonTests](), {}
    for comparison, seconds in _comparisons(job, results):
        # A pair that follows up an F test has its subjects, its values and its warnings.
        if comparison.follows and comparison.follows not in tested:
            continue
        tables[names.SUBJECTS] += () if comparison.follows else _subject_rows(comparison, seconds)
        try:
            model_of(comparison, config.statistics)
        except InputError as error:
            job.record.warnings.append(f"The contrast {comparison.title} was not tested: {error}")
            continue
        matched = config.statistics.values == "matched"
        alike = (
            tests
            for tests in tested.values()
            if tests.datasets and has_same_values(job.root, comparison, tests.comparison, tests.datasets, matched)
        )
        if loaded := tested[comparison.follows] if comparison.follows else next(alike, None):
            caution = _caution(results, config, comparison)
            tested[comparison.label] = replace(loaded, comparison=comparison, caution=caution)
        else:
            tested[comparison.label] = comparison_tests(results, config, comparison, job.each)
        lengths[comparison.label] = seconds
    whole = [tests for tests in tested.values() if not tests.comparison.follows]
    members = _divisions(whole)
    undeclared = kept_or_tested(job, partial(_test, job, results, config, tested, members, others))
    findings: dict[str, dict[Finding, np.ndarray]] = {}
    for label, own in undeclared.items():
        findings[label] = dict(zip(own.findings, map(np.array, own.columns), strict=True))
        tested[label].ghosts = {
            lead: np.array(edges) for lead, edges in zip(own.findings, own.ghosts, strict=True) if edges
        }
    for label, finding, columns in _declared_findings(job, results, config, tested):
        findings[label][finding] = columns
    in_effects = numbered(tested, findings)
    tables[names.FINDINGS] += map(vars, in_effects.values())
    for label, tests in tested.items():
        columns_of = {told: findings[label][one] for one, told in in_effects.items() if one in findings[label]}
        tables[names.ESTIMATES] += map(vars, undeclared[label].estimates)
        tables[names.FINDING_VALUES] += _finding_values(tests, columns_of, undeclared[label].estimates)
    for name, header in _TABLES.items():
        write_table(job.target / name, tables[name], header)
    participants = _participants(results, whole, job.target)
    summaries = [
        _summary(tests, lengths[label], undeclared[label].detectable, members.get(label, ()))
        for label, tests in tested.items()
    ]
    job.record.facts = to_plain({"comparisons": summaries, "participants": participants, "others": others, "notes": []})
    for tests in whole:
        start, doubts = f"The contrast {tests.comparison.title}", _doubts(results, tests, participants)
        job.record.warnings += (f"{start} {text}" for text in doubts)
        job.record.facts["notes"] += (f"{start} {text}" for text in _notes(tests, others))
    job.record.summary = f"contrasts tested: {len(tested)}"


def _test(
    job: Job,
    results: Results,
    config: Config,
    tested: Mapping[str, ComparisonTests],
    members: Mapping[str, Members],
    others: int,
) -> dict[str, Undeclared]:
    """Also writes the large files, side by side."""
    study = Correction([result for tests in tested.values() for result in tests.results], others)
    whole, undeclared = [tests for tests in tested.values() if not tests.comparison.follows], {}
    for label, tests in tested.items():
        findings, has_pairs = tests.findings(study), any(one.comparison.follows == label for one in tested.values())
        undeclared[label] = Undeclared(
            tuple(findings),
            tuple(tuple(columns.tolist()) for columns in findings.values()),
            tuple(tuple(map(int, tests.ghosts.get(finding, ()))) for finding in findings),
            () if has_pairs else tuple(tests.estimates(study)),
            tests.detectable(study),
        )
    writers: list[Callable[[], Any]] = []
    writers += [partial(write_subject_values, results, config, whole, job.target)] if results.usable else []
    writers += (partial(_write_means, results, tested[label], own, job.target) for label, own in members.items())
    writers += (partial(_write_tests, job.target, tests, study) for tests in tested.values())
    written = list(filter(None, job.each("tables written", call, writers)))
    write_table(job.target / names.CLUSTERS, (row for clusters, _ in written for row in clusters), _CLUSTERS)
    with opened_table(job.target / names.CONTRASTS, _TESTS) as file:
        file.writelines(lines for _, lines in written)
    return undeclared


def _participants(results: Results, tested: Sequence[ComparisonTests], target: Path) -> list[Participants]:
    """Also writes their table."""
    if not results.usable:
        return []
    tables = list(demographics(results.usable, [tests.comparison for tests in tested]))
    write_table(target / names.DEMOGRAPHICS, (row for _, rows in tables for row in rows))
    return [participants for participants, _ in tables]


def _divisions(tested: Sequence[ComparisonTests]) -> dict[str, Members]:
    """By the comparison's label, each way to divide the recordings that is new."""
    divisions: dict[str, Members] = {}
    for comparison in (tests.comparison for tests in tested):
        rows = (comparison.at_level(at).values() for at in range(len(comparison.levels)))
        members = tuple(tuple(name for row in level for name in row) for level in rows)
        if set(comparison.design.shown) - {"condition"} and sorted(members) not in map(sorted, divisions.values()):
            divisions[comparison.label] = members
    return divisions


def _write_means(results: Results, tests: ComparisonTests, members: Members, target: Path) -> None:
    levels = results.by_level(dict(zip(tests.comparison.levels, members, strict=True)))
    write_level_means(levels, target, tests.comparison.label, tests.datasets)


def _write_tests(target: Path, tests: ComparisonTests, study: Correction) -> tuple[list[dict[str, object]], str]:
    """Writes the edges. Returns the rows of their clusters, and the lines of all other tests."""
    lines = StringIO()
    for family in _test_columns(tests, study):
        write_columns(lines, map(family.get, _TESTS))
    return [row for space in tests.datasets for row in _write_edges(target, tests, space, study)], lines.getvalue()


def comparison_tests(results: Results, config: Config, comparison: Comparison, each: Each = in_turn) -> ComparisonTests:
    def signals(name: str) -> StoredSignals:
        return signals_to_measure(files := RecordingFiles(results.root, name), "source", config, ranges_of(files).bands)

    entries, matched = results.named(comparison.members), config.statistics.values == "matched"
    filtered = Filtered(entries, config, matched and not comparison.design.is_between)
    loaded = load_comparison(results, comparison, matched, each)
    datasets = {space: filtered.masked(own) for space, own in loaded.items()}
    lags, has_places = partial(read_lags, results.root, comparison.matched_as), can_place(entries.values())
    caution = _caution(results, config, comparison)
    return ComparisonTests(config, comparison, datasets, lags, signals, caution, filtered, has_places, each=each)


def _caution(results: Results, config: Config, comparison: Comparison) -> str:
    causes = confounds(comparison, results.named(comparison.members), model_of(comparison, config.statistics))
    return " ".join(f"The contrast {text}" for text in causes)


def _doubts(results: Results, tests: ComparisonTests, participants: Sequence[Participants]) -> Iterator[str]:
    entries, config = results.named(tests.comparison.members), tests.config
    one_length = config.statistics.values == "matched" or config.connectivity.seconds is not None
    yield from cautions(tests.comparison, entries, one_length)
    yield from confounds(tests.comparison, entries, tests.model)
    yield from (text for table in participants for text in imbalances(table, tests.comparison, tests.alpha))


def _notes(tests: ComparisonTests, others: int) -> Iterator[str]:
    yield from notes(tests.comparison, tests.model, tests.alpha / (others + 1))
    yield from tests.filtered.remarks() if tests.filtered else ()


def _declared_findings(
    job: Job, results: Results, config: Config, tested: Mapping[str, ComparisonTests]
) -> Iterator[tuple[str, Finding, np.ndarray]]:
    """Writes the table of hypotheses, and yields the significant ones with their comparison's label."""
    labels = {(tests.comparison.contrast, tests.comparison.condition): label for label, tests in tested.items()}
    rows = []
    for result, finding, columns in declared_results(declared(config, results.atlas), tested):
        label = labels.get((result.contrast, result.condition))
        rows.append(vars(with_history(result, label, job.previous)))
        yield from [(label, finding, columns)] if label and finding else ()
    if rows:
        write_table(job.target / names.HYPOTHESES, rows)


def _comparisons(job: Job, results: Results) -> Iterator[tuple[Comparison, dict[str, float]]]:
    """Each with the seconds that its subjects were matched to, or with none if the stored results are tested."""
    recordings, usable = [entry.recording for entry in results.entries], {entry.name for entry in results.usable}
    few = {entry.name for entry in results.usable if not has_sources(entry.facts) and "source" in results.spaces}
    of_subject = {subject: matchings_of(job.root, subject) for subject in job.params["matched"]}
    job.record.warnings += study_record(job.root, "lengths").warnings if job.params["groups"] else []
    for name, contrast in job.config.contrasts.items():
        try:
            planned = comparisons(name, contrast, recordings, usable)
        except InputError as error:
            # It fitted the whole study when the run was planned, so the selection lacks what it needs.
            job.record.warnings.append(f"Not tested on the selected recordings: {error}")
            continue
        for comparison in planned:
            members = dict(zip(comparison.cells, comparison.members, strict=True))
            folders = {subject: members[subject][0].partition("_")[0] for subject in members if of_subject}
            matchings = {subject: of_subject[folder][comparison.matched_as] for subject, folder in folders.items()}
            comparison.leave_out({subject: match.reason for subject, match in matchings.items() if match.reason})
            small = [subject for subject in comparison.cells if few.intersection(members[subject])]
            if 2 * len(small) < len(comparison.cells):
                comparison.leave_out(dict.fromkeys(small, "too few electrodes for sources"))
            yield comparison, {subject: matchings[subject].seconds for subject in comparison.cells if matchings}


def _subject_rows(comparison: Comparison, seconds: dict[str, float]) -> Rows:
    which = {"contrast": comparison.contrast, "condition": comparison.condition}
    for subject in comparison.cells:
        yield {**which, "subject": subject, "status": "used", "seconds": seconds.get(subject)}
    for subject, reason in comparison.left_out.items():
        yield {**which, "subject": subject, "status": "left out", "reason": reason}


def _summary(
    tests: ComparisonTests, seconds: dict[str, float], detectable: dict[str, float | None], members: Members
) -> Summary:
    comparison, design = tests.comparison, tests.comparison.design
    factors, numbers = design.tested_factors, [name for name in design.test if name not in design.factors]
    pairs = tuple(tuple(level_name(factor, level) for level in design.factors[factor][:2]) for factor in factors)
    given = tests.config.contrasts[comparison.contrast].covariates if design.two_levels else ()
    copied = ("contrast", "condition", "title", "label", "follows", "levels", "paired", "unadjusted")
    return Summary(
        **{name: getattr(comparison, name) for name in copied},
        model=None if design.two_levels else " + ".join(":".join(term) for term in design.terms),
        test=design.test,
        effects=design.effects,
        factors=(comparison.levels,) if design.two_levels else pairs,
        numbers=tuple(f"mean {name}" if name in design.averaged else name for name in numbers),
        by_groups=any(factor not in design.within for factor in factors),
        changing=bool(design.changing),
        within=design.within,
        covariates=tuple(name for name in given if keyword(name) not in design.constant),
        subjects=comparison.compared,
        members=members,
        permutations=tests.model.permutations,
        seconds=tuple(extreme(seconds.values()) for extreme in (min, max) if seconds),
        spaces=tuple(tests.datasets),
        has_places=tests.has_places,
        detectable=detectable,
        caution=tests.caution,
    )


def _finding_values(
    tests: ComparisonTests, columns: Mapping[Finding, np.ndarray], estimates: Sequence[Finding]
) -> Rows:
    """For each finding that a figure shows: each subject's value at each level, and their tested number. A score has a
    figure of the `estimates` too."""
    comparison, design = tests.comparison, tests.comparison.design
    has_number, groups = len(design.tested_factors) < len(design.test), finding_groups(comparison.label, list(columns))
    shown = [(group.figure, one.feature, one, columns[one]) for group in groups for one in group.shown]
    for estimate in estimates if has_number and not comparison.follows else ():
        shown.append((score_figure(comparison.label), estimate.key.label, estimate, np.array([0])))
    for figure, parts in groupby(shown, itemgetter(0)):
        values = [(name, tests.at_levels(one.space, one.key), own) for _, name, one, own in parts]
        for at, (feature, levels, own) in product(values[0][1], values):
            for (subject, row), value in zip(
                comparison.at_level(at).items(), known_mean(levels[at][:, own]), strict=True
            ):
                cells = (
                    figure,
                    feature,
                    subject,
                    comparison.levels[at],
                    value,
                    design.number(row) if has_number else None,
                )
                yield dict(zip(_TABLES[names.FINDING_VALUES], cells, strict=True))


def _about(tests: ComparisonTests, result: FamilyResult) -> dict[str, object]:
    which = {"contrast": tests.comparison.contrast, "condition": tests.comparison.condition, "space": result.space}
    caution = "; ".join(filter(None, [result.key.caution, tests.obstacle(result.space, result.key)])) or None
    return {**which, **result.key._asdict(), "caution": caution, "tier": result.tier}


def _test_columns(tests: ComparisonTests, study: Correction) -> Rows:
    for result in (result for result in tests.results if result.key.level != "edge"):
        places = range(len(result.features) if result.known is not None else 1)
        subjects = [result.subjects(at, len(tests.comparison.cells)) for at in places]
        columns = {"feature": result.features, "subjects": subjects if result.known is not None else subjects[0]}
        yield _about(tests, result) | columns | study.numbers(result)


def _write_edges(target: Path, tests: ComparisonTests, space: str, study: Correction) -> Rows:
    """Yields the rows of their clusters."""
    config, nodes = tests.config, tests.datasets[space]["node"].values.tolist()
    measures, bands, ends = config.connectivity.symmetric, list(config.bands), np.array(np.triu_indices(len(nodes), 1))
    matrices: dict[str, np.ndarray] = {}
    for result in (result for result in tests.results if (result.space, result.key.level) == (space, "edge")):
        numbers, place = study.numbers(result), (measures.index(result.key.measure), bands.index(str(result.key.band)))
        for name, values in numbers.items():
            if name not in matrices:
                shape = len(measures), len(bands), len(nodes), len(nodes)
                matrices[name] = np.full(shape, 0 if name == "cluster" else np.nan)
            matrices[name][*place, *ends] = matrices[name][*place, *ends[::-1]] = values
        for number in range(1, numbers["cluster"].max() + 1):
            first, *_ = edges = np.flatnonzero(numbers["cluster"] == number)
            row = {"cluster": number, "sign": np.sign(numbers["t"][first]), "p_nbs": numbers["p_nbs"][first]}
            row |= {"edges": len(edges), "nodes": len(np.unique(ends[:, edges]))}
            yield _about(tests, result) | row | {"p_study": numbers["p_nbs_study"][first]}
    variables: Variables = {name: (CONNECTIVITY.dims, values) for name, values in matrices.items()}
    variables["caution"] = ("measure",), np.array([EVERY_MEASURE[name].caution or "" for name in measures])
    write_values(
        target / names.EDGES.format(label=tests.comparison.label, space=space), variables, config, nodes, packed=True
    )
