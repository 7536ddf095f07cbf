"""Coherence of many pairs from any grouping of segments: those of one window, or one from each trial."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numba import njit
from scipy import fft

from cortigraph.errors import InputError
from cortigraph.settings import Band

MEASURES = ("mscoh", "lagcoh", "imcoh")
_compiled = njit(cache=True, fastmath=True, error_model="numpy")


def spectra(data: np.ndarray, starts: Sequence[int] | np.ndarray, length: int) -> np.ndarray:
    """(..., segments, frequencies): each segment less its mean, under a periodic Hann window."""
    segments = np.lib.stride_tricks.sliding_window_view(data, length, axis=-1)[..., starts, :]
    segments -= segments.mean(axis=-1, keepdims=True)
    segments *= np.hanning(length + 1)[:-1].astype(data.dtype)
    return fft.rfft(segments)


def band_bins(bands: Sequence[Band], length: int, sfreq: float) -> np.ndarray:
    """(bands, 2): the [first, last) bins from the low limit to below the high one, without 0 Hz."""
    bins = np.ceil(np.array(bands, float).reshape(-1, 2) * length / sfreq - 0.02).astype(int).clip(1, length // 2)
    for (low, high), (first, last) in zip(bands, bins, strict=True):
        if last <= first:
            raise InputError(f"no frequency of {length / sfreq:g} s segments lies from {low:g} to below {high:g} Hz.")
    return bins


def pair_coherence(
    coefficients: np.ndarray, groups: Sequence[np.ndarray], pairs: np.ndarray, bins: np.ndarray
) -> np.ndarray:
    """(groups, MEASURES, bands, pairs) from (sites, segments, frequencies). Each group lists its segments."""
    used = coefficients[..., : bins.max()]
    found = np.empty((len(groups), len(MEASURES), len(bins), len(pairs)), np.float32)
    for values, members in zip(found, groups, strict=True):
        own = used[:, members]
        own /= np.sqrt((own.real**2 + own.imag**2).sum(axis=1, keepdims=True)).clip(1e-30)
        real, imag = (np.ascontiguousarray(part, np.float32) for part in (own.real, own.imag))
        _coherence(real, imag, pairs, bins, values)
    return found


def range_coherence(coefficients: np.ndarray, ranges: np.ndarray, pairs: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """The same for groups that are (groups, 2) ranges of segments. Prefix sums make many of them cheap."""
    used = coefficients[..., : bins.max()]
    used = used / np.sqrt((used.real**2 + used.imag**2).sum(axis=1, keepdims=True)).clip(1e-30)
    power = np.pad(np.cumsum(used.real**2 + used.imag**2, axis=1, dtype=float), ((0, 0), (1, 0), (0, 0)))
    scales = (power[:, ranges[:, 1]] - power[:, ranges[:, 0]]).clip(1e-12) ** -0.5
    found = np.empty((len(pairs), len(ranges), len(MEASURES), len(bins)), np.float32)
    real, imag, scales = (np.ascontiguousarray(part, np.float32) for part in (used.real, used.imag, scales))
    _ranges(real, imag, scales, ranges, pairs, bins, found)
    return np.moveaxis(found, 0, -1)


@_compiled
def _coherence(real: np.ndarray, imag: np.ndarray, pairs: np.ndarray, bins: np.ndarray, values: np.ndarray) -> None:
    """Each site's coefficients have unit power at each frequency."""
    count = real.shape[2]
    re, im = np.empty(count, np.float32), np.empty(count, np.float32)
    for pair in range(len(pairs)):
        re[:], im[:] = 0, 0
        for segment in range(real.shape[1]):
            a, b = real[pairs[pair, 0], segment], imag[pairs[pair, 0], segment]
            c, d = real[pairs[pair, 1], segment], imag[pairs[pair, 1], segment]
            for k in range(count):
                re[k] += a[k] * c[k] + b[k] * d[k]
                im[k] += b[k] * c[k] - a[k] * d[k]
        _in_bands(re, im, bins, values[:, :, pair])


