"""Seconds of a recording that cleaning cannot mend."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from cortigraph.settings import SegmentSettings
from cortigraph.stretches import Stretch, window_batches

# Movement and muscle. Alpha lies in neither, so that its bursts are not taken for artefacts.
_WATCHED_BANDS = ((1, 5), (25, 45))


def bad_samples(data: np.ndarray, sfreq: float, stretches: Sequence[Stretch], settings: SegmentSettings) -> np.ndarray:
    """A mask of the seconds that exceed the amplitude limit, or the recording's usual level in a band."""
    length = round(sfreq)
    # A stretch's last window reaches back, so that its end is judged too.
    starts = [
        min(at, stop - length)
        for start, stop in stretches
        if stop - start >= length
        for at in range(start, stop, length)
    ]
    frequencies = fft.rfftfreq(length, 1 / sfreq)
    bands = np.array([(frequencies >= low) & (frequencies <= high) for low, high in _WATCHED_BANDS])
    peaks, levels = [], []
    for batch in window_batches(data, starts, length):
        peaks.append(np.abs(batch).max(axis=(1, 2)))
        levels.append(np.sqrt((np.abs(fft.rfft(batch)) ** 2).sum(axis=1) @ bands.T))
    mask = np.zeros(data.shape[1], bool)
    if starts:
        level = np.concatenate(levels)
        bad = (level > settings.max_ratio * np.median(level, axis=0)).any(axis=1)
        bad |= np.concatenate(peaks) > settings.max_microvolts * 1e-6
        for start in np.array(starts)[bad]:
            mask[start : start + length] = True
    return mask
