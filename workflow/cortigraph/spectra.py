"""Fourier coefficients of overlapping segments, and the power that follows from them (Welch 1967)."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import fft

from cortigraph.errors import Unusable
from cortigraph.stretches import Stretch, window_batches, window_starts


def segment_starts(stretches: Sequence[Stretch], length: int) -> list[int]:
    return window_starts(stretches, length, length // 2)


def segment_spectra(data: np.ndarray, starts: Sequence[int], length: int) -> Iterator[np.ndarray]:
    """Batches of (segments, rows, frequencies): each segment less its mean, under a Hann window."""
    taper = np.hanning(length).astype(data.dtype)
    for batch in window_batches(data, starts, length):
        batch -= batch.mean(axis=2, keepdims=True)
        batch *= taper
        yield fft.rfft(batch)


def power_spectrum(
    data: np.ndarray, sfreq: float, stretches: Sequence[Stretch], seconds: float = 2, most: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies, and the (rows, frequencies) density in squared units per Hz, over up to `most` segments."""
    length = round(seconds * sfreq)
    starts = segment_starts(stretches, length)
    starts = starts[:: len(starts) // most + 1] if most else starts
    power = np.zeros((len(data), length // 2 + 1))
    for batch in segment_spectra(data, starts, length):
        power += (batch.real**2 + batch.imag**2).sum(axis=0)
    power[:, 1 : (length + 1) // 2] *= 2
    return fft.rfftfreq(length, 1 / sfreq), power / (len(starts) * sfreq * (np.hanning(length) ** 2).sum())


def band_power(frequencies: np.ndarray, density: np.ndarray, band: tuple[float, float]) -> np.ndarray:
    """The integral over the band."""
    return density @ band_widths(frequencies, band)


def band_widths(frequencies: np.ndarray, band: tuple[float, float]) -> np.ndarray:
    """How many Hz of each bin lie in the band. A bin on the border of two bands gives half to each."""
    half = (frequencies[1] - frequencies[0]) / 2
    return (np.minimum(frequencies + half, band[1]) - np.maximum(frequencies - half, band[0])).clip(0)


def band_covariance(
    data: np.ndarray, sfreq: float, stretches: Sequence[Stretch], band: tuple[float, float], whole_bins: bool = False
) -> np.ndarray:
    """The covariance of the rows within a band, from 2 s segments. A bin counts as far as it lies in the band, or
    with `whole_bins` fully if its centre does."""
    length = round(2 * sfreq)
    frequencies = fft.rfftfreq(length, 1 / sfreq)
    centred = (frequencies >= band[0] - 1e-9) & (frequencies <= band[1] + 1e-9)
    shares = centred * 1.0 if whole_bins else band_widths(frequencies, band) / frequencies[1]
    inside = shares > 0
    if not (starts := segment_starts(stretches, length)) or not inside.any():
        raise Unusable(f"it has no 2 s without a discontinuity that cover {band[0]:g} to {band[1]:g} Hz.")
    total = np.zeros((len(data), len(data)))
    for batch in segment_spectra(data, starts, length):
        weighted = batch[..., inside] * np.sqrt(shares[inside])
        parts = np.ascontiguousarray(weighted.swapaxes(0, 1), complex).reshape(len(data), -1).view(float)
        total += parts @ parts.T
    return total * 2 / (len(starts) * length * (np.hanning(length) ** 2).sum())
