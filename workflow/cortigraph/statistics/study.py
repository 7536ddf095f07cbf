"""One correction for tests of unlike statistics, by the smallest p (Westfall and Young 1993).

One maximum over everything would leave a handful of global tests no chance beside 100,000 edges, and cannot set a
cluster's size against a t. So each class of tests has its own maximum, and the classes compete by their p.
"""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from cortigraph.statistics.permutation import share_reaching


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
