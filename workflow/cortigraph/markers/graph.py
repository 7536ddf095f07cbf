"""The graph measures of each thresholded matrix."""

from dataclasses import replace

import numpy as np

from cortigraph.connectivity.measures import MEASURES
from cortigraph.graphs.describe import AUC_DENSITIES, describe, is_nodal, quantities
from cortigraph.markers.coupling import matrices_and_chance
from cortigraph.markers.levels import GLOBAL, NETWORK, NODE
from cortigraph.markers.marker import Marker, Values
from cortigraph.markers.sample import Sample
from cortigraph.report.wording import series, threshold_text
from cortigraph.settings import METRICS, Config, GraphSettings


def _graph_measures(sample: Sample) -> Values:
    """Above those of the matrices that chance gives, if the sample is matched."""
    (matrices, chance), settings = sample.once(matrices_and_chance), sample.config.graph
    references = np.zeros(matrices.shape[:2])
    if settings.threshold == "relative":
        maxima = [[peer.once(matrices_and_chance)[0].max(axis=(2, 3)) for peer in cuts] for cuts in sample.peers]
        references = np.min([np.mean(recording, axis=0) for recording in maxima], axis=0)
    values = {name: value.astype(float) for name, value in describe(matrices, references, settings)[1].items()}
    has_chance = np.array([MEASURES[name].kind != "zero-lag" for name in sample.config.connectivity.symmetric])
    if sample.matched and has_chance.any():
        for name, value in describe(chance[has_chance], references[has_chance], settings)[1].items():
            values[name][:, has_chance] -= value
    return values


def _methods(config: Config) -> str:
    graph = config.graph
    kept = threshold_text(graph, np.atleast_1d(graph.density), "a subject's recordings")
    metrics = series(name.replace("_", " ") for name in ("degree", "strength", *graph.metrics))
    return (
        f"Graphs kept {kept}, and were described by {metrics} (Rubinov and Sporns 2010). "
        + ("" if graph.weighted else "Of these, only strength used the edges' weights. ")
        + "Degree, and clustering, efficiency and path length where used, were also averaged over the densities from "
        f"{AUC_DENSITIES[0]:.0%} to {AUC_DENSITIES[-1]:.0%}, and the latter three also taken with weights scaled to a "
        "mean of 1. Group matrices are means over subjects, thresholded after averaging."
    )


def _marker(name: str) -> Marker:
    over_densities = name.endswith("_auc")

    def varies(values: np.ndarray, config: Config) -> bool:
        """A density or a tree fixes the mean degree. A density also fixes the efficiency and the path length of a
        binary graph whose nodes are all within two steps, which shows in most subjects having one value."""
        if name == "degree_auc" or (name == "degree" and config.graph.threshold in ("density", "mst")):
            return False
        return 2 * np.unique(values.round(10), return_counts=True, equal_nan=False)[1].max() <= len(values)

    whole = replace(GLOBAL, varies=varies)
    return Marker(
        name,
        f"the {name.replace('_auc', ' over densities').replace('_', ' ')} of {{band}} {{measure}}",
        ("threshold", "measure", "band", "node") if is_nodal(name) else ("threshold", "measure", "band"),
        lambda sample: sample.once(_graph_measures)[name],
        _methods,
        levels=(NODE, NETWORK, whole) if is_nodal(name) else (whole,),
        depends_on=frozenset(() if over_densities else ["graph"]),
        wanted=lambda config: name in quantities(config.graph),
        broadband=False,
        derived=True,
        threshold=f"density {AUC_DENSITIES[0]:g}-{AUC_DENSITIES[-1]:g}" if over_densities else None,
        file="graph",
    )


MARKERS = [_marker(name) for name in quantities(GraphSettings(metrics=METRICS))]
