"""A test in which each column has a covariate of its own, such as the power of an edge's two nodes."""

import numpy as np
from scipy.special import fdtrc, stdtr

from cortigraph.statistics.models import Model
from cortigraph.statistics.t import standardised


def adjusted_p(values: np.ndarray, covariate: np.ndarray, model: Model) -> np.ndarray:
    """Two-sided and uncorrected, from the t distribution. Both arrays are (subjects, tests).

    Where variances may differ, it has the degrees of freedom of Satterthwaite (1946).
    """
    (residuals, _, complete), (own, _, known) = standardised(values, model), standardised(covariate, model)
    if model.effects > 1 or model.weights is not None:
        return np.where(complete & known, _by_f(residuals, own, model), np.nan)
    effect = model.basis[0, :, None] - own * (model.basis[0] @ own)
    length = np.linalg.norm(effect, axis=0)
    effect /= length.clip(1e-8)
    fitted = (effect * residuals).sum(axis=0)
    errors = residuals - own * (own * residuals).sum(axis=0) - effect * fitted
    groups = np.ones((1, len(values))) if model.first is None else np.array([model.first, ~model.first], float)
    free = groups @ (1 - (model.basis[1:, :, None] ** 2).sum(axis=0) - own**2 - effect**2)
    usable = complete & known & (length > 1e-8) & (free > 1e-6).all(axis=0)
    free = free.clip(1e-6)
    variances = ((groups @ effect**2) * (groups @ errors**2) / free).clip(1e-30)
    freedom = variances.sum(axis=0) ** 2 / (variances**2 / free).sum(axis=0)
    return np.where(usable, 2 * stdtr(freedom, -np.abs(fitted) / np.sqrt(variances.sum(axis=0))), np.nan)


def _by_f(residuals: np.ndarray, own: np.ndarray, model: Model) -> np.ndarray:
    """The covariate costs one degree of freedom, and leaves the subjects' weights as they are."""
    effects, freedom = model.basis[: model.effects], model.freedom
    errors, apart = (one - effects.T @ (effects @ one) for one in (residuals, own))
    length = np.sqrt(_dots(apart, apart))
    errors -= apart * (_dots(apart, errors) / length.clip(1e-8) ** 2)
    gained = _dots(residuals, residuals) - _dots(errors, errors) - _dots(own, residuals) ** 2
    weights = np.full(len(errors), 1 / freedom) if model.weights is None else model.weights
    ratio = gained.clip(0) / model.effects / (weights @ errors**2).clip(1e-30) * (freedom - 1) / freedom
    return np.where(length > 1e-8, fdtrc(model.effects, model.effective_freedom * (1 - 1 / freedom), ratio), np.nan)


def _dots(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.einsum("st,st->t", one, other)
