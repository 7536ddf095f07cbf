"""Features of the delay embedding, of one signal and of pairs. They share its matrix of distances."""

import numpy as np

from cortigraph.features import kernels
from cortigraph.features.complexity import slope
from cortigraph.features.window import FEATURES, Feature, Pair, Window, feature

_GRID = 20
# What `kernels.recurrence` returns, in its order.
_RECURRENCE = ("neighbours", "rate", "length", "determinism", "entropy", "laminarity")


@feature()
def lyapunov(window: Window) -> float:
    steps = window.parameters.lyapunov_steps
    return slope(np.arange(steps) / window.sfreq, kernels.divergence(window.distances, window.theiler, steps))


@feature()
def correlation_dimension(window: Window) -> float:
    return window.dimension


@feature(lambda parameters, bands: parameters.horizons)
def prediction_error(window: Window) -> np.ndarray:
    """The second half is predicted from the first, against the same from points drawn at random."""
    horizons, distances, count = np.array(window.parameters.horizons), window.distances, window.parameters.dimension + 1
    known = len(window.x) // 2 - window.span - horizons.max()
    targets = np.arange(len(window.x) // 2, len(distances) - horizons.max())
    if known <= count or not len(targets):
        return np.full(len(horizons), np.nan)
    neighbours = kernels.nearest(np.ascontiguousarray(distances[targets, :known]), count)
    rng, offsets = np.random.default_rng(0), np.arange(0, window.span + 1, window.parameters.lag)
    chance = rng.integers(known, size=neighbours.shape), rng.choice(targets, len(targets))
    own, random = (
        kernels.prediction_errors(window.z, offsets, targets, points, distances[origins[:, None], points], horizons)
        for points, origins in ((neighbours, targets), chance)
    )
    return own / random


@feature()
def spatial_filling(window: Window) -> float:
    cells = ((window.z / np.abs(window.z).max() + 1) * _GRID / 2).astype(int).clip(max=_GRID - 1)
    counts = np.bincount(_GRID * cells[: -window.parameters.lag] + cells[window.parameters.lag :])
    return ((counts / counts.sum()) ** 2).sum() / _GRID**2


@feature()
def sd1_sd2(window: Window) -> float:
    return (window.z[1:] - window.z[:-1]).std() / (window.z[1:] + window.z[:-1]).std()


@feature()
def phase_space_ctm(window: Window) -> float:
    return (np.diagonal(window.distances, 1) < window.squared_radius).mean()


def _recurrence_feature(measure: str, of_pairs: bool) -> Feature:
    return Feature(lambda subject: subject.recurrence[_RECURRENCE.index(measure)], None, of_pairs, when_flat=False)


FEATURES.update({f"recurrence_{name}": _recurrence_feature(name, of_pairs=False) for name in _RECURRENCE})


@feature(of_pairs=True)
def mutual_dimension(pair: Pair) -> float:
    joint = kernels.correlation_dimension(pair.one.distances + pair.other.distances, pair.one.theiler)
    return pair.one.dimension + pair.other.dimension - joint


FEATURES.update({f"cross_recurrence_{name}": _recurrence_feature(name, of_pairs=True) for name in _RECURRENCE[1:]})


@feature(of_pairs=True)
def synchronisation_likelihood(pair: Pair) -> float:
    times = np.arange(len(pair.one.distances))
    close = np.abs(times[:, None] - times) <= pair.one.theiler
    count = max(round(pair.one.parameters.reference_share * (~close).sum(axis=1).min()), 1)
    one, other = (kernels.nearest(np.where(close, np.inf, side.distances), count) for side in (pair.one, pair.other))
    marked = np.zeros(close.shape, bool)
    marked[times[:, None], one] = True
    return marked[times[:, None], other].mean()
