"""The figure of a group of findings: where it is, and each subject's values."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.patheffects import withStroke

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.figures.subjects import SubjectPanels, readable
from cortigraph.analyses.connectome.finding_groups import FindingGroup
from cortigraph.analyses.connectome.findings import Finding, Summary
from cortigraph.analyses.connectome.report.places import NODES
from cortigraph.analyses.connectome.report.sentences import capitalised, where
from cortigraph.analyses.connectome.stored import edge_tests
from cortigraph.atlas import network_labels
from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.cortex import parcel_centres
from cortigraph.drawing.brain import VIEWS, draw_cortex
from cortigraph.drawing.colours import BAD, PALETTE, scale
from cortigraph.drawing.glass import GLASS_VIEWS, draw_glass
from cortigraph.drawing.grid import colour_bar
from cortigraph.drawing.scalp import Scalp
from cortigraph.drawing.style import SMALL, Drawing, bare, canvas, lines, width, wrapped
from cortigraph.markers import in_text
from cortigraph.report.wording import series
from cortigraph.store.datasets import read_dataset, read_frame, rows_with
from cortigraph.store.study import Results

_MOST_GHOSTS = 400
# The brain's width, as a share of its length.
_NARROW = 0.78
_COLOURS = {1: BAD, -1: PALETTE[0]}


class NodeMaps:
    """Tests of nodes on the cortex or the scalp."""

    def __init__(self, results: Results, space: str, alpha: float) -> None:
        stored = read_dataset(results.root / names.MEAN.format(space), ["power", "position"])
        self.nodes, self.atlas, self.alpha, self.node = stored.node.values, results.parcels(space), alpha, NODES[space]
        self.scalp = None if self.atlas else Scalp(stored.position.values)

    def significant(self, tests: pd.DataFrame) -> np.ndarray:
        return self.values(tests, "p_study") <= self.alpha

    def values(self, tests: pd.DataFrame, column: str) -> np.ndarray:
        return tests.set_index("feature").loc[self.nodes, column].to_numpy()

    def draw(self, panel: Any, values: np.ndarray, colours: ScalarMappable, marked: np.ndarray | None) -> None:
        if not self.scalp:
            draw_cortex(self.atlas, panel, values, colours, faded=None if marked is None else ~marked)
            return
        self.scalp.draw_map(panel, values, colours)
        if marked is not None:
            self.scalp.draw_sites(panel, marked, s=6, color="white", edgecolors="black", linewidths=0.4)

    def caption(self, marked: str | None, comparison: Summary) -> str:
        if marked:
            text = f"{'White dots mark' if self.scalp else 'Full colour marks'} {marked}."
        elif self.atlas and not comparison.has_places:
            text = "The cap has too few electrodes for a claim about a single parcel."
        else:
            text = f"No single {self.node} is significant."
        return f"{text} {'The nose is up.' if self.scalp else VIEWS}"


def figure_values(results: Results, figure: str) -> pd.DataFrame:
    return rows_with(read_frame(results.root / names.FINDING_VALUES, ("value", "predictor")), figure=figure)


def finding_figure(
    results: Results, comparison: Summary, group: FindingGroup, nodes: pd.DataFrame, maps: NodeMaps | None, alpha: float
) -> Drawing:
    """`nodes` has the comparison's tests at that level."""
    (offset, unit), dots = readable(results, first := group.shown[0]), SubjectPanels(comparison)
    values = figure_values(results, group.figure).assign(shown=lambda frame: frame.value + offset)
    if first.level == "edge":
        figure, caption = _lead_edges(results, dots, group.shown, values, alpha)
    else:
        figure, caption = _map(dots, first, values, unit, nodes, maps)
    above_chance = first.key.kind in ("lagged", "cross-frequency") and comparison.seconds
    caption += f" {dots.caption}" + (" What chance gives has been subtracted." if above_chance else "")
    rows = values.drop(columns=["figure"] if comparison.numbers else ["figure", "predictor"]).to_dict("records")
    label = f"{first.band} connectivity" if len({lead.measure for lead in group.shown}) > 1 else first.key.label
    return Drawing(
        group.figure, f"{capitalised(label)}: {comparison.effect}", caption, rows, figure, section=group.figure
    )


