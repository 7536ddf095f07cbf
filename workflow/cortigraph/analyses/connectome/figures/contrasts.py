"""The figures of each contrast, and one for each group of findings: where it is, and each subject's values."""

from collections.abc import Iterable, Iterator
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.patheffects import withStroke

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.findings import Finding, FindingGroup, Summary, read_groups, read_summaries
from cortigraph.analyses.connectome.stored import edge_tests, group_spaces, read_tests
from cortigraph.analyses.job import Job
from cortigraph.connectivity.asymmetric import EVERY_MEASURE, leakage_last
from cortigraph.connectivity.measures import MEASURES
from cortigraph.cortex import parcel_centres
from cortigraph.drawing.brain import VIEWS, draw_cortex
from cortigraph.drawing.colours import BAD, PALETTE, band_titles, scale, t_scale
from cortigraph.drawing.glass import GLASS_VIEWS, draw_glass
from cortigraph.drawing.grid import colour_bar, grid, note
from cortigraph.drawing.matrix import draw_matrix, network_legend
from cortigraph.drawing.scalp import Scalp
from cortigraph.drawing.style import Drawing, bare, canvas, draw_step, lines, width, wrapped
from cortigraph.graphs.thresholds import threshold_labels
from cortigraph.report.wording import series
from cortigraph.store.datasets import read_dataset, read_frame, rows_with
from cortigraph.store.records import study_record
from cortigraph.store.study import Results
from cortigraph.store.tables import MISSING

_UNPLACED = "The cap has too few electrodes for a claim about a single edge or parcel."
_MOST_GHOSTS = 400
# The brain's width, as a share of its length.
_NARROW = 0.78
_COLOURS = {1: BAD, -1: PALETTE[0]}


class NodeMaps:
    """`marks` and `view` are for captions."""

    def __init__(self, results: Results, space: str) -> None:
        stored = read_dataset(results.root / names.MEAN.format(space), ["power", "position"])
        self.nodes, self.atlas = stored.node.values, results.parcels(space)
        self.scalp = None if self.atlas else Scalp(stored.position.values)
        self.marks = "White dots mark the sensors" if self.scalp else "Full colour marks the parcels"
        self.view = "The nose is up." if self.scalp else VIEWS

    def draw(self, panel: Any, tests: pd.DataFrame, column: str, colours: ScalarMappable, alpha: float) -> None:
        tests = tests.set_index("feature").loc[self.nodes]
        values, significant = tests[column].to_numpy(), tests.p_study.to_numpy() <= alpha
        if self.scalp:
            self.scalp.draw_map(panel, values, colours)
            self.scalp.draw_sites(panel, significant, s=6, color="white", edgecolors="black", linewidths=0.4)
        else:
            draw_cortex(self.atlas, panel, values, colours, faded=~significant & tests.p_study.notna().any())


def run(job: Job) -> None:
    draw_step(contrast_figures(Results(job.root)), job.target, job.config.figures, job.record)


def contrast_figures(results: Results) -> Iterator[Drawing]:
    alpha = study_record(results.root, "statistics").recipe["settings"]["statistics"]["alpha"]
    maps, tests = {space: NodeMaps(results, space) for space in group_spaces(results)}, read_tests(results.root)
    for comparison in read_summaries(results.root):
        nodes = rows_with(tests, contrast=comparison.contrast, condition=comparison.condition, level="node")
        for group in read_groups(results.root, comparison):
            yield finding_figure(results, comparison, group, nodes, maps.get(group.shown[0].space), alpha)
        if space := next((space for space in maps if space in comparison.spaces), None):
            yield _edges(results, comparison, space, alpha)
            yield _nodes(results, comparison, rows_with(nodes, space=space), maps[space], alpha)


def _colours(comparison: Summary, values: np.ndarray) -> ScalarMappable:
    return scale(np.array([0, max(np.nanpercentile(values, 95), 8)])) if comparison.effects > 1 else t_scale(values)


def _caption(comparison: Summary, marked: str, alpha: float, measures: Iterable[str], layout: str = "") -> str:
    scope = "the study" if comparison.study_wide else "this contrast at this level"
    leaky = [MEASURES[name].label for name in measures if MEASURES[name].caution]
    marks = f"{marked} with p ≤ {alpha:g} after correction for all tests of {scope}." if marked else _UNPLACED
    what = f"{comparison.statistic} of {comparison.effect} ({comparison.design}, {comparison.subjects} subjects)."
    return f"{what}{layout} {marks}" + (f" Leakage and power alone move {series(leaky)}." if leaky else "")


