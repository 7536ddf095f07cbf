"""Which mains frequency a recording has."""

import numpy as np

from cortigraph.stretches import Stretch, window_starts

_WINDOW_SECONDS = 4
_CLEAR_PEAK_DB = 4


def spectral_line(data: np.ndarray, sfreq: float, stretches: list[Stretch]) -> float | None:
    """50 or 60, if the spectrum has a clear peak there; the higher of the two if it has both."""
    length = round(_WINDOW_SECONDS * sfreq)
    starts = window_starts(stretches, length, length // 2)
    if len(starts) < 4:
        return None
    power = np.zeros((len(data), length // 2 + 1))
    for start in starts[:: len(starts) // 60 + 1]:
        window = np.diff(data[:, start : start + length], prepend=data[:, start : start + 1])
        power += np.abs(np.fft.rfft(window * np.hanning(length))) ** 2
    power = power[power.min(axis=1) > 0]
    frequencies = np.fft.rfftfreq(length, 1 / sfreq)
    heights = {}
    for line in (50.0, 60.0):
        if line + 1 < sfreq / 2 and len(power):
            distance = np.abs(frequencies - line)
            floor = np.median(power[:, (distance > 1) & (distance < 4)], axis=1, keepdims=True)
            heights[line] = 10 * np.log10((power[:, distance < 0.3] / floor).mean(axis=0).max())
    best = max(heights, key=lambda line: heights[line], default=None)
    return best if best is not None and heights[best] > _CLEAR_PEAK_DB else None
