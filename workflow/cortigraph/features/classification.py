"""Decision trees and random forests, validated on subjects and recordings that they have not seen."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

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
        model = _fitted(_model(classifier, values.shape[1], settings), values[train], truth[train])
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


def out_of_bag_error(values: np.ndarray, labels: np.ndarray, settings: ClassificationSettings) -> float:
    """The share of the windows that the trees which did not draw them get wrong (Breiman 2001).

    Overlapping windows are in each other's bags, so it is as optimistic as the split by window.
    """
    model = _model("random_forest", values.shape[1], settings).set_params(randomforestclassifier__oob_score=True)
    votes = _fitted(model, values, labels)[-1].oob_decision_function_
    voted = votes.any(axis=1)
    return float((model.classes_[votes.argmax(axis=1)] != labels)[voted].mean()) if voted.any() else np.nan


def grown_tree(
    values: np.ndarray, labels: np.ndarray, columns: Sequence[str], settings: ClassificationSettings
) -> list[dict[str, Any]]:
    """The nodes of the tree of all windows, each before its children and with the question that leads to it."""
    model = _fitted(_model("decision_tree", values.shape[1], settings), values, labels)
    tree, used = model[-1].tree_, model[:-1].get_feature_names_out(np.array(columns, object))
    nodes: list[dict[str, Any]] = [{"node": node, "depth": 0} for node in range(tree.node_count)]
    for node, row in enumerate(nodes):
        shares = tree.value[node, 0] / tree.value[node, 0].sum()
        row |= {"label": str(model.classes_[shares.argmax()]), "share": shares.max()}
        row["windows"] = tree.n_node_samples[node]
        for child, side in ((tree.children_left[node], "at most"), (tree.children_right[node], "over")):
            if child >= 0:
                nodes[child] |= {"parent": node, "depth": row["depth"] + 1, "column": used[tree.feature[node]]}
                nodes[child] |= {"side": side, "threshold": tree.threshold[node]}
    return nodes


def _fitted(model: Pipeline, values: np.ndarray, labels: np.ndarray) -> Pipeline:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "Features .*|Some inputs do not have OOB", UserWarning)
        return model.fit(values, labels)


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