def _edges(results: Results, comparison: Summary, space: str, alpha: float) -> Drawing:
    shown, atlas = [comparison.statistic, "p_max", "p_study"], results.parcels(space)
    stored = read_dataset(results.root / names.EDGES.format(label=comparison.label, space=space), shown)[shown]
    ordered = stored.sel(measure=(measures := leakage_last(stored.measure.values)))
    t, significant = ordered[comparison.statistic].values, ordered.p_study.values <= alpha
    figure, axes = grid([MEASURES[measure].label for measure in measures], band_titles(results.config.bands), 1)
    colours, upper = _colours(comparison, t), np.triu(np.ones(t.shape[2:], bool), 1)
    for place in np.ndindex(t.shape[:2]):
        draw_matrix(axes[place], np.where(upper & ~significant[place], np.nan, t[place]), colours, atlas)
        count = significant[place][upper].sum()
        text = f"{count:,} hold" if count > 1 else f"{count or 'none'} holds"
        note(
            axes[place],
            text if np.isfinite(ordered.p_study.values[place]).any() else "",
            weight="bold" if count else None,
        )
    colour_bar(figure, colours, axes, comparison.statistic, "right", clipped=True)
    network_legend(figure, atlas)
    table = stored.to_dataframe(["measure", "band", "node_a", "node_b"])[np.broadcast_to(upper, t.shape).ravel()]
    caption = _caption(
        comparison,
        "Above it, those" if comparison.has_places else "",
        alpha,
        measures,
        f" Below the diagonal, all edges in {space} space.",
    )
    name, rows = f"contrast_{comparison.label}_edges", table.reset_index().to_dict("records")
    return Drawing(name, f"{comparison.title}: edges", caption, rows, figure, section="contrasts")


def _nodes(results: Results, comparison: Summary, tests: pd.DataFrame, maps: NodeMaps, alpha: float) -> Drawing:
    first = [MISSING, threshold_labels(results.config.graph)[0]]
    tests = tests[tests.quantity.isin(["power_db", "strength"]) & tests.threshold.isin(first)]
    measures = leakage_last(measure for measure in tests.measure.unique() if measure != MISSING)
    labels = ["Power", *(f"{MEASURES[measure].label} strength" for measure in measures)]
    figure, axes = grid(labels, band_titles(results.config.bands), 0.72 if maps.atlas else 0.95)
    colours = _colours(comparison, tests[comparison.statistic].to_numpy())
    for row, measure in zip(axes, [None, *measures], strict=True):
        for panel, band in zip(row, results.config.bands, strict=True):
            maps.draw(panel, rows_with(tests, measure=measure, band=band), comparison.statistic, colours, alpha)
    colour_bar(figure, colours, axes, comparison.statistic, "right", clipped=True)
    rows = tests[["quantity", "measure", "band", "feature", comparison.statistic, "p_max", "p_study"]]
    marks = maps.marks if comparison.has_places or maps.scalp else ""
    caption = f"{_caption(comparison, marks, alpha, measures)} {maps.view}"
    name, title = f"contrast_{comparison.label}_nodes", f"{comparison.title}: nodes"
    return Drawing(name, title, caption, rows.to_dict("records"), figure, section="contrasts")


def finding_figure(
    results: Results, comparison: Summary, group: FindingGroup, nodes: pd.DataFrame, maps: NodeMaps | None, alpha: float
) -> Drawing:
    """`nodes` has the comparison's tests at that level."""
    values = rows_with(read_frame(results.root / names.FINDING_VALUES, ("value", "predictor")), figure=group.figure)
    if (first := group.shown[0]).level == "edge":
        figure, caption = _lead_edges(results, comparison, group.shown, values, alpha)
    else:
        figure, caption = _map(comparison, first, values, nodes, maps, alpha)
    caption += " Each dot is a subject's value"
    caption += " above chance" if first.key.kind in ("lagged", "cross-frequency") else ""
    caption += ", less their own mean and that of the level" if comparison.changing else ""
    caption += ", and the line their slope." if comparison.numbers else ", and the bar their mean."
    rows = values.drop(columns=["figure"] if comparison.numbers else ["figure", "predictor"]).to_dict("records")
    return Drawing(group.figure, f"{comparison.title}: {first.key.label}", caption, rows, figure, section=group.figure)


