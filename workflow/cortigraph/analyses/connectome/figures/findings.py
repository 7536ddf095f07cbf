"""One figure for each story: where it is, and each subject's values."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.patheffects import withStroke

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.effects import Facts, effect, is_f, numbers
from cortigraph.analyses.connectome.figures.means import Means
from cortigraph.analyses.connectome.means import group_spaces
from cortigraph.analyses.connectome.sentences import MARKERS, subject_of
from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.cortex import parcel_centres
from cortigraph.drawing.brain import VIEWS, draw_cortex
from cortigraph.drawing.colours import BAD, PALETTE, scale
from cortigraph.drawing.glass import GLASS_VIEWS, draw_glass
from cortigraph.drawing.grid import colour_bar
from cortigraph.drawing.scalp import Scalp
from cortigraph.drawing.style import Drawing, bare, canvas, lines, width, wrapped
from cortigraph.store.arrays import Arrays
from cortigraph.store.study import Results
from cortigraph.store.tables import MISSING, number, read_rows

_MOST_GHOSTS = 400
# The brain's width, as a share of its length.
_NARROW = 0.78
Rows = Sequence[dict[str, str]]


def finding_figures(results: Results, comparison: Facts, alpha: float) -> Iterator[Drawing]:
    for story in comparison.get("stories", ()):
        values, first = list(read_rows(results.root / names.FINDING_VALUES, figure=story["figure"])), story["shown"][0]
        draw = _lead_edges if first["level"] == "edge" else _other
        figure, caption = draw(results, comparison, story, values, alpha)
        above_chance = " above chance" * (story["kind"] in ("lagged", "cross-frequency"))
        line = "the line their slope" if numbers(comparison) else "the bar their mean"
        own = ", less their own mean and that of the level" * comparison.get("changing", False)
        caption += f" Each dot is a subject's value{above_chance}{own}, and {line}."
        rows = (
            {key: row[key] for key in ("feature", "subject", "level")}
            | {key: number(row[key]) for key in ["value", "predictor"][: 1 + bool(numbers(comparison))]}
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
    figure, brains, panels = _layout(len(rows), max(len(comparison["levels"]) / 2, 1 + bool(numbers(comparison))))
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
    colours = "orange if stronger in {}, and blue if in {}".format(*comparison["levels"], "")
    if "model" in comparison:
        colours = "all in orange" if is_f(comparison) else f"orange where {effect(comparison)} is positive, else blue"
    behind = f"the {len(ghosts)} largest of the edges" if len(ghosts) < story["held"] else "all edges"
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
    values = [row for row in values if row["value"] != MISSING]
    panel.locator_params(axis="y", nbins=4)
    if numbers(comparison):
        _slopes(panel, comparison, values, colour)
        return
    courses: dict[str, list[tuple[float, float]]] = {}
    for at, level in enumerate(comparison["levels"]):
        own = {row["subject"]: number(row["value"]) for row in values if row["level"] == level}
        places = at + np.linspace(-0.12, 0.12, len(own))
        for subject, *point in zip(own, places, own.values(), strict=True):
            courses.setdefault(subject, []).append((point[0], point[1]))
        panel.scatter(places, own.values(), s=_size(len(own)), color=colour, linewidths=0, zorder=3)
        panel.plot([at - 0.25, at + 0.25], [np.mean([*own.values()])] * 2, color="0.15", linewidth=1.2, zorder=4)
    panel.add_collection(
        LineCollection([own for own in courses.values() if len(own) > 1], colors="0.7", linewidths=0.4)
    )
    labels = comparison["levels"]
    panel.set_xlim(-0.45, len(labels) - 0.55)
    if len(labels) > 3:
        panel.set_xticks(
            range(len(labels)), [one if len(one) <= 24 else f"{one[:11]}…{one[-12:]}" for one in labels], rotation=90
        )
        return
    panel.set_xticks(range(len(labels)), labels := [wrapped(level, lines(5)) for level in labels])
    # The panel is narrow, so the second name stands below the others.
    below = 1.3 * panel.get_xticklabels()[0].get_size() * max(len(one.splitlines()) for one in labels[::2])
    panel.xaxis.get_major_ticks()[1].set_pad(3 + below)


def _size(count: int) -> float:
    return float(np.clip(120 / max(count, 1), 2, 8))


def _slopes(panel: Any, comparison: Facts, values: Rows, colour: str) -> None:
    points = np.array([[number(row["predictor"]), number(row["value"])] for row in values])
    levels, subjects = (np.array([row[key] for row in values]) for key in ("level", "subject"))
    for labels in (subjects, levels) if comparison["changing"] else ():
        points = points - np.array([points[labels == one].mean(axis=0) for one in labels])
    groups = {"": points} if comparison["changing"] else {one: points[levels == one] for one in comparison["levels"]}
    for (level, own), shade in zip(groups.items(), cycle(PALETTE if len(groups) > 1 else [colour])):
        panel.scatter(*own.T, s=_size(len(own)), color=shade, linewidths=0, label=level)
        if np.ptp(own[:, 0]) > 0:
            ends = np.array([own[:, 0].min(), own[:, 0].max()])
            panel.plot(
                ends, np.polyval(np.polyfit(own[:, 0], own[:, 1], 1), ends), color=shade if len(groups) > 1 else "0.15"
            )
    panel.set_xlabel(wrapped(numbers(comparison), 1.2), size="small")
    panel.locator_params(axis="x", nbins=4)
    if len(groups) > 1:
        panel.legend(fontsize="x-small", handletextpad=0, borderaxespad=0)


def _other(results: Results, comparison: Facts, story: Facts, values: Rows, alpha: float) -> tuple[Figure, str]:
    (row,), figure = story["shown"], canvas(min(0.36 * width(), lines(17)) + lines(2))
    # A mean of edges is mapped as the nodes' strength, and a flow between networks as their outflow.
    quantity = {"connectivity": "strength", "flow": "outflow"}.get(row["quantity"], row["quantity"])
    wanted = {key: row[key] or MISSING for key in ("contrast", "condition", "space", "band", "measure")}
    found = list(read_rows(results.root / names.CONTRASTS, level="node", quantity=quantity, **wanted))
    found = [one for one in found if one["threshold"] == (row["threshold"] or found[0]["threshold"])]
    means = Means(results, row["space"]) if found and row["space"] in group_spaces(results) else None
    places = figure.add_gridspec(1, 2, width_ratios=[5 / max(len(comparison["levels"]), 2), 1] if means else [1, 2])
    panel = figure.add_subplot(places[int(means is not None)])
    _subjects(panel, comparison, values, _colour(row["d"]))
    name = "power" if quantity == "power_db" else quantity.replace("_", " ")
    unit = MARKERS.get(quantity, ("", ""))[1] or name
    label = row["quantity"].replace("_", " ") if row["measure"] else unit
    panel.set_ylabel(EVERY_MEASURE[row["measure"]].label if row["quantity"] == "connectivity" else label)
    panel.set_title(wrapped("mean over all" if row["level"] == "global" else row["feature"], width() / 4), size="small")
    if means is None:
        return figure, "The tested values."
    tests = {one["feature"]: (number(one["difference"]), number(one["p_study"])) for one in found}
    difference, p = np.array([tests[node] for node in means.nodes]).T
    difference = np.nan_to_num(difference)
    colours = scale(difference, centred=True)
    bare(where := figure.add_subplot(places[0]))
    colour_bar(figure, colours, [where], unit, "right")
    if means.atlas:
        draw_cortex(means.atlas, where, difference, colours, faded=~(p <= alpha))
        marked = f"Full colour marks the parcels that hold study-wide. {VIEWS}"
    else:
        (scalp := Scalp(means.positions)).draw_map(where, difference, colours)
        scalp.draw_sites(where, p <= alpha, s=6, color="white", edgecolors="black", linewidths=0.4)
        marked = "White dots mark the sensors that hold study-wide. The nose is up."
    return figure, f"Each node's {name}, {effect(comparison)}. {marked}"
