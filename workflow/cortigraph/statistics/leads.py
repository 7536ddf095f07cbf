"""The few edges that explain all that differ, by stepwise conditioning, as genetics does for linked variants.

Leakage gives each true edge hundreds of ghosts (Palva et al. 2018). They go when its two nodes are regressed out.
"""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from cortigraph.statistics.models import Model
from cortigraph.statistics.permutation import permutation_test

MOST_LEADS = 10
# With many subjects, even the remnant of a ghost holds. An edge that has lost so much of its difference is explained.
EXPLAINED = 0.5


class Lead(NamedTuple):
    """`explains` has the edges that no longer hold without this one's nodes, and itself."""

    edge: int
    ends: tuple[int, int]
    explains: np.ndarray


def directions(values: np.ndarray, signs: np.ndarray, model: Model) -> np.ndarray:
    """(subjects, edges): the weights that give each edge's effect with its sign, or for an F test in its pattern."""
    effects = model.basis[: model.effects]
    if model.effects == 1:
        return effects.T * signs
    return effects.T @ (effects @ values) / model.effect(values).clip(1e-30) * signs


def lead_edges(
    signs: np.ndarray, without: Callable[[Collection[int]], np.ndarray], model: Model, alpha: float
) -> list[Lead]:
    """`signs` is the matrix's upper triangle: the sign of each edge that holds, and else 0.

    `without(nodes)` gives (subjects, 2, edges) with those nodes regressed out. The first of the two is tested, and
    the largest difference in the second is the next lead edge.
    """
    ends = np.transpose(np.triu_indices(round((1 + np.sqrt(1 + 8 * len(signs))) / 2), 1))
    left, values, leads = np.flatnonzero(signs), without(()), list[Lead]()

    toward = directions(values[:, 0], signs, model)

    def differences(of: np.ndarray) -> np.ndarray:
        return (toward * of).sum(axis=0)

    at_first = differences(values[:, 0])
    while len(left) and len(leads) < MOST_LEADS:
        edge = int(left[differences(values[:, 1])[left].argmax()])
        values = without({*ends[edge], *(node for lead in leads for node in lead.ends)})
        remains = differences(values[:, 0])[left] > EXPLAINED * np.abs(at_first[left])
        remains &= (permutation_test(values[:, 0, left], model).p_max <= alpha) & (left != edge)
        leads.append(Lead(edge, tuple(ends[edge].tolist()), left[~remains]))
        left = left[remains]
    return leads