def _lead_edges(
    results: Results, dots: SubjectPanels, leads: list[Finding], values: pd.DataFrame, alpha: float
) -> tuple[Figure, str]:
    comparison, centres = dots.comparison, parcel_centres(results.atlas)
    tests = edge_tests(results.root, comparison.label, leads[0])
    ends = [tests.indexes["node_a"].get_indexer(lead.ends) for lead in leads]
    difference, significant = tests.difference.values, np.argwhere(np.triu(tests.p_study.values <= alpha))
    others = significant[[{*edge} not in map(set, ends) for edge in significant]]
    ghosts = others[np.argsort(-np.abs(difference[*others.T]), kind="stable")[:_MOST_GHOSTS]]
    signs, opacity = np.where(difference[*ghosts.T] > 0, 1, -1).tolist(), np.clip((len(ghosts) + 1) ** -0.5, 0.05, 0.3)
    figure, brains, panels = _layout(len(leads), dots)
    numbers = [str(lead.effect or at) for at, lead in enumerate(leads, 1)]
    for panel, (direction, title, shown) in zip(brains, GLASS_VIEWS, strict=True):
        bare(panel)
        draw_glass(panel, direction)
        panel.set_title(title, size="small")
        if direction != "x":
            panel.set_xlim(-_NARROW * 100, _NARROW * 100)
        faint = [_COLOURS[sign] for sign in signs]
        panel.add_collection(LineCollection(list(centres[:, shown][ghosts]), colors=faint, alpha=opacity, lw=0.4))
        for number, lead, own in zip(numbers, leads, ends, strict=True):
            _arrow(panel, centres[:, shown][own], lead, number)
    for number, panel, lead in zip(numbers, panels, leads, strict=True):
        dots.draw(panel, rows_with(values, feature=lead.feature))
        panel.set_title(number, weight="bold")
        panel.set_ylabel(wrapped(EVERY_MEASURE[str(lead.measure)].label, 1), size="small")
    dots.name_levels(figure, panels[0])
    caption = "The lead edge" if len(leads) == 1 else "The lead edges"
    if len(ghosts):
        which = f"the {len(ghosts)} largest of the other" if len(ghosts) < len(others) else "the other"
        caption += f", with {which} significant edges of {in_text(str(leads[0].measure))} faint behind"
    words = {1: "orange is positive", -1: "blue is negative"}
    present = [text for sign, text in words.items() if sign in (*signs, *(lead.sign for lead in leads))]
    caption += f". In {comparison.effect}, {series(present)}." if comparison.effects == 1 else "."
    caption += " An arrow starts at the end that leads." if any(lead.leader for lead in leads) else ""
    return figure, f"{caption} From behind and above, left is on the left."


