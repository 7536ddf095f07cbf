"""Seconds of a recording that cleaning cannot mend."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from cortigraph.settings import SegmentSettings
from cortigraph.stretches import Stretch, window_batches

# Movement and muscle. Alpha lies in neither, so that its bursts are not taken for artefacts.
_WATCHED_BANDS = ((1, 5), (25, 45))
_LARGEST = 50
_NARROW_HZ = 3
_MOST_SECONDS = 200


def bad_samples(
    data: np.ndarray, sfreq: float, stretches: Sequence[Stretch], settings: SegmentSettings
) -> dict[str, np.ndarray]:
    """By the setting that decides, a mask of the seconds that are too large, as a whole or in a band."""
    length = round(sfreq)
    starts = _seconds(stretches, length)
    frequencies = fft.rfftfreq(length, 1 / sfreq)
    bands = np.array([(frequencies >= low) & (frequencies <= high) for low, high in _WATCHED_BANDS])
    peaks, sizes, levels = [], [], []
    for batch in window_batches(data, starts, length):
        peaks.append(np.abs(batch).max(axis=(1, 2)))
        sizes.append(np.median(batch.std(axis=2), axis=1))
        levels.append(np.sqrt((np.abs(fft.rfft(batch)) ** 2).sum(axis=1) @ bands.T))
    level, limit = np.concatenate(levels), settings.max_microvolts
    large = np.concatenate(peaks) > (1e-6 * limit if limit else _LARGEST * np.median(np.concatenate(sizes)))
    loud = (level > settings.max_ratio * np.median(level, axis=0)).any(axis=1)
    return {
        "max_microvolts": _mask(starts[large], length, data),
        "max_ratio": _mask(starts[loud], length, data) | foreign_rhythms(data, sfreq, stretches, settings.max_ratio),
    }


def foreign_rhythms(
    data: np.ndarray, sfreq: float, stretches: Sequence[Stretch], max_ratio: float, lowest: int = 1
) -> np.ndarray:
    """A mask of the seconds in which any narrow band from `lowest` Hz holds a strong artefact.

    The brain's rhythms swell too, but in maps that the rest of the recording has. So the band must also stand out
    once the channels are whitened, unless it is three times beyond the limit.
    """
    length = round(sfreq)
    starts, taper = _seconds(stretches, length), np.hanning(length + 2)[1:-1].astype(data.dtype) ** 0.5

    def spectra(chosen: np.ndarray) -> Iterator[np.ndarray]:
        return (fft.rfft(batch * taper * 1e6) for batch in window_batches(data, starts[chosen], length))

    power = np.concatenate([(np.abs(batch) ** 2).sum(axis=1) for batch in spectra(np.arange(len(starts)))])
    levels = sliding_window_view(power[:, lowest:], _NARROW_HZ, axis=1).sum(axis=2)
    # The artefact may fill most of the recording, so the usual level is that of the quieter seconds.
    quiet = levels <= max_ratio**2 * np.percentile(levels, 25, axis=0)
    ratios = levels / np.nanmedian(np.where(quiet, levels, np.nan), axis=0).clip(1e-20)
    strong = (ratios > max_ratio**2) & (levels > 0.25 * np.percentile(power[:, 1:45].sum(axis=1), 25))
    bad = (strong & (ratios > 9 * max_ratio**2)).any(axis=1)
    if len(doubtful := np.flatnonzero(strong.any(axis=1) & ~bad)):
        some = np.arange(0, len(starts), len(starts) // _MOST_SECONDS + 1)
        usual, suspects = (np.concatenate(list(spectra(chosen))) for chosen in (some, doubtful))
        for at in np.flatnonzero(strong[doubtful].any(axis=0)):
            band, own = slice(lowest + at, lowest + at + _NARROW_HZ), strong[doubtful, at]
            found = _whitened_ratios(usual[quiet[some, at], :, band], suspects[own, :, band])
            bad[doubtful[own]] |= found > 0.5 * max_ratio**2
    return _mask(starts[bad], length, data)


def _whitened_ratios(usual: np.ndarray, suspects: np.ndarray) -> np.ndarray:
    """Both are (windows, channels, Hz). Each suspect's power over the usual, once the usual maps are equally strong."""
    rows = np.ascontiguousarray(np.hstack(list(usual)), complex).view(float)
    variances, axes = np.linalg.eigh(rows @ rows.T)
    whitening = (axes / np.sqrt(variances + 0.05 * variances.mean())).T
    before, now = ((np.abs(whitening @ own) ** 2).sum(axis=(1, 2)) for own in (usual, suspects))
    return now / np.median(before)


def _seconds(stretches: Sequence[Stretch], length: int) -> np.ndarray:
    """A stretch's last window reaches back, so that its end is judged too."""
    return np.array([min(at, stop - length) for start, stop in stretches for at in range(start, stop, length)])


def _mask(starts: np.ndarray, length: int, data: np.ndarray) -> np.ndarray:
    mask = np.zeros(data.shape[1], bool)
    for start in starts:
        mask[start : start + length] = True
    return mask
