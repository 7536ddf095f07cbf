"""The t of every column under every permutation.

For an F test of k effects, the root of k times F stands in for t.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy.special import ndtri

from cortigraph.statistics.models import Model

_BATCH_VALUES = 2**19
_LEAST_BATCH = 25
_CACHED_VALUES = 2**17
_ROUNDING = 1e-12
FEW_COLUMNS = 20
_MANY_SUBJECTS = 18
# Whole numbers, such as degrees, give permutations that equal the data. In single precision those must still count.
_SINGLE_TIE = 1 + 4e-6


def standardised(values: np.ndarray, model: Model) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The columns without the nuisance terms and at unit length, their lengths before, and which lack no value."""
    complete = np.isfinite(values).all(axis=0)
    residuals = np.where(complete, values, 0)
    sizes = np.sqrt(np.einsum("st,st->t", residuals, residuals))
    nuisance = model.basis[model.effects :]
    residuals -= nuisance.T @ (nuisance @ residuals)
    spread = np.sqrt(np.einsum("st,st->t", residuals, residuals))
    # What does not vary has only rounding left.
    residuals *= np.divide(1, spread, out=np.zeros(len(spread)), where=spread > 1e-10 * sizes)
    return residuals, spread, complete


def t_values(residuals: np.ndarray, model: Model) -> tuple[np.ndarray, Iterator[np.ndarray]]:
    """The data's t, and batches of (permutations, tests), for columns of unit length.

    The former is taken from the first batch, since a huge t, computed apart, could round to more than itself.
    """
    batches = permuted_t(residuals, model, 0, model.permutations)
    first = next(batches)
    return first[0].copy(), chain([first], batches)


def permuted_t(residuals: np.ndarray, model: Model, start: int, stop: int) -> Iterator[np.ndarray]:
    """Among many subjects only the data's own t can be huge, so there the others need only single precision."""
    statistic = _student if model.first is None else _welch
    is_ranked = model.first is not None and residuals.shape[1] <= FEW_COLUMNS
    if is_ranked or len(residuals) < _MANY_SUBJECTS * model.each:
        yield from statistic(residuals, model, start, stop)
        return
    yield from statistic(residuals, model, 0, 1) if start == 0 else ()
    for batch in statistic(residuals.astype(np.float32), model, max(start, 1), stop):
        yield np.multiply(batch, _SINGLE_TIE, out=batch)