@_compiled
def _ranges(
    real: np.ndarray,
    imag: np.ndarray,
    scales: np.ndarray,
    ranges: np.ndarray,
    pairs: np.ndarray,
    bins: np.ndarray,
    values: np.ndarray,
) -> None:
    """`scales` (sites, ranges, frequencies) give each range unit power."""
    segments, count = real.shape[1:]
    sum_re, sum_im = np.zeros((segments + 1, count), np.float32), np.zeros((segments + 1, count), np.float32)
    re, im = np.empty(count, np.float32), np.empty(count, np.float32)
    for pair in range(len(pairs)):
        one, other = pairs[pair]
        for at in range(segments):
            a, b, c, d = real[one, at], imag[one, at], real[other, at], imag[other, at]
            last_re, last_im, next_re, next_im = sum_re[at], sum_im[at], sum_re[at + 1], sum_im[at + 1]
            for k in range(count):
                next_re[k] = last_re[k] + a[k] * c[k] + b[k] * d[k]
            for k in range(count):
                next_im[k] = last_im[k] + b[k] * c[k] - a[k] * d[k]
        for at in range(len(ranges)):
            start, stop = ranges[at]
            own, its = scales[one, at], scales[other, at]
            for k in range(count):
                re[k] = (sum_re[stop, k] - sum_re[start, k]) * own[k] * its[k]
            for k in range(count):
                im[k] = (sum_im[stop, k] - sum_im[start, k]) * own[k] * its[k]
            _in_bands(re, im, bins, values[pair, at])


@_compiled
def _in_bands(re: np.ndarray, im: np.ndarray, bins: np.ndarray, values: np.ndarray) -> None:
    """From the coherency at each frequency to (MEASURES, bands)."""
    for band in range(len(bins)):
        squared = lagged = imaginary = 0.0
        for k in range(bins[band, 0], bins[band, 1]):
            squared += re[k] ** 2 + im[k] ** 2
            # Between copies of one signal, both terms are only rounding.
            lagged += min(im[k] ** 2 / max(1 - re[k] ** 2, 1e-5), 1)
            imaginary += math.fabs(im[k])
        share = 1 / (bins[band, 1] - bins[band, 0])
        values[0, band], values[1, band], values[2, band] = squared * share, lagged * share, imaginary * share


def coherence(
    data: np.ndarray, sfreq: float, bands: Mapping[str, Band], segment_seconds: float = 0.25, overlap: float = 0.9
) -> dict[str, np.ndarray]:
    """Estimate three kinds of coherence between all signals, as the intracranial analysis does.

    Args:
        data: (signals, samples), or (trials, signals, samples) for one estimate over the segments of all trials.
        sfreq: The sampling rate in Hz.
        bands: By name, from the low limit to below the high one, in Hz.
        segment_seconds: The length of the segments.
        overlap: The share by which they overlap.

    Returns:
        `mscoh`, `lagcoh` and `imcoh`, each as (bands, signals, signals) with a zero diagonal.

    Example:
        >>> source, noise = np.random.default_rng(0).standard_normal((2, 100_000))
        >>> found = coherence(np.array([source, source + noise]), 250, {"beta": (13, 30)})
        >>> [round(float(found[name][0, 0, 1]), 1) for name in ("mscoh", "lagcoh")]
        [0.5, 0.0]
    """
    trials, length = np.asarray(data, float).reshape(-1, *np.shape(data)[-2:]), round(segment_seconds * sfreq)
    if not (np.isfinite(trials).all() and np.ptp(trials, axis=2).all() and 2 <= length <= trials.shape[2]):
        raise InputError("the signals must be at least a segment long, and neither flat nor contain NaN.")
    starts = np.arange(0, trials.shape[2] - length + 1, max(round((1 - overlap) * length), 1))
    coefficients = np.concatenate(spectra(trials / trials.std(), starts, length), axis=1)
    pairs = np.ascontiguousarray(np.transpose(np.triu_indices(len(coefficients), 1)))
    bins = band_bins(list(bands.values()), length, sfreq)
    full = np.zeros((len(MEASURES), len(bands), len(coefficients), len(coefficients)))
    full[..., pairs[:, 0], pairs[:, 1]] = pair_coherence(coefficients, [np.arange(coefficients.shape[1])], pairs, bins)[
        0
    ]
    return dict(zip(MEASURES, full + full.swapaxes(-1, -2), strict=True))
