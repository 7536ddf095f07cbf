"""Whether a result rests on one subject."""

import numpy as np
from scipy.special import fdtrc

from cortigraph.statistics.models import Model


def decisive_subjects(values: np.ndarray, model: Model) -> np.ndarray:
    """For each column of (rows, tests), the first row of the subject without whom its t falls to under half, and its
    plain p rises above 0.05; or -1. With few subjects anybody's absence can do that, so it must be one's alone."""
    basis, each = model.basis, model.each
    freedom, subjects = model.freedom - each, np.arange(len(values)).reshape(-1, each)
    if freedom < 2 or not values.size:
        return np.full(values.shape[1], -1)

    def squares(terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The residual sum, and (subjects, tests) that without each."""
        free = np.eye(len(values)) - terms.T @ terms
        residuals = (free @ values)[subjects]
        inverse = np.linalg.pinv(free[subjects[:, :, None], subjects[:, None]], 1e-9, hermitian=True)
        total = (residuals**2).sum(axis=(0, 1))
        return total, total - (residuals * (inverse @ residuals)).sum(axis=1)

    (error, errors), (rest, rests) = squares(basis), squares(basis[model.effects :])
    whole = (rest - error) / error.clip(1e-300) * model.freedom / model.effects
    without = (rests - errors).clip(0) / errors.clip(1e-300) * freedom / model.effects
    decisive = (without < whole / 4) & (fdtrc(model.effects, freedom, without) > 0.05)
    return np.where(decisive.sum(axis=0) == 1, decisive.argmax(axis=0) * each, -1)
