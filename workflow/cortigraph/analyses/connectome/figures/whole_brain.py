"""The whole brain's markers at a glance, significant or not: a forest plot, and scatter plots against a score."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any

from matplotlib.lines import Line2D

from cortigraph.analyses.connectome.figures.findings import figure_values
from cortigraph.analyses.connectome.figures.subjects import SubjectPanels, readable
from cortigraph.analyses.connectome.finding_groups import score_figure
from cortigraph.analyses.connectome.findings import Finding, Summary, read_estimates
from cortigraph.analyses.connectome.report.places import NODES
from cortigraph.analyses.connectome.report.sentences import capitalised, subject_of
from cortigraph.drawing.colours import PALETTE
from cortigraph.drawing.style import (
    SMALL,
    Drawing,
    canvas,
    legend_above,
    legend_height,
    lines,
    width,
    word_width,
    wrapped,
)
from cortigraph.markers import FamilyKey
from cortigraph.report.wording import series
from cortigraph.store.datasets import rows_with
from cortigraph.store.study import Results

FOREST = "whole_brain"
_COLUMNS = ("contrast", "condition", "space", "band", "measure", "quantity", "d", "d_low", "d_high", "p_study")


def whole_brain_figures(results: Results, comparisons: Sequence[Summary], alpha: float) -> Iterator[Drawing]:
    estimates = [(one, own) for one in comparisons if (own := read_estimates(results.root, one))]
    if estimates:
        yield _forest(estimates, comparisons, alpha)
    for comparison, own in estimates:
        if comparison.numbers and not comparison.follows:
            yield _scatter(results, comparison, own)


def _panels(keys: Sequence[FamilyKey]) -> Mapping[str, dict[FamilyKey, str]]:
    """By title, the label of each row."""
    panels: dict[str, dict[FamilyKey, str]] = {}
    for key in sorted(keys, key=lambda key: (bool(key.measure), "band" not in key.marker.dims)):
        by_band, label = "band" in key.marker.dims, key.label.removeprefix("the ")
        panels.setdefault(capitalised(key.title) if by_band else "Spectrum", {})[key] = (
            str(key.band) if by_band else label
        )
    return panels


def _forest(
    estimates: Sequence[tuple[Summary, list[Finding]]], comparisons: Sequence[Summary], alpha: float
) -> Drawing:
    panels = _panels([*{finding.key: None for _, own in estimates for finding in own}])
    labels = {key: wrapped(label, lines(8)) for rows in panels.values() for key, label in rows.items()}
    least = lines(5) + SMALL * word_width(labels.values())
    rows = -(-len(panels) // max(int(width() / least), 1))
    columns, names = -(-len(panels) // rows), [subject_of(one, comparisons) for one, _ in estimates]
    step = lines(max(0.45 * len(estimates) + 0.3, SMALL * (0.2 + max(map(len, map(str.splitlines, labels.values()))))))
    figure = canvas(rows * (step * max(map(len, panels.values())) + lines(3.5)) + lines(1.5) + legend_height(names))
    looks, axes = list(zip(estimates, cycle(PALETTE[:6]), cycle("osD^v"), strict=False)), list[Any]()
    for title, keys in panels.items():
        axes.append(panel := figure.add_subplot(rows, columns, len(axes) + 1, sharex=axes[0] if axes else None))
        for at, ((_, own), colour, marker) in enumerate(looks):
            for finding in (finding for finding in own if finding.key in keys):
                place = [*keys].index(finding.key) + 0.75 * ((at + 0.5) / len(looks) - 0.5)
                face = colour if finding.p_study <= alpha else "white"
                panel.plot([finding.d_low, finding.d_high], [place] * 2, color=colour, linewidth=0.7)
                panel.plot(finding.d, place, marker, color=colour, markerfacecolor=face, markersize=3, mew=0.6)
        for place in range(0, len(keys), 2):
            panel.axhspan(place - 0.5, place + 0.5, color="0.95", linewidth=0, zorder=0)
        panel.axvline(0, color="0.4", linewidth=0.5, zorder=1)
        panel.set_yticks(range(len(keys)), [labels[key] for key in keys])
        panel.set(ylim=(len(keys) - 0.5, -0.5), title=wrapped(title, width() / columns - lines(2)))
        panel.locator_params(axis="x", nbins=3)
        panel.tick_params(axis="y", length=0)
    figure.supxlabel("effect size d", size="small")
    legend_above(figure, [Line2D([], [], color=colour, marker=marker, ms=3) for _, colour, marker in looks], names)
    findings = [finding for _, own in estimates for finding in own]
    marks = "Filled marks are significant" if any(one.p_study <= alpha for one in findings) else "None is significant"
    nodes = series(dict.fromkeys(f"{NODES[one.space]}s" for one in findings), "or")
    caption = f"Cohen's d of the means over all {nodes}, with its 95% interval, which is not corrected. "
    caption += f"{marks} after correction for all tests."
    caption += " A slope is per standard deviation of its score." if any(one.numbers for one, _ in estimates) else ""
    caption += " For an F test, d is twice Cohen's f." if any(one.effects > 1 for one, _ in estimates) else ""
    table = [{column: getattr(finding, column) for column in _COLUMNS} for finding in findings]
    return Drawing(FOREST, "Markers of the whole brain", caption, table, figure, section=FOREST)


def _scatter(results: Results, comparison: Summary, estimates: Sequence[Finding]) -> Drawing:
    values, dots = figure_values(results, name := score_figure(comparison.label)), SubjectPanels(comparison)
    rows = -(-len(estimates) // max(int(width() / (dots.width - lines(1.5))), 1))
    columns = -(-len(estimates) // rows)
    figure, table = canvas(rows * (lines(7.5) + dots.depth) + dots.legend), []
    order = [key for keys in _panels([finding.key for finding in estimates]).values() for key in keys]
    for at, finding in enumerate(sorted(estimates, key=lambda finding: order.index(finding.key)), 1):
        (offset, unit), panel = readable(results, finding), figure.add_subplot(rows, columns, at)
        own = rows_with(values, feature=finding.key.label).assign(shown=values.value + offset)
        dots.draw(panel, own)
        panel.set_title(wrapped(finding.key.label.removeprefix("the "), width() / columns - lines(1)), size="small")
        panel.set_ylabel(wrapped(unit, lines(6) / SMALL), size="small")
        table += own.drop(columns="figure").to_dict("records")
    dots.name_levels(figure, panel)
    title = f"Markers of the whole brain against {comparison.predictor}"
    return Drawing(name, title, dots.caption, table, figure, section="scores")
