"""How far a subject lies from what a reference group's regression predicts (Crawford and Garthwaite 2006)."""

from typing import NamedTuple

import numpy as np
from scipy import special

_LEAST_FREEDOM = 3


class Deviations(NamedTuple):
    """Each is (subjects, markers). 95% of healthy values lie within `reach` of the `expected` ones."""

    z: np.ndarray
    expected: np.ndarray
    reach: np.ndarray


def deviations(values: np.ndarray, design: np.ndarray, reference: np.ndarray) -> Deviations:
    """A subject in the mask `reference` is held against the others. The z is as rare as the subject's t is."""
    found = np.full((3, *values.shape), np.nan)
    patterns, numbers = np.unique(np.isfinite(values) & reference[:, None], axis=1, return_inverse=True)
    for number, known in enumerate(patterns.T):
        columns = numbers.ravel() == number
        freedom = known.sum() - (np.linalg.matrix_rank(design[known]) if known.any() else 0)
        if freedom > _LEAST_FREEDOM:
            found[:, :, columns] = _against(values[:, columns].astype(float), design, known, freedom)
    return Deviations(*found)


def _against(values: np.ndarray, design: np.ndarray, known: np.ndarray, freedom: int) -> np.ndarray:
    weights = design @ np.linalg.pinv(design[known], 1e-9)
    leverage, errors = (weights**2).sum(axis=1, keepdims=True), values - weights @ values[known]
    total, inside = (errors[known] ** 2).sum(axis=0), known[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        # Leaving a subject out takes no new fit.
        growth = np.where(inside, 1 / np.where(leverage < 1 - 1e-9, 1 - leverage, np.nan), 1 + leverage)
        squares = np.where(inside, total - errors**2 * growth, total)
        errors, own = np.where(inside, errors * growth, errors), freedom - inside
        # A marker that the others all share has no scale.
        scale = np.sqrt(np.where(squares > 1e-12 * (values[known] ** 2).sum(axis=0), squares, np.nan) / own * growth)
        z = -np.sign(errors) * special.ndtri(special.stdtr(own, -np.abs(errors / scale)).clip(1e-300))
    return np.array([z, values - errors, special.stdtrit(own, 0.975) * scale])
