"""Rows and columns of frameless panels. Their places follow from the sizes of the texts, without a solver, and their
colour bars have no axes of their own: for so many panels, both took most of the time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.image import BboxImage
from matplotlib.layout_engine import LayoutEngine
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D, Bbox, BboxBase, TransformedBbox

from cortigraph.drawing.style import lines, width, word_width, wrapped

_WIDEST = 2.2
# In inches: around the figure and between panels, beside a text, a bar's thickness and its ticks' length.
_PAD, _NEAR, _BAR, _TICK = 0.09, 0.025, 0.075, 0.03


def grid(rows: Sequence[str], columns: Sequence[str], aspect: float = 1) -> tuple[Figure, np.ndarray]:
    """Under column titles, and beside row labels or below long ones. The height follows from what is put in."""
    layout, size = GridLayout(aspect), min((width() - lines(2.5)) / len(columns), _WIDEST)
    figure = Figure(figsize=(width(), 1), layout=layout)
    layout.axes = np.array([[figure.add_axes((0, 0, 1, 1)) for _ in columns] for _ in rows])
    for panel in layout.axes.flat:
        panel.set_axis_off()
    for panel, title in zip(layout.axes[0], columns, strict=True):
        heading(panel, wrapped(title, size))
    labels = [wrapped(label, size * aspect) for label in rows]
    layout.across = word_width(rows) > size * aspect or any(label.count("\n") > 1 for label in labels)
    style: dict[str, Any] = {"ha": "left", "va": "bottom"} if layout.across else {"ha": "right", "rotation": 90}
    labels = [wrapped(label, 0.7 * width()) for label in rows] if layout.across else labels
    layout.labels = [_text(figure, label, **style) for label in labels]
    return figure, layout.axes


def heading(panel: Any, text: str) -> None:
    panel.figure.get_layout_engine().above[panel] = _text(panel.figure, text, va="bottom")


def note(panel: Any, text: str, **style: Any) -> None:
    """Small print below a panel of any figure."""
    if isinstance(layout := panel.figure.get_layout_engine(), GridLayout):
        layout.below[panel] = _text(panel.figure, text, va="top", size="small", **style)
    else:
        panel.set_xlabel(text, size="small", labelpad=1, **style)


def colour_bar(
    figure: Figure, colours: ScalarMappable, axes: Any, label: str, side: str = "bottom", clipped: bool = False
) -> None:
    """A bar below a column of panels of any figure, or to the right of them. A `clipped` one has pointed ends."""
    axes, below, layout = list(np.ravel(axes)), side == "bottom", figure.get_layout_engine()
    ticks = MaxNLocator(2 if below else 4, min_n_ticks=2)
    if isinstance(layout, GridLayout):
        room = width() / layout.axes.shape[1] if below else len(layout.axes) * layout.aspect
        layout.bars.append(_Bar.of(figure, colours, axes, wrapped(label, max(room, 0.6)), ticks, below, clipped))
        return
    options: dict[str, Any] = {"shrink": 0.8, "aspect": 14, "pad": 0.02} if below else {"shrink": 0.6, "pad": 0.02}
    options |= {"extend": "both"} if clipped else {}
    bar: Any = figure.colorbar(colours, ax=axes, location=side, ticks=ticks, **options)
    bar.outline.set_visible(False)
    # matplotlib's own shades cost a vector file a whole page of pixels.
    bar.solids.set_visible(False)
    bar.ax.add_artist(_shades(colours, bar.ax.bbox, below))
    room = width() * axes[0].get_position().width if below else 0.8 * figure.get_figheight()
    bar.set_label(wrapped(label, max(room * 1.2, 0.6)), size="small")


@dataclass
class _Bar:
    """Drawn from 0 to 1 along and across it, which `place` maps to its `area` in inches."""

    panels: list[Any]
    below: bool
    place: Affine2D
    area: Bbox
    shares: np.ndarray
    numbers: list[Text]
    label: Text

    @classmethod
    def of(
        cls, figure: Figure, colours: Any, panels: list[Any], label: str, ticks: MaxNLocator, below: bool, clipped: bool
    ) -> "_Bar":
        low, high, place = colours.norm.vmin, colours.norm.vmax, Affine2D()
        values = np.array(ticks.tick_values(low, high))
        values = values[np.abs((values - low) / (high - low) - 0.5) < 0.5 + 1e-9]
        shares, frame = (values - low) / (high - low), place + figure.dpi_scale_trans
        figure.add_artist(_shades(colours, TransformedBbox(area := Bbox.unit(), figure.dpi_scale_trans), below))
        if clipped:
            ends = [[(0, 0), (0, 1), (-0.05, 0.5)], [(1, 0), (1, 1), (1.05, 0.5)]]
            figure.add_artist(PolyCollection(ends, facecolors=colours.cmap([0.0, 1.0]), linewidths=0, transform=frame))
        marks = [[(share, 1), (share, 1 + _TICK / _BAR)] for share in shares]
        figure.add_artist(LineCollection(marks, colors="black", linewidths=0.5, transform=frame))
        exact = (f".{n}f" for n in range(6) if np.allclose(values.round(n), values, 0, 1e-6 * (high - low)))
        form = next(exact, "g")
        style: dict[str, Any] = {"size": "small"} | ({"va": "top"} if below else {"ha": "left"})
        numbers = [_text(figure, f"{value:z{form}}".replace("-", "−"), **style) for value in values]
        return cls(
            panels, below, place, area, shares, numbers, _text(figure, label, rotation=90 * (not below), **style)
        )

    @property
    def depth(self) -> float:
        """From the panels to the far side of the label."""
        return self._label_distance + _extent([self.label], self.below)

    @property
    def _label_distance(self) -> float:
        return _PAD + _BAR + _TICK + _NEAR + _extent(self.numbers, self.below) + _NEAR

    def put(self, edge: float, middle: float, length: float) -> None:
        """Beyond the `edge` of its panels."""
        along, away = (np.array([1, 0]), np.array([0, -1])) if self.below else (np.array([0, 1]), np.array([1, 0]))
        start = (middle - length / 2) * along + edge * np.abs(away)
        self.place.set_matrix(np.vstack([np.transpose([length * along, _BAR * away, start + _PAD * away]), [0, 0, 1]]))
        self.area.set_points(np.sort(self.place.transform([(0, 0), (1, 1)]), axis=0))
        for share, number in zip(self.shares, self.numbers, strict=True):
            number.set_position(start + share * length * along + (_PAD + _BAR + _TICK + _NEAR) * away)
        self.label.set_position(start + length / 2 * along + self._label_distance * away)


class GridLayout(LayoutEngine):
    """A figure's legend goes at the bottom."""

    adjust_compatible = colorbar_gridspec = False

    def __init__(self, aspect: float) -> None:
        super().__init__()
        self.aspect, self.axes, self.across = aspect, np.empty((0, 0), object), False
        self.labels: list[Text] = []
        self.bars: list[_Bar] = []
        self.above, self.below = dict[Any, Text](), dict[Any, Text]()

    def execute(self, figure: Figure) -> None:
        count, whole = self.axes.shape[1], figure.get_figwidth()
        left = 0 if self.across else _extent(self.labels, False) + _NEAR
        right = max((bar.depth for bar in self.bars if not bar.below), default=0)
        size = min((whole - left - right - _PAD * (count + 1)) / count, _WIDEST)
        starts = (whole + left - right - count * (size + _PAD) + _PAD) / 2 + (size + _PAD) * np.arange(count)
        level = _PAD + sum(_extent([legend], True) + _PAD for legend in figure.legends)
        bottoms, height = dict[Any, float](), size * self.aspect
        for row, label in zip(self.axes[::-1], self.labels[::-1], strict=True):
            own = [(bar, list(row).index(bar.panels[-1])) for bar in self.bars if bar.below and bar.panels[-1] in row]
            level += max((bar.depth for bar, _ in own), default=0)
            for bar, column in own:
                bar.put(level, starts[column] + size / 2, 0.8 * size)
            level += _room([self.below[panel] for panel in row if panel in self.below])
            top = level + height + (_room([label]) if self.across else 0)
            label.set_position(
                (starts[0], level + height + _NEAR) if self.across else (starts[0] - _NEAR, level + height / 2)
            )
            for panel, start in zip(row, starts, strict=True):
                bottoms[panel] = level
                for texts, at in ((self.below, level - _NEAR), (self.above, top + _NEAR)):
                    if panel in texts:
                        texts[panel].set_position((start + size / 2, at))
            level = top + _room([self.above[panel] for panel in row if panel in self.above]) + _PAD
        for bar in (one for one in self.bars if not one.below):
            low, high = bottoms[bar.panels[-1]], bottoms[bar.panels[0]] + height
            bar.put(starts[-1] + size, (low + high) / 2, min(0.7 * (high - low), 2))
        figure.set_figheight(level)
        for (_, column), panel in np.ndenumerate(self.axes):
            panel.set_position(np.array([starts[column], bottoms[panel], size, height]) / np.tile([whole, level], 2))


def _shades(colours: Any, area: BboxBase, across: bool) -> BboxImage:
    image, shades = BboxImage(area, interpolation="nearest", origin="lower"), colours.cmap(range(256), bytes=True)
    image.set_data(shades[None] if across else shades[:, None])
    return image


def _text(figure: Figure, text: str, **style: Any) -> Text:
    style = {"ha": "center", "va": "center"} | style
    return figure.text(0, 0, text, transform=figure.dpi_scale_trans, **style)


def _extent(artists: Sequence[Any], upright: bool) -> float:
    """The greatest height or width, in inches."""
    return max((one.get_window_extent().size[int(upright)] / one.figure.dpi for one in artists), default=0)


def _room(texts: Sequence[Text]) -> float:
    return _extent(texts, True) + _NEAR * bool(texts)
