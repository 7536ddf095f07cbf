"""The little of scipy.signal that every cleaning needs. Importing that package takes a sixth of a short recording's
job. Each function is tested against its model there or in MNE."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft
from scipy.special import lambertw

# A Hamming window's transition band, times its length in seconds.
_HAMMING = 3.3


def band_taps(sfreq: float, low: float | None, high: float | None) -> np.ndarray:
    """MNE's default filter: windowed sincs whose transition bands lie outside the limits."""
    edges = [(high, min(max(high / 4, 2), sfreq / 2 - high), 1)] if high else []
    edges += [(low, min(max(low / 4, 2), low), -1)] if low else []
    count = math.ceil(_HAMMING * sfreq / min(width for _, width, _ in edges)) // 2 * 2 + 1
    taps = (np.arange(count) == count // 2) * float(not high)
    for limit, width, sign in edges:
        own = _low_pass((2 * limit + sign * width) / sfreq, np.hamming(round(_HAMMING * sfreq / width) // 2 * 2 + 1))
        taps += sign * np.pad(own, (count - len(own)) // 2)
    return taps


def shaped_taps(count: int, hertz: Sequence[float], gains: Sequence[float], sfreq: float) -> np.ndarray:
    """An odd number, whose gain runs straight between these points, as from `firwin2`."""
    gain = np.interp(np.linspace(0, sfreq / 2, 1 + 2 ** math.ceil(math.log2(count))), hertz, gains)
    return np.roll(fft.irfft(gain), count // 2)[:count] * np.hamming(count)


def convolved(rows: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Where the taps lie wholly inside the rows. The blocks are those of `oaconvolve`, and so is the rounding."""
    length, tail = rows.shape[1], len(taps) - 1
    size = fft.next_fast_len(math.ceil(-tail * lambertw(-1 / (2 * math.e * tail), -1).real)) if tail else length
    if 2 * len(taps) >= length or size >= length:
        size = fft.next_fast_len(length + tail, real=True)
        return fft.irfft(fft.rfft(rows, size) * fft.rfft(taps, size), size)[:, tail:length]
    step = size - tail
    blocks = np.pad(rows, ((0, 0), (0, -length % step))).reshape(len(rows), -1, step)
    blocks = fft.irfft(fft.rfft(blocks, size) * fft.rfft(taps, size), size)
    blocks[:, 1:, :tail] += blocks[:, :-1, step:]
    return blocks[..., :step].reshape(len(rows), -1)[:, tail:length]


def resampling(count: int, new: int, old: int) -> np.ndarray:
    """The (samples before, after) matrix that takes so many from the rate `old` to `new`, as `resample_poly` does."""
    up, down = new // math.gcd(new, old), old // math.gcd(new, old)
    if up == down:
        return np.eye(count)
    half = 10 * max(up, down)
    taps = np.r_[up * _low_pass(1 / max(up, down), np.kaiser(2 * half + 1, 5)), 0]
    offsets = down * np.arange(math.ceil(count * up / down)) - up * np.arange(count)[:, None]
    return taps[np.where(np.abs(offsets) <= half, offsets + half, -1)]


def peaks(values: np.ndarray, height: float, distance: float) -> list[int]:
    """The local maxima from this height on that have no higher one kept within the distance, as from `find_peaks`."""
    inner, kept = values[1:-1], np.zeros(len(values), bool)
    tops, reach = (
        1 + np.flatnonzero((inner > values[:-2]) & (inner >= values[2:]) & (inner >= height)),
        math.ceil(distance),
    )
    for at in tops[np.argsort(-values[tops], kind="stable")]:
        kept[at] = not kept[max(at - reach + 1, 0) : at + reach].any()
    return np.flatnonzero(kept).tolist()


def _low_pass(cutoff: float, window: np.ndarray) -> np.ndarray:
    """`cutoff` is a share of half the rate."""
    taps = np.sinc(cutoff * (np.arange(len(window)) - len(window) // 2)) * window
    return taps / taps.sum()
