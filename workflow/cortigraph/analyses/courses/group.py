"""A study's time courses: each subject's, each condition's mean, and the differences worth testing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.courses.files import AXES, Layout, mean_and_error
from cortigraph.analyses.job import Job
from cortigraph.errors import InputError, listing
from cortigraph.settings import StatisticsSettings
from cortigraph.statistics.clusters import cluster_test
from cortigraph.statistics.permutation import Model, between, paired
from cortigraph.store.arrays import write_arrays
from cortigraph.study.contrasts import comparisons
from cortigraph.study.recording import Recording

_ABOUT = ("test", "condition", "kind", "subject", "unit", "count", *AXES[:-1])
CLUSTER_COLUMNS = (*_ABOUT, "start", "stop", "difference", "mass", "p", "p_all")
# With fewer, flipping subjects' signs cannot reach p < 0.05.
FEW_SUBJECTS = 6


@dataclass
class Test:
    """`values` is (units, method, band, series, time). `first` tells two groups apart; else signs are flipped."""

    about: dict[str, Any]
    values: np.ndarray
    first: np.ndarray | None = None
    covariates: np.ndarray | None = None


class CourseGroup:
    """`files` gives the file of each usable recording, by name. Warnings go to the job's record."""

    def __init__(self, job: Job, recordings: Sequence[Recording], files: Mapping[str, Path]) -> None:
        self.config, self.warnings = job.config, job.record.warnings
        self.recordings, self.files = recordings, files
        self.layout = Layout.of(list(files.values()))
        self.cells: dict[str, dict[str, list[Recording]]] = {}
        for recording in recordings:
            if recording.name in files:
                self.cells.setdefault(recording.condition, {}).setdefault(recording.subject, []).append(recording)
        self.cells = dict(sorted(self.cells.items()))

    def mean(self, recordings: Sequence[Recording], name: str = "value") -> dict[str, np.ndarray]:
        """By kind, over these recordings."""
        return {
            kind: mean_and_error(values)[0].astype(np.float32) for kind, values in self._all(recordings, name).items()
        }

    def parts(self, condition: str, subject: str) -> dict[str, np.ndarray]:
        return self._all(self.cells[condition][subject], "part_value")

    def _all(self, recordings: Sequence[Recording], name: str) -> dict[str, np.ndarray]:
        found = [self.layout.read(self.files[one.name], name) for one in recordings]
        kinds = [kind for kind in self.layout.kinds if any(kind in one for one in found)]
        return {kind: np.concatenate([one[kind] for one in found if kind in one]) for kind in kinds}

    @cached_property
    def subjects(self) -> dict[str, dict[str, dict[str, np.ndarray]]]:
        """By condition, subject and kind."""
        return {name: {who: self.mean(own) for who, own in cell.items()} for name, cell in self.cells.items()}

    def write_means(self, path: Path, names: Sequence[str]) -> None:
        """`error` is the standard error over subjects, or over the trials of a lone subject."""
        layout, variables = self.layout, {}
        shape = (len(self.cells), len(layout.kinds), *layout.shape)
        for name in ("value", *names):
            found = np.full((3, *shape), np.nan, np.float32)
            for row, (condition, cell) in enumerate(self.cells.items()):
                subjects = (
                    self.subjects[condition].values()
                    if name == "value"
                    else [self.mean(own, name) for own in cell.values()]
                )
                for column, kind in enumerate(layout.kinds):
                    if courses := [one[kind] for one in subjects if kind in one]:
                        found[:, row, column] = mean_and_error(np.array(courses))
                    if name == "value" and len(cell) == 1 and kind in (parts := self.parts(condition, *cell)):
                        found[1, row, column] = mean_and_error(parts[kind])[1]
            for suffix, values in zip(("", "_error", "_subjects"), found, strict=True):
                variables[name + suffix] = ("condition", "kind", *AXES), values
        labels = dict(zip(AXES, (layout.methods, layout.bands, layout.series, layout.times), strict=True))
        write_arrays(path, {"condition": list(self.cells), "kind": layout.kinds} | labels, variables)

    def kind_tests(self) -> Iterator[Test]:
        """Between kinds of trial: over subjects, and if those are few within each over their trials."""
        kinds = [kind for kind in self.layout.kinds if kind != "continuous"]
        for condition, subjects in self.subjects.items():
            for one, other in self.config.trials.compare or combinations(kinds, 2):
                about = {"test": f"{one} - {other}", "condition": condition}
                both = {who: own for who, own in subjects.items() if one in own and other in own}
                if len(both) > 1:
                    yield Test(about | {"unit": "subjects"}, np.array([own[one] - own[other] for own in both.values()]))
                for subject in both if len(both) < FEW_SUBJECTS else ():
                    parts = self.parts(condition, subject)
                    first = np.arange(len(parts[one]) + len(parts[other])) < len(parts[one])
                    yield Test(
                        about | {"subject": subject, "unit": "trials"},
                        np.concatenate([parts[one], parts[other]]),
                        first,
                    )

    def contrast_tests(self) -> Iterator[Test]:
        for name, contrast in self.config.contrasts.items():
            try:
                planned = comparisons(name, contrast, self.recordings, self.files)
            except InputError as error:
                self.warnings.append(f"Not tested over time: {error}")
                continue
            for comparison in planned:
                if comparison.left_out:
                    self.warnings.append(f"The contrast {name} leaves out {listing(comparison.left_out)}.")
                sides = [[self.mean(side) for side in cell if side] for cell in comparison.cells.values()]
                first = np.array([bool(cell[0]) for cell in comparison.cells.values()])
                for kind in self.layout.kinds:
                    if kept := [row for row, means in enumerate(sides) if all(kind in mean for mean in means)]:
                        values = [
                            sides[row][0][kind] - (sides[row][1][kind] if comparison.paired else 0) for row in kept
                        ]
                        about = {"test": name, "condition": comparison.condition, "kind": kind, "unit": "subjects"}
                        covariates = np.array(comparison.covariates).reshape(len(sides), -1)[kept]
                        yield Test(about, np.array(values), None if comparison.paired else first[kept], covariates)

    def cluster_rows(self, test: Test) -> Iterator[dict[str, Any]]:
        """Each method is a family of its own. Whoever lacks a series is left out of that series only."""
        layout, settings = self.layout, self.config.statistics
        whose = ", ".join(text for key in ("condition", "kind", "subject") if (text := test.about.get(key)))
        title = f"The test '{test.about['test']}'" + f" ({whose})" * bool(whose)
        for index, method in enumerate(layout.methods):
            values = test.values[:, index].swapaxes(1, 2)
            present = np.isfinite(values).any(axis=(2, 3))
            groups = [mask for mask in np.unique(present.T, axis=0) if mask.sum() > 1]
            for mask in groups:
                series = np.flatnonzero((mask == present.T).all(axis=1))
                where = f" for {listing(layout.series[at] for at in series)}" * (len(groups) > 1)
                try:
                    model = _model(test, mask, settings)
                except InputError as error:
                    self.warnings.append(f"{title} was not made{where}: {error}")
                    continue
                if 2 / len(model.bases) > settings.alpha:
                    units = f"{mask.sum()} {test.about['unit']}"
                    self.warnings.append(f"{title}: {units} are too few to reach p < {settings.alpha:g}{where}.")
                for cluster in cluster_test(values[mask][:, series], model, settings.cluster_threshold):
                    yield test.about | {
                        "count": mask.sum(),
                        "estimator": method,
                        "band": layout.bands[cluster.band],
                        "series": layout.series[series[cluster.series]],
                        "start": layout.times[cluster.start],
                        "stop": layout.times[cluster.stop - 1],
                        "difference": cluster.difference,
                        "mass": cluster.mass,
                        "p": cluster.p,
                        # Series with other subjects were rearranged apart, so between them it is Bonferroni's.
                        "p_all": min(cluster.p_all * len(groups), 1),
                    }


def _model(test: Test, mask: np.ndarray, settings: StatisticsSettings) -> Model:
    covariates = None if test.covariates is None else test.covariates[mask]
    if test.first is None:
        return paired(int(mask.sum()), covariates, settings)
    if min(test.first[mask].sum(), (~test.first[mask]).sum()) < 2:
        raise InputError("fewer than two are usable at each level.")
    return between(test.first[mask], covariates, settings)
