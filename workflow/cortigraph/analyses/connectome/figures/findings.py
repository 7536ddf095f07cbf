"""One figure for each story: where it is, and each subject's values."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.patheffects import withStroke

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.figures.means import Means
from cortigraph.analyses.connectome.means import group_spaces
from cortigraph.analyses.connectome.sentences import Facts, subject_of
from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.cortex import parcel_centres
from cortigraph.drawing.brain import VIEWS, draw_cortex
from cortigraph.drawing.glass import GLASS_VIEWS, draw_glass
from cortigraph.drawing.scalp import Scalp
from cortigraph.drawing.style import BAD, PALETTE, Drawing, bare, canvas, colour_bar, lines, scale, width, wrapped
from cortigraph.store.arrays import Arrays
from cortigraph.store.study import Results
from cortigraph.store.tables import MISSING, number, read_rows

_MOST_GHOSTS = 400
# The brain's width, as a share of its length.
_NARROW = 0.78
_SUBJECTS = "Each dot is a subject{}, and the bar their mean."
Rows = Sequence[dict[str, str]]


def finding_figures(results: Results, comparison: Facts, alpha: float) -> Iterator[Drawing]:
    for story in comparison.get("stories", ()):
        values, first = list(read_rows(results.root / names.FINDING_VALUES, figure=story["figure"])), story["shown"][0]
        draw = _lead_edges if first["level"] == "edge" else _other
        figure, caption = draw(results, comparison, story, values, alpha)
        above_chance = " above chance" * (story["kind"] in ("lagged", "cross-frequency"))
        caption += " " + _SUBJECTS.format(f"'s value{above_chance}")
        rows = (
            {key: row[key] for key in ("feature", "subject", "level")} | {"value": number(row["value"])}
            for row in values
        )
        title = f"{comparison['title']}: {subject_of(first)}"
        yield Drawing(story["figure"], title, caption, rows, figure, section=story["figure"])


def _lead_edges(results: Results, comparison: Facts, story: Facts, values: Rows, alpha: float) -> tuple[Figure, str]:
    rows, centres = story["shown"], parcel_centres(results.atlas)
    with Arrays(results.root / names.EDGES.format(label=comparison["label"], space="source")) as stored:
        chosen, nodes = {"measure": rows[0]["measure"], "band": story["band"]}, stored.labels("node_a")
        difference, held = stored.pick("difference", **chosen), stored.pick("p_study", **chosen) <= alpha
    ghosts = np.argwhere(np.triu(held))
    ghosts = ghosts[np.argsort(-np.abs(difference[*ghosts.T]), kind="stable")[:_MOST_GHOSTS]]
    figure, brains, panels = _layout(len(rows))
    for panel, (direction, title, shown) in zip(brains, GLASS_VIEWS, strict=True):
        bare(panel)
        draw_glass(panel, direction)
        panel.set_title(title, size="small")
        if direction != "x":
            panel.set_xlim(-_NARROW * 100, _NARROW * 100)
        sites, faint = centres[:, shown], [_colour(value) for value in difference[*ghosts.T]]
        opacity = float(np.clip(1 / np.sqrt(len(ghosts)), 0.05, 0.3))
        panel.add_collection(LineCollection(list(sites[ghosts]), colors=faint, alpha=opacity, linewidths=0.4))
        for count, row in enumerate(rows, 1):
            ends = sorted((row["node_a"], row["node_b"]), key=lambda node: node != row["leader"])
            _arrow(panel, sites[[nodes.index(end) for end in ends]], row, str(count))
    for count, (panel, row) in enumerate(zip(panels, rows, strict=True), 1):
        _subjects(panel, comparison, [one for one in values if one["feature"] == row["feature"]], _colour(row["d"]))
        panel.set_title(str(count), weight="bold")
        if panel.get_subplotspec().colspan.start == panels[0].get_subplotspec().colspan.start:
            panel.set_ylabel(wrapped(EVERY_MEASURE[row["measure"]].label, 1), size="small")
    first, second = comparison["levels"]
    behind = f"the {len(ghosts)} largest of the edges" if len(ghosts) < story["held"] else "all edges"
    return figure, (
        f"The lead edges, with {behind} that hold faint behind them: orange if stronger in {first}, and blue if in "
        f"{second}. An arrow starts at the end that leads. From behind and above, left is on the left."
    )


def _layout(count: int) -> tuple[Figure, list[Any], list[Any]]:
    """Three views, and a panel for each lead edge: beside them if there is room, and else below."""
    most = max(int(width() / lines(8.5)), 2)
    if count <= most - 3:
        figure = canvas(min(width() / (2.9 + 0.6 * count), lines(13)) + lines(3.5))
        axes = list(figure.subplots(1, 3 + count, width_ratios=[_NARROW, 1, _NARROW] + [0.35] * count))
        return figure, axes[:3], axes[3:]
    rows = -(-count // most)
    columns = max(-(-count // rows), 2)
    figure = canvas(width() / 3.2 + rows * lines(9))
    places = figure.add_gridspec(1 + rows, 3 * columns, height_ratios=[width() / 3.2, *[lines(6)] * rows])
    brains = [figure.add_subplot(places[0, at * columns : (at + 1) * columns]) for at in range(3)]
    cells = (divmod(at, columns) for at in range(count))
    return figure, brains, [figure.add_subplot(places[1 + row, 3 * at : 3 * at + 3]) for row, at in cells]


def _colour(difference: float) -> str:
    return BAD if difference > 0 else PALETTE[0]


def _arrow(panel: Any, ends: np.ndarray, row: Facts, label: str) -> None:
    colour, outline = _colour(row["d"]), [withStroke(linewidth=2.8, foreground="white")]
    style: dict[str, Any] = {
        "arrowstyle": "-|>" if row["leader"] else "-",
        "mutation_scale": 10,
        "shrinkA": 0,
        "shrinkB": 1,
    }
    panel.add_patch(FancyArrowPatch(*ends, color=colour, linewidth=1.5, path_effects=outline, zorder=4, **style))
    panel.scatter(*ends.T, s=9, color="0.15", linewidths=0, zorder=5)
    box = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": colour, "linewidth": 0.6}
    place = ends[0] + 0.3 * (ends[1] - ends[0])
    panel.text(*place, label, ha="center", va="center", size="x-small", weight="bold", bbox=box, zorder=6)


def _subjects(panel: Any, comparison: Facts, values: Rows, colour: str) -> None:
    levels = [[number(row["value"]) for row in values if row["level"] == level] for level in comparison["levels"]]
    places = [at + np.linspace(-0.12, 0.12, len(own)) for at, own in enumerate(levels)]
    if comparison["paired"]:
        panel.plot(places, levels, color="0.7", linewidth=0.4)
    for at, (own, where) in enumerate(zip(levels, places, strict=True)):
        panel.scatter(where, own, s=float(np.clip(120 / len(own), 2, 8)), color=colour, linewidths=0, zorder=3)
        panel.plot([at - 0.25, at + 0.25], [np.mean(own)] * 2, color="0.15", linewidth=1.2, zorder=4)
    labels = [wrapped(level, lines(5)) for level in comparison["levels"]]
    panel.set_xticks([0, 1], labels)
    # The panel is narrow, so the second name stands below the first.
    below = 1.3 * panel.get_xticklabels()[0].get_size() * len(labels[0].splitlines())
    panel.xaxis.get_major_ticks()[1].set_pad(3 + below)
    panel.set_xlim(-0.45, 1.45)
    panel.locator_params(axis="y", nbins=4)


def _other(results: Results, comparison: Facts, story: Facts, values: Rows, alpha: float) -> tuple[Figure, str]:
    (row,), figure = story["shown"], canvas(min(0.36 * width(), lines(17)) + lines(2))
    # A mean of edges is mapped as the nodes' strength, and a flow between networks as their outflow.
    quantity = {"connectivity": "strength", "flow": "outflow"}.get(row["quantity"], row["quantity"])
    wanted = {key: row[key] or MISSING for key in ("contrast", "condition", "space", "band", "measure")}
    found = list(read_rows(results.root / names.CONTRASTS, level="node", quantity=quantity, **wanted))
    found = [one for one in found if one["threshold"] == (row["threshold"] or found[0]["threshold"])]
    means = Means(results, row["space"]) if found and row["space"] in group_spaces(results) else None
    places = figure.add_gridspec(1, 2, width_ratios=[2.5, 1] if means else [1, 2])
    panel = figure.add_subplot(places[int(means is not None)])
    _subjects(panel, comparison, values, _colour(row["d"]))
    unit = "dB" if row["measure"] is None else EVERY_MEASURE[row["measure"]].label
    panel.set_ylabel(unit if row["quantity"] in ("power_db", "connectivity") else row["quantity"].replace("_", " "))
    panel.set_title(wrapped("mean over all" if row["level"] == "global" else row["feature"], width() / 4), size="small")
    if means is None:
        return figure, "The tested values."
    tests = {one["feature"]: (number(one["difference"]), number(one["p_study"])) for one in found}
    difference, p = np.array([tests[node] for node in means.nodes]).T
    colours, name = scale(difference, centred=True), "power" if row["measure"] is None else quantity.replace("_", " ")
    bare(where := figure.add_subplot(places[0]))
    colour_bar(figure, colours, [where], "dB" if row["measure"] is None else name, "right")
    if means.atlas:
        draw_cortex(means.atlas, where, difference, colours, faded=~(p <= alpha))
        marked = f"Full colour marks the parcels that hold study-wide. {VIEWS}"
    else:
        (scalp := Scalp(means.positions)).draw_map(where, difference, colours)
        scalp.draw_sites(where, p <= alpha, s=6, color="white", edgecolors="black", linewidths=0.4)
        marked = "White dots mark the sensors that hold study-wide. The nose is up."
    return figure, f"Each node's {name}, {' less '.join(comparison['levels'])}. {marked}"
