"""The cluster tests of an analysis over time, corrected together."""

from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np

from cortigraph.analyses.courses.differences import Test
from cortigraph.analyses.courses.files import AXES
from cortigraph.analyses.courses.group import CourseGroup
from cortigraph.errors import InputError, listing
from cortigraph.settings import StatisticsSettings
from cortigraph.statistics.clusters import clusters_and_null
from cortigraph.statistics.designs import model_of
from cortigraph.statistics.models import Model, between, paired
from cortigraph.statistics.study import StudyWide

_ABOUT = ("test", "condition", "kind", "subject", "unit", "count", *AXES[:-1])
CLUSTER_COLUMNS = (*_ABOUT, "start", "stop", "difference", "mass", "p", "p_all", "p_study", "caution")


class Clusters:
    """The study's level of error is shared with `others` analyses."""

    def __init__(self, others: int = 0) -> None:
        self.others = others
        self._found: list[tuple[list[dict[str, Any]], np.ndarray | None]] = []

    def add(self, group: CourseGroup, test: Test) -> None:
        """Each method is a family of its own. Whoever lacks a series is left out of that series only."""
        layout, settings = group.layout, group.config.statistics
        whose = ", ".join(text for key in ("condition", "kind", "subject") if (text := test.about.get(key)))
        title = f"The test '{test.about['test']}'" + f" ({whose})" * bool(whose)
        for index, method in enumerate(layout.methods):
            values = test.values[:, index].swapaxes(1, 2)
            present = np.isfinite(values).any(axis=(2, 3))
            masks = [mask for mask in np.unique(present.T, axis=0) if mask.sum() > 1]
            for mask in masks:
                series = np.flatnonzero((mask == present.T).all(axis=1))
                where = f" for {listing(layout.series[at] for at in series)}" * (len(masks) > 1)
                try:
                    model = _model(test, mask, settings)
                except InputError as error:
                    group.warnings.append(f"{title} was not made{where}: {error}")
                    continue
                if 2 / model.permutations > (level := settings.alpha / (self.others + 1)):
                    units = f"{mask.sum()} {test.about['unit']}"
                    group.warnings.append(f"{title}: {units} are too few to reach p < {level:.2g}{where}.")
                clusters, null = clusters_and_null(values[mask][:, series], model, settings.cluster_threshold)
                rows = [
                    test.about
                    | {"count": mask.sum(), "estimator": method, "band": layout.bands[one.band]}
                    | {"series": layout.series[series[one.series]], "difference": one.difference, "mass": one.mass}
                    | {"start": layout.times[one.start], "stop": layout.times[one.stop - 1], "p": one.p}
                    # Series with other subjects were rearranged apart, so between them it is Bonferroni's.
                    | {"p_all": min(one.p_all * len(masks), 1)}
                    for one in clusters
                ]
                self._found.append((rows, null if test.counted else None))

    @property
    def count(self) -> int:
        """Of the tests that are corrected study-wide."""
        return sum(null is not None for _, null in self._found)

    def rows(self) -> Iterator[dict[str, Any]]:
        study = StudyWide({at: null for at, (_, null) in enumerate(self._found) if null is not None}, self.others)
        for at, (rows, null) in enumerate(self._found):
            masses = np.array([row["mass"] for row in rows])
            for row, p in zip(rows, np.nan * masses if null is None else study.p(at, masses), strict=True):
                yield row | {"p_study": p}


def _model(test: Test, mask: np.ndarray, settings: StatisticsSettings) -> Model:
    if test.comparison:
        return model_of(test.comparison.among({*compress(test.comparison.cells, mask)}), settings)
    if test.first is None:
        return paired(int(mask.sum()), None, settings)
    if min(test.first[mask].sum(), (~test.first[mask]).sum()) < 2:
        raise InputError("fewer than two are usable at each level.")
    return between(test.first[mask], None, settings)