def _layout(count: int, dots: SubjectPanels) -> tuple[Figure, list[Any], list[Any]]:
    """Three views, and a panel for each lead edge: beside them if there is room, and else below."""
    if (rest := width() - count * dots.width) >= 0.55 * width():
        figure = canvas(min(rest / 2.6, lines(13)) + lines(2.5) + dots.depth + dots.legend)
        ratios = [_NARROW, 1, _NARROW] + [(dots.width - lines(4)) / (rest / 2.6)] * count
        axes = list(figure.subplots(1, 3 + count, width_ratios=ratios))
        return figure, axes[:3], axes[3:]
    rows = -(-count // max(int(width() / dots.width), 1))
    columns, heights = -(-count // rows), [width() / 3.2 + lines(1.5), rows * (lines(9) + dots.depth)]
    figure = canvas(sum(heights) + dots.legend)
    parts: Any = figure.subfigures(2, height_ratios=heights)
    columns = max(columns, min(int(width() / dots.width), 2))
    return figure, list(parts[0].subplots(1, 3)), [parts[1].add_subplot(rows, columns, at + 1) for at in range(count)]


def _arrow(panel: Any, ends: np.ndarray, lead: Finding, label: str) -> None:
    colour, outline = _COLOURS[lead.sign], [withStroke(linewidth=2.8, foreground="white")]
    style: dict[str, Any] = {"arrowstyle": "-|>" if lead.leader else "-", "mutation_scale": 10, "shrinkA": 0}
    panel.add_patch(FancyArrowPatch(*ends, color=colour, lw=1.5, path_effects=outline, zorder=4, shrinkB=1, **style))
    panel.scatter(*ends.T, s=9, color="0.15", linewidths=0, zorder=5)
    box = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": colour, "linewidth": 0.6}
    place = ends[0] + 0.3 * (ends[1] - ends[0])
    panel.text(*place, label, ha="center", va="center", size="x-small", weight="bold", bbox=box, zorder=6)


def _map(
    dots: SubjectPanels, finding: Finding, values: pd.DataFrame, unit: str, nodes: pd.DataFrame, maps: NodeMaps | None
) -> tuple[Figure, str]:
    # A mean of edges is mapped as the nodes' strength, and a flow between networks as their outflow.
    quantity = {"connectivity": "strength", "flow": "outflow"}.get(finding.quantity, finding.quantity)
    nodes = rows_with(nodes, space=finding.space, band=finding.band, measure=finding.measure, quantity=quantity)
    maps, comparison, room = maps if len(nodes) else None, dots.comparison, max(dots.width, 0.36 * width())
    high, title = min(0.3 * width(), lines(15)), wrapped(capitalised(where(finding)), (room - lines(3)) / SMALL)
    own = max(0.7 * high, lines(8)) + dots.depth + lines(2 + title.count("\n"))
    if maps and room > 0.5 * width():
        figure = canvas(high + own + dots.legend)
        parts: Any = figure.subfigures(2, height_ratios=[high, own])
    else:
        figure = canvas(max(own, high if maps else 0) + dots.legend)
        parts = figure.subfigures(1, 2, width_ratios=[max(width() - room, 0.01), room][:: 1 if maps else -1])
    dots.draw(panel := parts[1 if maps else 0].subplots(), values)
    dots.name_levels(figure, panel)
    name = quantity.replace("_", " ") if finding.measure else finding.key.title
    label = EVERY_MEASURE[finding.measure].label if finding.measure and quantity != finding.quantity else name
    panel.set_ylabel(wrapped(f"{label} ({unit})" if unit else label, max(0.7 * high, lines(8)) / SMALL), size="small")
    panel.set_title(title, size="small")
    if not maps:
        return figure, f"{capitalised(finding.key.label)}, {where(finding)}."
    nodes = rows_with(nodes, threshold=finding.threshold or nodes.threshold.iloc[0]).fillna({"difference": 0})
    bare(surface := parts[0].subplots())
    colours = scale(nodes.difference.to_numpy(), centred=comparison.effects == 1)
    what = "size of the effect" if comparison.effects > 1 else "slope" if comparison.numbers else "difference"
    in_unit = f" ({finding.key.marker.unit})" if finding.key.marker.unit else ""
    colour_bar(figure, colours, [surface], what + in_unit, "right")
    marked, meaning = maps.significant(nodes), f"the significant {maps.node}s"
    if (network := np.array(network_labels(maps.atlas), object) == finding.feature).any():
        marked, meaning = network, "the network that is plotted"
    maps.draw(surface, maps.values(nodes, "difference"), colours, marked if marked.any() else None)
    mapped = finding.key._replace(level="node", quantity=quantity).label
    marks = maps.caption(meaning if marked.any() else None, comparison)
    return figure, f"The map has the {what} {'in' if what == 'difference' else 'for'} {mapped}. {marks}"
