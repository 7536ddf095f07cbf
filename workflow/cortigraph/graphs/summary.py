"""The graph measures of all of a recording's matrices."""

import numpy as np

from cortigraph.graphs.metrics import graph_metrics
from cortigraph.graphs.thresholds import thresholded
from cortigraph.settings import GraphSettings


def summarise(
    matrices: np.ndarray, settings: GraphSettings, references: np.ndarray
) -> tuple[list[str], dict[str, np.ndarray]]:
    """The thresholds' labels, and arrays of (thresholds, measures, bands) or (thresholds, measures, bands, nodes).

    `matrices` is (measures, bands, nodes, nodes), and `references` holds a maximum for each matrix.
    """
    edges = np.triu_indices(matrices.shape[-1], 1)
    results: dict[str, np.ndarray] = {}
    for place in np.ndindex(matrices.shape[:2]):
        graphs = thresholded(matrices[place], settings, float(references[place]))
        for row, graph in enumerate(graphs.values()):
            found = graph_metrics(graph, settings.metrics, weighted=settings.weighted, seed=settings.seed)
            found["density"], found["mean_connectivity"] = (
                (graph[edges] > 0).mean(),
                matrices[place][edges].mean(),
            )
            for name, value in found.items():
                shape = (len(graphs), *matrices.shape[:2], *value.shape)
                results.setdefault(name, np.zeros(shape, value.dtype))[(row, *place)] = value
    return list(graphs), results
