"""Tests of a quantity that some subjects lack, such as the frequency of a peak."""

from collections.abc import Callable

import numpy as np

from cortigraph.statistics.models import Model
from cortigraph.statistics.permutation import Outcome, false_discovery_rate, permutation_test, share_reaching

# Those who have the value are no longer the study's sample if they are fewer.
LEAST_SHARE = 0.75
# Gives the model of the subjects who have all of these rows, and their rows; None if they cannot be tested.
Among = Callable[[np.ndarray], tuple[Model, np.ndarray] | None]


def where_known(values: np.ndarray, model: Model, among: Among, keep_null: bool = False) -> Outcome:
    """Each column is tested on the subjects who have it. The family's null is the largest over all of those tests."""
    outcome = permutation_test(values, model, keep_null=keep_null)
    patterns, which = np.unique(np.isfinite(values), axis=1, return_inverse=True)
    for at, known in enumerate(patterns.T):
        if known.all() or known.mean() < LEAST_SHARE or not (found := among(known)):
            continue
        columns = np.flatnonzero(which.ravel() == at)
        own = permutation_test(values[np.ix_(found[1], columns)], found[0], keep_null=keep_null)
        if keep_null:
            outcome.null[:, columns] = own.null[np.arange(model.permutations) % len(own.null)]
        for name in ("difference", "d", "t", "p", "moderated"):
            getattr(outcome, name)[columns] = getattr(own, name)
        for name in ("maxima", "moderated_maxima"):
            setattr(
                outcome, name, np.maximum(getattr(outcome, name), np.resize(getattr(own, name), model.permutations))
            )
    outcome.p_fdr, outcome.p_max = false_discovery_rate(outcome.p), share_reaching(outcome.maxima, outcome.t)
    return outcome
