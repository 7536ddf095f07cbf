"""A recording's time courses as both `dynamic` and `ieeg` store them.

`value` is (kind, estimator, band, series, time). `part_value` has the same for each independent part of the recording,
a trial or a block of trials, whose kind is `part_kind`. Where the parts differ in size between kinds, `block_value` and
`block_kind` have parts of one size. Where an estimate depends on the number of trials, `subsample_value` has its mean
over blocks of each `size`, up to each kind's number of `trials`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cortigraph.store.arrays import Arrays, write_arrays

AXES = ("estimator", "band", "series", "time")
# The group's continuous courses are averaged in bins, down to about so many.
_MOST_TIMES = 400


class Subsamples(NamedTuple):
    """`trials` counts those of each kind, and `values` is (kind, size, estimator, band, series, time)."""

    sizes: Sequence[int]
    trials: Sequence[int]
    values: np.ndarray


def write_courses(
    path: Path,
    labels: Mapping[str, Any],
    by_kind: Mapping[str, np.ndarray],
    parts: Mapping[str, Sequence[tuple[str, np.ndarray]]],
    subsamples: Subsamples | None = None,
    **attributes: Any,
) -> None:
    """`parts` has the kind and values of each `part`, and of each `block`."""
    variables: dict[str, Any] = {name: (("kind", *AXES), values.astype(np.float32)) for name, values in by_kind.items()}
    for name, own in parts.items():
        if own:
            variables[f"{name}_kind"] = (name,), np.array([kind for kind, _ in own])
            variables[f"{name}_value"] = (name, *AXES), np.array([values for _, values in own], np.float32)
    if subsamples:
        labels = {**labels, "size": subsamples.sizes}
        variables["trials"] = ("kind",), np.array(subsamples.trials)
        variables["subsample_value"] = ("kind", "size", *AXES), subsamples.values.astype(np.float32)
    write_arrays(path, labels, variables, **attributes)


def trial_sizes_of(path: Path) -> dict[str, set[int]]:
    """By kind, the numbers of trials for which the file has an estimate. Empty if their number does not matter."""
    with Arrays(path) as stored:
        if "size" not in stored:
            return {}
        sizes, counts = stored["size"], zip(stored.labels("kind"), stored["trials"], strict=True)
        return {kind: set(sizes[sizes <= count].tolist()) for kind, count in counts}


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

    def read(self, path: Path, name: str = "value", size: int | None = None) -> dict[str, np.ndarray]:
        """By kind: (1 or its parts, method, band, series, time), with NaN for what the recording lacks.

        With a `size`, it is the value from so many trials.
        """
        with Arrays(path) as stored:
            if name not in stored:
                return {}
            kinds = np.array(stored.labels(name.replace("_value", "_kind") if name.endswith("_value") else "kind"))
            values = stored["subsample_value"][:, stored["size"].tolist().index(size)] if size else stored[name]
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
