"""The decision tree's first questions, as Suć (2013) draws them."""

from collections.abc import Iterator
from pathlib import Path

from cortigraph.analyses.features import names
from cortigraph.drawing.colours import PALETTE
from cortigraph.drawing.style import Drawing, bare, canvas, lines, width, wrapped
from cortigraph.store.tables import MISSING, read_rows

_LEVELS = 3
_FEW_COLUMNS = 2


def tree_figures(root: Path) -> Iterator[Drawing]:
    """Of all features, and of each subset of one or two columns."""
    trees: dict[str, list[dict[str, str]]] = {}
    for row in read_rows(root / names.TREES) if (root / names.TREES).exists() else ():
        trees.setdefault(row["features"], []).append(row)
    columns = {row["features"]: int(row["columns"]) for row in read_rows(root / names.CLASSIFICATION)}
    shown = [subset for subset in trees if subset == "all" or columns[subset] <= _FEW_COLUMNS]
    for count, subset in enumerate(shown, 1):
        yield _tree(f"classification_tree_{count}", subset, trees[subset])


def _tree(name: str, subset: str, nodes: list[dict[str, str]]) -> Drawing:
    labels, rows = sorted({row["label"] for row in nodes}), [row for row in nodes if int(row["depth"]) <= _LEVELS]
    panel = (figure := canvas(lines(1 + 2.2 * len(rows)))).add_subplot()
    bare(panel)
    places = {row["node"]: (int(row["depth"]), line) for line, row in enumerate(rows)}
    for row in rows:
        (depth, line), colour = places[row["node"]], PALETTE[labels.index(row["label"]) % len(PALETTE)]
        question = "all windows"
        if row["parent"] != MISSING:
            panel.plot([depth - 1, depth - 1, depth], [places[row["parent"]][1], line, line], color="0.6", zorder=1)
            question = f"{row['column']} {'≤' if row['side'] == 'at most' else '>'} {float(row['threshold']):.4g}"
        more = ", and further questions" * (depth == _LEVELS and any(one["parent"] == row["node"] for one in nodes))
        answer = f"{float(row['share']):.0%} {row['label']} of {int(row['windows']):,}{more}"
        panel.plot(depth, line, "o", color=colour, markersize=5)
        panel.text(depth + 0.4, line, wrapped(f"{question}: {answer}", 0.7 * width()), va="center")
    panel.set(xlim=(-0.3, 16), ylim=(len(rows) - 0.5, -0.5))
    caption = (
        f"The first {_LEVELS} levels of a tree that was grown on all windows. Its shares are those of the windows that "
        "it was grown on, and are no score."
    )
    return Drawing(name, f"The decision tree of the features '{subset}'", caption, nodes, figure, section="features")
