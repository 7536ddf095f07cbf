"""The figures of the classification."""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.features import names
from cortigraph.analyses.features.tree_figure import tree_figures
from cortigraph.analyses.job import Job
from cortigraph.drawing.colours import PALETTE
from cortigraph.drawing.style import Drawing, canvas, draw_step, lines, panels, width, wrapped
from cortigraph.store.tables import read_rows

SPLITS = {"subject": "by subject", "recording": "by recording", "window": "by window"}
_SHOWN = 15
Rows = list[dict[str, str]]


def run(job: Job) -> None:
    draw_step(feature_figures(job.root, job.config.figures.thesis), job.target, job.config.figures, job.record)


def feature_figures(root: Path, thesis: str | None = None) -> Iterator[Drawing]:
    if scores := list(read_rows(root / names.CLASSIFICATION)):
        strictest = {"split": scores[0]["split"], "features": "all"}
        confusion = list(read_rows(root / names.CONFUSION, **strictest))
        importance = list(read_rows(root / names.IMPORTANCE, **strictest))
        yield _accuracy(scores, len({row["label"] for row in confusion}))
        yield _confusion(confusion)
        yield _importance([row for row in importance if row["classifier"] == importance[-1]["classifier"]])
        yield from tree_figures(root) if thesis == "suc" else ()


def split_label(row: dict[str, str]) -> str:
    return SPLITS[row["split"]] + " (optimistic)" * ("optimistic" in row["note"])


def _accuracy(rows: Rows, classes: int) -> Drawing:
    models = list(dict.fromkeys((row["classifier"], row["features"]) for row in rows))
    figure = canvas(lines(7 + 2.4 * len(models)))
    panel = figure.add_subplot()
    for index, split in enumerate(SPLITS):
        if own := [row for row in rows if row["split"] == split]:
            places = [models.index((row["classifier"], row["features"])) + 0.25 * (index - 1) for row in own]
            style: dict[str, Any] = {
                "color": PALETTE[index],
                "markerfacecolor": "white" if "optimistic" in own[0]["note"] else None,
                "markersize": 4,
            }
            panel.plot(
                [float(row["balanced_accuracy"]) for row in own], places, "o", label=split_label(own[0]), **style
            )
    for line in range(1, len(models)):
        panel.axhline(line - 0.5, color="0.9", linewidth=0.5)
    panel.axvline(1 / classes, color="0.6", linewidth=0.5, linestyle="--", label="chance")
    panel.set_yticks(
        range(len(models)), [wrapped(f"{name.replace('_', ' ')}, {subset}", width() / 3) for name, subset in models]
    )
    panel.set(xlabel="balanced accuracy", ylim=(len(models) - 0.4, -0.6), xlim=(panel.get_xlim()[0], 1.01))
    figure.legend(loc="outside lower center", ncols=4 if width() > lines(45) else 2, fontsize="small")
    caption = (
        "Only the split by subject says how a new person would fare. "
        "An optimistic split has overlapping windows, or the same person with the same label, on both sides."
    )
    return Drawing("classification_accuracy", "Balanced accuracy", caption, rows, figure, section="features")


def _confusion(rows: Rows) -> Drawing:
    classifiers, labels = (list(dict.fromkeys(row[key] for row in rows)) for key in ("classifier", "label"))
    counts = np.array([int(row["windows"]) for row in rows]).reshape(len(classifiers), len(labels), -1)
    figure, axes = panels([name.replace("_", " ") for name in classifiers], max(2, 0.75 * len(labels)), 0.7, 2)
    for panel, own in zip(axes, counts, strict=True):
        shares = own / own.sum(axis=1, keepdims=True)
        panel.imshow(shares, "Blues", vmin=0, vmax=1, aspect="auto", interpolation="none")
        for row, column in product(range(len(labels)), repeat=2):
            colour = "white" if shares[row, column] > 0.55 else "black"
            panel.text(column, row, f"{own[row, column]:,}", ha="center", va="center", color=colour)
        panel.set_xticks(range(len(labels)), [wrapped(label, 0.75) for label in labels])
        panel.set_yticks(range(len(labels)), [wrapped(label, 0.75) for label in labels])
        panel.set(xlabel="predicted", ylabel="label")
    caption = f"Windows, split {SPLITS[rows[0]['split']]}. The colour is the share of the row."
    return Drawing("classification_confusion", "Confusion", caption, rows, figure, section="features")


def _importance(rows: Rows) -> Drawing:
    keys = ["feature", *["signal"] * (len({row["signal"] for row in rows}) > 1)]
    beside = width() > lines(50)
    figure = canvas(lines(_SHOWN + 3) * (1 if beside else len(keys)))
    for panel, key in zip(
        figure.subplots(*((1, len(keys)) if beside else (len(keys), 1)), squeeze=False).flat, keys, strict=True
    ):
        totals: Counter[str] = Counter()
        for row in rows:
            totals.update({row[key]: float(row["importance"])})
        labels, weights = zip(*totals.most_common(_SHOWN), strict=True)
        panel.barh(range(len(labels)), weights, color=PALETTE[0], linewidth=0)
        panel.set_yticks(range(len(labels)), [label[-34:] for label in labels])
        panel.locator_params(axis="x", nbins=4)
        panel.set(xlabel=f"importance by {key}", ylim=(len(labels) - 0.4, -0.6))
    caption = (
        f"The {rows[0]['classifier'].replace('_', ' ')}'s decrease of impurity, averaged over the folds and "
        "summed over columns. Features that repeat each other share it, and one with many columns collects more."
    )
    return Drawing("classification_importance", "Feature importance", caption, rows, figure, section="features")
