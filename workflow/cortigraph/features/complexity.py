"""Fractal measures, entropies and complexity."""

import numpy as np

from cortigraph.features import kernels
from cortigraph.features.window import Window, feature

_RENYI_BINS = 16


def slope(x: np.ndarray, y: np.ndarray) -> float:
    """By least squares; NaN for fewer than two points."""
    return (x - x.mean()) @ y / ((x - x.mean()) ** 2).sum() if len(x) > 1 else np.nan


@feature()
def higuchi(window: Window) -> float:
    z, steps = window.z, np.arange(1, window.parameters.higuchi_steps + 1)
    if len(z) < 2 * steps[-1]:
        return np.nan
    lengths = []
    for step in steps:
        starts = np.arange(len(z) - step) % step
        lengths.append((np.bincount(starts, np.abs(z[step:] - z[:-step])) / np.bincount(starts)).mean() / step**2)
    return -slope(np.log(steps), np.log(lengths))


@feature()
def hurst(window: Window) -> float:
    walk, counts = np.cumsum(window.z), np.arange(1, len(window.z) + 1)
    ratios = (np.maximum.accumulate(walk) - np.minimum.accumulate(walk)) / np.sqrt(np.cumsum(window.z**2) / counts)
    return slope(np.log(counts[ratios > 0]), np.log(ratios[ratios > 0]))


def dfa_sizes(least: int, most: int) -> np.ndarray:
    return np.unique(np.geomspace(least, most, 8).round().astype(int)) if most > least else np.empty(0, int)


@feature(lambda parameters, bands: ("short", "long"))
def dfa(window: Window) -> list[float]:
    walk, (least, border), found = np.cumsum(window.z), window.parameters.dfa_samples, []
    for sizes in (dfa_sizes(least, min(border, len(walk) // 4)), dfa_sizes(border, len(walk) // 4)):
        fluctuations = []
        for size in sizes:
            boxes, ramp = walk[: len(walk) // size * size].reshape(-1, size), np.arange(size) - (size - 1) / 2
            fluctuations.append(np.sqrt((boxes.var(axis=1) - (boxes @ ramp) ** 2 / (ramp @ ramp) / size).mean()))
        found.append(slope(np.log(sizes), np.log(fluctuations)))
    return found


@feature(lambda parameters, bands: (f"{radius:g}" for radius in parameters.entropy_radii))
def approximate_entropy(window: Window) -> np.ndarray:
    return window.entropies[0]


@feature(lambda parameters, bands: (f"{radius:g}" for radius in parameters.entropy_radii))
def sample_entropy(window: Window) -> np.ndarray:
    return window.entropies[1]


@feature()
def max_approximate_entropy(window: Window) -> float:
    return window.largest_entropies[0]


@feature()
def max_sample_entropy(window: Window) -> float:
    return window.largest_entropies[1]


@feature()
def renyi_entropy(window: Window) -> float:
    counts, order = np.histogram(window.z, _RENYI_BINS)[0], window.parameters.renyi_order
    shares = counts[counts > 0] / counts.sum()
    return -shares @ np.log2(shares) if order == 1 else np.log2((shares**order).sum()) / (1 - order)


@feature()
def lempel_ziv(window: Window) -> float:
    return kernels.phrases(window.x >= window.x.mean()) * np.log2(len(window.x)) / len(window.x)


@feature()
def ctm(window: Window) -> float:
    steps = np.diff(window.x / window.whole_sd if window.whole_sd else window.z)
    return (np.hypot(steps[1:], steps[:-1]) < window.parameters.ctm_radius).mean()
