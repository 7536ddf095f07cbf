"""Which edges to keep. Each function returns the matrix with all others set to zero.

A weight of zero or less is never an edge. Equal weights are kept or dropped together, so that the order
of the nodes cannot matter; the spanning tree alone has to choose, and takes the earlier pair of nodes.
"""

from collections.abc import Iterable

import numpy as np

from cortigraph.errors import InputError
from cortigraph.settings import GraphSettings


def checked(matrix: np.ndarray) -> np.ndarray:
    """An exactly symmetric copy with a zero diagonal and no negative weight."""
    matrix = np.array(matrix, float)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or len(matrix) < 2:
        raise InputError(f"a connectivity matrix must be square, not {matrix.shape}.")
    np.fill_diagonal(matrix, 0)
    if not np.isfinite(matrix).all():
        raise InputError("the connectivity matrix contains NaN or infinite values.")
    if np.abs(matrix - matrix.T).max() > 1e-6 * np.abs(matrix).max():
        raise InputError("the connectivity matrix is not symmetric. If one triangle is empty, add its transpose.")
    return np.maximum(matrix, matrix.T).clip(0)


def by_value(matrix: np.ndarray, lowest: float) -> np.ndarray:
    """Keep the edges of at least a given weight.

    Args:
        matrix: The symmetric weights, as (nodes, nodes).
        lowest: The lowest weight to keep.

    Returns:
        The matrix with all other edges at zero.

    Example:
        >>> matrix = np.array([[0, 0.9, 0.2], [0.9, 0, 0.5], [0.2, 0.5, 0]])
        >>> by_value(matrix, 0.5)[2].tolist()
        [0.0, 0.5, 0.0]
    """
    matrix = checked(matrix)
    return np.where(matrix >= lowest, matrix, 0)


def by_density(matrix: np.ndarray, density: float) -> np.ndarray:
    """Keep the strongest share of all possible edges, and any that tie with the weakest of those.

    Args:
        matrix: The symmetric weights, as (nodes, nodes).
        density: The share, from 0 to 1.

    Returns:
        The matrix with all other edges at zero.

    Example:
        >>> matrix = np.array([[0, 0.9, 0.2], [0.9, 0, 0.5], [0.2, 0.5, 0]])
        >>> by_density(matrix, 1 / 3).tolist()
        [[0.0, 0.9, 0.0], [0.9, 0.0, 0.0], [0.0, 0.0, 0.0]]
    """
    if not 0 < density <= 1:
        raise InputError(f"a density is a share between 0 and 1, not {density}.")
    matrix = checked(matrix)
    return matrix * strongest_edges(matrix, [density])[0]


def strongest_edges(matrices: np.ndarray, densities: Iterable[float]) -> list[np.ndarray]:
    """For each density, the mask of the edges that it keeps in `checked` (..., nodes, nodes)."""
    weights = np.sort(matrices[..., ~np.tri(matrices.shape[-1], dtype=bool)]).clip(np.finfo(float).tiny)
    counts = (int(density * weights.shape[-1] + 0.5 + 1e-9) for density in densities)
    return [matrices >= (weights[..., -count, None, None] if count else np.inf) for count in counts]


def spanning_tree(matrix: np.ndarray) -> np.ndarray:
    """Keep the strongest edges that form no loop: a tree, or one for each part of a disconnected graph.

    Args:
        matrix: The symmetric weights, as (nodes, nodes).

    Returns:
        The matrix with all other edges at zero.

    Example:
        >>> matrix = np.array([[0, 0.9, 0.2], [0.9, 0, 0.5], [0.2, 0.5, 0]])
        >>> spanning_tree(matrix)[0].tolist()
        [0.0, 0.9, 0.0]
    """
    from scipy.sparse.csgraph import minimum_spanning_tree

    matrix = checked(matrix)
    rows, columns = np.nonzero(np.triu(matrix))
    order = np.argsort(-matrix[rows, columns], kind="stable")
    ranks = np.zeros(matrix.shape)
    ranks[rows[order], columns[order]] = np.arange(1, len(order) + 1)
    tree = minimum_spanning_tree(ranks).toarray() > 0
    return np.where(tree | tree.T, matrix, 0)


def threshold_labels(settings: GraphSettings) -> list[str]:
    levels = {"density": settings.density, "absolute": settings.value, "relative": settings.share}
    if settings.threshold == "mst":
        return ["mst"]
    return [f"{settings.threshold} {level:g}" for level in np.atleast_1d(levels[settings.threshold])]


def thresholded(matrix: np.ndarray, settings: GraphSettings, reference: float) -> dict[str, np.ndarray]:
    """The graphs that the settings ask for, by label. `reference` is the maximum for a relative threshold."""
    match settings.threshold:
        case "absolute":
            graphs = [by_value(matrix, settings.value)]
        case "relative":
            graphs = [by_value(matrix, settings.share * reference)]
        case "mst":
            graphs = [spanning_tree(matrix)]
        case _:
            graphs = [by_density(matrix, density) for density in np.atleast_1d(settings.density)]
    return dict(zip(threshold_labels(settings), graphs, strict=True))
