"""From single trials' estimates to those of each kind of trial.

A short window gives unrelated signals a large lag of either sign, larger than that of a true coupling at a few
milliseconds. So lagged measures are averaged over trials with their sign, before the absolute value is taken.
"""

from collections.abc import Sequence

import numpy as np

from cortigraph.dynamic.kernels import LAGGED
from cortigraph.subsamples import trial_blocks


class Pooling:
    """Turns (pairs, measures, trials, times) into the same with rows for trials: one for each trial, one for each
    kind, and one for each kind and each of the `sizes`, which is the mean over its blocks of so many trials.

    Without `sizes`, absolute values are averaged.
    """

    def __init__(self, kinds: Sequence[str], sizes: Sequence[int] = ()) -> None:
        self.trials, self.kinds, self.sizes = len(kinds), len(set(kinds)), sizes
        members = [np.flatnonzero(np.array(kinds) == name) for name in dict.fromkeys(kinds)]
        rows = [[own] for own in members]
        rows += [[own[a:b] for a, b in trial_blocks(len(own), size)] for own in members for size in sizes]
        blocks = [(row, block) for row, own in enumerate(rows) for block in own]
        self.means, self.opposed = np.zeros((2, len(blocks), len(kinds)))
        self.shares = np.zeros((len(rows), len(blocks)))
        for at, (row, block) in enumerate(blocks):
            self.means[at, block], self.shares[row, at] = 1 / len(block), 1 / len(rows[row])
            self.opposed[at, block] = np.where(np.arange(len(block)) < len(block) // 2, 1, -1) / len(block)
        self.shares[~self.shares.any(axis=1)] = np.nan

    def __call__(self, values: np.ndarray) -> np.ndarray:
        each = np.abs(values)
        pooled = self.shares @ self.means @ each
        if self.sizes:
            signed = values[:, LAGGED]
            # With half of the trials turned round, coupling cancels and what chance gives remains.
            pooled[:, LAGGED] = self.shares @ (np.abs(self.means @ signed) - np.abs(self.opposed @ signed))
            # A trial counts in the direction of all the others. Their kinds play no part, so kinds can be exchanged.
            each[:, LAGGED] = signed * np.sign(signed.sum(axis=2, keepdims=True) - signed)
        return np.concatenate([each, pooled], axis=2)

    def split(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """From (..., rows, times) to (trials, ...), (kinds, ...) without values below zero, and (kinds, sizes, ...)."""
        each, kinds, sized = np.split(np.moveaxis(values, -2, 0), [self.trials, self.trials + self.kinds])
        return each, kinds.clip(0), sized.reshape(self.kinds, len(self.sizes), *sized.shape[1:])
