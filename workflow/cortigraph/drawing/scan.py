"""A scan from five sides, with the name that each marker got."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from scipy.ndimage import minimum_filter

from cortigraph.drawing.colours import BAD, PALETTE
from cortigraph.drawing.head_views import HEAD_VIEWS
from cortigraph.drawing.pixels import show
from cortigraph.drawing.style import bare, canvas, width
from cortigraph.reading.scalp import CENTRE, moved
from cortigraph.scan.electrodes import Located
from cortigraph.scan.mesh import Scan

_VIEWS = HEAD_VIEWS | {"back": [[1, 0, 0], [0, 0, 1], [0, -1, 0]]}
_HALF, _PIXELS = 0.135, 240
_MARKS = {
    "named": ("o", PALETTE[2]),
    "doubtful": ("s", PALETTE[1]),
    "missing, and expected here": ("x", BAD),
    "a marker without a name": ("D", PALETTE[3]),
}


def scan_figure(scan: Scan, found: Located) -> Figure:
    figure, missing = canvas(0.68 * width()), np.isnan(found.points[:, 0])
    *axes, key = figure.subplots(2, 3).flat
    sites = np.vstack([np.where(missing[:, None], found.expected, found.points), found.spare])
    kinds = np.r_[np.where(missing, 2, [name in found.doubts for name in found.names]), [3] * len(found.spare)]
    surface, sites = (moved(points, found.frame) - CENTRE + [0, 0, 0.01] for points in (scan.points, sites))
    for panel, (title, view) in zip(axes, _VIEWS.items(), strict=True):
        bare(panel)
        panel.set_title(f"from the {title}".replace("the above", "above"))
        show(panel, _picture(surface @ np.transpose(view), scan.colours), (-_HALF, _HALF, -_HALF, _HALF))
        places = sites @ np.transpose(view)
        facing = places[:, 2] > 0.45 * np.linalg.norm(places, axis=1)
        for kind, (shape, colour) in enumerate(_MARKS.values()):
            panel.plot(*places[facing & (kinds == kind), :2].T, shape, color=colour, fillstyle="none", markersize=7)
        for at in np.flatnonzero(facing[: len(found.names)]):
            label = panel.text(places[at, 0], places[at, 1] + 0.005, found.names[at], ha="center", size="x-small")
            label.set_path_effects([withStroke(linewidth=1.5, foreground="white")])
    key.set_axis_off()
    handles = [Line2D([], [], marker=shape, color=colour, ls="", fillstyle="none") for shape, colour in _MARKS.values()]
    key.legend(handles, list(_MARKS), loc="center", title="Is the face in the view from the front?")
    return figure


def _picture(points: np.ndarray, colours: np.ndarray) -> np.ndarray:
    """The nearest point's colour in each pixel, unless it is on the far side and only shows through a gap."""
    order = np.flatnonzero(np.abs(points).max(axis=1) < _HALF)
    order = order[np.argsort(points[order, 2])]
    columns, rows = ((points[order, :2] * [1, -1] / _HALF + 1) / 2 * _PIXELS).astype(int).clip(0, _PIXELS - 1).T
    image, depth = np.full((_PIXELS, _PIXELS, 4), 255, np.uint8), np.full((_PIXELS, _PIXELS), np.inf)
    image[rows, columns, :3], depth[rows, columns] = 255 * colours[order], -points[order, 2]
    image[depth > minimum_filter(depth, 3) + 0.03] = 255
    return image
