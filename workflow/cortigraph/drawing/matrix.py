"""Matrices and circles ordered by network."""

from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.path import Path

from cortigraph.atlas import Atlas, network_labels, network_names
from cortigraph.drawing.matrix_image import matrix_image, network_colours, parcel_colours
from cortigraph.drawing.pixels import show
from cortigraph.drawing.style import lines, width


def network_legend(figure: Figure, atlas: Atlas) -> None:
    if colours := network_colours(atlas):
        handles = [Patch(color=colour, linewidth=0) for colour in colours.values()]
        options = {"fontsize": "small", "handlelength": 1, "columnspacing": 1.2}
        figure.legend(handles, list(colours), loc="outside lower center", ncols=_legend_columns(), **options)


def legend_lines(atlas: Atlas) -> int:
    return -(-len(network_names(atlas)) // _legend_columns())


def _legend_columns() -> int:
    return 4 if width() > lines(36) else 2


def draw_matrix(panel: Any, matrix: np.ndarray, colours: ScalarMappable, atlas: Atlas, named: bool = False) -> None:
    image = matrix_image(matrix, colours, atlas)
    count, left = len(matrix), sum(parcel.hemisphere == "LH" for parcel in atlas)
    if atlas:
        labels = network_labels(atlas)
        cuts = [index for index in range(1, count) if labels[index] != labels[index - 1]] if named else [left]
        segments = [[(0, at), (count, at)] for at in cuts] + [[(at, 0), (at, count)] for at in cuts]
        panel.add_collection(LineCollection(segments, colors="0.15", linewidths=0.25), autolim=False)
    show(panel, image, (count - len(image), count, count, count - len(image)))
    if named:
        sides = {name: at for name, at in (("left", left / 2), ("right", (left + count) / 2)) if 0 < at < count}
        panel.set_xticks(list(sides.values()), list(sides))
        panel.set_yticks(list(sides.values()), list(sides), rotation=90, va="center")
        panel.tick_params(length=0)


def strongest(matrix: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The (edges, 2) ends and the weights of the strongest edges that are not NaN, weakest first."""
    ends = np.argwhere(np.triu(np.isfinite(matrix), 1))
    order = np.argsort(matrix[ends[:, 0], ends[:, 1]], kind="stable")[-most:]
    return ends[order], matrix[ends[order, 0], ends[order, 1]]


def draw_circle(panel: Any, parcels: Atlas, ends: np.ndarray, weights: np.ndarray, colours: ScalarMappable) -> None:
    """The left hemisphere runs down the left side, and the right mirrors it."""
    left = np.array([parcel.hemisphere == "LH" for parcel in parcels])
    along = np.empty(len(parcels))
    for side in (left, ~left):
        along[side] = np.linspace(0.06, np.pi - 0.06, side.sum())
    sites = np.column_stack([np.where(left, -1, 1) * np.sin(along), np.cos(along)])
    codes = [Path.MOVETO, Path.CURVE3, Path.CURVE3]
    arcs = [Path([sites[one], 0.15 * (sites[one] + sites[other]), sites[other]], codes) for one, other in ends]
    panel.add_collection(PathCollection(arcs, facecolors="none", edgecolors=colours.to_rgba(weights), linewidths=0.6))
    panel.scatter(*(1.04 * sites.T), c=parcel_colours(parcels), s=min(12, 1800 / len(parcels)), linewidths=0)
    for x, text in ((-1.05, "left"), (1.05, "right")):
        panel.text(x, 1.02, text, ha="left" if x < 0 else "right", size="small")
    panel.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect="equal")