def _lead_edges(
    results: Results, comparison: Summary, leads: list[Finding], values: pd.DataFrame, alpha: float
) -> tuple[Figure, str]:
    tests, centres = edge_tests(results.root, comparison.label, leads[0]), parcel_centres(results.atlas)
    difference, significant = tests.difference.values, np.argwhere(np.triu(tests.p_study.values <= alpha))
    ghosts = significant[np.argsort(-np.abs(difference[*significant.T]), kind="stable")[:_MOST_GHOSTS]]
    faint, opacity = np.where(difference[*ghosts.T] > 0, *_COLOURS.values()), np.clip(len(ghosts) ** -0.5, 0.05, 0.3)
    figure, brains, panels = _layout(len(leads), max(len(comparison.levels) / 2, 2 if comparison.numbers else 1))
    for panel, (direction, title, shown) in zip(brains, GLASS_VIEWS, strict=True):
        bare(panel)
        draw_glass(panel, direction)
        panel.set_title(title, size="small")
        if direction != "x":
            panel.set_xlim(-_NARROW * 100, _NARROW * 100)
        panel.add_collection(LineCollection(list(centres[:, shown][ghosts]), colors=list(faint), alpha=opacity, lw=0.4))
        for number, lead in enumerate(leads, 1):
            _arrow(panel, centres[:, shown][tests.indexes["node_a"].get_indexer(lead.ends)], lead, str(number))
    for number, (panel, lead) in enumerate(zip(panels, leads, strict=True), 1):
        _subjects(panel, comparison, rows_with(values, feature=lead.feature), _COLOURS[lead.sign])
        panel.set_title(str(number), weight="bold")
        if panel.get_subplotspec().colspan.start == panels[0].get_subplotspec().colspan.start:
            panel.set_ylabel(wrapped(EVERY_MEASURE[str(lead.measure)].label, 1), size="small")
    colours = "all in orange" if comparison.effects > 1 else f"orange where {comparison.effect} is positive, else blue"
    behind = f"the {len(ghosts)} largest of the edges" if len(ghosts) < len(significant) else "all edges"
    return figure, (
        f"The lead edges, with {behind} that hold faint behind them: {colours}. An arrow starts at the end that leads. "
        "From behind and above, left is on the left."
    )


