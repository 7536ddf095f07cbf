"""Resampling and filtering, piece by piece so that nothing is smeared across a break."""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

import numpy as np

from cortigraph.cleaning.fir import band_taps, convolved
from cortigraph.stretches import Stretch

_CHANNELS_AT_ONCE = 4
_SINC_SAMPLES = 32


def downsample(
    data: np.ndarray, sfreq: float, highest: float | None, pieces: Iterable[Stretch]
) -> tuple[np.ndarray, float]:
    """A single-precision copy of `data` at a rate of at most about `highest`, and that rate.

    Each piece loses its mean first: a DC amplifier's offset would use up the precision.
    """
    slower = highest is not None and sfreq > highest * 1.05
    ratio = Fraction(highest / sfreq).limit_denominator(2048) if highest and slower else Fraction(1)
    result = np.zeros((len(data), math.ceil(data.shape[1] * ratio)), np.float32)
    for start, stop in pieces:
        first, last = round(start * ratio), min(round(stop * ratio), result.shape[1])
        for rows in channel_blocks(len(data)) if last > first and stop - start > 1 else ():
            piece = (data[rows, start:stop] - data[rows, start:stop].mean(axis=1)[:, None]).astype(np.float32)
            if slower:
                from scipy.signal import resample_poly

                piece = resample_poly(piece, ratio.numerator, ratio.denominator, axis=1, padtype="reflect")
                piece = np.pad(piece, ((0, 0), (0, 1)), mode="edge")
            result[rows, first:last] = piece[:, : last - first]
    return result, float(sfreq * ratio)


def band_pass(data: np.ndarray, sfreq: float, low: float | None, high: float | None, pieces: Iterable[Stretch]) -> None:
    """Filter in place with MNE's default zero-phase FIR. A `high` too near Nyquist is left out."""
    if high is not None and high > sfreq / 2 - 2:
        high = None
    if low is not None or high is not None:
        convolve(data, band_taps(sfreq, low, high), pieces, detrend=low is not None)


def undo_turns(data: np.ndarray, step: float, turns: np.ndarray, pieces: Sequence[Stretch]) -> None:
    """Align in place rows that were sampled in these `turns`, each `step` samples long, with a windowed sinc."""
    samples = step * (turns - turns.mean())
    reach = _SINC_SAMPLES + math.ceil(np.abs(samples).max())
    for row, own in enumerate(samples):
        offsets = np.arange(-reach, reach + 1) - own
        window = np.cos(np.pi / 2 * (offsets / _SINC_SAMPLES).clip(-1, 1)) ** 2
        convolve(data[row : row + 1], np.sinc(offsets) * window, pieces)


def turn_phases(
    data: np.ndarray,
    sfreq: float,
    rows: np.ndarray,
    weights: np.ndarray,
    phase: Callable[[np.ndarray], np.ndarray],
    pieces: Sequence[Stretch],
) -> None:
    """Take its weight times the `phase` at each frequency from each of these rows, in place."""
    count = 2 * round(sfreq) + 1
    for row, weight in zip(rows[weights != 0], weights[weights != 0], strict=True):
        taps = np.fft.fftshift(np.fft.irfft(np.exp(-1j * weight * phase(np.fft.rfftfreq(count, 1 / sfreq))), count))
        convolve(data[row : row + 1], taps * (4 * np.hanning(count)).clip(max=1), pieces)


def convolve(data: np.ndarray, taps: np.ndarray, pieces: Iterable[Stretch], detrend: bool = False) -> None:
    """Apply an odd number of centred taps in place, mirroring each piece at its ends."""
    for start, stop in pieces:
        ramp = np.linspace(-1, 1, stop - start, dtype=data.dtype)
        for rows in channel_blocks(len(data)):
            piece = data[rows, start:stop]
            if detrend:
                # The stop band is 53 dB down, which is not enough for the drift of DC amplifiers.
                piece = piece - piece.mean(axis=1, keepdims=True)
                piece -= np.outer(piece @ ramp / (ramp @ ramp), ramp)
            padded = np.pad(piece, ((0, 0), (len(taps) // 2,) * 2), mode="reflect")
            data[rows, start:stop] = convolved(padded, taps.astype(data.dtype))


def mix(matrix: np.ndarray, data: np.ndarray) -> np.ndarray:
    """`matrix @ data`, written over the first rows of `data` so that it takes no more memory."""
    matrix = matrix.astype(data.dtype)
    for first in range(0, data.shape[1], 2048):
        data[: len(matrix), first : first + 2048] = matrix @ data[:, first : first + 2048]
    return data[: len(matrix)]


def channel_blocks(count: int) -> list[slice]:
    return [slice(first, first + _CHANNELS_AT_ONCE) for first in range(0, count, _CHANNELS_AT_ONCE)]
