"""All graph measures of a recording's matrices.

In a dense binary graph nearly every pair is two steps apart, so efficiency and path length say no more than the
density. Their weighted forms, and their means over sparser graphs, can vary.
"""

import numpy as np

from cortigraph.graphs.metrics import NODAL, graph_metrics
from cortigraph.graphs.thresholds import by_density, thresholded
from cortigraph.settings import GraphSettings

AUC_DENSITIES = (0.1, 0.2, 0.3, 0.4, 0.5)
# The trapezoid rule, over the width of the range.
_AUC_WEIGHTS = np.array([1, 2, 2, 2, 1]) / 8
_VARIED = ("clustering", "global_efficiency", "path_length")


def quantities(settings: GraphSettings) -> list[str]:
    varied = [name for name in _VARIED if name in settings.metrics]
    further = [*(f"weighted_{name}" for name in varied), *(f"{name}_auc" for name in ("degree", *varied))]
    return ["degree", "strength", *settings.metrics, *further]


def is_nodal(quantity: str) -> bool:
    return quantity.removeprefix("weighted_").removesuffix("_auc") in NODAL


def describe(
    matrices: np.ndarray, references: np.ndarray, settings: GraphSettings
) -> tuple[list[str], dict[str, np.ndarray]]:
    """For (..., nodes, nodes): the thresholds' labels, and each quantity as (thresholds, ...) or with nodes too.

    `references` (...) are the maxima that a relative threshold refers to.
    """
    varied, edges = [name for name in _VARIED if name in settings.metrics], np.triu_indices(matrices.shape[-1], 1)
    found: dict[str, np.ndarray] = {}
    for place in np.ndindex(matrices.shape[:-2]):
        matrix = matrices[place]
        sweep = [graph_metrics(by_density(matrix, density), varied) for density in AUC_DENSITIES]
        areas = {f"{name}_auc": _AUC_WEIGHTS @ [one[name] for one in sweep] for name in ("degree", *varied)}
        graphs = thresholded(matrix, settings, float(references[place]))
        for row, graph in enumerate(graphs.values()):
            own = graph_metrics(graph, settings.metrics, weighted=settings.weighted, seed=settings.seed)
            own |= {"density": (graph[edges] > 0).mean(), "mean_connectivity": matrix[edges].mean()} | areas
            # At a mean weight of 1, they tell how the weights are laid out and not how large they are.
            weighted = graph_metrics(graph / graph[graph > 0].mean() if graph.any() else graph, varied, weighted=True)
            for name, value in (own | {f"weighted_{name}": weighted[name] for name in varied}).items():
                shape = (len(graphs), *matrices.shape[:-2], *value.shape)
                found.setdefault(name, np.zeros(shape, value.dtype))[(row, *place)] = value
    return list(graphs), found
