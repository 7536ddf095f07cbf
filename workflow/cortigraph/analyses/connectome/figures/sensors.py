"""The group results between sensors."""

from collections.abc import Iterator

import numpy as np

from cortigraph.analyses.connectome.figures.means import Means
from cortigraph.analyses.connectome.figures.networks import band_maps, band_matrices, node_rows
from cortigraph.connectivity.measures import MEASURES
from cortigraph.drawing.matrix import edge_rows, strongest
from cortigraph.drawing.scalp import Scalp
from cortigraph.drawing.style import Drawing, band_titles, colour_bar, grid, scale

_EDGES_SHOWN = 150


def sensor_figures(means: Means, with_matrices: bool) -> Iterator[Drawing]:
    scalp = Scalp(means.positions)
    yield _power(means, scalp)
    for measure in means.measures:
        if with_matrices:
            yield band_matrices(means, measure)
        yield _connections(means, scalp, measure)


def _power(means: Means, scalp: Scalp) -> Drawing:
    figure = band_maps(means, means.power, means.power_unit, scalp.draw_map, 1)
    caption = f"The geometric mean over subjects ({means.subjects}), at average reference. The nose is up."
    return Drawing("power_scalp", "Band power on the scalp", caption, node_rows(means, means.power, "power_db"), figure)


def _connections(means: Means, scalp: Scalp, measure: str) -> Drawing:
    graphs, label = means.graphs[:, means.measures.index(measure)], MEASURES[measure].label
    figure, axes = grid(means.conditions, band_titles(means.bands), 1, 3.5)
    rows: list[dict[str, object]] = []
    for column, band in enumerate(means.bands):
        found = [strongest(graph, _EDGES_SHOWN) for graph in graphs[:, column]]
        colours = scale(np.concatenate([weights for _, weights in found]))
        for panel, (ends, weights) in zip(axes[:, column], found, strict=True):
            scalp.draw_edges(panel, ends, weights, colours)
        for condition, graph in zip(means.conditions, graphs[:, column], strict=True):
            rows += edge_rows(graph, means.nodes, measure, _EDGES_SHOWN, condition=condition, band=band)
        colour_bar(figure, colours, axes[:, column], label)
    caption = (
        f"From the mean over subjects ({means.subjects}), {means.rule}; where those are more than {_EDGES_SHOWN}, the "
        f"strongest {_EDGES_SHOWN}. The nose is up."
    )
    return Drawing(f"scalp_{measure}", f"{label} between sensors", caption, rows, figure, section=measure)
