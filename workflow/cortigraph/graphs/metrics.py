"""Graph measures as the Brain Connectivity Toolbox defines them (Rubinov and Sporns 2010)."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from cortigraph.errors import InputError, suggestion
from cortigraph.graphs.thresholds import checked
from cortigraph.settings import METRICS

if TYPE_CHECKING:
    import networkx

NODAL = ("degree", "strength", "clustering", "local_efficiency", "betweenness", "participation")
_LOUVAIN_RUNS = 5
_RANDOM_GRAPHS = 10
_SWAPS_PER_EDGE = 2


def graph_metrics(
    matrix: np.ndarray, metrics: Iterable[str] = (), *, weighted: bool = False, seed: int = 0
) -> dict[str, np.ndarray]:
    """Describe the graph of a thresholded matrix.

    Args:
        matrix: The symmetric weights, with zero where there is no edge.
        metrics: The names of those to compute beside `degree` and `strength`, as in the setting `graph.metrics`.
        weighted: Whether they use the weights, or only which edges exist.
        seed: For modules and random graphs.

    Returns:
        By name, a value for each node or one for the graph. What is not defined for this graph is NaN.

    Example:
        >>> found = graph_metrics(np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]]), ["path_length"])
        >>> found["degree"].tolist(), round(float(found["path_length"]), 2)
        ([1, 2, 1], 1.33)
    """
    matrix = checked(matrix)
    graph = _Graph(matrix if weighted else (matrix > 0).astype(float), seed)
    found = {"degree": (matrix > 0).sum(axis=1), "strength": matrix.sum(axis=1)}
    for name in metrics:
        if name not in METRICS:
            raise InputError(f"'{name}' is no graph measure. {suggestion(name, METRICS)}")
        found[name] = np.asarray(getattr(graph, name)(), float)
    return found


class _Graph:
    """An edge's length is the inverse of its weight."""

    def __init__(self, weights: np.ndarray, seed: int) -> None:
        self.weights, self.seed = weights, seed
        degree = (weights > 0).sum(axis=1)
        self.neighbour_pairs = (degree * (degree - 1)).clip(1)

    @cached_property
    def distances(self) -> np.ndarray:
        return _distances(self.weights)[~np.eye(len(self.weights), dtype=bool)]

    @cached_property
    def network(self) -> "networkx.Graph":
        import networkx

        return networkx.from_numpy_array(self.weights)

    @cached_property
    def modules(self) -> np.ndarray:
        """(nodes, modules) membership: the best of a few seeded runs of Louvain (Blondel et al. 2008)."""
        import networkx

        nodes = range(len(self.weights))
        runs = (networkx.community.louvain_communities(self.network, seed=self.seed + n) for n in range(_LOUVAIN_RUNS))
        memberships = (np.array([[node in module for module in run] for node in nodes], float) for run in runs)
        return max(memberships, key=self._quality)

    def _quality(self, membership: np.ndarray) -> float:
        shares = membership.T @ self.weights @ membership / self.weights.sum()
        return float(np.trace(shares) - (shares.sum(axis=1) ** 2).sum())

    def clustering(self) -> np.ndarray:
        root = np.cbrt(self.weights)
        return (root @ root * root).sum(axis=1) / self.neighbour_pairs

    def global_efficiency(self) -> float:
        return float((1 / self.distances).mean())

    def path_length(self) -> float:
        """Over the pairs that a path joins."""
        finite = self.distances[np.isfinite(self.distances)]
        return float(finite.mean()) if len(finite) else np.nan

    def local_efficiency(self) -> np.ndarray:
        """With weights, the form of Wang et al. (2017)."""
        root, totals = np.cbrt(self.weights), []
        for own in root:
            near = np.flatnonzero(own)
            distances = _distances(root[np.ix_(near, near)]) if len(near) else np.zeros((0, 0))
            np.fill_diagonal(distances, np.inf)
            totals.append(own[near] @ (1 / distances) @ own[near])
        return np.array(totals) / self.neighbour_pairs

    def betweenness(self) -> np.ndarray:
        """The shortest paths through a node, counted in both directions."""
        import networkx

        binary = np.isin(self.weights, (0, 1)).all()
        length = None if binary else lambda one, other, edge: 1 / edge["weight"]
        counts = networkx.betweenness_centrality(self.network, normalized=False, weight=length)
        return 2 * np.array([counts[node] for node in range(len(self.weights))])

    def modularity(self) -> float:
        return self._quality(self.modules) if self.weights.any() else np.nan

    def participation(self) -> np.ndarray:
        strength = self.weights.sum(axis=1)
        if not strength.any():
            return strength
        shares = self.weights @ self.modules / np.where(strength > 0, strength, 1)[:, None]
        return np.where(strength > 0, 1 - (shares**2).sum(axis=1), 0)

    def small_worldness(self) -> float:
        """Clustering over path length, against random graphs of the same degrees (Humphries and Gurney 2008).

        Weights play no part, and a disconnected graph has no value.
        """
        if not np.isfinite(self.distances).all():
            return np.nan
        own = _Graph((self.weights > 0).astype(float), self.seed)
        others = [_Graph(rewired(own.weights, self.seed + n), self.seed) for n in range(_RANDOM_GRAPHS)]
        clustering = np.mean([other.clustering().mean() for other in others])
        length = np.mean([other.path_length() for other in others])
        return float(own.clustering().mean() / clustering * length / own.path_length()) if clustering else np.nan


def rewired(edges: np.ndarray, seed: int) -> np.ndarray:
    """A random graph with the same degrees (Maslov and Sneppen 2002)."""
    import networkx

    # Swapping the absent edges of a dense graph does the same, with fewer refused swaps.
    full = 1 - np.eye(len(edges))
    dense = 2 * edges.sum() > full.sum()
    network = networkx.from_numpy_array(full - edges if dense else edges)
    swaps = _SWAPS_PER_EDGE * network.number_of_edges()
    # Some graphs allow few swaps or none; what was reached is then all the chance there is.
    with suppress(networkx.NetworkXException):
        networkx.double_edge_swap(network, swaps, 20 * swaps, seed)
    result = networkx.to_numpy_array(network, weight=None)
    return full - result if dense else result


def _distances(weights: np.ndarray) -> np.ndarray:
    if not ((weights == 0) | (weights == 1)).all():
        # Floyd and Warshall's method, in the time that SciPy's takes once it is imported.
        lengths = np.divide(1, weights, out=np.full(weights.shape, np.inf), where=weights > 0)
        np.fill_diagonal(lengths, 0)
        for through in lengths:
            np.minimum(lengths, through[:, None] + through, out=lengths)
        return lengths
    # Without weights, a search by matrix products takes a tenth of the time.
    edges, reached = weights.astype(np.float32), np.eye(len(weights), dtype=bool)
    distances, front, steps = np.where(reached, 0, np.inf), edges > 0, 1
    while front.any():
        distances[front], reached = steps, reached | front
        front, steps = (front.astype(np.float32) @ edges > 0) & ~reached, steps + 1
    return distances
