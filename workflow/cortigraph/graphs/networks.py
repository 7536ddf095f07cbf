"""Means over the nodes of each network, and over the edges within and between networks."""

from collections.abc import Sequence

import numpy as np


def membership(labels: Sequence[str]) -> tuple[list[str], np.ndarray]:
    """The networks in the order of their first nodes, and a (nodes, networks) matrix of ones and zeros."""
    names = list(dict.fromkeys(labels))
    return names, np.eye(len(names))[[*map(names.index, labels)]]


def node_means(values: np.ndarray, labels: Sequence[str]) -> np.ndarray:
    """From (..., nodes) to (..., networks)."""
    members = membership(labels)[1]
    return values @ members / members.sum(axis=0)


def edge_means(matrices: np.ndarray, labels: Sequence[str]) -> np.ndarray:
    """From (..., nodes, nodes) with zero diagonals to (..., networks, networks). NaN within a lone node."""
    members = membership(labels)[1]
    sizes = members.sum(axis=0)
    pairs = np.outer(sizes, sizes) - np.diag(sizes)
    return members.T @ matrices @ members / np.where(pairs > 0, pairs, np.nan)
