"""The levels of detail at which a marker is tested, and how its values become the tests of each."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations

import numpy as np

from cortigraph.graphs.networks import edge_means, membership, node_means
from cortigraph.rhythms.describe import known_mean
from cortigraph.settings import Config


@dataclass
class Nodes:
    """`networks` has that of each node, or is empty."""

    names: list[str]
    networks: list[str]

    @cached_property
    def edges(self) -> list[str]:
        return [f"{first} - {second}" for first, second in combinations(self.names, 2)]


# The tests' names, their values as (subjects, tests), and the power at their nodes in the same shape.
Tests = tuple[list[str], np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Level:
    """`reduce` gets what `select` takes from the (subjects, ...) values, and the power as (2, subjects, nodes): in the
    band of an edge's first end, and of its second.

    `quantity` and `label` replace the marker's own. Tests that cannot vary under some settings say so by `varies`.
    """

    name: str
    reduce: Callable[[np.ndarray, np.ndarray, Nodes], Tests]
    select: Callable[[np.ndarray], np.ndarray] = np.asarray
    quantity: str | None = None
    label: str | None = None
    varies: Callable[[np.ndarray, Config], bool] = lambda *_: True


def _nodes(values: np.ndarray, power: np.ndarray, nodes: Nodes) -> Tests:
    return nodes.names, values, power.sum(axis=0)


def _networks(values: np.ndarray, power: np.ndarray, nodes: Nodes) -> Tests:
    networks, members = membership(nodes.networks)
    counts = (known := np.isfinite(values)) @ members
    means = np.where(known, values, 0) @ members / np.where(counts > 0, counts, np.nan)
    return networks, means, power.sum(axis=0) @ members / members.sum(axis=0)


def _mean(values: np.ndarray, power: np.ndarray, _: Nodes) -> Tests:
    return ["all"], known_mean(values.reshape(len(values), -1))[:, None], power.mean(axis=(0, 2))[:, None]


def _edges(matrices: np.ndarray, power: np.ndarray, nodes: Nodes) -> Tests:
    first, second = np.triu_indices(len(nodes.names), 1)
    return nodes.edges, matrices[:, first, second], power[0][:, first] + power[1][:, second]


def network_pairs(matrices: np.ndarray, power: np.ndarray, nodes: Nodes, diagonal: int, link: str) -> Tests:
    """The pairs from this `diagonal` of the networks' matrix upward. `link` joins their names."""
    networks, power = membership(nodes.networks)[0], node_means(power, nodes.networks)
    first, second = np.triu_indices(len(networks), diagonal)
    features = [f"{networks[a]} {link} {networks[b]}" for a, b in zip(first, second, strict=True)]
    means = edge_means(matrices * (1 - np.eye(len(nodes.names))), nodes.networks)
    return features, means[:, first, second], power[0][:, first] + power[1][:, second]


NODE, NETWORK, GLOBAL = NODAL = Level("node", _nodes), Level("network", _networks), Level("global", _mean)
PAIRWISE = (
    Level("edge", _edges),
    Level("network", partial(network_pairs, diagonal=0, link="-")),
    Level("global", _mean, lambda matrices: matrices[:, *np.triu_indices(matrices.shape[1], 1)]),
)
