"""All graph measures of a recording's matrices.

In a dense binary graph nearly every pair is two steps apart, so efficiency and path length say no more than the
density. Their weighted forms, and their means over sparser graphs, can vary.
"""

import numpy as np

from cortigraph.graphs.metrics import NODAL, stack_metrics
from cortigraph.graphs.thresholds import checked, strongest_edges, threshold_labels, thresholded
from cortigraph.settings import GraphSettings

AUC_DENSITIES = (0.1, 0.2, 0.3, 0.4, 0.5)
# The trapezoid rule, over the width of the range.
_AUC_WEIGHTS = np.array([1, 2, 2, 2, 1]) / 8
_VARIED = ("clustering", "global_efficiency", "path_length")
# So many weights stay in the processor's cache.
_AT_ONCE = 50_000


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
    shape, count = matrices.shape[:-2], matrices.shape[-1]
    stack, references, step = matrices.reshape(-1, count, count), np.ravel(references), _AT_ONCE // count**2 + 1
    parts = [_of_stack(stack[at : at + step], references[at:], settings) for at in range(0, len(stack), step)]
    found = {name: np.concatenate([part[name] for part in parts], axis=1) for name in parts[0]}
    return threshold_labels(settings), {
        name: values.reshape(len(values), *shape, *values.shape[2:]) for name, values in found.items()
    }


def _of_stack(matrices: np.ndarray, references: np.ndarray, settings: GraphSettings) -> dict[str, np.ndarray]:
    varied, edges = [name for name in _VARIED if name in settings.metrics], np.triu_indices(matrices.shape[-1], 1)
    weights = np.array([checked(matrix) for matrix in matrices])
    sweep = [stack_metrics(kept, varied) for kept in strongest_edges(weights, AUC_DENSITIES)]
    shared = {
        f"{name}_auc": np.tensordot(_AUC_WEIGHTS, [metrics[name] for metrics in sweep], 1)
        for name in ("degree", *varied)
    }
    by_matrix = [
        [*thresholded(matrix, settings, top).values()]
        for matrix, top in zip(weights, references.tolist(), strict=False)
    ]
    rows = []
    for graphs in np.array(by_matrix).swapaxes(0, 1):
        row = stack_metrics(graphs, settings.metrics, settings.weighted, settings.seed)
        row |= {"density": row["degree"].mean(axis=1) / (graphs.shape[1] - 1)}
        row |= {"mean_connectivity": matrices[:, *edges].mean(axis=1, dtype=float)} | shared
        # At a mean weight of 1, they tell how the weights are laid out and not how large they are.
        means = row["strength"].sum(axis=1) / row["degree"].sum(axis=1).clip(1)
        scaled = (graphs / np.where(means > 0, means, 1)[:, None, None]).astype(np.float32)
        weighted = stack_metrics(scaled, varied, weighted=True)
        rows.append(row | {f"weighted_{name}": weighted[name] for name in varied})
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
