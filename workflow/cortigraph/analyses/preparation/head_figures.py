"""The head that a recording's sources were estimated in, for checking by eye."""

import io
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cortigraph.drawing.colours import BAD, PALETTE, scale
from cortigraph.drawing.grid import colour_bar
from cortigraph.drawing.head_views import EXTENT, HEAD_VIEWS, places_in, shaded
from cortigraph.drawing.style import bare, canvas, lines, settle, styled, width
from cortigraph.report.html import embedded
from cortigraph.settings import FigureSettings
from cortigraph.store.arrays import Arrays

# Whatever the paper's style is.
_SCREEN = FigureSettings(width_mm=240, font_size=8.5, dpi=120)
_CUTS = ("from the right", "from behind", "from above")
_MARKS = {"dipoles": BAD, "inner skull": PALETTE[4], "outer skull": PALETTE[1], "scalp": PALETTE[2]}


def draw_head(
    panel: Any, surface: Mapping[str, np.ndarray], view: str, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Returns where the points lie in the panel, and which of them face the viewer."""
    seen, shade, centre = shaded(surface, view)
    panel.add_collection(PolyCollection(list(seen), facecolors=shade, linewidths=0, antialiased=False))
    panel.set(title=view, xlim=EXTENT[:2], ylim=EXTENT[2:], aspect="equal")
    return places_in(view, points - centre)


def head_figures(stored: Arrays, tissues: Sequence[Sequence[Any]]) -> dict[str, str]:
    """As sources of images."""
    found = {}
    with styled(_SCREEN):
        for name, figure in _figures(stored, tissues):
            settle(figure)
            figure.savefig(buffer := io.BytesIO(), format="png")
            found[name] = embedded(buffer.getvalue())
    return found


def _figures(stored: Arrays, tissues: Sequence[Sequence[Any]]) -> Iterator[tuple[str, Figure]]:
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