def _student(residuals: np.ndarray, model: Model, start: int, stop: int) -> Iterator[np.ndarray]:
    basis, kind, (count, columns) = model.basis, residuals.dtype, residuals.shape
    if model.nuisance_weights is not None:
        weighted = (nuisance := basis[model.effects :]) * model.nuisance_weights
        fit = np.linalg.solve(weighted @ nuisance.T, weighted)
        residuals = residuals - nuisance.T.astype(kind) @ (fit.astype(kind) @ residuals)
    # A term's product with its dual gives the weighted sum of the squared residuals without forming them.
    axes, squares = basis, np.ones(columns)
    if (weights := model.weights) is not None:
        axes, squares = (
            np.vstack([basis, 2 * basis * weights - (basis * weights) @ basis.T @ basis]),
            weights @ residuals**2,
        )
    axes, squares = axes.astype(kind), squares.astype(kind)
    size = max(_BATCH_VALUES // (columns * len(axes)), _LEAST_BATCH)
    # Signs can as well be put on the data's side of the product, which is less work if the columns are few.
    on_data = (axes[:, None] * residuals.T).reshape(-1, count) if model.flips_signs and columns < size else None
    for rows in (slice(first, min(first + size, stop)) for first in range(start, stop, size)):
        if on_data is None:
            fitted = (model.moved(axes, rows).reshape(-1, count) @ residuals).reshape(len(axes), -1, columns)
        else:
            fitted = (on_data @ model.moves[rows].T).reshape(len(axes), columns, -1).swapaxes(1, 2)
        error = np.einsum("tbc,tbc->bc", fitted[: len(basis)], fitted[-len(basis) :])
        np.subtract(squares, error, out=error)
        if weights is None:
            error /= model.freedom
        np.maximum(error, _ROUNDING / model.freedom, out=error)
        if model.effects == 1:
            yield np.divide(fitted[0], np.sqrt(error, out=error), out=error)
        else:
            effects = fitted[: model.effects]
            yield np.sqrt(np.divide(np.einsum("tbc,tbc->bc", effects, effects), error, out=error), out=error)


def _welch(residuals: np.ndarray, model: Model, start: int, stop: int) -> Iterator[np.ndarray]:
    """Welch's t (with covariates, Aspin and Welch's v). Each rearrangement counts with the larger of two.

    Exchanging the subjects is exact if the groups are alike, but mixes their variances if they are not. So the
    residuals are also exchanged in units of their own group's deviation, and take on that of the group they join.

    The larger of two has a longer tail than either, which costs power. Where all permutations of a few columns fit in
    memory, the two are therefore paired by rank, which makes the null just as wide as the wider one. Each alone is a
    little too narrow if the variances differ much, so it is also no narrower than Welch's own t distribution.
    """
    basis, own, kind = model.basis, np.asarray(model.first), residuals.dtype
    groups = np.array([own, ~own], float)
    free = groups @ (1 - (basis**2).sum(axis=0))
    weights = groups @ basis[0] ** 2 / free
    # On these axes, each group's residual sum of squares is a sum over the terms.
    shares, axes = np.linalg.eigh(basis[:, own] @ basis[:, own].T)
    errors = residuals - basis.T @ (basis @ residuals)
    deviations = np.sqrt(groups @ errors**2 / free[:, None])
    scaled = errors / (groups.T @ deviations).clip(1e-9)
    # For each of the two, the values that the first group draws from, and those of the second.
    pools = [
        [(pool, pool**2) for pool in two] for two in ([residuals] * 2, (scaled * deviations[:, None]).astype(kind))
    ]

    def statistic(terms: np.ndarray, masks: np.ndarray, drawn: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
        variance = sum((weights[group] * masks[group]) @ drawn[group][1] for group in range(2))
        effect = np.zeros_like(variance)
        for term, share, weight in zip(terms, shares.tolist(), axes[0].tolist(), strict=True):
            if min(share, 1 - share) < _ROUNDING:
                # Without covariates, each term lies in one group.
                fitted = term @ drawn[group := int(share < 0.5)][0]
                variance -= weights[group] * fitted**2
            else:
                parts = [(term * masks[group]) @ drawn[group][0] for group in range(2)]
                fitted = parts[0] + parts[1]
                variance -= fitted * (2 * weights[0] * parts[0] + 2 * weights[1] * parts[1])
                variance += (weights[0] * share + weights[1] * (1 - share)) * fitted**2
            effect += weight * fitted
        return effect / np.sqrt(np.maximum(variance, _ROUNDING / model.freedom))

    parts = (weights * free)[:, None] * deviations.clip(1e-9) ** 2
    freedom = parts.sum(axis=0) ** 2 / (parts**2 / free[:, None]).sum(axis=0)
    weights, is_small = weights.astype(kind), residuals.shape[1] <= FEW_COLUMNS
    size = stop - start if is_small else max(_CACHED_VALUES // residuals.shape[1], 8)
    movable = np.vstack([axes.T @ basis, groups]).astype(kind)
    for first in range(start, stop, size):
        moved = model.moved(movable, slice(first, min(first + size, stop)))
        exchanged, rescaled = (statistic(moved[:-2], moved[-2:], drawn) for drawn in pools)
        if is_small:
            ranks = np.abs(exchanged).argsort(axis=0).argsort(axis=0)
            widest = np.maximum(np.sort(np.abs(rescaled), axis=0), _t_quantiles(size, freedom) * residuals.any(axis=0))
            rescaled = np.copysign(np.take_along_axis(widest, ranks, axis=0), exchanged)
            rescaled[0] = 0
        yield np.where(np.abs(rescaled) > np.abs(exchanged), rescaled, exchanged)


def _t_quantiles(count: int, freedom: np.ndarray) -> np.ndarray:
    """(count, columns) of |t|, evenly spaced in probability. Wallace's (1959) formula is far faster than SciPy's."""
    normal = ndtri((1 + (np.arange(count) + 0.5) / count) / 2)[:, None]
    return np.sqrt(freedom * np.expm1((normal * (8 * freedom + 3) / (8 * freedom + 1)) ** 2 / freedom))
