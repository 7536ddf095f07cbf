"""The cluster-based permutation test over time (Maris and Oostenveld 2007), two-sided, by the sum of t."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from cortigraph.errors import InputError
from cortigraph.statistics.models import Model
from cortigraph.statistics.permutation import share_reaching
from cortigraph.statistics.t import standardised, t_values
from cortigraph.stretches import runs


@dataclass(frozen=True)
class Cluster:
    """A span of one time course. Its p values speak for it as a whole, and not for its first or last time.

    Attributes:
        series: The index of its series.
        band: The index of its band.
        start: The index of its first time.
        stop: The index after its last time.
        mass: The sum of its t values.
        difference: The mean effect in it.
        p: Corrected over the times and bands of its series.
        p_all: Corrected over all series too.

    Example:
        >>> from cortigraph.statistics import cluster_test, paired
        >>> series = np.random.default_rng(0).standard_normal((12, 50))
        >>> series[:, 20:30] += 3
        >>> round(min(cluster_test(series, paired(12)), key=lambda one: one.p).difference)
        3
    """

    series: int
    band: int
    start: int
    stop: int
    mass: float
    difference: float
    p: float
    p_all: float


def cluster_test(values: np.ndarray, model: Model, threshold: float = 0.05) -> list[Cluster]:
    """Find the spans of time in which time courses differ (Maris and Oostenveld 2007).

    Args:
        values: (subjects or trials, series, bands, times). With fewer axes, the series and then the bands are left out.
            A time that anybody lacks (NaN) is not tested.
        model: What `paired` or `between` returned.
        threshold: A time joins a cluster if its own two-sided p is under this.

    Returns:
        Each `Cluster`, whether or not it is significant.

    Example:
        >>> from cortigraph.statistics import paired
        >>> series = np.random.default_rng(0).standard_normal((12, 50))
        >>> series[:, 20:30] += 3
        >>> [(one.start, one.stop) for one in cluster_test(series, paired(12)) if one.p < 0.05]
        [(20, 30)]
    """
    return clusters_and_null(values, model, threshold)[0]


def clusters_and_null(values: np.ndarray, model: Model, threshold: float) -> tuple[list[Cluster], np.ndarray]:
    """The null is the mass of each rearrangement's heaviest cluster."""
    values = np.asarray(values, float)
    if not 2 <= values.ndim <= 4 or len(values) != model.basis.shape[1]:
        raise InputError(f"the values must be ({model.basis.shape[1]}, series, bands, times), not {values.shape}.")
    shape = (1,) * (4 - values.ndim) + values.shape[1:]
    residuals, spread, _ = standardised(values.reshape(len(values), -1), model)
    critical = -stdtrit(model.freedom, threshold / 2)
    # A column of zeros after each course keeps clusters from running into the next.
    padded = np.pad(residuals.reshape(-1, *shape), ((0, 0),) * 3 + ((0, 1),)).reshape(len(values), -1)
    observed, batches = t_values(padded, model)
    observed = observed.reshape(*shape[:2], -1)
    null = np.concatenate([_largest(batch.reshape(len(batch), shape[0], -1), critical) for batch in batches])
    differences = (model.basis[0] @ residuals * spread * model.scale).reshape(shape)
    found = []
    for series, band in np.ndindex(shape[:2]):
        t = observed[series, band]
        for start, stop in sorted(runs(t > critical) + runs(t < -critical)):
            mass, difference = t[start:stop].sum(), differences[series, band, start:stop].mean()
            chances = (float(share_reaching(one, mass)) for one in (null[:, series], null.max(axis=1)))
            found.append(Cluster(series, band, start, stop, float(mass), float(difference), *chances))
    return found, null.max(axis=1)


def _largest(t: np.ndarray, critical: float) -> np.ndarray:
    """(rearrangements, series): the heaviest cluster along the last axis."""
    flat, largest = t.ravel(), np.zeros(t.shape[0] * t.shape[1])
    if len(places := np.flatnonzero(np.abs(flat) > critical)):
        kept = flat[places]
        starts = np.flatnonzero(np.r_[True, (np.diff(places) > 1) | (np.diff(np.sign(kept)) != 0)])
        np.maximum.at(largest, places[starts] // t.shape[2], np.abs(np.add.reduceat(kept, starts)))
    return largest.reshape(t.shape[:2])
