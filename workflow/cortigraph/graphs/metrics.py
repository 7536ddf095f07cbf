"""Graph measures as the Brain Connectivity Toolbox defines them (Rubinov and Sporns 2010)."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache, cached_property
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
    metrics = list(metrics)
    if unknown := [name for name in metrics if name not in METRICS]:
        raise InputError(f"'{unknown[0]}' is no graph measure. {suggestion(unknown[0], METRICS)}")
    return {name: each[0, ...] for name, each in stack_metrics(checked(matrix)[None], metrics, weighted, seed).items()}


def stack_metrics(
    matrices: np.ndarray, metrics: Iterable[str], weighted: bool = False, seed: int = 0
) -> dict[str, np.ndarray]:
    """The same for a stack of `checked` matrices, or of masks of edges."""
    stack = _Stack(matrices if weighted else matrices > 0)
    graphs = cache(lambda: [_Graph(weights.astype(float), seed) for weights in stack.weights])
    found = {"degree": stack.degree, "strength": stack.degree if matrices.dtype == bool else matrices.sum(axis=2)}
    for name in metrics:
        values = getattr(stack, name)() if hasattr(stack, name) else [getattr(graph, name)() for graph in graphs()]
        found[name] = np.asarray(values, float)
    return found


class _Stack:
    """The measures that are taken of many graphs at once. An edge's length is the inverse of its weight.

    Without weights they only count, which single precision does exactly.
    """

    def __init__(self, weights: np.ndarray) -> None:
        self.weights, self.is_binary = weights, weights.dtype == bool
        self.edges = (weights if self.is_binary else weights > 0).astype(np.float32)
        self.degree = (self.edges @ np.ones(weights.shape[1], np.float32)).astype(int)

    def clustering(self) -> np.ndarray:
        root = self.edges if self.is_binary else np.cbrt(self.weights)
        triangles = np.vecdot(self._two_steps if self.is_binary else root @ root, root)
        return triangles / (self.degree * (self.degree - 1)).clip(1)

    def global_efficiency(self) -> np.ndarray:
        return self._paths[2] / (self.edges[0].size - len(self.edges[0]))

    def path_length(self) -> np.ndarray:
        """Over the pairs that a path joins."""
        return self._paths[1] / np.where(self._paths[0] > 0, self._paths[0], np.nan)

    @cached_property
    def _two_steps(self) -> np.ndarray:
        return self.edges @ self.edges

    @cached_property
    def _paths(self) -> np.ndarray:
        """For each graph: how many pairs a path joins, and the sums of their distances and of the inverses."""
        count = self.edges.shape[1]
        if not self.is_binary:
            distances = _distances(self.weights)
            joined = np.isfinite(distances)
            distances[:, range(count), range(count)], joined[:, range(count), range(count)] = np.inf, False
            return np.array([joined, np.where(joined, distances, 0), 1 / distances]).sum(axis=(2, 3), dtype=float)
        totals = np.zeros((len(self.edges), 3))
        for total, edges, two_steps, front in zip(totals, self.edges, self._two_steps, self.weights, strict=True):
            left, steps = ~np.eye(count, dtype=bool), 1
            while reached := np.count_nonzero(front):
                total += reached, reached * steps, reached / steps
                left ^= front
                if not left.any():
                    break
                front, steps = ((front.astype(np.float32) @ edges if steps > 1 else two_steps) > 0) & left, steps + 1
        return totals.T


class _Graph:
    """The measures that are taken of one graph at a time."""

    def __init__(self, weights: np.ndarray, seed: int) -> None:
        self.weights, self.seed = weights, seed
        degree = (weights > 0).sum(axis=1)
        self.neighbour_pairs = (degree * (degree - 1)).clip(1)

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
        edges = (self.weights > 0).astype(float)
        if not np.isfinite(_distances(edges)).all():
            return np.nan
        stack = _Stack(np.array([edges, *(rewired(edges, self.seed + n) for n in range(_RANDOM_GRAPHS))]) > 0)
        (clustering, *random), (length, *lengths) = stack.clustering().mean(axis=1), stack.path_length()
        return float(clustering / np.mean(random) * np.mean(lengths) / length) if any(random) else np.nan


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
    """Of (..., nodes, nodes), by Floyd and Warshall's method, in the time that SciPy's takes once it is imported."""
    count = weights.shape[-1]
    with np.errstate(divide="ignore", over="ignore"):
        lengths = 1 / np.abs(weights)
    lengths[..., range(count), range(count)] = 0
    detours = np.empty_like(lengths)
    for through in np.moveaxis(lengths, -2, 0):
        np.minimum(lengths, np.add(through[..., None], through[..., None, :], out=detours), out=lengths)
    return lengths
