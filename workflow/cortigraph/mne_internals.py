"""All that relies on how MNE works inside, because it has no public way. Each has a test that notices a change."""

from collections.abc import Callable
from copy import copy
from pathlib import Path
from typing import Any

import mne
import numpy as np

# MNE writes and reads a FIF file buffer by buffer, which by default is second by second.
BUFFER_SECONDS = 10


def replace_gain(forward: "mne.Forward", gain: np.ndarray) -> None:
    """`gain` is (channels, 3 * dipoles). MNE derives every other orientation from a private second copy."""
    forward["sol"]["data"], forward["_orig_sol"] = gain, gain.copy()


class ComputedRaw(mne.io.BaseRaw):
    """A recording that is never in memory whole. It plugs in where MNE's own readers do."""

    def __init__(self, info: mne.Info, count: int, samples: Callable[[slice], np.ndarray]) -> None:
        super().__init__(info, last_samps=[count - 1], raw_extras=[{"samples": samples}], verbose="error")

    def _read_segment_file(self, data: np.ndarray, rows: Any, file: int, start: int, stop: int, *_: Any) -> None:
        data[:] = self._raw_extras[file]["samples"](slice(start, stop))[rows]


class _LongName(str):
    """A name that gives `short` when it is cut to FIF's 15 characters."""

    short: str

    def __getitem__(self, part: Any) -> str:
        return self.short if part == slice(15) else super().__getitem__(part)


def save_parcels(raw: mne.io.BaseRaw, path: Path) -> None:
    """FIF stores a short name beside each long one. MNE's own run out when more than 60 start alike."""
    saved = copy(raw)
    saved.info = raw.info.copy()
    for index, channel in enumerate(saved.info["chs"]):
        name = _LongName(channel["ch_name"])
        name.short = f"parcel {index + 1}"
        channel["ch_name"] = saved.info["ch_names"][index] = name
    saved.save(path, buffer_size_sec=BUFFER_SECONDS, verbose="error")
