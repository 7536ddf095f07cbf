"""A steady periodic interference other than the mains, such as a device's pulses: narrow lines in every channel."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter
from scipy.spatial.distance import cdist

from cortigraph.stretches import Stretch, window_starts

_SECONDS = 4
_WATCHED, _ALPHA = (2, 47), (7, 13.5)
_NOTABLE = 0.1
# An entrained rhythm is as narrow, but its map is smooth.
_ROUGH = 0.7
_NEIGHBOURS = 3


class Interference(NamedTuple):
    """The `lines` in Hz, and their `share` of the power. `drowning` is the lesser of that below and above alpha."""

    lines: list[float]
    share: float
    drowning: float


def find_interference(data: np.ndarray, sfreq: float, stretches: Sequence[Stretch], points: np.ndarray) -> Interference:
    """In the median channel and window. It must be in the quiet windows too, or else its seconds are left out.

    Alpha can be as narrow, so there only the lowest line's harmonics count.
    """
    length = round(_SECONDS * sfreq)
    if len(starts := window_starts(stretches, length)) < 3:
        return Interference([], 0, 0)
    windows = np.stack([data[:, start : start + length] for start in starts[:: len(starts) // 40 + 1]])
    hertz = fft.rfftfreq(length, 1 / sfreq)[: 50 * _SECONDS]
    spectra = fft.rfft((windows - np.median(windows, axis=1, keepdims=True)) * np.hanning(length))[..., : len(hertz)]
    watched = (hertz >= _WATCHED[0]) & (hertz <= _WATCHED[1])
    sides = np.array([hertz < _ALPHA[0], hertz > _ALPHA[1]]) & watched
    power, quiet = levels = np.percentile(np.median(np.abs(spectra) ** 2, axis=1), [50, 20], axis=0).clip(1e-40)
    floors = median_filter(levels, (1, 9))
    excess, steady = (levels - floors) * (levels > 3 * floors) * sides.any(axis=0)
    share = excess.sum() / power[watched].sum()
    if (
        min(share, steady.sum() / quiet[watched].sum()) < _NOTABLE
        or _roughness(spectra[..., excess > 0], points) < _ROUGH
    ):
        return Interference([], 0, 0)
    peaks = np.flatnonzero((excess[1:-1] > 0) & (power[1:-1] >= np.maximum(power[:-2], power[2:]))) + 1
    lines = [np.average(hertz[at - 1 : at + 2], weights=power[at - 1 : at + 2]) for at in peaks]
    lines += [one for line in lines[:1] for one in line * np.arange(2, 7) if _ALPHA[0] <= one <= _ALPHA[1]]
    drowning = ((sides @ excess) / (sides @ power)).min()
    return Interference(np.sort(lines).round(1).tolist(), round(float(share), 3), round(float(drowning), 3))


def _roughness(spectra: np.ndarray, points: np.ndarray) -> float:
    """How much neighbours differ in (windows, channels, Hz), as a share of how much any two channels do."""
    rows = np.hstack(list(spectra))
    apart = cdist(*[np.hstack([rows.real, rows.imag])] * 2, "sqeuclidean")
    near = np.argsort(cdist(points, points), axis=1, kind="stable")[:, 1 : _NEIGHBOURS + 1]
    return float(np.median(np.take_along_axis(apart, near, axis=1)) / np.median(apart[np.triu_indices(len(apart), 1)]))
