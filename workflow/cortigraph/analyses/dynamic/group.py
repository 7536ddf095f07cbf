"""The study's tables, means and tests of connectivity over time."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from cortigraph.analyses.courses.clusters import CLUSTER_COLUMNS, Clusters
from cortigraph.analyses.courses.differences import contrast_tests, kind_tests
from cortigraph.analyses.courses.files import mean_and_error
from cortigraph.analyses.courses.group import CourseGroup
from cortigraph.analyses.dynamic import names
from cortigraph.analyses.job import Job
from cortigraph.connectivity.measures import MEASURES
from cortigraph.store.arrays import Arrays
from cortigraph.store.outcomes import Outcome
from cortigraph.store.tables import write_table

_COLUMNS = (
    "subject",
    "condition",
    "space",
    "kind",
    "estimator",
    "band",
    "series",
    "trials",
    "mean",
    "deviation",
    "width",
)


def run(job: Job) -> None:
    outcomes, config, target, warnings = job.outcomes("dynamic"), job.config, job.target, job.record.warnings
    usable, spaces = [one for one in outcomes if one.record.status == "ok"], []
    clusters = Clusters(job.params["others"])
    timed = [one for one in usable if one.record.facts["trials"]]
    if 0 < len(timed) < len(usable):
        warnings.append(
            f"{len(usable) - len(timed)} recordings have no trials, and are in no group mean over time. "
            "Set 'dynamic.timing' to treat all alike."
        )
    for space in config.dynamic.spaces:
        files = {one.name: path for one in timed or usable if (path := one.files.of(names.COURSES, space)).exists()}
        if files:
            group = CourseGroup(config, [one.recording for one in outcomes], files, warnings)
            group.write_means(target / names.MEAN.format(space), ["width"])
            for test in chain(kind_tests(group), contrast_tests(group)):
                clusters.add(group, replace(test, about=test.about | {"space": space}))
            spaces.append(space)
    pooled = bool(timed) and config.dynamic.pool_trials
    marked = (row | {"caution": _caution(row["estimator"], pooled)} for row in clusters.rows())
    write_table(target / names.CLUSTERS, marked, ("space", *CLUSTER_COLUMNS))
    rows = (row for one in usable for space in config.dynamic.spaces for row in _summary(one, space))
    write_table(target / names.TABLE, rows, (*_COLUMNS, "session", "acquisition", "run"))
    warnings[:] = dict.fromkeys(warnings)
    job.record.facts, job.record.summary = (
        {"spaces": spaces, "tests": clusters.count},
        "time courses averaged and tested",
    )


def _caution(estimator: str, pooled: bool) -> str | None:
    return MEASURES[estimator.split()[-1]].caution or (None if pooled else "single windows: coupling can lower it")


def _summary(outcome: Outcome, space: str) -> Iterator[dict[str, Any]]:
    if not outcome.files.of(names.COURSES, space).exists():
        return
    with Arrays(outcome.files.of(names.COURSES, space)) as stored:
        labels = {name: stored.labels(name) for name in ("kind", "estimator", "band", "series")}
        (mean, error, count), (width, _, _) = (
            mean_and_error(np.moveaxis(stored[name], -1, 0)) for name in ("value", "width")
        )
    for place in np.ndindex(mean.shape):
        row = {name: own[at] for (name, own), at in zip(labels.items(), place, strict=True)}
        numbers = {"mean": mean[place], "deviation": error[place] * np.sqrt(count[place]), "width": width[place]}
        yield (
            outcome.recording.identity
            | row
            | numbers
            | {"space": space, "trials": outcome.record.facts["trials"].get(row["kind"])}
        )
