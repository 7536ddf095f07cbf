"""The negative control of classification: random diagnoses of subjects who each have several recordings."""

import numpy as np
from scipy.stats import binom

from cortigraph.features.classification import cross_validate, make_folds, optimistic_splits
from cortigraph.settings import ClassificationSettings

_SUBJECTS, _RECORDINGS, _WINDOWS, _FEATURES = 20, 3, 5, 10


def scores(seed: int, effect: float) -> dict[str, tuple[float, bool]]:
    """By split: the balanced accuracy, and whether it is marked optimistic. Each subject has a signature."""
    rng, settings = np.random.default_rng(seed), ClassificationSettings(trees=20, folds=5, seed=seed)
    recordings = np.arange(_SUBJECTS * _RECORDINGS).repeat(_WINDOWS)
    subjects = recordings // _RECORDINGS
    ill = (rng.permutation(_SUBJECTS) % 2)[subjects]
    values = rng.standard_normal((_SUBJECTS, _FEATURES))[subjects] + rng.standard_normal((len(ill), _FEATURES))
    values += effect * ill[:, None]
    labels = np.array(["well", "ill"])[ill]
    marked, found = optimistic_splits(labels, subjects, recordings), {}
    for split, groups in (("subject", subjects), ("recording", recordings)):
        result = cross_validate(values, labels, make_folds(labels, groups, settings), "random_forest", "ill", settings)
        found[split] = result.balanced_accuracy, split in marked
    return found


def control(studies: int = 200) -> list[dict[str, object]]:
    """A finding is an unmarked score that guessing each subject's diagnosis reaches in under 5% of studies."""
    limit = binom.isf(0.05, _SUBJECTS, 0.5) / _SUBJECTS
    null = [scores(seed, 0).values() for seed in range(studies)]
    planted = [scores(seed, 1).values() for seed in range(max(studies // 5, 1))]
    findings, power = (
        np.mean([any(score > limit and not marked for score, marked in own) for own in found])
        for found in (null, planted)
    )
    marked = np.mean([any(score > limit and marked for score, marked in own) for own in null])
    return [{"control": "diagnoses", "studies": studies, "findings": findings, "power": power, "marked": marked}]
