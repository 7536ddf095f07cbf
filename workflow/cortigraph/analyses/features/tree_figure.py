"""The decision tree's first questions, as Suć (2013) draws them."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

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
    parents = {row["parent"] for row in nodes}
    texts = [wrapped(_described(row, row["node"] in parents), 0.7 * width()) for row in rows]
    heights = np.array([text.count("\n") + 1.8 for text in texts])
    middles = heights.cumsum() - heights / 2
    places = {row["node"]: middle for row, middle in zip(rows, middles, strict=True)}
    panel = (figure := canvas(lines(1 + heights.sum()))).add_subplot()
    bare(panel)
    for row, text, middle in zip(rows, texts, middles, strict=True):
        depth, colour = int(row["depth"]), PALETTE[labels.index(row["label"]) % len(PALETTE)]
        if row["parent"] != MISSING:
            panel.plot([depth - 1, depth - 1, depth], [places[row["parent"]], middle, middle], color="0.6", zorder=1)
        panel.plot(depth, middle, "o", color=colour, markersize=5)
        panel.text(depth + 0.4, middle, text, va="center")
    panel.set(xlim=(-0.3, 16), ylim=(heights.sum(), 0))
    caption = (
        f"The first {_LEVELS} levels of a tree that was grown on all windows. Its shares are those of the windows that "
        "it was grown on, and are no score."
    )
    return Drawing(name, f"The decision tree of the features '{subset}'", caption, nodes, figure, section="features")


def _described(row: dict[str, str], divided: bool) -> str:
    question = "all windows"
    if row["parent"] != MISSING:
        question = f"{row['column']} {'≤' if row['side'] == 'at most' else '>'} {float(row['threshold']):.4g}"
    more = ", and further questions" * (divided and int(row["depth"]) == _LEVELS)
    return f"{question}: {float(row['share']):.0%} {row['label']} of {int(row['windows']):,}{more}"
