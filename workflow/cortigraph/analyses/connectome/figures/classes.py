"""The figures of Kušan (2022): wPLI and PLV in each class of pairs, for one subject's recordings."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.figures.diagnostics import CLASS_TITLES
from cortigraph.drawing.colours import PALETTE
from cortigraph.drawing.style import Drawing, lines, panels, width
from cortigraph.store.study import Entry
from cortigraph.store.tables import number, read_rows

_LABELS = {"wpli": "wPLI", "resultant": "PLV", "deviation": "circular deviation", "mean_phase": "mean phase"}
_INDICES = ("wpli", "resultant")
_SHORT = ("A", "B", "C near", "C lagged")


class _Cases:
    """A case is one band of one recording. `values` has each one's columns, with `class` as an index."""

    def __init__(self, entries: Sequence[Entry], space: str, bands: Sequence[str]) -> None:
        self.titles, self.rows, self.values = list[str](), list[dict[str, Any]](), list[dict[str, np.ndarray]]()
        self.about = f"Each pair of subject {entries[0].recording.subject} in {space} space"
        for entry, band in product(entries, bands):
            rows = list(read_rows(entry.files.of(names.PAIRS, space), band=band))
            self.titles.append(f"{entry.recording.condition}, {band}")
            self.values.append({name: np.array([number(row[name]) for row in rows]) for name in _LABELS})
            self.values[-1]["class"] = np.array([list(CLASS_TITLES).index(row["class"]) for row in rows])
            kept = ("band", "node_a", "node_b", "class", *_LABELS)
            self.rows += [{"condition": entry.recording.condition} | {key: row[key] for key in kept} for row in rows]


def class_figures(entries: Sequence[Entry], space: str, bands: Sequence[str]) -> Iterator[Drawing]:
    cases = _Cases(entries, space, bands)
    yield _boxes(cases)
    caption = f"{cases.about}."
    figure = _scatter(cases, "resultant", ["wpli"])
    yield Drawing("class_wpli_plv", "wPLI against PLV", caption, cases.rows, figure, section="phases")
    caption = f"{cases.about}. The deviation is a function of PLV."
    figure = _scatter(cases, "deviation", _INDICES)
    yield Drawing(
        "class_deviation", "wPLI and PLV against the deviation", caption, cases.rows, figure, section="phases"
    )
    caption = f"{cases.about}. The angle is the mean phase difference, and the radius runs from 0 to 1."
    figure = _scatter(cases, "mean_phase", _INDICES)
    yield Drawing("class_mean_phase", "wPLI and PLV by mean phase", caption, cases.rows, figure, section="phases")


def _boxes(cases: _Cases) -> Drawing:
    figure, axes = panels(cases.titles, lines(21), 0.6, 3)
    rows = []
    for panel, title, values in zip(axes, cases.titles, cases.values, strict=True):
        for (side, index), (kind, name) in product(enumerate(_INDICES), enumerate(CLASS_TITLES)):
            if len(own := values[index][values["class"] == kind]):
                shown = np.percentile(own, [0, 25, 50, 75, 100])
                place, colour = kind + 0.3 * (side - 0.5), PALETTE[4 + side]
                panel.vlines([place, place], shown[[0, 1]], shown[[4, 3]], colors=colour, linewidths=[0.6, 7])
                panel.plot(place, shown[2], "_", color="black", markersize=7)
                about = {"case": title, "class": name, "index": _LABELS[index], "pairs": len(own)}
                rows.append(about | dict(zip(("least", "q25", "median", "q75", "most"), shown, strict=True)))
        counts = np.bincount(values["class"], minlength=len(_SHORT))
        panel.set_xticks(range(len(_SHORT)), [f"{name}\n{n:,}" for name, n in zip(_SHORT, counts, strict=True)])
        panel.set(xlim=(-0.5, len(_SHORT) - 0.5), ylim=(0, 1.02))
    handles = [Line2D([], [], color=colour, linewidth=5) for colour in PALETTE[4:6]]
    figure.legend(handles, [_LABELS[index] for index in _INDICES], loc="outside lower center", ncols=2)
    caption = (
        f"{cases.about}: the range, quartiles and median, over the number of pairs. Class A is at 0 or π, B is "
        "uniform, and C is near the real axis or lagged."
    )
    return Drawing("class_values", "wPLI and PLV in each class", caption, rows, figure, section="phases")


def _scatter(cases: _Cases, x: str, indices: Sequence[str]) -> Figure:
    shown, polar = list(product(indices, zip(cases.titles, cases.values, strict=True))), x == "mean_phase"
    titles = [f"{_LABELS[y]}: " * polar + title for y, (title, _) in shown]
    options = {"projection": "polar"} if polar else {}
    figure, axes = panels(titles, lines(11), 1.1 if polar else 1, 3, **options)
    for panel, (y, (_, values)) in zip(axes, shown, strict=True):
        style = {"s": np.clip(1000 / len(values[x]), 0.5, 6), "linewidths": 0, "rasterized": len(values[x]) > 500}
        panel.scatter(values[x], values[y], c=np.array(PALETTE)[values["class"]], **style)
        if polar:
            panel.set_xticks(np.radians([0, 90, 180, 270]), ["0", "π/2", "π", "−π/2"])
            panel.set(ylim=(0, 1), yticks=[0.5], yticklabels=[])
            panel.tick_params(pad=-2)
            panel.grid(linewidth=0.3)
        else:
            panel.set(
                xlabel=_LABELS[x], ylabel=_LABELS[y], xlim=(0, 1.45 if x == "deviation" else 1.02), ylim=(0, 1.02)
            )
            panel.locator_params(nbins=3)
    handles = [Line2D([], [], color=colour, marker="o", markersize=3, ls="") for colour in PALETTE[: len(CLASS_TITLES)]]
    columns = 4 if width() > lines(40) else 2
    figure.legend(handles, list(CLASS_TITLES.values()), loc="outside lower center", ncols=columns)
    return figure
