"""Compiled loops over prefix sums, which make any window's estimate a matter of two subtractions.

Windows are [start, stop) in samples. With S = x conj(y), the rows of a table sum Re S, Im S, |x|², |y|²,
Re and Im of S / |S|, and |Im S|.
"""

import math

import numpy as np
from numba import njit

MEASURES = ("imcpcc", "abscpcc", "wpli", "plv")
# The places of imcpcc and wpli, which `estimate` leaves signed.
LAGGED = slice(0, 3, 2)
# Without noise the deviation is only rounding, and an interval of no width would decide by chance.
LEAST_DEVIATION = 1e-4
_compiled = njit(cache=True, nogil=True, error_model="numpy")


@_compiled
def _fill(table: np.ndarray, x: np.ndarray, y: np.ndarray) -> None:
    table[0] = 0
    for n in range(len(x)):
        a, b = np.complex128(x[n]), np.complex128(y[n])
        product = a * b.conjugate()
        own, other = a.real**2 + a.imag**2, b.real**2 + b.imag**2
        inverse = 1 / math.sqrt(own * other) if own * other > 0 else 0.0
        terms = (
            product.real,
            product.imag,
            own,
            other,
            product.real * inverse,
            product.imag * inverse,
            abs(product.imag),
        )
        for column in range(7):
            table[n + 1, column] = table[n, column] + terms[column]


@_compiled
def _interval(table: np.ndarray, start: int, stop: int, gamma: float) -> tuple[float, float]:
    """The signed imCPCC, and half the width of its confidence interval."""
    power = (table[stop, 2] - table[start, 2]) * (table[stop, 3] - table[start, 3])
    estimate = (table[stop, 1] - table[start, 1]) / math.sqrt(power) if power > 0 else 0.0
    real, imag, share = table[stop, 4] - table[start, 4], table[stop, 5] - table[start, 5], 1 / (stop - start)
    variance = max(2 * (1 - math.sqrt(real**2 + imag**2) * share), LEAST_DEVIATION**2)
    return estimate, gamma * math.sqrt(variance * share)


@_compiled
def _growth(table: np.ndarray, start: int, stop: int, forward: int, most: int, gamma: float, overlap: float) -> int:
    """By how many samples the window can grow at one end while the RICI rule holds."""
    estimate, half = _interval(table, start, stop, gamma)
    lower, upper = estimate - half, estimate + half
    for added in range(1, most + 1):
        estimate, half = _interval(table, start - added * (1 - forward), stop + added * forward, gamma)
        lower, upper = max(lower, estimate - half), min(upper, estimate + half)
        if upper - lower < overlap * 2 * half:
            return added - 1
    return most


@_compiled
def _within_one(value: float) -> float:
    return max(min(value, 1.0), -1.0)


@_compiled
def estimate(
    signals: np.ndarray,
    pairs: np.ndarray,
    positions: np.ndarray,
    sizes: np.ndarray,
    growth: int,
    gamma: float,
    overlap: float,
    values: np.ndarray,
) -> None:
    """Fills `values` (pairs, MEASURES and the window's width, positions) for (nodes, samples) analytic signals.

    A pair's window is centred, as wide as the larger of its two `sizes` (nodes, positions), and moved inside at the
    ends. By the RICI rule it then grows by up to `growth` samples on each side.
    """
    count = signals.shape[1]
    table = np.empty((count + 1, 7))
    for row in range(len(pairs)):
        one, other = pairs[row]
        _fill(table, signals[one], signals[other])
        for column in range(len(positions)):
            size = min(max(sizes[one, column], sizes[other, column]), count)
            start = min(max(positions[column] - size // 2, 0), count - size)
            stop = start + size
            if growth:
                before = _growth(table, start, stop, 0, min(growth, start), gamma, overlap)
                stop += _growth(table, start, stop, 1, min(growth, count - stop), gamma, overlap)
                start -= before
            real, imag = table[stop, 0] - table[start, 0], table[stop, 1] - table[start, 1]
            scale = math.sqrt((table[stop, 2] - table[start, 2]) * (table[stop, 3] - table[start, 3]))
            lags = table[stop, 6] - table[start, 6]
            values[row, 0, column] = _within_one(imag / scale) if scale > 0 else np.nan
            values[row, 1, column] = min(math.sqrt(real**2 + imag**2) / scale, 1) if scale > 0 else np.nan
            # Between copies of one signal both terms are only rounding.
            values[row, 2, column] = (_within_one(imag / lags) if lags > 1e-5 * scale else 0) if scale > 0 else np.nan
            phase = math.sqrt((table[stop, 4] - table[start, 4]) ** 2 + (table[stop, 5] - table[start, 5]) ** 2)
            values[row, 3, column] = min(phase / (stop - start), 1) if scale > 0 else np.nan
            values[row, 4, column] = stop - start
