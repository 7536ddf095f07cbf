"""How large an effect is likely to be, and how large one would have had to be."""

from collections.abc import Callable

import numpy as np
from scipy.stats import ncf, nct

from cortigraph.statistics.models import Model

_POWER = 0.8


def d_interval(d: np.ndarray, t: np.ndarray, model: Model) -> np.ndarray:
    """(2, tests): the 95% interval of d, by the noncentral t or F distribution (Steiger and Fouladi 1997)."""
    return np.sort(_noncentrality(np.abs(t), model, np.array([[0.975], [0.025]])) * d / np.abs(t), axis=0)


def detectable_d(p: Callable[[np.ndarray], np.ndarray], model: Model, alpha: float) -> float | None:
    """The d that reaches `alpha` in 80% of studies, where `p` is the corrected p of a t. None if no t does."""
    grid = np.geomspace(1, 1000, 2000)
    if not len(enough := grid[p(grid) <= alpha]):
        return None
    return float(_noncentrality(enough[:1], model, np.array([1 - _POWER]))[0] * model.scale * model.spread)


def _noncentrality(t: np.ndarray, model: Model, share: np.ndarray) -> np.ndarray:
    """That at which this `share` of the distribution lies below t, by bisection."""
    count, freedom = model.effects, model.effective_freedom
    low, high = np.broadcast_arrays(-4 * (count == 1) + 0 * share * t, 3 * t + 4)
    for _ in range(40):
        middle = (low + high) / 2
        below = nct.cdf(t, freedom, middle) if count == 1 else ncf.cdf(t**2 / count, count, freedom, middle**2)
        # Far in either tail SciPy gives NaN.
        below = np.where(np.isnan(below), middle < t, below)
        low, high = np.where(below > share, middle, low), np.where(below > share, high, middle)
    return (low + high) / 2
