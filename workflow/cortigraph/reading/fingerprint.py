"""A few numbers by which copies of a recording find each other, in any format, gain or cut (after Broder 1997)."""

import numpy as np

_CHANNELS, _STEPS, _KEPT = 4, 16, 48
_MOST_SECONDS = 600


def fingerprint(data: np.ndarray, sfreq: float) -> list[int]:
    """Each moment has a pattern: whether four channels rise or fall over the next second.

    These are the smallest hashes among the patterns that occur once. Steady mains gives the same ones in anybody.
    """
    step, count = max(round(sfreq / _STEPS), 1), min(data.shape[1], round(_MOST_SECONDS * sfreq))
    if count <= 2 * _STEPS * step:
        return []
    patterns = np.zeros(count - _STEPS * step, np.uint64)
    for row in np.linspace(0, len(data) - 1, _CHANNELS).round().astype(int):
        rises = data[row, step:count] > data[row, : count - step]
        for first in range(0, _STEPS * step, step):
            patterns <<= np.uint64(1)
            patterns |= rises[first : first + len(patterns)]
    values, counts = np.unique(patterns[np.r_[True, patterns[1:] != patterns[:-1]]], return_counts=True)
    hashes = values[counts == 1]
    for _ in range(2):
        hashes = (hashes ^ (hashes >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    # The smallest share their upper bits, and JSON keeps no more than 53.
    return (np.sort(hashes)[:_KEPT] % np.uint64(2**48)).tolist()
