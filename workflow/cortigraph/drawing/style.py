"""One look for all figures, and files that come out the same every time."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Any

import matplotlib
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import NullLocator
from matplotlib.transforms import Bbox

from cortigraph.drawing.colours import PALETTE
from cortigraph.errors import InputError, suggestion
from cortigraph.settings import FigureSettings
from cortigraph.store.names import FIGURES
from cortigraph.store.records import Record
from cortigraph.store.tables import write_frame, write_table
from cortigraph.study.printed import given_for, printed

if TYPE_CHECKING:
    from pandas import DataFrame

_SAVING: dict[str, dict[str, Any]] = {
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},
}
# Small print, as a share of the usual size, and a letter's width as a share of that size.
SMALL, _LETTER = 0.833, 0.62
_SETTINGS = ContextVar("settings", default=FigureSettings())  # noqa: B039


@dataclass
class Drawing:
    """`rows` are the numbers shown, as a frame if they are many. A table has `latex` in place of a figure."""

    name: str
    title: str
    caption: str
    rows: "Iterable[Mapping[str, Any]] | DataFrame"
    figure: Figure | None = None
    latex: str | None = None
    section: str = "results"


@contextmanager
def styled(settings: FigureSettings) -> Iterator[None]:
    installed = font_manager.get_font_names()
    if settings.font.casefold() not in {name.casefold() for name in installed}:
        raise InputError(
            f"'figures.font': the font '{settings.font}' is not installed. {suggestion(settings.font, installed)}"
        )
    _SETTINGS.set(settings)
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(
            {
                "figure.figsize": (settings.width_mm / 25.4, 1),
                "font.family": list(dict.fromkeys([settings.font, "DejaVu Sans"])),
                "font.size": settings.font_size,
                "axes.titlesize": "medium",
                "figure.labelsize": "medium",
                "xtick.labelsize": "small",
                "ytick.labelsize": "small",
                "figure.constrained_layout.h_pad": 0.06,
                "figure.constrained_layout.w_pad": 0.06,
                "axes.linewidth": 0.5,
                "xtick.major.width": 0.5,
                "ytick.major.width": 0.5,
                "xtick.major.size": 2,
                "ytick.major.size": 2,
                "axes.spines.top": False,
                "axes.spines.right": False,
                "legend.frameon": False,
                "lines.linewidth": 0.8,
                "savefig.dpi": settings.dpi,
                # A dollar sign in a user's label is a dollar sign.
                "text.parse_math": False,
                "svg.fonttype": "none",
                "svg.hashsalt": "cortigraph",
                "pdf.fonttype": 42,
            }
        )
        yield


def width() -> float:
    """The figures' width in inches."""
    return float(matplotlib.rcParams["figure.figsize"][0])


def lines(count: float) -> float:
    """The height in inches of so many lines of text."""
    return count * float(matplotlib.rcParams["font.size"]) * 1.4 / 72


def wrapped(text: str, inches: float) -> str:
    return fill(text, max(int(inches / word_width("x") + 1e-6), 6))


def word_width(texts: Iterable[str]) -> float:
    """The inches that the longest word needs."""
    letters = max((len(word) for text in texts for word in text.split()), default=0)
    return letters * _LETTER * float(matplotlib.rcParams["font.size"]) / 72


def given_names() -> dict[str, str]:
    return _SETTINGS.get().names


def names_of(labels: Iterable[str]) -> list[str]:
    """Of conditions or groups, as the user wants them printed."""
    return [printed(label, given_names()) for label in labels]


def colours_of(labels: Sequence[str]) -> dict[str, str]:
    """Of conditions or groups. Those that the user gave none have the same in any order."""
    given = {label: given_for(label, _SETTINGS.get().colours) for label in labels}
    taken = {to_hex(colour) for colour in given.values() if colour}
    free = [colour for colour in PALETTE if to_hex(colour) not in taken] or PALETTE
    usual = dict(zip(sorted(label for label in labels if not given[label]), cycle(free), strict=False))
    return {label: given[label] or usual[label] for label in labels}


