"""Predicting a class or a number from markers. All that is learnt is learnt inside the folds."""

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
# By chance, an explained share exceeds this over its degrees of freedom about once in forty times.
_CLEAR = 8


@dataclass(frozen=True, eq=False)
class Model:
    """It uses these `parts` of the markers, without what the (subjects, columns) `confounds` explain of them."""

    parts: tuple[str, ...]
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
    """What the folds have given so far. The first permutation is the true labels. `pairs` has the evidence before it,
    which is scored, while the test is of the scores that no confound has entered."""

    predicted: np.ndarray
    evidence: np.ndarray
    losses: np.ndarray
    pairs: np.ndarray | float = 0
    squares: np.ndarray | float = 0
    hits: list[np.ndarray] = field(default_factory=list)


@dataclass
class Problem:
    """The first `len(target)` rows of each part's (subjects, markers) are labelled, and the others are new people.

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
            for name, fit, scores, by_confounds in self._fits(models, train, test, own):
                tally, weight = tallies[name], 1 if test is new else 1 / repeats
                predicted, evidence = self._calibrated(fit, scores[:, 0], by_confounds, own[:, 0].mean(axis=0))
                tally.predicted[test] += weight * predicted
                tally.evidence[test] += weight * evidence
                if test is not new:
                    errors = predicted - targets[test, 0], own[:, 0].mean(axis=0) - targets[test, 0]
                    tally.losses[:, test] += weight * np.array([*np.square(errors), np.abs(errors[0])]).sum(axis=2)
                    self._count(tally, scores, evidence, targets[test], own.mean(axis=0))
        return {name: self._result(tally) for name, tally in tallies.items()}

    def patterns(self, model: Model) -> dict[str, np.ndarray]:
        """For each part, (markers, targets): their correlations with the model's output (Haufe et al. 2014)."""
        everyone = np.arange(len(self.target))
        [(_, _, scores, _)] = self._fits({"": model}, everyone, everyone, self._permuted(0))
        confounds, found = model.confounds[everyone], {}
        for part in model.parts:
            values = _standardised(self.markers[part], everyone)[everyone]
            values = values - confounds @ (np.linalg.pinv(confounds, 1e-9) @ values)
            sizes = np.outer(np.linalg.norm(values, axis=0), np.linalg.norm(scores[:, 0], axis=0))
            found[part] = values.T @ scores[:, 0] / sizes.clip(1e-12)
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
    ) -> Iterator[tuple[str, Fit, np.ndarray, np.ndarray]]:
        """With the test subjects' scores, and what their confounds alone would add to the true target's mean.

        Each part of the markers weighs the same, however many it has.
        """
        kernels = {}
        for part in {part for model in models.values() for part in model.parts}:
            values = _standardised(self.markers[part], train)
            kernel = (values[np.r_[train, test]] @ values[train].T).astype(float)
            kernels[part] = kernel / max(kernel.diagonal().mean(), 1e-12)
        for name, model in models.items():
            kernel = np.mean([kernels[part] for part in model.parts], axis=0)
            # A level that no training subject has, such as the site that is left out, stands at their mean.
            confounds = model.confounds - model.confounds[train].mean(axis=0)
            confounds[:, 0] = 1
            fit = fit_ridge(kernel[: len(train)], confounds[train], targets)
            by_confounds = confounds[test, 1:] @ np.linalg.pinv(confounds[train, 1:], 1e-9) @ targets[:, 0]
            yield name, fit, fit.scores(kernel[len(train) :], confounds[test]), by_confounds

    def _calibrated(
        self, fit: Fit, scores: np.ndarray, by_confounds: np.ndarray, mean: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The prediction, and the evidence: a class's log likelihood ratio, as in linear discriminant analysis.

        Where the target goes with a confound, taking the confound's effect out of the markers takes some of the
        target's own too. That is given back, if the markers clearly carry the target beyond the confounds.
        """
        is_clear = fit.explained[0] * fit.freedom > _CLEAR
        scores = scores + is_clear * fit.explained[0] * by_confounds
        if not self.classes:
            return mean + scores, scores
        mean = mean.clip(1e-3, 1 - 1e-3)
        variance = np.where(is_clear, fit.error[0], mean * (1 - mean))
        share = fit.explained[0] * np.where(is_clear, 1, (fit.error[0] / variance).clip(max=1))
        evidence = (scores - share * (0.5 - mean)) / (variance * (1 - share))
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
        tally.pairs += ordered_pairs(
            np.concatenate([evidence[:, None], scores], axis=1), true[:, [0, *range(true.shape[1])]]
        )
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
            aucs, sizes = (right.sum(axis=1) / pairs.sum(axis=1).clip(1)), np.bincount(self.target)
            null = aucs[1:]
            hits, weights = np.sum(tally.hits, axis=0)
            balanced = float(np.mean(hits[weights > 0] / weights[weights > 0]))
            scores = {"auc": auc_score(aucs[0], sizes), "balanced_accuracy": accuracy_score(balanced, sizes)}
            predicted = np.c_[predicted, 1 - predicted] if self.classes == 2 else predicted
        else:
            null, predicted = -np.divide(*np.asarray(tally.squares)), predicted + self.target.mean()
            scores = {"r2": r2_score(*tally.losses[:2]), "mae": mean_score(tally.losses[2])}
        p = float(np.mean(null >= null[0] - 1e-9))
        return Result(scores, p, predicted, self._chosen(tally.evidence), tally.losses[0])


def _standardised(values: np.ndarray, train: np.ndarray) -> np.ndarray:
    """By the training subjects, whose mean also stands for a missing value."""
    known = np.isfinite(values)
    centred = np.where(known, values, 0).astype(np.float32, copy=False)
    centred -= (mean := centred[train].sum(axis=0, dtype=float) / known[train].sum(axis=0).clip(1)).astype(np.float32)
    centred *= known
    deviation = np.sqrt(np.einsum("sm,sm->m", part := centred[train], part) / len(train))
    centred *= np.where(deviation > 1e-6 * np.abs(mean), 1 / deviation.clip(1e-30), 0)
    return centred.clip(-_LARGEST_Z, _LARGEST_Z, out=centred)