def _layout(count: int, room: float) -> tuple[Figure, list[Any], list[Any]]:
    """Three views, and a panel for each lead edge: beside them if there is room, and else below."""
    most = max(int(width() / lines(8.5 * room)), 2)
    if count <= most - 3 / room:
        figure = canvas(min(width() / (2.9 + 0.6 * room * count), lines(13)) + lines(3.5))
        axes = list(figure.subplots(1, 3 + count, width_ratios=[_NARROW, 1, _NARROW] + [0.35 * room] * count))
        return figure, axes[:3], axes[3:]
    rows = -(-count // most)
    columns = max(-(-count // rows), 2)
    figure = canvas(width() / 3.2 + rows * lines(9 + 3 * (room > 1.5)))
    places = figure.add_gridspec(1 + rows, 3 * columns, height_ratios=[width() / 3.2, *[lines(6)] * rows])
    brains = [figure.add_subplot(places[0, at * columns : (at + 1) * columns]) for at in range(3)]
    cells = (divmod(at, columns) for at in range(count))
    return figure, brains, [figure.add_subplot(places[1 + row, 3 * at : 3 * at + 3]) for row, at in cells]


def _arrow(panel: Any, ends: np.ndarray, lead: Finding, label: str) -> None:
    colour, outline = _COLOURS[lead.sign], [withStroke(linewidth=2.8, foreground="white")]
    style: dict[str, Any] = {"arrowstyle": "-|>" if lead.leader else "-", "mutation_scale": 10, "shrinkA": 0}
    panel.add_patch(FancyArrowPatch(*ends, color=colour, lw=1.5, path_effects=outline, zorder=4, shrinkB=1, **style))
    panel.scatter(*ends.T, s=9, color="0.15", linewidths=0, zorder=5)
    box = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": colour, "linewidth": 0.6}
    place = ends[0] + 0.3 * (ends[1] - ends[0])
    panel.text(*place, label, ha="center", va="center", size="x-small", weight="bold", bbox=box, zorder=6)


def _subjects(panel: Any, comparison: Summary, values: pd.DataFrame, colour: str) -> None:
    values, labels = values.dropna(subset="value").assign(x=0.0), list(comparison.levels)
    panel.locator_params(axis="y", nbins=4)
    if comparison.numbers:
        return _slopes(panel, comparison, values, colour)
    for at, level in enumerate(labels):
        here = values.level == level
        values.loc[here, "x"] = at + np.linspace(-0.12, 0.12, here.sum())
        panel.scatter(values.x[here], values.value[here], s=_size(here.sum()), color=colour, linewidths=0, zorder=3)
        panel.plot([at - 0.25, at + 0.25], [values.value[here].mean()] * 2, color="0.15", linewidth=1.2, zorder=4)
    links = [each[["x", "value"]].to_numpy() for _, each in values.groupby("subject", observed=True) if len(each) > 1]
    panel.add_collection(LineCollection(links, colors="0.7", linewidths=0.4))
    panel.set_xlim(-0.45, len(labels) - 0.55)
    if len(labels) > 3:
        short = [label if len(label) <= 24 else f"{label[:11]}…{label[-12:]}" for label in labels]
        panel.set_xticks(range(len(labels)), short, rotation=90)
        return None
    panel.set_xticks(range(len(labels)), labels := [wrapped(level, lines(5)) for level in labels])
    # The panel is narrow, so the second name stands below the others.
    below = 1.3 * panel.get_xticklabels()[0].get_size() * max(len(label.splitlines()) for label in labels[::2])
    return panel.xaxis.get_major_ticks()[1].set_pad(3 + below)


def _size(count: int) -> float:
    return float(np.clip(120 / max(count, 1), 2, 8))


def _slopes(panel: Any, comparison: Summary, values: pd.DataFrame, colour: str) -> None:
    points = values[["predictor", "value"]]
    for column in ("subject", "level") if comparison.changing else ():
        points = points - points.groupby(values[column], observed=True).transform("mean")
    groups = {"": points} if comparison.changing else {name: points[values.level == name] for name in comparison.levels}
    for (level, group), shade in zip(groups.items(), cycle(PALETTE if len(groups) > 1 else [colour])):
        panel.scatter(group.predictor, group.value, s=_size(len(group)), color=shade, linewidths=0, label=level)
        if (ends := group.predictor.agg(["min", "max"]).to_numpy())[0] < ends[1]:
            fitted = np.polyval(np.polyfit(group.predictor, group.value, 1), ends)
            panel.plot(ends, fitted, color=shade if len(groups) > 1 else "0.15")
    panel.set_xlabel(wrapped(comparison.predictor, 1.2), size="small")
    panel.locator_params(axis="x", nbins=4)
    if len(groups) > 1:
        panel.legend(fontsize="x-small", handletextpad=0, borderaxespad=0)


def _map(
    comparison: Summary,
    finding: Finding,
    values: pd.DataFrame,
    nodes: pd.DataFrame,
    maps: NodeMaps | None,
    alpha: float,
) -> tuple[Figure, str]:
    # A mean of edges is mapped as the nodes' strength, and a flow between networks as their outflow.
    quantity = {"connectivity": "strength", "flow": "outflow"}.get(finding.quantity, finding.quantity)
    nodes = rows_with(nodes, space=finding.space, band=finding.band, measure=finding.measure, quantity=quantity)
    figure, maps = canvas(min(0.36 * width(), lines(17)) + lines(2)), maps if len(nodes) else None
    places = figure.add_gridspec(1, 2, width_ratios=[5 / max(len(comparison.levels), 2), 1] if maps else [1, 2])
    _subjects(panel := figure.add_subplot(places[1 if maps else 0]), comparison, values, _COLOURS[finding.sign])
    name = quantity.replace("_", " ") if finding.measure else finding.key.title
    unit = finding.key.marker.unit or name
    label = EVERY_MEASURE[finding.measure].label if finding.measure and quantity != finding.quantity else unit
    panel.set_ylabel(wrapped(label, figure.get_figheight() / 1.5))
    title = (finding.key.marker.place or "mean over all") if finding.level == "global" else finding.feature
    panel.set_title(wrapped(title, width() / 4), size="small")
    if not maps:
        return figure, "The tested values."
    nodes = rows_with(nodes, threshold=finding.threshold or nodes.threshold.iloc[0]).fillna({"difference": 0})
    bare(where := figure.add_subplot(places[0]))
    colour_bar(figure, colours := scale(nodes.difference.to_numpy(), centred=True), [where], unit, "right")
    maps.draw(where, nodes, "difference", colours, alpha)
    marks = f"{maps.marks} that hold study-wide." if nodes.p_study.notna().any() else _UNPLACED
    return figure, f"Each node's {name}, {comparison.effect}. {marks} {maps.view}"
