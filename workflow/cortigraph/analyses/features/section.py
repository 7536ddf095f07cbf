"""The report on features and their classification."""

from pathlib import Path
from statistics import mean, stdev
from typing import Any

from cortigraph.analyses.features import names
from cortigraph.analyses.features.figures import split_label
from cortigraph.analyses.job import Job
from cortigraph.report.sections import Section, Table, status_table
from cortigraph.report.wording import series
from cortigraph.settings import Config
from cortigraph.store.outcomes import Outcome, read_outcomes
from cortigraph.store.records import study_record
from cortigraph.store.tables import MISSING, number, read_rows

_SCORES = ("balanced_accuracy", "sensitivity", "specificity", "auc")
_SIGNALS = {"recorded": "the channels as recorded", "sensor": "the cleaned channels", "source": "the parcels' signals"}


def section(job: Job) -> Section:
    root, config = job.root, job.config
    table, classified = (study_record(root, step) for step in ("feature_table", "classification"))
    outcomes = read_outcomes(root, table.recipe["recordings"], "features")
    scores = list(read_rows(root / names.CLASSIFICATION))

    def cells(one: Outcome) -> list[object]:
        facts = one.record.facts
        windows = _counts(facts["windows"]) if set(table.facts["windows"]) != {""} else sum(facts["windows"].values())
        return [facts["signals"], windows, facts["skipped"]]

    rows = [
        [
            row["classifier"].replace("_", " "),
            row["features"],
            split_label(row),
            *(f"{number(row[key]):.3f}" for key in _SCORES),
        ]
        for row in scores
    ]
    positive = classified.facts["positive"]
    note = (
        f"Sensitivity is for '{positive}'."
        if positive
        else "Sensitivity, specificity and AUC are means over the labels."
    )
    header = ["Classifier", "Features", "Split", "Balanced accuracy", "Sensitivity", "Specificity", "AUC"]
    marked = [index for index, row in enumerate(scores) if row["split"] == "subject"]
    tables = [Table("Classification", note, header, rows, names.CLASSIFICATION, marked)] if rows else []
    tables += [_repeats(root)] if names.REPEATS in classified.files else []
    windows = status_table(outcomes, "Windows", ["Signals", "Used", "Skipped"], cells)
    lead = (
        f"{table.facts['columns']:,} features of each window ({_counts(table.facts['windows']) or 'none'}). "
        "This is a research tool, and no medical device."
    )
    usable = [one for one in outcomes if one.record.status == "ok"]
    text = [_methods(config, table.facts, usable[0].record.facts["by_sheet"], scores)] if usable else []
    return Section(
        "features",
        {"features": "Features"},
        lead,
        table.warnings + classified.warnings,
        tables,
        text,
        [*table.files, *classified.files],
        [windows],
    )


def _repeats(root: Path) -> Table:
    groups: dict[tuple[str, ...], list[dict[str, str]]] = {}
    for row in read_rows(root / names.REPEATS):
        groups.setdefault((row["classifier"].replace("_", " "), row["features"], split_label(row)), []).append(row)

    def spread(rows: list[dict[str, str]], key: str) -> str:
        if MISSING in (texts := [row[key] for row in rows]):
            return ""
        return f"{mean(map(float, texts)):.3f}" + (f" ± {stdev(map(float, texts)):.3f}" if len(texts) > 1 else "")

    keys = ("balanced_accuracy", "accuracy", "out_of_bag_error")
    rows = [[*about, *(spread(own, key) for key in keys)] for about, own in groups.items()]
    header = ["Classifier", "Features", "Split", "Balanced accuracy", "Accuracy", "Out-of-bag error"]
    note = "The mean and the standard deviation over the seeds. The out-of-bag error is as optimistic as its split."
    return Table("With other seeds", note, header, rows, names.REPEATS)


def _counts(windows: dict[str, int]) -> str:
    return ", ".join(f"{label or 'unlabelled'}: {count:,}" for label, count in sorted(windows.items()))


def _methods(config: Config, facts: dict[str, Any], by_sheet: bool, scores: list[dict[str, str]]) -> str:
    settings, labels, learning = config.features, config.features.labels, config.classification
    text = (
        f"Following Suć 2013, {facts['columns']} features were computed from {_SIGNALS[settings.signals]} in "
        "windows of "
        f"{settings.window_seconds:g} s that overlapped by {settings.overlap:.0%}. Phase-space features used "
        f"an embedding of dimension {settings.parameters.dimension} and lag {settings.parameters.lag}."
    )
    if not scores:
        return text
    if not by_sheet:
        text += (
            f" A window wholly inside an event took its label; background ended {labels.before_seconds:g} s before an "
            f"event, and resumed {labels.after_seconds:g} s after its start or at its end."
        )
    models = {"decision_tree": "a decision tree", "random_forest": f"a random forest of {learning.trees} trees"}
    splits = series(dict.fromkeys(f"{split_label(row)} in {row['folds']} folds" for row in scores))
    return text + (
        f"{' The labels were balanced by leaving out windows at random.' * labels.balance} The windows "
        f"({_counts(facts['windows'])}) were classified with scikit-learn by "
        f"{series(models[name] for name in learning.classifiers)}, cross-validated {splits}. Median imputation"
        f"{f' and the choice of {learning.best} features by their F ratio' if learning.best else ''} used the training "
        "folds only, and each label's probability was divided by its share of "
        f"them.{' The labels were permuted.' * learning.shuffle}"
    )
