"""Circular statistics of each pair's phase difference, and the classes of Kušan (2022).

The thesis sorts pairs by histogram counts that hold for one recording. Here its limits are tests that
allow for the autocorrelation of the samples, so that they hold for any length and sampling rate.
"""

import numpy as np
from scipy import fft

from cortigraph.connectivity.measures import abscpcc, imcpcc, wpli
from cortigraph.connectivity.sums import Sums, unit

CLASSES = ("zero_lag", "uniform", "near_real", "lagged")
HISTOGRAM_BINS = 20
_ALPHA = 0.005
_LAG_Z = 2.807  # Two-sided, at _ALPHA.
_NEAR_REAL = np.radians(10)
_CONCENTRATED = 0.9
_HIGH = 0.5
_MEMORY_SECONDS = 4


def pair_statistics(sums: Sums, rate: float) -> dict[str, np.ndarray]:
    """(nodes, nodes) arrays from the sums of analytic signals. `class` indexes CLASSES."""
    first, second = sums.phase / sums.count, sums.double_phase / sums.count
    mean, length = np.angle(first), np.abs(first).clip(max=1)
    kurtosis = (second * np.exp(-2j * mean)).real
    independent = effective_samples(sums.values, rate)
    # Rayleigh's test, and the same on doubled angles for a pair that alternates between 0 and π.
    uniform = independent * np.maximum(length, np.abs(second)) ** 2 < -np.log(_ALPHA)
    # Mixing without delay spreads the differences evenly on both sides of the real axis.
    lagged = np.abs(first.imag) > _LAG_Z * np.sqrt((1 - second.real).clip(1e-10) / 2 / independent)
    near_real = np.abs(np.sin(mean)) < np.sin(_NEAR_REAL)
    zero_lag = ~lagged | (near_real & (length >= _CONCENTRATED))
    weighted = wpli(sums)
    return {
        "mean_phase": mean,
        "resultant": length,
        "deviation": np.sqrt(2 * (1 - length)),
        "kurtosis": kurtosis,
        "effective_samples": independent,
        "wpli": weighted,
        "abscpcc": abscpcc(sums),
        "imcpcc": imcpcc(sums),
        "class": np.select([uniform, zero_lag, near_real], [1, 0, 2], 3),
        "overrated": (weighted > _HIGH) & (kurtosis > _HIGH),
    }


def effective_samples(signals: np.ndarray, rate: float) -> np.ndarray:
    """How many independent phase differences each pair's samples are worth.

    This is Bartlett's variance of a cross-correlation, as the overlap of the two phasors' spectra.
    """
    count = signals.shape[1]
    length = min(round(_MEMORY_SECONDS * rate), count)
    power = np.zeros((len(signals), length))
    starts = range(0, count - length + 1, length)
    for start in starts[:: len(starts) // 60 + 1]:
        power += np.abs(fft.fft(unit(signals[:, start : start + length]))) ** 2
    power /= power.sum(axis=1, keepdims=True)
    return count / (length * power @ power.T).clip(1)


def phase_histogram(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The shares of two analytic signals' phase differences in equal bins from -π to π."""
    angles = np.angle(one * other.conj()).astype(float).clip(-np.pi, np.pi)
    return np.histogram(angles, HISTOGRAM_BINS, (-np.pi, np.pi))[0] / len(angles)


def example_pairs(statistics: dict[str, np.ndarray]) -> dict[str, tuple[int, int] | None]:
    """A typical pair of each class, and the four extremes that Šverko (2023) shows."""
    rows, columns = np.triu_indices(len(statistics["class"]), 1)
    edges = {name: values[rows, columns] for name, values in statistics.items()}
    picks: dict[str, int | None] = {}
    for number, name in enumerate(CLASSES):
        members = np.flatnonzero(edges["class"] == number)
        order = members[np.argsort(edges["resultant"][members], kind="stable")]
        picks[name] = int(order[len(order) // 2]) if len(order) else None
    share = edges["imcpcc"] / edges["abscpcc"].clip(1e-12)
    # A ratio of two values near zero says nothing, so only the stronger half of the pairs compete.
    strong = edges["abscpcc"] >= np.median(edges["abscpcc"])
    picks["highest_abscpcc"] = int(edges["abscpcc"].argmax())
    picks["highest_imcpcc"] = int(edges["imcpcc"].argmax())
    picks["most_real"] = int(np.where(strong, share, np.inf).argmin())
    picks["most_imaginary"] = int(np.where(strong, share, -1).argmax())
    return {name: None if at is None else (int(rows[at]), int(columns[at])) for name, at in picks.items()}