def legend_above(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    texts, columns = _legend(labels)
    options = {"fontsize": "small", "handlelength": 1.5, "handletextpad": 0.5, "columnspacing": 1.5}
    figure.legend(handles, texts, loc="outside upper center", ncols=columns, **options)


def legend_height(labels: Sequence[str]) -> float:
    texts, columns = _legend(labels)
    return lines(0.5 + -(-sum(text.count("\n") + 1 for text in texts) // columns))


def _legend(labels: Sequence[str]) -> tuple[list[str], int]:
    texts = [wrapped(label, (width() - lines(3)) / SMALL) for label in labels]
    each = SMALL * word_width(text.replace(" ", "_") for text in texts) + lines(2.2)
    rows = -(-len(texts) // max(int(width() / each), 1))
    return texts, -(-len(texts) // rows)


def canvas(height: float, compressed: bool = False) -> Figure:
    """`compressed` keeps panels of a fixed shape together, in the middle."""
    return Figure(figsize=(width(), height), layout="compressed" if compressed else "constrained")


def panels(
    titles: Sequence[str], least: float, aspect: float = 1, extra: float = 0, **options: Any
) -> tuple[Figure, list[Any]]:
    """One panel per title, as many in a row as are at least `least` inches wide."""
    least = max(least, word_width(titles) / 0.8)
    rows = -(-len(titles) // max(int(width() / least), 1))
    columns = -(-len(titles) // rows)
    size = min(width() / columns, 2 * least)
    figure = canvas(rows * size * aspect + lines(extra), compressed="projection" not in options and aspect > 0.8)
    axes = [figure.add_subplot(rows, columns, index + 1, **options) for index in range(len(titles))]
    for panel, title in zip(axes, titles, strict=True):
        panel.set_title(wrapped(title, 0.8 * size))
    return figure, axes


def bare(panel: Any) -> None:
    for axis in (panel.xaxis, panel.yaxis):
        axis.set(major_locator=NullLocator())
    panel.spines[:].set_visible(False)


def save_all(drawings: Iterable[Drawing], folder: Path, settings: FigureSettings) -> list[dict[str, Any]]:
    """Write each drawing's files, and return an index of them. `drawings` should draw when it is iterated."""
    index = []
    with styled(settings):
        for drawing in drawings:
            (write_frame if hasattr(drawing.rows, "columns") else write_table)(
                folder / f"{drawing.name}.tsv", drawing.rows
            )
            (folder / f"{drawing.name}.txt").write_text(f"{drawing.title}. {drawing.caption}\n", encoding="utf-8")
            if drawing.latex is not None:
                (folder / f"{drawing.name}.tex").write_text(drawing.latex, encoding="utf-8")
            if (figure := drawing.figure) is not None:
                settle(figure)
                for kind in settings.formats:
                    figure.savefig(folder / f"{drawing.name}.{kind}", **_SAVING[kind])
            formats = list(settings.formats) if drawing.figure is not None else ["tex"]
            index.append(
                {key: getattr(drawing, key) for key in ("name", "title", "caption", "section")} | {"formats": formats}
            )
    return index


def draw_step(drawings: Iterable[Drawing], root: Path, settings: FigureSettings, record: Record) -> None:
    """Save a step's figures, and list them in its record for the report."""
    record.facts = {"figures": save_all(drawings, root / FIGURES, settings)}
    record.summary = f"{record.step.replace('_', ' ')} drawn: {len(record.facts['figures'])}"


def settle(figure: Figure) -> None:
    """Lay the figure out once. Saving would do so again for each format, drawing everything twice."""
    FigureCanvasAgg(figure)
    if engine := figure.get_layout_engine():
        # Panels of a fixed shape can move after a pass, and push a title over the edge.
        for _ in range(4):
            engine.execute(figure)
            if not isinstance(engine, ConstrainedLayoutEngine) or all(
                figure.bbox_inches.contains(*corner) for corner in figure.get_tightbbox().corners()
            ):
                break
        figure.set_layout_engine(None)
        # The solver's last bits differ between runs, and SVG names its clip paths by a hash of them.
        for panel in figure.axes:
            panel.set_position(Bbox(panel.get_position(original=True).get_points().round(6)))
