"""A recording's time courses as both `dynamic` and `ieeg` store them.

`value` is (kind, estimator, band, series, time). `part_value` has the same for each independent part of the recording,
a trial or a block of trials, whose kind is `part_kind`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.store.arrays import Arrays, write_arrays

AXES = ("estimator", "band", "series", "time")
# The group's continuous courses are averaged in bins, down to about so many.
_MOST_TIMES = 400


def write_courses(
    path: Path,
    labels: Mapping[str, Any],
    by_kind: Mapping[str, np.ndarray],
    parts: Sequence[tuple[str, np.ndarray]],
    **attributes: Any,
) -> None:
    variables: dict[str, Any] = {name: (("kind", *AXES), values.astype(np.float32)) for name, values in by_kind.items()}
    if parts:
        variables["part_kind"] = ("part",), np.array([kind for kind, _ in parts])
        variables["part_value"] = ("part", *AXES), np.array([values for _, values in parts], np.float32)
    write_arrays(path, labels, variables, **attributes)


@dataclass
class Layout:
    """The labels that a study's files have between them. Each stored time falls in one of the group's `times`."""

    kinds: list[str]
    methods: list[str]
    bands: list[str]
    series: list[str]
    times: np.ndarray
    step: float

    @classmethod
    def of(cls, paths: Sequence[Path]) -> "Layout":
        labels: dict[str, dict[str, None]] = {name: {} for name in ("kind", *AXES[:-1])}
        first, last, step = np.inf, -np.inf, 0.0
        for path in paths:
            with Arrays(path) as stored:
                for name, known in labels.items():
                    known |= dict.fromkeys(stored.labels(name))
                times = stored["time"]
            first, last, step = min(first, times[0]), max(last, times[-1]), max(step, np.diff(times).max(initial=1e-9))
        count = round((last - first) / step) + 1
        factor = -(-count // _MOST_TIMES) if "continuous" in labels["kind"] else 1
        centres = first + step * (np.arange(0, count, factor) + (factor - 1) / 2)
        kinds, methods, bands, series = map(list, labels.values())
        return cls(kinds, methods, bands, series, centres.round(9), step * factor)

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.methods), len(self.bands), len(self.series), len(self.times)

    def read(self, path: Path, name: str = "value") -> dict[str, np.ndarray]:
        """By kind: (1 or its parts, method, band, series, time), with NaN for what the recording lacks."""
        with Arrays(path) as stored:
            if name not in stored:
                return {}
            kinds, values = np.array(stored.labels("part_kind" if name == "part_value" else "kind")), stored[name]
            own = zip(AXES, (self.methods, self.bands, self.series), strict=False)
            places = [np.array([labels.index(label) for label in stored.labels(axis)]) for axis, labels in own]
            bins = np.floor((stored["time"] - self.times[0]) / self.step + 0.5).astype(int).clip(0, len(self.times) - 1)
        starts = np.flatnonzero(np.diff(bins, prepend=-1))
        counts = np.add.reduceat(np.isfinite(values), starts, axis=-1, dtype=np.int32)
        full = np.full((len(values), *self.shape), np.nan, np.float32)
        sums = np.add.reduceat(np.nan_to_num(values), starts, axis=-1)
        full[np.ix_(np.arange(len(values)), *places, bins[starts])] = sums / np.where(counts, counts, np.nan)
        return {str(kind): full[kinds == kind] for kind in dict.fromkeys(kinds)}


def mean_and_error(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Mean, standard error and count along the first axis, over what is not NaN."""
    counts = np.isfinite(values).sum(axis=0)
    mean = np.nansum(values, axis=0, dtype=float) / np.where(counts, counts, np.nan)
    variance = np.nansum((values - mean) ** 2, axis=0) / np.where(counts > 1, counts - 1, np.nan)
    return mean, np.sqrt(variance / counts.clip(1)), counts
