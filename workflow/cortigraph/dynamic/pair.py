"""One pair of analytic signals, sample by sample."""

import numpy as np

from cortigraph.dynamic import kernels
from cortigraph.dynamic.periods import local_periods
from cortigraph.errors import InputError, suggestion

_DEFAULT_GROWTH = 40


def rici(
    x: np.ndarray,
    y: np.ndarray,
    min_window: int,
    max_window: int | None = None,
    *,
    measure: str = "imcpcc",
    gamma: float = 1.96,
    overlap: float = 0.8,
) -> tuple[np.ndarray, np.ndarray]:
    """Follow a pair's connectivity in a window that grows while the estimate stays the same (Šverko 2023).

    Args:
        x: A band-passed analytic signal, as from `scipy.signal.hilbert`.
        y: Another, of the same length.
        min_window: The centred window to start from, in samples. It grows forward and backward apart.
        max_window: The largest window. By default, it is 40 times the smallest.
        measure: `imcpcc` or `abscpcc`.
        gamma: The half-width of a confidence interval, in standard errors.
        overlap: A side grows while the intersection of all its intervals covers this share of the last one.

    Returns:
        The measure and the window's width in samples, at each sample.

    Example:
        >>> x = np.exp(2j * np.pi * 10 * np.arange(1000) / 250)
        >>> value, width = rici(x, 1j * x, 25)  # a quarter of a cycle apart
        >>> round(float(value[500]), 3)
        1.0
    """
    if measure in ("wpli", "plv"):
        raise InputError("the RICI rule is for imcpcc and abscpcc.")
    largest = _DEFAULT_GROWTH * min_window if max_window is None else max_window
    if largest < min_window:
        raise InputError("max_window must be at least min_window.")
    return _course(_checked(x, y), np.array(min_window), measure, int(largest - min_window) // 2, gamma, overlap)


def fixed(x: np.ndarray, y: np.ndarray, window: int, *, measure: str = "imcpcc") -> tuple[np.ndarray, np.ndarray]:
    """Follow a pair's connectivity in a centred window of one width, which moves inside at the ends.

    Args:
        x: A band-passed analytic signal, as from `scipy.signal.hilbert`.
        y: Another, of the same length.
        window: Its width, in samples.
        measure: `imcpcc`, `abscpcc`, `wpli` or `plv`.

    Returns:
        The measure and the window's width in samples, at each sample.

    Example:
        >>> x = np.exp(2j * np.pi * 10 * np.arange(1000) / 250)
        >>> value, width = fixed(x, x * np.exp(1j * np.pi / 6), 50)
        >>> round(float(value[500]), 3)  # the sine of the lag
        0.5
    """
    return _course(_checked(x, y), np.array(window), measure)


def sstd(
    x: np.ndarray, y: np.ndarray, min_window: int = 2, max_window: int | None = None, *, measure: str = "imcpcc"
) -> tuple[np.ndarray, np.ndarray]:
    """Follow a pair's connectivity in a window of the longer of the two signals' local periods (Zhuang et al. 2020).

    Args:
        x: A band-passed analytic signal, as from `scipy.signal.hilbert`.
        y: Another, of the same length.
        min_window: The smallest window, in samples.
        max_window: The largest. By default, there is no limit.
        measure: `imcpcc`, `abscpcc`, `wpli` or `plv`.

    Returns:
        The measure and the window's width in samples, at each sample.

    Example:
        >>> x = np.exp(2j * np.pi * 10 * np.arange(1000) / 250)
        >>> value, width = sstd(x, 1j * x)
        >>> int(width[500])  # one period
        25
    """
    signals = _checked(x, y)
    return _course(signals, np.clip([local_periods(row.real) for row in signals], min_window, max_window), measure)


def _checked(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    if np.ndim(x) != 1 or np.shape(x) != np.shape(y) or len(x) < 2 or not (np.iscomplexobj(x) and np.iscomplexobj(y)):
        raise InputError("x and y must be analytic (complex) signals of one length. See scipy.signal.hilbert.")
    signals = np.array([x, y], complex)
    if not np.isfinite(signals).all() or not signals.any(axis=1).all():
        raise InputError("x or y is zero throughout, or contains NaN. Take each stretch between gaps on its own.")
    return signals / np.abs(signals).max(axis=1, keepdims=True)


def _course(
    signals: np.ndarray, sizes: np.ndarray, measure: str, growth: int = 0, gamma: float = 0, overlap: float = 0
) -> tuple[np.ndarray, np.ndarray]:
    if measure not in kernels.MEASURES:
        raise InputError(f"'{measure}' is no measure over time. {suggestion(measure, kernels.MEASURES)}")
    if not sizes.min() >= 1:
        raise InputError("a window is a number of samples, at least 1.")
    count = signals.shape[1]
    values, sizes = np.empty((1, 5, count)), np.broadcast_to(sizes.round().astype(int), signals.shape).copy()
    kernels.estimate(signals, np.array([[0, 1]]), np.arange(count), sizes, growth, float(gamma), float(overlap), values)
    return np.abs(values[0, kernels.MEASURES.index(measure)]), values[0, -1].astype(int)
