"""The head that a recording's sources were estimated in, for checking by eye."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cortigraph.drawing.style import BAD, PALETTE, bare, canvas, colour_bar, lines, scale, width
from cortigraph.head.surfaces import middle
from cortigraph.store.arrays import Arrays

# Each view's directions to the right, upward and towards the viewer.
HEAD_VIEWS = {
    "left": [[0, -1, 0], [0, 0, 1], [-1, 0, 0]],
    "front": [[-1, 0, 0], [0, 0, 1], [0, 1, 0]],
    "right": [[0, 1, 0], [0, 0, 1], [1, 0, 0]],
    "above": [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
}
_CUTS = ("from the right", "from behind", "from above")
_MARKS = {"dipoles": BAD, "inner skull": PALETTE[4], "outer skull": PALETTE[1], "scalp": PALETTE[2]}


def draw_head(
    panel: Any, surface: Mapping[str, np.ndarray], view: str, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Returns where the points lie in the panel, and which of them face the viewer."""
    frame, corners = np.array(HEAD_VIEWS[view]), surface["rr"][surface["tris"]]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-30)
    centre = np.r_[middle(dict(surface))[:2], surface["rr"][:, 2].max() - 0.1]
    normals *= np.sign((normals * (corners[:, 0] - centre)).sum())
    seen, facing = (corners - centre) @ frame.T, normals @ frame[2]
    order = np.argsort(seen[..., 2].mean(axis=1))
    order = order[facing[order] > 0]
    shade = (0.62 + 0.33 * facing[order, None]) * [1, 0.97, 0.94]
    panel.add_collection(PolyCollection(list(seen[order, :, :2]), facecolors=shade, linewidths=0, antialiased=False))
    panel.set(title=view, xlim=(-0.125, 0.125), ylim=(-0.13, 0.12), aspect="equal")
    places = (points - centre) @ frame.T
    return places[:, :2], places[:, 2] > -0.05 * np.linalg.norm(places, axis=1)


def head_figures(stored: Arrays, tissues: Sequence[Sequence[Any]]) -> Iterator[tuple[str, Figure]]:
    if "electrodes" in stored:
        yield "coregistration", _coregistration(stored)
    if "marks" in stored:
        yield "sections", _sections(stored, tissues)


def _coregistration(stored: Arrays) -> Figure:
    figure, residuals = canvas(0.26 * width()), 1000 * stored["residuals"]
    axes, colours = figure.subplots(1, len(HEAD_VIEWS)), scale(np.r_[0, 10, residuals])
    for panel, view in zip(axes, HEAD_VIEWS, strict=True):
        places, seen = draw_head(
            panel, {"rr": stored["scalp"], "tris": stored["triangles"]}, view, stored["electrodes"]
        )
        panel.scatter(*places[seen].T, s=12, c=colours.to_rgba(residuals[seen]), linewidths=0)
        bare(panel)
    colour_bar(figure, colours, axes, "from the scalp (mm)", "right")
    return figure


def _sections(stored: Arrays, tissues: Sequence[Sequence[Any]]) -> Figure:
    layers = [name for name in ("t1", "labels") if name in stored] or [""]
    figure = canvas(len(layers) * width() / 3 + lines(3 + len(tissues) // 6))
    marks, palette = stored["marks"], colormaps["Set3"](np.arange(len(tissues)) % 12)
    for row, layer in zip(figure.subplots(len(layers), 3, squeeze=False), layers, strict=True):
        for cut, (panel, title) in enumerate(zip(row, _CUTS, strict=True)):
            if layer == "t1":
                panel.imshow(stored[layer][cut], "gray", vmax=np.percentile(stored[layer], 99), origin="lower")
            elif layer == "labels":
                image = np.ones((*stored[layer].shape[1:], 4))
                for (label, *_), colour in zip(tissues, palette, strict=True):
                    image[stored[layer][cut] == label] = colour
                panel.imshow(image, origin="lower", interpolation="nearest")
            for kind, colour in enumerate(list(_MARKS.values())[: 1 if layer == "labels" else None]):
                points = marks[(marks[:, 0] == cut) & (marks[:, 1] == kind), 2:]
                panel.scatter(*points.T, s=3, color=colour, linewidths=0)
            panel.set(title=title, aspect="equal", xlim=(0, 199), ylim=(0, 199))
            bare(panel)
    shown = list(_MARKS.items())[: 1 if layers == ["labels"] else None]
    handles: list[Any] = [Line2D([], [], color=colour, marker=".", linestyle="", label=name) for name, colour in shown]
    handles += [Patch(color=colour, label=name) for (_, name, _), colour in zip(tissues, palette, strict=True)]
    figure.legend(handles=handles, loc="outside lower center", ncols=6)
    return figure
