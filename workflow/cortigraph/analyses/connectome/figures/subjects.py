"""Panels with a dot for each subject: by level, or against a score."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from cortigraph.analyses.connectome.findings import Finding, Summary
from cortigraph.analyses.connectome.stored import signal_unit
from cortigraph.drawing.colours import decibels
from cortigraph.drawing.style import SMALL, colours_of, legend_above, lines, width, word_width, wrapped
from cortigraph.store.study import Results


class SubjectPanels:
    """One needs `width` inches, and `depth` more than its height for the names below it and `legend` for any above."""

    def __init__(self, comparison: Summary) -> None:
        self.comparison, self.colours = comparison, colours_of(comparison.levels)
        names, count = comparison.printed(comparison.levels), len(comparison.levels)
        each = max(SMALL * word_width(names) + lines(0.4), lines(3))
        self.upright = count * each > width() - lines(6)
        room = max(word_width(names), lines(12)) if self.upright else each / SMALL
        self.labels = [wrapped(name, room) for name in names]
        rows = max(label.count("\n") + 1 for label in self.labels)
        self.width = lines(5) + count * (lines(0.2 + rows) if self.upright else each)
        self.depth = SMALL * word_width(line.replace(" ", "_") for line in self.labels) if self.upright else lines(rows)
        self.by_level = bool(comparison.numbers) and not comparison.changing and count > 1
        self.legend = lines(count) if self.by_level else 0
        if comparison.numbers:
            self.width, self.depth = max(lines(11), SMALL * word_width(comparison.numbers)), lines(2)

    @property
    def caption(self) -> str:
        comparison = self.comparison
        centred = ", minus their own mean and that of the level" if comparison.changing else ""
        adjusted = comparison.covariates or (comparison.model and comparison.model != ":".join(comparison.test))
        line = ("each line a level's slope" if self.by_level else "the line their slope") if comparison.numbers else ""
        plain = " Neither is adjusted for other terms." if adjusted else ""
        return f"Each dot is a subject's value{centred}, and {line or 'each bar a mean'}.{plain}"

    def draw(self, panel: Any, values: pd.DataFrame, column: str = "shown") -> None:
        values = values.dropna(subset=column).assign(x=0.0, y=lambda frame: frame[column])
        panel.locator_params(axis="y", nbins=4)
        (self._slopes if self.comparison.numbers else self._levels)(panel, values)

    def name_levels(self, figure: Figure, panel: Any) -> None:
        if self.by_level:
            legend_above(figure, panel.collections, self.comparison.printed(self.comparison.levels))

    def _levels(self, panel: Any, values: pd.DataFrame) -> None:
        for at, (level, colour) in enumerate(self.colours.items()):
            here = values.level == level
            values.loc[here, "x"] = at + np.linspace(-0.15, 0.15, here.sum())
            panel.scatter(values.x[here], values.y[here], s=_size(here.sum()), color=colour, linewidths=0, zorder=3)
            panel.plot([at - 0.27, at + 0.27], [values.y[here].mean()] * 2, color="0.15", linewidth=1.2, zorder=4)
        links = [own[["x", "y"]].to_numpy() for _, own in values.groupby("subject", observed=True) if len(own) > 1]
        panel.add_collection(LineCollection(links, colors="0.7", linewidths=0.4))
        panel.set_xlim(-0.5, len(self.labels) - 0.5)
        panel.set_xticks(range(len(self.labels)), self.labels, rotation=90 if self.upright else 0)

    def _slopes(self, panel: Any, values: pd.DataFrame) -> None:
        points = values[["predictor", "y"]]
        for column in ("subject", "level") if self.comparison.changing else ():
            points = points - points.groupby(values[column], observed=True).transform("mean")
        parts: Sequence[pd.DataFrame] = [points[values.level == level] for level in self.colours]
        for part, colour in zip(parts if self.by_level else [points], self.colours.values(), strict=False):
            panel.scatter(part.predictor, part.y, s=_size(len(part)), color=colour, linewidths=0)
            if (ends := part.predictor.agg(["min", "max"]).to_numpy())[0] < ends[1]:
                fitted = np.polyval(np.polyfit(part.predictor, part.y, 1), ends)
                panel.plot(ends, fitted, color=colour if self.by_level else "0.15")
        panel.set_xlabel(wrapped(self.comparison.predictor, self.width / SMALL), size="small")
        panel.locator_params(axis="x", nbins=3)


def readable(results: Results, finding: Finding) -> tuple[float, str]:
    """What to add to a value to have it in a unit that readers know, and that unit."""
    if not finding.key.marker.is_level:
        return 0, finding.key.marker.unit
    offset, unit = decibels(np.array(1), signal_unit(results, finding.space))
    return float(offset), unit


def _size(count: int) -> float:
    return float(np.clip(160 / max(count, 1), 3, 8))
