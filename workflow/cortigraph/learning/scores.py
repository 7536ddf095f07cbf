"""How good predictions are, and how sure that is.

The variance of a cross-validated score is up to twice that of independent cases, since each subject both trains and
tests. So every interval is that of half as many subjects.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

_Z = 1.96


class Score(NamedTuple):
    value: float
    low: float
    high: float


def ordered_pairs(scores: np.ndarray, members: np.ndarray) -> np.ndarray:
    """From (subjects, ...): how many pairs of a member and another are in the right order, and how many there are."""
    count = members.sum(axis=0)
    right = (stats.rankdata(scores, axis=0) * members).sum(axis=0) - count * (count + 1) / 2
    return np.array([right, count * (len(members) - count)])


def auc_score(auc: float, sizes: np.ndarray) -> Score:
    """`sizes` are those of the classes."""
    return _wilson(auc, 3 / np.mean(1 / sizes + 1 / (sizes.sum() - sizes)) / 2)


def accuracy_score(balanced: float, sizes: np.ndarray) -> Score:
    return _wilson(balanced, len(sizes) ** 2 / (1 / sizes).sum() / 2)


def mean_score(values: np.ndarray) -> Score:
    """Of one value for each subject."""
    reach = stats.t.ppf(0.975, len(values) - 1) * values.std(ddof=1) / np.sqrt(len(values) / 2)
    return Score(*(float(values.mean() + side * reach) for side in (0, -1, 1)))


def r2_score(errors: np.ndarray, baseline: np.ndarray) -> Score:
    """From each subject's squared errors, of the model and of the training subjects' mean."""
    share = errors.mean() / baseline.mean()
    logs = mean_score(np.log(share) + errors / errors.mean() - baseline / baseline.mean())
    return Score(*(float(1 - np.exp(value)) for value in (logs.value, logs.high, logs.low)))


def _wilson(share: float, count: float) -> Score:
    centre = (share + _Z**2 / 2 / count) / (1 + _Z**2 / count)
    reach = _Z * np.sqrt(share * (1 - share) / count + _Z**2 / 4 / count**2) / (1 + _Z**2 / count)
    return Score(float(share), float(centre - reach), float(centre + reach))
