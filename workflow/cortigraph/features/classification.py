"""Decision trees and random forests, validated on subjects and recordings that they have not seen."""

import warnings
from dataclasses import dataclass

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.impute import SimpleImputer
from sklearn.metrics import confusion_matrix, roc_auc_score
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.tree import DecisionTreeClassifier

from cortigraph.errors import Unusable
from cortigraph.settings import ClassificationSettings


@dataclass
class Validation:
    """Pooled over the folds. `confusion` is (true, predicted) in the order of `classes`.

    With more than two classes, sensitivity, specificity and AUC are means of each against the rest.
    """

    classes: list[str]
    folds: int
    confusion: np.ndarray
    balanced_accuracy: float
    accuracy: float
    sensitivity: float
    specificity: float
    auc: float
    importance: np.ndarray


def make_folds(
    labels: np.ndarray, groups: np.ndarray | None, settings: ClassificationSettings
) -> list[tuple[np.ndarray, np.ndarray]]:
    """No group is on both sides. Without groups, the windows themselves are dealt out."""
    units = np.arange(len(labels)) if groups is None else groups
    for name in np.unique(labels):
        if len(np.unique(units[labels == name])) < 2:
            raise Unusable(f"only one has the label '{name}'")
    count = min(settings.folds, len(np.unique(units)), int(np.unique(labels, return_counts=True)[1].min()))
    splitter = (StratifiedKFold if groups is None else StratifiedGroupKFold)(
        count, shuffle=True, random_state=settings.seed
    )
    folds = splitter.split(labels, labels) if groups is None else splitter.split(labels, labels, groups)
    return [(train, test) for train, test in folds if len(test)]


def cross_validate(
    values: np.ndarray,
    labels: np.ndarray,
    folds: list[tuple[np.ndarray, np.ndarray]],
    classifier: str,
    positive: str,
    settings: ClassificationSettings,
) -> Validation:
    """`values` is (windows, features), with NaN for what is missing."""
    classes, truth = np.unique(labels, return_inverse=True)
    scores, importance = np.zeros((len(labels), len(classes))), np.zeros(values.shape[1])
    for train, test in folds:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.filterwarnings("ignore", "Features .*", UserWarning)
            model = _model(classifier, values.shape[1], settings).fit(values[train], truth[train])
        # Dividing by the classes' shares gives the decision that is best for balanced accuracy.
        weighted = model.predict_proba(values[test]) / np.bincount(truth[train])[model.classes_]
        scores[np.ix_(test, model.classes_)] = weighted / weighted.sum(axis=1, keepdims=True)
        importance[model[1].get_support() if len(model) == 3 else slice(None)] += model[-1].feature_importances_ / len(
            folds
        )
    confusion = confusion_matrix(truth, scores.argmax(axis=1), labels=range(len(classes)))
    hits, sizes = np.diagonal(confusion), confusion.sum(axis=1)
    false_alarms = (confusion.sum(axis=0) - hits) / (len(labels) - sizes)
    judged = np.flatnonzero(classes == positive) if len(classes) == 2 else np.arange(len(classes))
    return Validation(
        classes.tolist(),
        len(folds),
        confusion,
        balanced_accuracy=float((hits / sizes).mean()),
        accuracy=float(hits.sum() / len(labels)),
        sensitivity=float((hits / sizes)[judged].mean()),
        specificity=float(1 - false_alarms[judged].mean()),
        auc=float(np.mean([roc_auc_score(truth == index, scores[:, index]) for index in judged])),
        importance=importance,
    )


def _belong_to(labels: np.ndarray, groups: np.ndarray) -> bool:
    """Whether each group has one label throughout, as a subject has one diagnosis."""
    _, first, members = np.unique(groups, return_index=True, return_inverse=True)
    return bool((labels == labels[first][members]).all())


def optimistic_splits(labels: np.ndarray, subjects: np.ndarray, recordings: np.ndarray) -> list[str]:
    """Where a subject has one label, a classifier that only recognises them knows that of their other recordings."""
    return ["window", *["recording"] * (_belong_to(labels, subjects) and not _belong_to(recordings, subjects))]


def shuffled(labels: np.ndarray, subjects: np.ndarray, recordings: np.ndarray, seed: int) -> np.ndarray:
    """Among the subjects, the recordings or the windows: the largest that the labels belong to.

    What shares a label still does, so the result shows how much a split gains from recognising who is who.
    """
    rng = np.random.default_rng(seed)
    for groups in (subjects, recordings):
        if _belong_to(labels, groups):
            _, first, members = np.unique(groups, return_index=True, return_inverse=True)
            return rng.permutation(labels[first])[members]
    return rng.permutation(labels)


def _model(classifier: str, columns: int, settings: ClassificationSettings) -> Pipeline:
    """Imputation and selection are steps of the model, so they never see a test fold."""
    steps = [SimpleImputer(strategy="median", keep_empty_features=True)]
    steps += [SelectKBest(k=min(settings.best, columns))] if settings.best else []
    if classifier == "decision_tree":
        # The nearest to WEKA's J48, which also prunes.
        return make_pipeline(
            *steps, DecisionTreeClassifier(criterion="entropy", min_samples_leaf=2, random_state=settings.seed)
        )
    return make_pipeline(*steps, RandomForestClassifier(settings.trees, random_state=settings.seed))
