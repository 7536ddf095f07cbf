"""The figures of the predictions and the norms, and the subjects' pages."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.individuals import names
from cortigraph.analyses.individuals.pages import read_profiles, write_pages
from cortigraph.analyses.job import Job
from cortigraph.drawing.colours import PALETTE
from cortigraph.drawing.style import Drawing, canvas, colours_of, draw_step, lines, names_of, width, wrapped
from cortigraph.markers import FamilyKey
from cortigraph.store.records import study_record
from cortigraph.store.tables import MISSING, number, read_rows
from cortigraph.study.recording import file_label

_SHOWN = 12
Rows = list[dict[str, str]]


def run(job: Job) -> None:
    has_predictions, has_norms = job.params["parts"]
    figures = drawings(job.root, has_predictions, has_norms, job.config.statistics.alpha)
    draw_step(figures, job.target, job.config.figures, job.record)
    if has_norms:
        write_pages(job.root, job.target, has_predictions)


def drawings(root: Path, has_predictions: bool, has_norms: bool, alpha: float) -> Iterator[Drawing]:
    for name, facts in study_record(root, "prediction").facts.items() if has_predictions else ():
        scores, subjects, patterns = (
            list(read_rows(root / file, prediction=name))
            for file in (names.PREDICTION, names.PREDICTED, names.PATTERNS)
        )
        yield _scores(name, facts, scores, [row for row in subjects if row["observed"] != MISSING])
        # What a model uses that predicts nothing is noise.
        if number(scores[0]["p"]) <= alpha:
            yield _patterns(
                name, [row for row in patterns if all(row[key] == patterns[0][key] for key in ("class", "space"))]
            )
    for condition in study_record(root, "norms").facts if has_norms else ():
        yield _deviations(condition, read_profiles(root, condition))


def _scores(name: str, facts: dict[str, Any], rows: Rows, subjects: Rows) -> Drawing:
    classes, is_wide = [word for word, _ in facts["classes"]], width() > lines(45)
    figure = canvas(lines(15 if is_wide else 28))
    left, right = figure.subplots(*((1, 2) if is_wide else (2, 1)))
    score = "auc" if classes else "r2"
    value, low, high = (np.array([number(row[score + end]) for row in rows]) for end in ("", "_low", "_high"))
    left.hlines(range(len(rows)), low, high, color=PALETTE[0])
    left.plot(value, range(len(rows)), "o", color=PALETTE[0], markersize=3.5)
    left.axvline(0.5 if classes else 0, color="0.6", linewidth=0.5, linestyle="--")
    left.set_yticks(range(len(rows)), [row["features"].replace("all", "all markers") for row in rows])
    left.set(xlabel="AUC" if classes else "R²", ylim=(len(rows) - 0.5, -0.5), xlim=(None, 1))
    if len(classes) == 2:
        for at, (word, colour) in enumerate(colours_of(classes).items()):
            own = [number(row["probability"]) for row in subjects if row["observed"] == word]
            right.plot(own, at + _jitter(len(own)), "o", color=colour, markersize=2.5, alpha=0.8, markeredgewidth=0)
        right.set_yticks(range(2), [wrapped(text, 0.9) for text in names_of(classes)])
        right.set(xlabel=wrapped(f"probability of {names_of(classes)[0]}", 2), xlim=(-0.02, 1.02), ylim=(1.5, -0.5))
    elif classes:
        counts = [
            [sum((row["observed"], row["predicted"]) == (a, b) for row in subjects) for b in classes] for a in classes
        ]
        right.imshow(counts, "Blues", vmin=0, vmax=1.6 * np.max(counts), aspect="auto")
        for (row, column), count in np.ndenumerate(counts):
            right.text(column, row, count, ha="center", va="center")
        for axis in (right.xaxis, right.yaxis):
            axis.set_ticks(range(len(classes)), [wrapped(text, 0.8) for text in names_of(classes)])
        right.set(xlabel="predicted", ylabel="observed")
    else:
        both = [[number(row[key]) for row in subjects] for key in ("observed", "predicted")]
        right.plot(*both, "o", color=PALETTE[0], markersize=2.5, markeredgewidth=0)
        right.axline((np.mean(both),) * 2, slope=1, color="0.6", linewidth=0.5, linestyle="--")
        right.set(xlabel=wrapped(f"observed {facts['target']}", 2), ylabel="predicted")
    caption = (
        "The score of each kind of marker with its 95% interval, beside chance (dashed). The second panel has each "
        "subject's prediction from all markers, by models that have not seen them."
    )
    return Drawing(
        f"prediction_{file_label(name)}", f"Prediction: {name}", caption, rows, figure, section="individuals"
    )


def _patterns(name: str, rows: Rows) -> Drawing:
    families: dict[str, Rows] = {}
    several = len({row["condition"] for row in rows}) > 1
    for row in rows:
        key = FamilyKey(*(None if row[field] == MISSING else row[field] for field in FamilyKey._fields))  # type: ignore[arg-type]
        families.setdefault(key.label.removeprefix("the ") + (f", {row['condition']}" if several else ""), []).append(
            row
        )
    values = {label: np.array([number(row["pattern"]) for row in own]) for label, own in families.items()}
    shown = sorted(values, key=lambda label: -np.abs(values[label]).mean())[:_SHOWN]
    figure = canvas(lines(4 + (1.6 if width() > lines(45) else 2.6) * len(shown)))
    panel = figure.add_subplot()
    for at, label in enumerate(shown):
        panel.plot(
            values[label], at + _jitter(len(values[label])), "o", color=PALETTE[0], markersize=2, markeredgewidth=0
        )
    panel.axvline(0, color="0.6", linewidth=0.5)
    panel.set_yticks(range(len(shown)), [wrapped(label, width() / 2.2) for label in shown])
    panel.set(xlabel="pattern", xlim=(-1, 1), ylim=(len(shown) - 0.5, -0.5))
    towards = "a higher value" if rows[0]["class"] == MISSING else names_of([rows[0]["class"]])[0]
    caption = (
        f"The markers that go most with the model's output, with a dot for each place. A pattern is a marker's "
        f"correlation with that output (Haufe et al. 2014), and a positive one speaks for {towards}. It is no test."
    )
    rows = [row for label in shown for row in families[label]]
    return Drawing(
        f"patterns_{file_label(name)}", f"What {name} rests on", caption, rows, figure, section="individuals"
    )


def _deviations(condition: str, profiles: dict[str, np.ndarray]) -> Drawing:
    labels, is_reference = [label.removeprefix("the ") for label in profiles["marker"]], profiles["reference"] > 0
    figure, rows = canvas(lines(5 + 1.3 * len(labels))), []
    panel = figure.add_subplot()
    groups = (("reference", is_reference, "0.55", -0.2), ("others", ~is_reference, PALETTE[5], 0.2))
    for group, members, colour, shift in (one for one in groups if one[1].any()):
        z = profiles["whole"][members]
        places = np.arange(len(labels)) + shift + 0.5 * _jitter(len(z))[:, None]
        panel.plot(z.ravel(), places.ravel(), "o", color=colour, markersize=1.8, markeredgewidth=0, label=group)
        shares = (np.abs(z) > names.BEYOND).sum(axis=0) / np.isfinite(z).sum(axis=0).clip(1)
        rows += [
            {"marker": label, "subjects": group, "beyond": share} for label, share in zip(labels, shares, strict=True)
        ]
    panel.axvspan(-names.BEYOND, names.BEYOND, color="0.94", zorder=0, linewidth=0)
    panel.set_yticks(range(len(labels)), [label[:40] for label in labels])
    panel.set(xlabel="z", ylim=(len(labels) - 0.4, -0.6))
    figure.legend(loc="outside upper right", ncols=2, markerscale=2, fontsize="small")
    caption = "Each subject's z in the main markers over the whole brain. The grey band reaches to ±1.96."
    title = f"Deviations from the norm: {names_of([condition])[0]}"
    return Drawing(f"deviations_{file_label(condition)}", title, caption, rows, figure, section="individuals")


def _jitter(count: int) -> np.ndarray:
    return np.random.default_rng(0).uniform(-0.25, 0.25, count) if count > 1 else np.zeros(count)
