"""A study's time courses: each subject's, and each condition's mean."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from cortigraph.analyses.courses.files import AXES, Layout, mean_and_error, trial_sizes_of
from cortigraph.settings import Config
from cortigraph.store.arrays import write_arrays
from cortigraph.study.recording import Recording


class CourseGroup:
    """`files` gives the file of each usable recording, by name. It adds to the `warnings`."""

    def __init__(
        self, config: Config, recordings: Sequence[Recording], files: Mapping[str, Path], warnings: list[str]
    ) -> None:
        self.config, self.warnings = config, warnings
        self.recordings, self.files = recordings, files
        self.layout = Layout.of(list(files.values()))
        self._sizes = {name: trial_sizes_of(path) for name, path in files.items()}
        self.cells: dict[str, dict[str, list[Recording]]] = {}
        for recording in recordings:
            if recording.name in files:
                self.cells.setdefault(recording.condition, {}).setdefault(recording.subject, []).append(recording)
        self.cells = dict(sorted(self.cells.items()))

    def mean(
        self, recordings: Sequence[Recording], name: str = "value", size: int | None = None
    ) -> dict[str, np.ndarray]:
        """By kind, over these recordings. With a `size`, it is the value from so many trials."""
        found = self._all(recordings, name, size)
        return {kind: mean_and_error(values)[0].astype(np.float32) for kind, values in found.items()}

    def common_size(self, recordings: Iterable[Recording], *kinds: str) -> int | None:
        """The most trials that all these recordings have of these kinds, if their number matters."""
        sizes = [own[kind] for one in recordings for kind in kinds if kind in (own := self._sizes[one.name])]
        return max(set.intersection(*sizes)) if sizes and self.config.statistics.values == "matched" else None

    def parts(self, condition: str, subject: str) -> dict[str, np.ndarray]:
        return self._all(self.cells[condition][subject], "part_value")

    def _all(self, recordings: Sequence[Recording], name: str, size: int | None = None) -> dict[str, np.ndarray]:
        having = [
            one for one in recordings if size is None or any(size in own for own in self._sizes[one.name].values())
        ]
        found = [self.layout.read(self.files[one.name], name, size) for one in having]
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
