"""Ridge regression in its kernel form, beside confounds that are not penalised, for many targets at once.

One decomposition serves all penalties and all permutations of the target. The tests hold it against scikit-learn's.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

# The kernels have a mean diagonal of 1.
PENALTIES = np.logspace(-1.5, 2.5, 9)


@dataclass
class Fit:
    """`dual` is (subjects, sets, targets). `error` is the variance that the confounds leave of each target, and
    `explained` the share of it that the markers explain. Both are by leaving one subject out."""

    dual: np.ndarray
    error: np.ndarray
    explained: np.ndarray
    freedom: int
    penalties: np.ndarray
    _by_confounds: np.ndarray

    def scores(self, kernel: np.ndarray, confounds: np.ndarray) -> np.ndarray:
        """The markers' part alone, for (new, training) kernel rows, without what the new ones' confounds give."""
        return np.tensordot(kernel - confounds @ self._by_confounds, self.dual, 1)


def fit_ridge(kernel: np.ndarray, confounds: np.ndarray, targets: np.ndarray) -> Fit:
    """`targets` is (subjects, sets, targets). Each set gets the penalty that is best if one subject is left out."""
    free = null_space(confounds.T, 1e-9)
    sizes, axes = np.linalg.eigh(free.T @ kernel @ free)
    basis, flat = (free @ axes).astype(np.float32), targets.reshape(len(targets), -1).astype(np.float32)
    turned, squares = basis.T @ flat, basis**2
    # The confounds fit a subject who is alone at a level, so nothing is learnt from leaving them out.
    judged = squares.sum(axis=1) > 1e-4

    def errors(weights: np.ndarray) -> np.ndarray:
        weights = weights.astype(np.float32)
        left_out = (basis[judged] * weights / (squares[judged] @ weights)[:, None]) @ turned
        return (np.einsum("nt,nt->t", left_out, left_out) / judged.sum()).reshape(targets.shape[1:])

    each = np.array([errors(1 / (sizes.clip(0) + penalty)) for penalty in PENALTIES])
    best = each.sum(axis=2).argmin(axis=0)
    weights = 1 / (sizes.clip(0)[:, None] + PENALTIES[best].repeat(targets.shape[2]))
    # What is left of a target that the confounds explain is rounding.
    weights *= (turned**2).sum(axis=0) > 1e-9 * (flat**2).sum(axis=0)
    dual = (basis @ (weights.astype(np.float32) * turned)).reshape(targets.shape)
    error = errors(np.ones(len(sizes))).clip(1e-30)
    explained = (1 - each[best, np.arange(len(best))] / error).clip(0, 0.95) * dual.any(axis=0)
    return Fit(dual, error, explained, len(sizes), PENALTIES[best], np.linalg.pinv(confounds, 1e-9) @ kernel)
