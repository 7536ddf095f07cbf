"""Stretches of a record: [start, stop) ranges of samples that hold neither a break nor a bad span."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

Stretch = tuple[int, int]


def runs(mask: np.ndarray) -> list[Stretch]:
    """The ranges in which `mask` is true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def total_length(stretches: Iterable[Stretch]) -> int:
    return sum(stop - start for start, stop in stretches)


def joined(data: np.ndarray, stretches: Sequence[Stretch]) -> np.ndarray:
    """The stretches side by side, for statistics that ignore the order of samples. One alone is a view."""
    parts = [data[..., start:stop] for start, stop in stretches]
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)


def window_starts(stretches: Iterable[Stretch], length: int, step: int | None = None) -> list[int]:
    """Where each window begins that lies wholly inside one stretch."""
    return [at for start, stop in stretches for at in range(start, stop - length + 1, step or length)]


def window_batches(data: np.ndarray, starts: Sequence[int] | np.ndarray, length: int) -> Iterator[np.ndarray]:
    """Copies of the windows of (rows, samples) data as (windows, rows, length), a cache's worth at a time."""
    count = max(2**18 // (len(data) * length), 1)
    for first in range(0, len(starts), count):
        yield np.stack([data[:, at : at + length] for at in starts[first : first + count]])


def without(stretches: Iterable[Stretch], mask: np.ndarray) -> list[Stretch]:
    """What is left of the stretches once the samples in `mask` are taken out."""
    return [(start + a, start + b) for start, stop in stretches for a, b in runs(~mask[start:stop])]


def first_samples(stretches: Iterable[Stretch], count: int) -> list[Stretch]:
    """The stretches, cut off after `count` samples in all."""
    kept = []
    for start, stop in stretches:
        if count > 0:
            kept.append((start, min(stop, start + count)))
            count -= stop - start
    return kept


def covariance(data: np.ndarray, stretches: Sequence[Stretch]) -> np.ndarray:
    """The covariance of the rows over the stretches, in double precision whatever the data's."""
    products, sums = np.zeros((len(data), len(data))), np.zeros(len(data))
    for start, stop in stretches:
        for first in range(start, stop, 4096):
            block = data[:, first : min(first + 4096, stop)].astype(float)
            products += block @ block.T
            sums += block.sum(axis=1)
    count = total_length(stretches)
    return products / count - np.outer(sums, sums) / count**2


def kurtoses(rows: Iterable[np.ndarray], stretches: Sequence[Stretch]) -> np.ndarray:
    """Of zero-mean rows; 3 for a Gaussian. Give microvolts, since volts to the fourth are too small for float32."""
    squares = (joined(row, stretches) ** 2 for row in rows)
    return np.array([(square**2).mean() / square.mean() ** 2 for square in squares])


def median(values: np.ndarray, axis: int = -1) -> np.ndarray:
    """NumPy's, for values without NaN. Its sort is vectorised, and several times as fast as its selection."""
    ordered = np.moveaxis(values, axis, -1).copy()
    ordered.sort()
    return (ordered[..., (ordered.shape[-1] - 1) // 2] + ordered[..., ordered.shape[-1] // 2]) / 2
