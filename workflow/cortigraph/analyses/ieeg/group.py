"""The study's tables, means and tests of intracranial coupling."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.courses.clusters import CLUSTER_COLUMNS, Clusters
from cortigraph.analyses.courses.differences import FEW_SUBJECTS, Test, contrast_tests, kind_tests
from cortigraph.analyses.courses.files import mean_and_error
from cortigraph.analyses.courses.group import CourseGroup
from cortigraph.analyses.ieeg import names
from cortigraph.analyses.ieeg.cautions import caution
from cortigraph.analyses.ieeg.contacts import COLUMNS
from cortigraph.analyses.job import Job
from cortigraph.errors import listing, suggestion
from cortigraph.settings import IEEG_SPAN, Config, baseline_of, trial_span
from cortigraph.store.arrays import Arrays, write_arrays
from cortigraph.store.outcomes import Outcome
from cortigraph.store.records import sharing_analyses
from cortigraph.store.tables import read_rows, write_table

_WHO = ("subject", "condition")
_REST = ("session", "acquisition", "run")


def run(job: Job) -> None:
    outcomes, config, target, warnings = job.outcomes("coherence"), job.config, job.target, job.record.warnings
    write_table(target / names.ALL_CONTACTS, _contact_rows(outcomes), (*_WHO, *COLUMNS, "responsive", *_REST))
    usable = [one for one in outcomes if one.record.status == "ok"]
    clusters = Clusters(sharing_analyses(job.root, job.params["others"], config.analyses))
    if usable:
        files = {one.name: one.files.of(names.COHERENCE) for one in usable}
        group = CourseGroup(config, [one.recording for one in outcomes], files, warnings)
        group.write_means(target / names.MEAN, ["z", "level"])
        _write_maps(target / names.MEAN_POWER, group, {one.name: one for one in usable})
        if config.ieeg.estimate == "within_trials":
            warnings.append("Within single trials, a change of power alone can move every measure of coherence.")
        if evoked := sorted({one.recording.subject for one in usable if one.record.facts["evoked"]}):
            warnings.append(
                f"Evoked responses count as connectivity in {listing(evoked)}. Compare with 'ieeg.subtract_evoked: "
                "true'."
            )
        warnings += _lacking(usable)
        for kind in sorted(set(config.ieeg.baselines) - set(group.layout.kinds)):
            warnings.append(
                f"'ieeg.baselines' names '{kind}', of which there are no trials. {suggestion(kind, group.layout.kinds)}"
            )
        for test in chain(baseline_tests(group, config), kind_tests(group), contrast_tests(group)):
            if test.about["unit"] == "trials" and config.ieeg.estimate == "across_trials":
                test.about["unit"] = "blocks of trials"
            clusters.add(group, test)
    marked = (row | {"caution": caution(row["estimator"])} for row in clusters.rows())
    write_table(target / names.CLUSTERS, marked, CLUSTER_COLUMNS)
    warnings[:] = dict.fromkeys(warnings)
    job.record.facts, job.record.summary = (
        {"results": bool(usable), "others": clusters.others},
        "patients averaged and tested",
    )


def baseline_tests(group: CourseGroup, config: Config) -> Iterator[Test]:
    """The change is tested, and not z: coherence is skewed, so its z is above zero on average with no effect."""
    times, span = group.layout.times, trial_span(config.trials, IEEG_SPAN)
    for condition, subjects in group.subjects.items():
        parts = {subject: group.parts(condition, subject) for subject in subjects}
        for kind in group.layout.kinds:
            start, stop = baseline_of(config.ieeg, kind, span)
            outside = np.where((times >= start - 1e-6) & (times <= stop + 1e-6), np.nan, 1)
            about = {"test": "baseline", "condition": condition, "kind": kind}
            if len(having := [subject for subject, own in subjects.items() if kind in own]) > 1:
                yield Test(about | {"unit": "subjects"}, outside * np.array([subjects[one][kind] for one in having]))
            for subject in having:
                own = about | {"subject": subject, "unit": "trials"}
                yield Test(own, outside * parts[subject][kind], counted=len(having) < FEW_SUBJECTS)


def _lacking(usable: Sequence[Outcome]) -> Iterator[str]:
    for series in usable[0].record.facts["pairs"]:
        having = {one.recording.subject for one in usable if one.record.facts["pairs"][series]}
        if lacking := sorted({one.recording.subject for one in usable} - having):
            yield f"No pair of contacts for {series}, so left out of that comparison: {listing(lacking, 100)}."


def _contact_rows(outcomes: Sequence[Outcome]) -> Iterator[dict[str, Any]]:
    for outcome in (one for one in outcomes if one.files.of(names.CONTACTS).exists()):
        tested = list(read_rows(outcome.files.of(names.RESPONSES))) if outcome.record.status == "ok" else []
        responsive = {row["name"] for row in tested if row["responsive"] == "yes"}
        verdicts = {row["name"]: "yes" if row["name"] in responsive else "no" for row in tested}
        for row in read_rows(outcome.files.of(names.CONTACTS)):
            if row["name"] in outcome.record.facts.get("given_up", ()):
                row |= {"status": "left out", "reason": "flat or with artefacts"}
            yield outcome.recording.identity | row | {"responsive": verdicts.get(row["name"])}


def _write_maps(path: Path, group: CourseGroup, usable: dict[str, Outcome]) -> None:
    """The mean over each patient's recordings, then over patients."""
    kinds = group.layout.kinds
    with Arrays(next(iter(usable.values())).files.of(names.POWER)) as example:
        labels = {name: example[name].tolist() for name in ("network", "frequency", "scale", "time")}

    def read(outcome: Outcome, name: str) -> np.ndarray:
        with Arrays(outcome.files.of(names.POWER)) as stored:
            values = np.full((len(kinds), *stored[name].shape[1:]), np.nan)
            values[[kinds.index(kind) for kind in stored.labels("kind")]] = stored[name]
        return values

    def mean(values: list[np.ndarray]) -> np.ndarray:
        return mean_and_error(np.array(values))[0]

    variables = {}
    for name, axis in names.MAP_AXES.items():
        cells = (
            [mean([read(usable[one.name], name) for one in own]) for own in cell.values()]
            for cell in group.cells.values()
        )
        variables[name] = ("condition", "kind", "network", axis, "time"), np.array(list(map(mean, cells)), np.float32)
    write_arrays(path, {"condition": list(group.cells), "kind": kinds} | labels, variables, units="dB, Hz, s")
