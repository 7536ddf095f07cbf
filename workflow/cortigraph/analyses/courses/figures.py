"""Time courses with their uncertainty, for `dynamic` and `ieeg`."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from cortigraph.drawing.colours import PALETTE
from cortigraph.drawing.style import canvas, colours_of, lines, names_of, width, wrapped
from cortigraph.store.arrays import Arrays
from cortigraph.store.migration import upgraded_cluster
from cortigraph.store.tables import MISSING, number, read_rows

_OTHERS = ("black", "0.5", "0.75", "#5e3c99", "#8c510a", "#b2abd2")


class GroupCourses:
    """A group's file. A line is a condition and a kind of trial."""

    def __init__(self, path: Path) -> None:
        with Arrays(path) as stored:
            names = ("condition", "kind", "estimator", "band", "series")
            self.conditions, self.kinds, self.methods, self.bands, self.series = map(stored.labels, names)
            self.times, self.values = stored["time"], {name: stored[name] for name in stored.variables()}
        present = np.isfinite(self.values["value"]).any(axis=(2, 3, 4, 5))
        self.lines = [(int(condition), int(kind)) for condition, kind in np.argwhere(present)]
        self.subjects = int(np.nanmax(self.values["value_subjects"]))

    def label(self, line: tuple[int, int]) -> str:
        condition, kind = names_of([self.conditions[line[0]], self.kinds[line[1]]])
        if len(self.kinds) == 1 and (len(self.conditions) > 1 or self.kinds == ["continuous"]):
            return condition
        return kind + (f" ({condition})" if len(self.conditions) > 1 else "")

    def colour(self, index: int) -> str:
        """Of a line. Only one that is a whole condition can have the user's."""
        if len(self.kinds) == 1:
            return colours_of(self.conditions)[self.conditions[self.lines[index][0]]]
        return PALETTE[index % len(PALETTE)]

    @property
    def uncertainty(self) -> str:
        if self.subjects > 1:
            return f"The mean and its standard error over up to {self.subjects} subjects"
        return (
            "One subject" if self.kinds == ["continuous"] else "One subject's mean and its standard error over trials"
        )

    def significant(self, path: Path, alpha: float, **wanted: str) -> list[dict[str, str]]:
        """The clusters of a table to mark, heaviest first: the group's, and those of a condition's lone subject."""
        counts = zip(self.conditions, self.values["value_subjects"], strict=True)
        alone = {condition for condition, own in counts if not (own > 1).any()}
        rows = (row for row in read_rows(path, **wanted) if row["subject"] == MISSING or row["condition"] in alone)
        rows = (row for row in map(upgraded_cluster, rows) if number(row["p_study"]) <= alpha)
        return sorted(rows, key=lambda row: -abs(number(row["mass"])))


def bars_text(clusters: Path, alpha: float) -> str:
    scope = (
        "all tests of the study" if "p_study" in next(read_rows(clusters), ["p_study"]) else "time, bands and series"
    )
    return f"Bars mark clusters with p ≤ {alpha:g} after correction for {scope}."


def course_grid(
    group: GroupCourses,
    name: str,
    panels: Mapping[str, tuple[str, str]],
    unit: str,
    clusters: Sequence[Mapping[str, str]],
    shared: bool = False,
) -> tuple[Figure, list[dict[str, Any]]]:
    """A row for each of `panels` (a title, and its method and series) and a column for each band.

    With `shared`, a row's bands have one scale.
    """
    columns = min(len(group.bands), max(int((width() - lines(4)) / 0.75), 1))
    columns = -(-len(group.bands) // (blocks := -(-len(group.bands) // columns)))
    tests = list(dict.fromkeys(_test(row) for row in clusters))
    per_line = max(int(width() / lines(16)), 1)
    legend = -(-(len(group.lines) + len(tests)) // per_line)
    size, height = (width() - lines(4)) / columns, min(max(width() / columns * 0.75, lines(6)), 1.5)
    figure = canvas(blocks * (len(panels) * height + lines(3)) + lines(2.5 + legend))
    axes = figure.subplots(blocks * len(panels), columns, sharex=True, sharey="row" if shared else False, squeeze=False)
    rows: list[dict[str, Any]] = []
    room = min(0.06 * len(tests), 0.4)
    for place, panel in np.ndenumerate(axes):
        title, (method, series) = list(panels.items())[place[0] % len(panels)]
        band = place[0] // len(panels) * columns + place[1]
        if band >= len(group.bands):
            panel.remove()
            continue
        about = {"estimator": method, "band": group.bands[band], "series": series}
        for index, line in enumerate(group.lines):
            at = (*line, group.methods.index(method), band, group.series.index(series))
            mean = group.values[name][at]
            error = group.values[f"{name}_error"][at]
            colour = group.colour(index)
            panel.fill_between(group.times, mean - error, mean + error, color=colour, alpha=0.25, linewidth=0)
            panel.plot(group.times, mean, color=colour, linewidth=0.7)
            who = {"condition": group.conditions[line[0]], "kind": group.kinds[line[1]]} | about
            rows += (who | {"time": t, name: m, "error": e} for t, m, e in zip(group.times, mean, error, strict=True))
        for cluster in (one for one in clusters if about.items() <= one.items()):
            level, span = tests.index(_test(cluster)), [number(cluster[end]) for end in ("start", "stop")]
            style = {"transform": panel.get_xaxis_transform(), "linewidth": 2, "solid_capstyle": "projecting"}
            panel.plot(span, [(level + 0.7) * room / len(tests)] * 2, color=_bar(group, tests[level], tests), **style)
        if group.times[0] < 0:
            panel.axvline(0, color="0.6", linewidth=0.4, zorder=0)
        panel.margins(x=0)
        panel.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10], prune="upper" if size < 1 else None))
        panel.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        panel.ticklabel_format(useOffset=False, style="plain")
        if place[0] % len(panels) == 0:
            panel.set_title(wrapped(group.bands[band], size))
        if place[1] == 0:
            panel.set_ylabel(wrapped(re.sub(r"\d+Networks_", "", title).replace("_", " "), height), size="small")
    for panel, (low, high) in [(panel, panel.get_ylim()) for panel in figure.axes]:
        panel.set_ylim(high - (high - low) / (1 - room), high)
    figure.supylabel(unit)
    axes[-1, 0].set_xlabel("time (s)")
    handles = [Line2D([], [], color=group.colour(n), label=group.label(one)) for n, one in enumerate(group.lines)]
    handles += [Line2D([], [], color=_bar(group, test, tests), linewidth=2, label=test) for test in tests]
    figure.legend(handles=handles, loc="outside lower center", ncols=per_line, fontsize="small")
    return figure, rows


def _test(row: Mapping[str, str]) -> str:
    return (
        row["test"]
        + (f", {row['kind']}" if row["kind"] not in (MISSING, "continuous") else "")
        + (f" ({row['condition']})" if row["condition"] != MISSING else "")
    )


def _bar(group: GroupCourses, test: str, tests: Sequence[str]) -> str:
    """A kind's change from its baseline has the kind's colour."""
    for index, (condition, kind) in enumerate(group.lines):
        if test == f"baseline, {group.kinds[kind]} ({group.conditions[condition]})":
            return group.colour(index)
    others = [one for one in tests if not one.startswith("baseline, ")] or tests
    return _OTHERS[others.index(test) % len(_OTHERS)] if test in others else "black"
