"""The group networks between parcels and between sensors."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import cycle, product
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from cortigraph.analyses.connectome.figures.means import Means
from cortigraph.atlas import network_labels
from cortigraph.connectivity.measures import MEASURES
from cortigraph.cortex import parcel_centres
from cortigraph.drawing.brain import VIEWS, draw_cortex
from cortigraph.drawing.colours import band_titles, scale
from cortigraph.drawing.glass import GLASS_VIEWS, draw_glass
from cortigraph.drawing.grid import colour_bar, grid, note
from cortigraph.drawing.latex import latex_table
from cortigraph.drawing.matrix import draw_circle, draw_matrix, edge_rows, legend_lines, network_legend, strongest
from cortigraph.drawing.matrix_image import parcel_colours
from cortigraph.drawing.scalp import Scalp
from cortigraph.drawing.style import Drawing, bare, panels
from cortigraph.graphs.networks import membership, node_means

_EDGES_SHOWN = 100
_SCALP_EDGES_SHOWN = 150


def network_figures(means: Means, band: str) -> Iterator[Drawing]:
    yield _power(means)
    for measure in means.measures:
        yield _featured_matrices(means, measure, band)
        yield _band_matrices(means, measure)
        yield _degree(means, measure)
        yield _degree_table(means, measure)
        yield _glass_brain(means, measure, band)
        yield _circle(means, measure, band)


def sensor_figures(means: Means, with_matrices: bool) -> Iterator[Drawing]:
    scalp = Scalp(means.positions)
    yield _scalp_power(means, scalp)
    for measure in means.measures:
        if with_matrices:
            yield _band_matrices(means, measure)
        yield _connections(means, scalp, measure)


def _scalp_power(means: Means, scalp: Scalp) -> Drawing:
    figure = _band_maps(means, means.conditions, means.power, means.power_unit, scalp.draw_map, 1)
    caption = f"The geometric mean over subjects ({means.subjects}), at average reference. The nose is up."
    return Drawing(
        "power_scalp", "Band power on the scalp", caption, _node_rows(means, means.power, "power_db"), figure
    )


def _power(means: Means) -> Drawing:
    figure = _band_maps(means, means.conditions, means.power, means.power_unit, partial(draw_cortex, means.atlas), 0.75)
    caption = f"The geometric mean over subjects ({means.subjects}) of each parcel signal's power. {VIEWS}"
    return Drawing(
        "power_cortex", "Band power on the cortex", caption, _node_rows(means, means.power, "power_db"), figure
    )


def _band_maps(
    means: Means,
    rows: Sequence[str],
    values: np.ndarray,
    unit: str,
    draw: Callable[[Any, np.ndarray, ScalarMappable], None],
    aspect: float,
    notes: Sequence[Sequence[str]] = (),
) -> Figure:
    """Maps of (rows, bands, nodes), with one scale for each band."""
    figure, axes = grid(rows, band_titles(means.bands), aspect)
    _note(axes, notes)
    for column in range(len(means.bands)):
        colours = scale(values[:, column])
        for panel, own in zip(axes[:, column], values[:, column], strict=True):
            draw(panel, own, colours)
        colour_bar(figure, colours, axes[:, column], unit)
    return figure


def _note(axes: Any, notes: Sequence[Sequence[str]]) -> None:
    """Below the panels of the first rows."""
    for row, own in zip(axes, notes, strict=False):
        for panel, text in zip(row, own, strict=True):
            note(panel, text)


def _node_rows(means: Means, values: np.ndarray, name: str) -> Iterator[dict[str, object]]:
    labels = product(means.conditions, means.bands, means.nodes)
    for (condition, band, node), value in zip(labels, values.ravel().tolist(), strict=True):
        yield {"condition": condition, "band": band, "node": node, name: value}


def _band_matrices(means: Means, measure: str) -> Drawing:
    (titles, graphs), label = means.beside_uncoupled(measure), MEASURES[measure].label
    by_network, shares = means.space == "source", means.shares("connectivity", measure)
    figure, axes = grid(titles, band_titles(means.bands), 1)
    rows: list[dict[str, object]] = []
    for column, band in enumerate(means.bands):
        colours = scale(graphs[:, column])
        for panel, graph in zip(axes[:, column], graphs[:, column], strict=True):
            draw_matrix(panel, graph, colours, means.atlas)
        for graph, condition in zip(graphs[:, column], means.conditions, strict=False):
            rows += edge_rows(graph, means.nodes, measure, condition=condition, band=band)
        colour_bar(figure, colours, axes[:, column], label)
    _note(axes, shares)
    network_legend(figure, means.atlas)
    order = (
        "Parcels are ordered by network, the left hemisphere first" if by_network else "Channels are in the cap's order"
    )
    caption = f"The mean over subjects ({means.subjects}), of which {means.rule} are shown. {order}."
    caption += means.caution(measure, "all edges")
    nodes = "parcels" if by_network else "sensors"
    return Drawing(
        f"matrices_{means.space}_{measure}",
        f"{label} between {nodes} in each band",
        caption,
        rows,
        figure,
        section=measure,
    )


def _in_band(means: Means, measure: str, band: str) -> np.ndarray:
    return means.graphs[:, means.measures.index(measure), list(means.bands).index(band)]


def _featured_matrices(means: Means, measure: str, band: str) -> Drawing:
    (titles, graphs), column = means.beside_uncoupled(measure), list(means.bands).index(band)
    graphs, label = graphs[:, column], MEASURES[measure].label
    figure, axes = panels(titles, 2.2, 0.9, 3 + legend_lines(means.atlas))
    colours = scale(graphs)
    rows: list[dict[str, object]] = []
    for panel, graph in zip(axes, graphs, strict=True):
        bare(panel)
        draw_matrix(panel, graph, colours, means.atlas, named=True)
    for graph, condition in zip(graphs, means.conditions, strict=False):
        rows += edge_rows(graph, means.nodes, measure, condition=condition, band=band)
    _note([[panel] for panel in axes], [[own[column]] for own in means.shares("connectivity", measure)])
    colour_bar(figure, colours, axes, label, "right")
    network_legend(figure, means.atlas)
    caption = f"The mean over subjects ({means.subjects}), of which {means.rule} are shown. Lines part the networks."
    caption += means.caution(measure, "all edges")
    return Drawing(
        f"matrix_{measure}", f"{label} between parcels in the {band} band", caption, rows, figure, section=measure
    )


def _degree(means: Means, measure: str) -> Drawing:
    titles, graphs = means.beside_uncoupled(measure)
    degree, draw = np.isfinite(graphs).sum(axis=-1), partial(draw_cortex, means.atlas)
    figure = _band_maps(means, titles, degree, "degree (edges)", draw, 0.75, means.shares("degree", measure))
    caption = f"The number of each parcel's edges among {means.rule} of the group mean ({means.subjects}). {VIEWS}"
    title, rows = (
        f"Node degree of {MEASURES[measure].label}",
        _node_rows(means, degree[: len(means.conditions)], "degree"),
    )
    if means.uncoupled is not None:
        uncoupled = cycle(degree[-1].ravel().tolist())
        rows = (row | {"uncoupled_degree": next(uncoupled)} for row in rows)
    return Drawing(
        f"degree_{measure}", title, caption + means.caution(measure, "the parcels"), rows, figure, section=measure
    )


def _degree_table(means: Means, measure: str) -> Drawing:
    labels = network_labels(means.atlas)
    networks = membership(labels)[0]
    degree = node_means(means.degree[:, means.measures.index(measure)], labels).reshape(-1, len(networks)).T
    columns = [f"{condition} {band}" for condition, band in product(means.conditions, means.bands)]
    rows = [
        {"network": name} | dict(zip(columns, values, strict=True))
        for name, values in zip(networks, degree, strict=True)
    ]
    cells = ([name, *(f"{value:.1f}" for value in values)] for name, values in zip(networks, degree, strict=True))
    return Drawing(
        f"network_degree_{measure}",
        f"Mean degree per network, {MEASURES[measure].label}",
        f"The mean over a network's parcels of their degree among {means.rule} of the group mean ({means.subjects})."
        + means.caution(measure),
        rows,
        latex=latex_table("Network", means.conditions, list(means.bands), cells),
        section=measure,
    )


def _strongest(
    means: Means, measure: str, band: str, most: int = _EDGES_SHOWN
) -> tuple[list[tuple[np.ndarray, np.ndarray]], ScalarMappable, list[dict[str, object]]]:
    """Each condition's ends and weights, one scale for them all, and their rows."""
    graphs = _in_band(means, measure, band)
    found = [strongest(graph, most) for graph in graphs]
    rows = [
        row
        for condition, graph in zip(means.conditions, graphs, strict=True)
        for row in edge_rows(graph, means.nodes, measure, most, condition=condition, band=band)
    ]
    return found, scale(np.concatenate([weights for _, weights in found])), rows


