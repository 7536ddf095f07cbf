"""Resampling and filtering, piece by piece so that nothing is smeared across a break."""

import math
from collections.abc import Iterable
from fractions import Fraction

import mne
import numpy as np
from scipy.signal import oaconvolve, resample_poly

from cortigraph.reading.spans import Stretch

_CHANNELS_AT_ONCE = 16


def downsample(
    data: np.ndarray, sfreq: float, highest: float | None, pieces: Iterable[Stretch]
) -> tuple[np.ndarray, float]:
    """A copy of `data` at a rate of at most about `highest`, and that rate."""
    if highest is None or sfreq <= highest * 1.05:
        return data.copy(), sfreq
    ratio = Fraction(highest / sfreq).limit_denominator(2048)
    result = np.zeros((len(data), math.ceil(data.shape[1] * ratio)))
    for start, stop in pieces:
        first, last = round(start * ratio), min(round(stop * ratio), result.shape[1])
        for rows in _blocks(len(data)) if last > first and stop - start > 1 else ():
            # The polyphase branches differ slightly in gain, which would turn a DC offset into a tone.
            offset = data[rows, start:stop].mean(axis=1, keepdims=True)
            piece = resample_poly(
                data[rows, start:stop] - offset, ratio.numerator, ratio.denominator, axis=1, padtype="reflect"
            )
            piece = np.pad(piece, ((0, 0), (0, 1)), mode="edge")
            result[rows, first:last] = piece[:, : last - first] + offset
    return result, float(sfreq * ratio)


def band_pass(
    data: np.ndarray, sfreq: float, low: float | None, high: float | None, pieces: Iterable[Stretch]
) -> None:
    """Filter in place with MNE's default zero-phase FIR. A `high` too near Nyquist is left out."""
    if high is not None and high > sfreq / 2 - 2:
        high = None
    if low is None and high is None:
        return
    taps = mne.filter.create_filter(None, sfreq, low, high, verbose="error")
    for start, stop in pieces:
        for rows in _blocks(len(data)):
            piece = data[rows, start:stop]
            if low is not None:
                # The stop band is 53 dB down, which is not enough for the offsets of DC amplifiers.
                ramp = np.linspace(-1, 1, stop - start)
                piece = piece - piece.mean(axis=1, keepdims=True)
                piece -= np.outer(piece @ ramp / (ramp @ ramp), ramp)
            padded = np.pad(piece, ((0, 0), (len(taps) // 2,) * 2), mode="reflect")
            data[rows, start:stop] = oaconvolve(padded, taps[None], mode="valid", axes=1)


def _blocks(count: int) -> list[slice]:
    return [slice(first, first + _CHANNELS_AT_ONCE) for first in range(0, count, _CHANNELS_AT_ONCE)]
