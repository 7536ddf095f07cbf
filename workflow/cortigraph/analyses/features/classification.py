"""Each classifier on each subset of the features and each split, and the tables of how they did."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress, product
from typing import Any, NamedTuple

import numpy as np

from cortigraph.analyses.features import names
from cortigraph.analyses.features.table import FeatureTable
from cortigraph.analyses.job import Job
from cortigraph.errors import InputError, Unusable, suggestion
from cortigraph.features.classification import (
    cross_validate,
    grown_tree,
    make_folds,
    optimistic_splits,
    out_of_bag_error,
    shuffled,
)
from cortigraph.features.labels import SEIZURE
from cortigraph.settings import ClassificationSettings
from cortigraph.store.tables import write_table

_ABOUT = ("classifier", "split", "features")
_SCORES = ("balanced_accuracy", "sensitivity", "specificity", "auc", "accuracy", "folds")
_NODE = ("node", "parent", "depth", "column", "side", "threshold", "label", "share", "windows")
_FEW_SUBJECTS = 10


class _Tables(NamedTuple):
    scores: list[dict[str, Any]]
    confusion: list[dict[str, Any]]
    importance: list[dict[str, Any]]
    trees: list[dict[str, Any]]
    repeats: list[dict[str, Any]]


def run(job: Job) -> None:
    table = FeatureTable(job.outcomes("features"), job.config.features.labels)
    settings, target, warnings = job.config.classification, job.target, job.record.warnings
    rows = _Tables([], [], [], [], [])
    positive = _classify(table, settings, rows, warnings) if len(table.classes) > 1 and settings.classifiers else None
    if len(table.classes) < 2 and settings.classifiers:
        warnings.append("Nothing was classified: that needs two labels, from the sheet's 'label' or from events.")
    write_table(
        target / names.CLASSIFICATION,
        rows.scores,
        (*_ABOUT[:2], *_SCORES, "features", "columns", "windows", "positive", "note"),
    )
    write_table(target / names.CONFUSION, rows.confusion, (*_ABOUT, "label", "predicted", "windows"))
    write_table(target / names.IMPORTANCE, rows.importance, (*_ABOUT, "column", "signal", "feature", "importance"))
    if rows.trees:
        write_table(target / names.TREES, rows.trees, ("features", *_NODE))
    if rows.repeats:
        write_table(target / names.REPEATS, rows.repeats, (*_ABOUT, "seed", *_SCORES, "out_of_bag_error", "note"))
    job.record.facts, job.record.summary = {"positive": positive}, "classifiers validated"


def _classify(table: FeatureTable, settings: ClassificationSettings, rows: _Tables, warnings: list[str]) -> str | None:
    known = table.labels[table.kept] != ""
    values = np.concatenate([block for *_, block in table.blocks()])[known]
    labels, subjects, recordings = (own[table.kept][known] for own in (table.labels, table.subjects, table.owners))
    positive = _positive(labels, settings.positive)
    if settings.shuffle:
        labels = shuffled(labels, subjects, recordings, settings.seed)
        warnings.append("The labels were permuted, so these results show what chance gives.")
    splits: dict[str, list[tuple[np.ndarray, np.ndarray]]] = {}
    optimistic = optimistic_splits(labels, subjects, recordings)
    units = {"subject": subjects, "recording": recordings, "window": None}
    for split, groups in units.items():
        try:
            if split in optimistic and not splits:
                raise Unusable("it is optimistic, and shown only beside a split that is not")
            splits[split] = make_folds(labels, groups, settings)
        except Unusable as error:
            warnings.append(f"There is no split by {split}: {error}.")
    if "subject" in splits and (count := len(set(subjects))) < _FEW_SUBJECTS:
        warnings.append(f"{count} subjects are too few for more than a sanity check.")
    done: dict[tuple[Any, ...], Any] = {}
    subsets = _subsets(table.columns, settings.subsets)
    for (subset, used), classifier, (split, folds) in product(subsets.items(), settings.classifiers, splits.items()):
        # Where each subject has one recording, two splits are the same.
        key = subset, classifier, b"".join(test.tobytes() for _, test in folds)
        found = done[key] = done.get(key) or cross_validate(
            values[:, used], labels, folds, classifier, positive, settings
        )
        about = dict(zip(_ABOUT, (classifier, split, subset), strict=True))
        notes = ["optimistic"] * (split in optimistic) + ["shuffled labels"] * settings.shuffle
        row = {"columns": used.sum(), "windows": len(labels), "note": ", ".join(notes) or None}
        row["positive"] = positive if len(found.classes) == 2 else None
        rows.scores.append(about | {name: getattr(found, name) for name in _SCORES} | row)
        for (label, predicted), count in zip(product(found.classes, repeat=2), found.confusion.ravel(), strict=True):
            rows.confusion.append(about | {"label": label, "predicted": predicted, "windows": count})
        for column, weight in zip(np.array(list(table.columns))[used].tolist(), found.importance, strict=True):
            signal, feature = table.columns[column]
            rows.importance.append(
                about | {"column": column, "signal": signal, "feature": feature, "importance": weight}
            )
        for seed in settings.repeats:
            own = replace(settings, seed=seed)
            again = cross_validate(
                values[:, used], labels, make_folds(labels, units[split], own), classifier, positive, own
            )
            repeat = about | {name: getattr(again, name) for name in _SCORES} | {"seed": seed, "note": row["note"]}
            if (classifier, split) == ("random_forest", "window"):
                repeat["out_of_bag_error"] = out_of_bag_error(values[:, used], labels, own)
            rows.repeats.append(repeat)
    for subset, used in subsets.items() if splits and "decision_tree" in settings.classifiers else ():
        nodes = grown_tree(values[:, used], labels, list(compress(table.columns, used)), settings)
        rows.trees.extend({"features": subset} | node for node in nodes)
    return positive if len(table.classes) == 2 else None


def _positive(labels: np.ndarray, given: str | None) -> str:
    classes, counts = (part.tolist() for part in np.unique(labels, return_counts=True))
    found = next((name for name in classes if name.casefold() == (given or SEIZURE).casefold()), None)
    if given and not found:
        raise InputError(f"'classification.positive' is no label. {suggestion(given, classes)}")
    return found or classes[int(np.argmin(counts))]


def _subsets(columns: Mapping[str, tuple[str, str]], subsets: Mapping[str, Sequence[str]]) -> dict[str, np.ndarray]:
    """A term names a feature, a signal or a column. Features and signals narrow each other; `no NAME` leaves out."""
    parts = np.char.lower(np.array([[name, *about] for name, about in columns.items()], str))
    masks = {"all": np.ones(len(parts), bool)}
    for subset, terms in subsets.items():
        wanted, unwanted = np.zeros(parts.shape, bool), np.zeros(len(parts), bool)
        for term in map(str.lower, terms):
            if not (hits := parts == term.removeprefix("no ").strip()).any():
                raise InputError(
                    f"the subset '{subset}' names '{term}', which the table lacks. "
                    f"{suggestion(term, set(parts[:, 1:].flat))}"
                )
            wanted, unwanted = (
                (wanted, unwanted | hits.any(axis=1)) if term.startswith("no ") else (wanted | hits, unwanted)
            )
        narrowed = (wanted[:, 1:] | ~wanted[:, 1:].any(axis=0)).all(axis=1) & (wanted[:, 1:].any() or not wanted.any())
        masks[subset] = (narrowed | wanted[:, 0]) & ~unwanted
        if not masks[subset].any():
            raise InputError(f"the subset '{subset}' leaves no column.")
    return masks