def _connections(means: Means, scalp: Scalp, measure: str) -> Drawing:
    label = MEASURES[measure].label
    figure, axes = grid(means.conditions, band_titles(means.bands))
    rows: list[dict[str, object]] = []
    for column, band in zip(axes.T, means.bands, strict=True):
        found, colours, shown = _strongest(means, measure, band, _SCALP_EDGES_SHOWN)
        for panel, (ends, weights) in zip(column, found, strict=True):
            scalp.draw_edges(panel, ends, weights, colours)
        rows += shown
        colour_bar(figure, colours, column, label)
    caption = (
        f"From the mean over subjects ({means.subjects}), {means.rule}; where those are more than "
        f"{_SCALP_EDGES_SHOWN}, the strongest {_SCALP_EDGES_SHOWN}. The nose is up.{means.caution(measure)}"
    )
    return Drawing(f"scalp_{measure}", f"{label} between sensors", caption, rows, figure, section=measure)


def _glass_brain(means: Means, measure: str, band: str) -> Drawing:
    found, colours, rows = _strongest(means, measure, band)
    label, centres = MEASURES[measure].label, parcel_centres(means.atlas)
    figure, axes = grid(means.conditions, [title for _, title, _ in GLASS_VIEWS], 0.85)
    for row, (ends, weights) in zip(axes, found, strict=True):
        for panel, (direction, _, shown) in zip(row, GLASS_VIEWS, strict=True):
            draw_glass(panel, direction)
            sites = centres[:, shown]
            panel.add_collection(LineCollection(list(sites[ends]), colors=colours.to_rgba(weights), linewidths=0.6))
            sizes = 2 + 2 * np.bincount(ends.ravel(), minlength=len(sites))
            panel.scatter(*sites.T, s=sizes, c=parcel_colours(means.atlas), linewidths=0, zorder=3)
    colour_bar(figure, colours, axes, label, "right")
    network_legend(figure, means.atlas)
    caption = (
        f"The strongest edges of the thresholded group mean ({means.subjects}), up to {_EDGES_SHOWN} in each "
        "condition. A node's area grows with its number of these edges. From behind and above, left is on the left."
        + means.caution(measure)
    )
    return Drawing(
        f"glass_brain_{measure}", f"The {band} connectome of {label}", caption, rows, figure, section=measure
    )


def _circle(means: Means, measure: str, band: str) -> Drawing:
    found, colours, rows = _strongest(means, measure, band)
    label = MEASURES[measure].label
    figure, axes = panels(means.conditions, 2.6, 0.9, 1 + legend_lines(means.atlas))
    for panel, (ends, weights) in zip(axes, found, strict=True):
        bare(panel)
        draw_circle(panel, means.atlas, ends, weights, colours)
    colour_bar(figure, colours, axes, label, "right")
    network_legend(figure, means.atlas)
    caption = (
        f"The strongest edges of the thresholded group mean ({means.subjects}), up to {_EDGES_SHOWN} in each condition."
        + means.caution(measure)
    )
    return Drawing(
        f"circle_{measure}", f"The {band} connectome of {label} by network", caption, rows, figure, section=measure
    )
