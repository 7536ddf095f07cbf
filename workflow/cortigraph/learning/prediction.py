"""Predicting a class or a number from kinds of marker. All that is learnt is learnt inside the folds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit
from sklearn.model_selection import LeaveOneGroupOut, RepeatedStratifiedKFold

from cortigraph.learning.ridge import Fit, fit_ridge
from cortigraph.learning.scores import Score, accuracy_score, auc_score, mean_score, ordered_pairs, r2_score

_FOLDS, _MOST_REPEATS = 10, 10
# A marker's z is cut off here, so that one artefact decides nothing.
_LARGEST_Z = 4


@dataclass(frozen=True, eq=False)
class Model:
    """It uses these `kinds` of marker, without what the (subjects, columns) `confounds` explain of them."""

    kinds: tuple[str, ...]
    confounds: np.ndarray


@dataclass
class Result:
    """`predicted` is (subjects, targets): a number, or each class's probability. `chosen` is each subject's class.

    `losses` are the labelled subjects' squared errors.
    """

    scores: dict[str, Score]
    p: float
    predicted: np.ndarray
    chosen: np.ndarray
    losses: np.ndarray

    def beats(self, other: "Result") -> bool:
        return mean_score(other.losses - self.losses).low > 0


@dataclass
class _Tally:
    """What the folds have given so far. The first permutation is the true labels."""

    predicted: np.ndarray
    evidence: np.ndarray
    losses: np.ndarray
    pairs: np.ndarray | float = 0
    squares: np.ndarray | float = 0
    hits: list[np.ndarray] = field(default_factory=list)


@dataclass
class Problem:
    """The first `len(target)` rows of each kind's (subjects, markers) are labelled, and the others are new people.

    `target` holds numbers, or the indices of `classes` many classes. With `sites`, each is left out in turn.
    """

    markers: Mapping[str, np.ndarray]
    target: np.ndarray
    classes: int = 0
    sites: np.ndarray | None = None
    seed: int = 0

    @property
    def folds(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Numbers are stratified by their quartiles."""
        if self.sites is not None:
            return list(LeaveOneGroupOut().split(self.target, groups=self.sites))
        count, ranks = len(self.target), self.target.argsort(kind="stable").argsort()
        strata = self.target if self.classes else ranks * min(max(count // _FOLDS, 1), 4) // count
        folds, repeats = min(np.bincount(strata).min(), _FOLDS), int(np.clip(1000 // count, 1, _MOST_REPEATS))
        splitter = RepeatedStratifiedKFold(n_splits=folds, n_repeats=repeats, random_state=self.seed)
        return list(splitter.split(strata, strata))

    def solve(self, models: Mapping[str, Model], permutations: int) -> dict[str, Result]:
        targets, count = self._permuted(permutations), len(self.target)
        shape = len(next(iter(self.markers.values()))), targets.shape[2]
        tallies = {name: _Tally(np.zeros(shape), np.zeros(shape), np.zeros((3, count))) for name in models}
        folds, new = self.folds, np.arange(count, shape[0])
        repeats = sum(len(test) for _, test in folds) / count
        for train, test in [*folds, *([(np.arange(count), new)] if len(new) else [])]:
            own = targets[train] if test is not new else targets[train, :1]
            for name, fit, scores in self._fits(models, train, test, own):
                tally, weight = tallies[name], 1 if test is new else 1 / repeats
                predicted, evidence = self._calibrated(scores[:, 0], fit.explained[0], own[:, 0])
                tally.predicted[test] += weight * predicted
                tally.evidence[test] += weight * evidence
                if test is not new:
                    errors = predicted - targets[test, 0], own[:, 0].mean(axis=0) - targets[test, 0]
                    tally.losses[:, test] += weight * np.array([*np.square(errors), np.abs(errors[0])]).sum(axis=2)
                    self._count(tally, scores, evidence, targets[test], own.mean(axis=0))
        return {name: self._result(tally) for name, tally in tallies.items()}

    def patterns(self, model: Model) -> dict[str, np.ndarray]:
        """For each kind, (markers, targets): their correlations with the model's output (Haufe et al. 2014)."""
        everyone = np.arange(len(self.target))
        [(_, _, scores)] = self._fits({"": model}, everyone, everyone, self._permuted(0))
        confounds, found = model.confounds[everyone], {}
        for kind in model.kinds:
            values = _standardised(self.markers[kind], everyone)[everyone]
            values = values - confounds @ (np.linalg.pinv(confounds, 1e-9) @ values)
            sizes = np.outer(np.linalg.norm(values, axis=0), np.linalg.norm(scores[:, 0], axis=0))
            found[kind] = values.T @ scores[:, 0] / sizes.clip(1e-12)
        return found

    def _permuted(self, permutations: int) -> np.ndarray:
        """(subjects, 1 + permutations, targets). Labels stay within their site."""
        rng, count = np.random.default_rng(self.seed), len(self.target)
        sites = np.zeros(count) if self.sites is None else np.unique(self.sites, return_inverse=True)[1]
        orders = np.tile(np.arange(count), (1 + permutations, 1))
        orders[1:, sites.argsort(kind="stable")] = (sites + rng.random((permutations, count))).argsort(axis=1)
        coded = np.eye(self.classes)[self.target] if self.classes else (self.target - self.target.mean())[:, None]
        return coded[:, : 1 if self.classes == 2 else None].astype(np.float32)[orders.T]

    def _fits(
        self, models: Mapping[str, Model], train: np.ndarray, test: np.ndarray, targets: np.ndarray
    ) -> Iterator[tuple[str, Fit, np.ndarray]]:
        """Each kind of marker weighs the same, however many it has."""
        kernels = {}
        for kind in {kind for model in models.values() for kind in model.kinds}:
            values = _standardised(self.markers[kind], train)
            kernel = (values[np.r_[train, test]] @ values[train].T).astype(float)
            kernels[kind] = kernel / max(kernel.diagonal().mean(), 1e-12)
        for name, model in models.items():
            kernel = np.mean([kernels[kind] for kind in model.kinds], axis=0)
            fit = fit_ridge(kernel[: len(train)], model.confounds[train], targets)
            yield name, fit, fit.scores(kernel[len(train) :], model.confounds[test])

    def _calibrated(
        self, scores: np.ndarray, explained: np.ndarray, known: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """A class's probability, and its log likelihood ratio, are those of linear discriminant analysis with the
        error that the training subjects have when each is left out."""
        mean = known.mean(axis=0)
        if not self.classes:
            return mean + scores, scores
        mean = mean.clip(1e-3, 1 - 1e-3)
        share = (explained / (mean * (1 - mean))).clip(max=0.95)
        evidence = (scores - share * (0.5 - mean)) / (mean * (1 - mean) * (1 - share))
        probability = expit(evidence + np.log(mean / (1 - mean)))
        return probability / (probability.sum(axis=1, keepdims=True) if self.classes > 2 else 1), evidence

    def _chosen(self, evidence: np.ndarray) -> np.ndarray:
        return (evidence[:, 0] < 0).astype(int) if self.classes == 2 else evidence.argmax(axis=1)

    def _count(
        self, tally: _Tally, scores: np.ndarray, evidence: np.ndarray, true: np.ndarray, mean: np.ndarray
    ) -> None:
        """Only subjects of one fold are compared, since each fold's model has an offset of its own."""
        if not self.classes:
            tally.squares += np.array([((true - mean - scores) ** 2), (true - mean) ** 2]).sum(axis=(1, 3))
            return
        tally.pairs += ordered_pairs(scores, true)
        labels = self._chosen(true[:, 0] - 0.5)
        sizes = np.bincount(labels, minlength=self.classes)
        hits = np.bincount(labels, self._chosen(evidence) == labels, self.classes)
        # A site counts as far as it has several classes, or its offset would pass for skill.
        weight = sizes if self.sites is None else (sizes > 0) * (sizes.sum() - sizes.max())
        tally.hits.append(np.array([weight * hits / sizes.clip(1), weight]))

    def _result(self, tally: _Tally) -> Result:
        predicted = tally.predicted
        if self.classes:
            right, pairs = np.asarray(tally.pairs)
            null, sizes = (right.sum(axis=1) / pairs.sum(axis=1).clip(1)), np.bincount(self.target)
            hits, weights = np.sum(tally.hits, axis=0)
            balanced = float(np.mean(hits[weights > 0] / weights[weights > 0]))
            scores = {"auc": auc_score(null[0], sizes), "balanced_accuracy": accuracy_score(balanced, sizes)}
            predicted = np.c_[predicted, 1 - predicted] if self.classes == 2 else predicted
        else:
            null, predicted = -np.divide(*np.asarray(tally.squares)), predicted + self.target.mean()
            scores = {"r2": r2_score(*tally.losses[:2]), "mae": mean_score(tally.losses[2])}
        p = float(np.mean(null >= null[0] - 1e-9))
        return Result(scores, p, predicted, self._chosen(tally.evidence), tally.losses[0])


def _standardised(values: np.ndarray, train: np.ndarray) -> np.ndarray:
    """By the training subjects, whose mean also stands for a missing value."""
    known = np.isfinite(values[train])
    mean = np.where(known, values[train], 0).sum(axis=0) / known.sum(axis=0).clip(1)
    centred = np.nan_to_num(values - mean, nan=0, posinf=0, neginf=0).astype(np.float32)
    deviation = np.sqrt((centred[train] ** 2).mean(axis=0))
    scale = np.where(deviation > 1e-6 * np.abs(mean), 1 / deviation.clip(1e-30), 0).astype(np.float32)
    return (centred * scale).clip(-_LARGEST_Z, _LARGEST_Z)
