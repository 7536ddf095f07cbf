"""The measures behind PREP's bad-channel criteria (Bigdely-Shamlo et al. 2015).

They follow pyprep, against which they are tested, and are written here for speed. Data are
(channels, samples), high-passed at 1 Hz.
"""

from collections.abc import Sequence

import numpy as np

from cortigraph.cleaning.filters import band_pass, convolve
from cortigraph.cleaning.fir import shaped_taps
from cortigraph.reading.splines import spline_kernel, spline_weights
from cortigraph.stretches import Stretch, joined, window_batches

DEVIATION_Z = 5
HF_NOISE_Z = 5
CORRELATION = 0.4
BAD_WINDOW_SHARE = 0.01
RANSAC_CORRELATION = 0.75
RANSAC_WINDOW_SHARE = 0.4
RANSAC_SECONDS = 5
_RANSAC_DRAWS = 50
# A correlation needs samples, not bandwidth, so this many per second are enough.
_RANSAC_RATE = 40


def robust_z(values: np.ndarray) -> np.ndarray:
    """Distances from the median in standard deviations, as the median absolute deviation estimates them."""
    centred = values - np.median(values)
    return centred / max(1.4826 * np.median(np.abs(centred)), 1e-30)


def amplitudes(data: np.ndarray, stretches: Sequence[Stretch]) -> np.ndarray:
    """Each channel's standard deviation, as its interquartile range estimates it."""
    return np.array([_quartile_deviation(joined(channel, stretches)) for channel in data])


def deviation_z(amplitude: np.ndarray) -> np.ndarray:
    return (amplitude - np.median(amplitude)) / max(_quartile_deviation(amplitude), 1e-30)


def below_50_hz(data: np.ndarray, sfreq: float, stretches: Sequence[Stretch]) -> np.ndarray:
    smooth = data.copy()
    if sfreq > 100:
        edge = np.linspace(0, 1, 21)
        taps = shaped_taps(101, [0, *(45 + 5 * edge), sfreq / 2], [1, *(1 - 3 * edge**2 + 2 * edge**3), 0], sfreq)
        convolve(smooth, np.convolve(taps, taps), stretches)
    return smooth


def noisiness(
    data: np.ndarray,
    smooth: np.ndarray,
    sfreq: float,
    stretches: Sequence[Stretch],
    floor: float | None = None,
) -> np.ndarray:
    """Each channel's amplitude above 50 Hz over that between `floor` and 50 Hz."""
    ratios = []
    for first in range(0, len(data), 32):
        low = smooth[first : first + 32].copy()
        high = data[first : first + 32] - low
        band_pass(low, sfreq, floor, None, stretches)
        for noise, signal in zip(joined(high, stretches), joined(low, stretches), strict=True):
            ratios.append(_median_deviation(noise) / max(_median_deviation(signal), 1e-30))
    return np.array(ratios)


def window_correlations(smooth: np.ndarray, starts: Sequence[int], length: int) -> np.ndarray:
    """(windows, channels): the 98th percentile of a channel's absolute correlations with the others."""
    found = []
    for batch in window_batches(smooth, starts, length):
        for window in _standardised(batch):
            matrix = np.abs(window @ window.T)
            np.fill_diagonal(matrix, 0)
            matrix.sort(axis=1)
            found.append(_quantile(matrix, 0.98))
    return np.array(found)


def ransac_subsets(count: int, size: int, seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    return np.array([rng.choice(count, size, replace=False) for _ in range(_RANSAC_DRAWS)])


def ransac_correlations(
    smooth: np.ndarray, sfreq: float, points: np.ndarray, subsets: np.ndarray, tested: np.ndarray
) -> np.ndarray:
    """(windows, tested): the correlation with the median of the predictions from subsets of channels."""
    kernel = spline_kernel(points)
    weights = np.array([spline_weights(kernel, subset)[tested] for subset in subsets], smooth.dtype)
    length, step = int(RANSAC_SECONDS * sfreq), max(int(sfreq // _RANSAC_RATE), 1)
    middle = [(len(subsets) - 1) // 2, len(subsets) // 2]
    found = []
    for start in range(0, smooth.shape[1] - length + 1, length):
        window = np.ascontiguousarray(smooth[:, start : start + length : step])
        known, predicted = window[subsets], np.empty_like(window[tested])
        for first in range(0, len(tested), 32):
            guesses = np.moveaxis(weights[:, first : first + 32] @ known, 0, 2).copy()
            guesses.sort(axis=2)
            predicted[first : first + 32] = guesses[..., middle[0]] + guesses[..., middle[1]]
        found.append((_standardised(window[tested]) * _standardised(predicted)).sum(axis=1))
    return np.array(found)


def _standardised(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean(axis=-1, keepdims=True)
    return centred / np.linalg.norm(centred, axis=-1, keepdims=True).clip(1e-20)


def _quantile(ordered: np.ndarray, share: float) -> np.ndarray:
    """MATLAB's quantile along a sorted last axis, as in the original PREP."""
    place = min(max(share * ordered.shape[-1] - 0.5, 0), ordered.shape[-1] - 1)
    below, above = ordered[..., int(place)], ordered[..., int(np.ceil(place))]
    return below + (above - below) * (place % 1)


def _quartile_deviation(values: np.ndarray) -> float:
    ordered = np.sort(values)
    return float(0.7413 * (_quantile(ordered, 0.75) - _quantile(ordered, 0.25)))


def _median_deviation(values: np.ndarray) -> float:
    middle = len(values) // 2
    return float(np.partition(np.abs(values - np.partition(values, middle)[middle]), middle)[middle])
