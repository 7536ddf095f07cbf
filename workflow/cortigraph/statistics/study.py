"""One correction for tests of unlike statistics, by the smallest p (Westfall and Young 1993).

One maximum over everything would leave a handful of global tests no chance beside 100,000 edges, and cannot set a
cluster's size against a t. So each class of tests has its own maximum, and the classes compete by their p.
"""

from collections.abc import Collection, Hashable, Mapping
from typing import Any

import numpy as np

from cortigraph.statistics.permutation import share_of_sorted, share_reaching

# A null's tail starts at this share of its permutations, or at so many of them.
_TAIL, _TAIL_COUNT = 0.002, 6
# A permutation that equals the data must count as reaching them, whatever the rounding.
_TOLERANCE = 1e-6


class StudyWide:
    """`nulls` gives each class's largest statistic in each rearrangement, the data's own first.

    Classes that were rearranged alike keep their dependence. The level is shared equally with `others` analyses.
    """

    def __init__(self, nulls: Mapping[Any, np.ndarray], others: int = 0) -> None:
        self.nulls, self.factor = nulls, others + 1
        self.units = {key: 1 + np.percentile(null, 90) for key, null in nulls.items()}
        count = max(map(len, nulls.values()), default=0)
        self.best = np.zeros(count)
        for key, null in nulls.items():
            self.best = np.maximum(self.best, np.resize(self._score(key, null), count))

    def p(self, key: Hashable, observed: np.ndarray) -> np.ndarray:
        joint = share_reaching(self.best, self._score(key, observed))
        return (np.maximum(joint, share_reaching(self.nulls[key], observed)) * self.factor).clip(max=1)

    def _score(self, key: Hashable, values: np.ndarray) -> np.ndarray:
        """With few subjects each class has a rearrangement at the smallest p. The one that stands out most wins."""
        p = share_reaching(self.nulls[key], values).clip(1 / len(self.nulls[key]))
        return -np.log(p) + 1e-4 * np.log1p(np.abs(values) / self.units[key])


class Weighted:
    """The same with unequal `shares` of the error rate, and step-down (Westfall and Young 1993; Romano and Wolf 2005).

    Each of the `nulls` is (permutations, columns), the data's own first. A column is one test, or the maximum of many.
    Those of the `stepped` classes are single tests, which leave the null once they are significant.
    """

    def __init__(self, nulls: Mapping[Any, np.ndarray], shares: Mapping[Any, float], stepped: Collection[Any]) -> None:
        count = max(map(len, nulls.values()), default=1)
        self.scales = {key: Scale(null.max(axis=1), shares[key]) for key, null in nulls.items()}
        staying, leaving = np.full(count, -np.inf), [np.empty((0, count))]
        for key, null in nulls.items():
            # A test that is not even rare within its own class will not be significant.
            leaves = (null[0] > np.median(null.max(axis=1))) & (key in stepped)
            # The scale keeps the order, so it can be taken of the largest.
            columns = np.column_stack([null[:, ~leaves].max(axis=1, initial=0), null[:, leaves]])
            rest, *scores = self.scales[key](columns)[np.arange(count) % len(null)].T
            staying = staying if leaves.all() else np.maximum(staying, rest)
            leaving.append(np.reshape(scores, (-1, count)))
        in_turn = np.concatenate(leaving)
        in_turn = in_turn[np.argsort(-in_turn[:, 0], kind="stable")]
        # Row k is the null without the k strongest tests, and `least` the p that it takes to get there.
        self.steps = np.sort(np.maximum.accumulate(np.vstack([in_turn, staying])[::-1])[::-1], axis=1)
        self.strongest = in_turn[:, 0]
        reached = [_reaching(null, score) for null, score in zip(self.steps, self.strongest, strict=False)]
        self.least = np.maximum.accumulate(np.r_[0, reached])

    def p(self, scores: np.ndarray, step_down: bool = True) -> np.ndarray:
        """Of what one of the `scales` makes of some statistics."""
        steps = np.searchsorted(-self.strongest, -np.nan_to_num(scores) - _TOLERANCE) * step_down
        p = np.empty(len(scores))
        for step in np.unique(steps):
            p[steps == step] = np.maximum(_reaching(self.steps[step], scores[steps == step]), self.least[step])
        return np.where(np.isnan(scores), np.nan, p)


class Scale:
    """Turns a statistic into the log of its class's `share` over its p, by the null of the class's `maxima`.

    Few subjects give few permutations, among which the top of every class would tie and the share alone decide. So the
    null's tail is continued as an exponential one. That only ranks the classes: each p is a share of permutations.
    """

    def __init__(self, maxima: np.ndarray, share: float) -> None:
        tail = min(max(_TAIL, _TAIL_COUNT / len(maxima)), 0.2)
        self.maxima, self.share = np.sort(maxima), share
        self.start, before = np.quantile(maxima, [1 - tail, 1 - 4 * tail], method="lower")
        self.decay = max((self.start - before) / np.log(4), 0.02 * (1 + self.start))

    def __call__(self, values: np.ndarray) -> np.ndarray:
        p = share_of_sorted(self.maxima, np.minimum(values, self.start))
        return np.log(self.share / p) + np.maximum(values - self.start, 0) / self.decay


def holm(p: np.ndarray) -> np.ndarray:
    """Adjusted after Holm (1979). NaN stays NaN and is not counted."""
    order, adjusted = np.argsort(p)[: np.isfinite(p).sum()], np.full(len(p), np.nan)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted


def _reaching(ordered: np.ndarray, scores: np.ndarray) -> np.ndarray:
    return 1 - np.searchsorted(ordered, scores - _TOLERANCE) / len(ordered)
