"""One look for all figures, and files that come out the same every time."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from textwrap import fill
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import NullLocator
from matplotlib.transforms import Bbox

from cortigraph.errors import InputError, suggestion
from cortigraph.settings import FigureSettings
from cortigraph.store.names import FIGURES
from cortigraph.store.records import Record
from cortigraph.store.tables import write_table

_SAVING: dict[str, dict[str, Any]] = {
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},
}


@dataclass
class Drawing:
    """`rows` are the numbers shown. A table has `latex` in place of a figure."""

    name: str
    title: str
    caption: str
    rows: Iterable[Mapping[str, Any]]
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
    return fill(text, max(int(inches * 72 / (0.62 * float(matplotlib.rcParams["font.size"]))), 6))


def canvas(height: float, compressed: bool = False) -> Figure:
    """`compressed` keeps panels of a fixed shape together, in the middle."""
    return Figure(figsize=(width(), height), layout="compressed" if compressed else "constrained")


def panels(
    titles: Sequence[str], least: float, aspect: float = 1, extra: float = 0, **options: Any
) -> tuple[Figure, list[Any]]:
    """One panel per title, as many in a row as are at least `least` inches wide."""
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
            write_table(folder / f"{drawing.name}.tsv", drawing.rows)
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
