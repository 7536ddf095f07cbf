"""A recording's samples, read a block at a time so that no second copy of them all is made."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import mne

_BLOCK_VALUES = 2**20
# Some readers open and parse their files for each block.
_MOST_BLOCKS = 64


def read_into(data: np.ndarray, raw: "mne.io.BaseRaw", picks: Sequence[object] | None, first: int = 0) -> np.ndarray:
    """Fill (channels, samples) `data` from the sample `first` on."""
    for block in sample_blocks(*data.shape):
        data[:, block] = raw.get_data(picks, first + block.start, first + block.stop, verbose="error")
    return data


def sample_blocks(channels: int, count: int) -> list[slice]:
    step = max(_BLOCK_VALUES // channels, count // _MOST_BLOCKS)
    return [slice(at, min(at + step, count)) for at in range(0, count, step)]


def single_precision(raw: "mne.io.BaseRaw", channels: Sequence[str] | None = None) -> np.ndarray:
    """That in which results are stored."""
    picks = None if channels in (None, raw.ch_names) else channels
    return read_into(np.empty((len(picks or raw.ch_names), raw.n_times), np.float32), raw, picks)


def reordered(data: np.ndarray, rows: Sequence[int] | np.ndarray) -> np.ndarray:
    """`data[rows]`, written over `data`, which may be most of the memory there is."""
    if list(rows) != list(range(len(rows))):
        for first in range(0, data.shape[1], 2048):
            data[: len(rows), first : first + 2048] = data[rows, first : first + 2048]
    return data[: len(rows)]


def with_zero_row(data: np.ndarray) -> np.ndarray:
    """`data` must be the first rows of a larger array, whose next row is overwritten."""
    whole = data.base
    if not isinstance(whole, np.ndarray) or len(whole) <= len(data) or not np.shares_memory(whole[0], data[0]):
        raise ValueError("the array has no spare row")
    whole[len(data)] = 0
    return whole[: len(data) + 1]
