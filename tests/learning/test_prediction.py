"""Against scikit-learn, against planted truth, and against labels that the markers do not carry."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn.linear_model import RidgeCV
from sklearn.metrics import roc_auc_score

from cortigraph.learning.coding import coded
from cortigraph.learning.prediction import Model, Problem
from cortigraph.learning.ridge import PENALTIES, fit_ridge
from cortigraph.learning.scores import ordered_pairs


def markers(rng, *effects, count=60):
    """Correlated and skewed, with holes. Each effect is a column that moves them along a pattern of its own."""
    values = rng.standard_normal((count, 6)) @ rng.standard_normal((6, 80)) + rng.exponential(1, (count, 80))
    values += sum(np.outer(effect, rng.standard_normal(80)) for effect in effects)
    return np.where(rng.random(values.shape) < 0.02, np.nan, values)


def solved(values, target, classes=2, confounds=(), sites=None, permutations=99):
    model = Model(("all",), coded([list(column) for column in confounds], np.arange(len(values)) < len(target), True))
    return Problem({"all": values}, target, classes, sites).solve({"": model}, permutations)[""]


def test_the_ridge_and_its_penalty_equal_scikit_learns():
    rng = np.random.default_rng(0)
    values, age = rng.standard_normal((50, 70)) / np.sqrt(70), rng.standard_normal((50, 1))
    targets = values[:40, :30] @ rng.standard_normal((30, 6)) * np.arange(6) + age[:40] + rng.standard_normal((40, 6))
    confounds, kernel = np.c_[np.ones(50), age], values @ values[:40].T
    fit = fit_ridge(kernel[:40], confounds[:40], targets[..., None])
    # A column of this size is as good as not penalised.
    theirs = RidgeCV(PENALTIES, alpha_per_target=True).fit(np.c_[1e4 * age, values][:40], targets)
    assert len(set(fit.penalties)) > 1
    np.testing.assert_allclose(fit.penalties, theirs.alpha_)
    rest = values[40:] - confounds[40:] @ np.linalg.lstsq(confounds[:40], values[:40])[0]
    np.testing.assert_allclose(fit.scores(kernel[40:], confounds[40:])[..., 0], rest @ theirs.coef_[:, 1:].T, atol=1e-3)


def test_the_auc_equals_scikit_learns_with_ties():
    scores, members = np.random.default_rng(0).integers(5, size=40), np.arange(40) % 3 == 0
    assert np.divide(*ordered_pairs(scores, members)) == pytest.approx(roc_auc_score(members, scores))


def test_random_labels_score_a_half_and_their_interval_holds_it():
    rng = np.random.default_rng(0)
    results = [solved(markers(rng, count=30), rng.permutation(30) // 18, permutations=39) for _ in range(120)]
    value, low, high = np.transpose([result.scores["auc"] for result in results])
    assert value.mean() == pytest.approx(0.5, abs=0.05)
    assert sum(result.p <= 0.05 for result in results) <= 12
    assert ((low < 0.5) & (high > 0.5)).mean() >= 0.9


def test_a_label_that_only_a_confound_carries_is_not_credited_and_a_true_effect_beside_it_is():
    rng, scores = np.random.default_rng(0), []
    for _ in range(8):
        age = rng.standard_normal(60)
        label = (age + 0.7 * rng.standard_normal(60) > 0).astype(int)
        only, both = markers(rng, age, age**2), markers(rng, age, 0.8 * label)
        each = solved(only, label), solved(only, label, confounds=[age]), solved(both, label, confounds=[age])
        scores.append([[result.scores["auc"].value, result.p <= 0.05] for result in each])
    fooled, adjusted, true = np.mean(scores, axis=0)
    assert fooled[0] > 0.8
    assert adjusted == pytest.approx([0.5, 0], abs=0.13)
    assert true == pytest.approx([0.9, 1], abs=0.13)


def test_a_label_that_is_its_confound_gives_exactly_chance():
    label = np.arange(40) % 2
    result = solved(markers(np.random.default_rng(0), 3 * label, count=40), label, confounds=[map(str, label)])
    assert (result.scores["auc"].value, result.p > 0.4) == (0.5, True)


def test_sites_that_differ_in_their_share_of_patients_are_left_out_in_turn():
    rng, sites = np.random.default_rng(0), np.repeat(list("abc"), 30)
    label = (rng.random(90) < np.repeat([0.15, 0.5, 0.85], 30)).astype(int)
    offsets = [2.0 * (sites == site) for site in "abc"]
    only, both = markers(rng, *offsets, count=90), markers(rng, *offsets, 0.8 * label, count=90)
    assert solved(only, label).p <= 0.05
    without, true = (solved(values, label, confounds=[sites.tolist()], sites=sites) for values in (only, both))
    assert (without.p > 0.05, true.p) == (True, 0.01)
    assert without.scores["balanced_accuracy"].value == pytest.approx(0.5, abs=0.12)


def test_new_people_get_calibrated_probabilities():
    rng = np.random.default_rng(0)
    label = (rng.random(3150) < 0.3).astype(int)
    first = solved(markers(rng, 0.25 * label, count=3150), label[:150], permutations=0).predicted[150:, 0]
    assert first.std() > 0.15
    for low, high in zip(edges := expit([-9, -1, 0.5, 2, 9]), edges[1:], strict=False):
        inside = (first > low) & (first <= high)
        assert (label[150:][inside] == 0).mean() == pytest.approx(first[inside].mean(), abs=0.1)


def test_numbers_and_three_classes():
    rng = np.random.default_rng(0)
    age, label = rng.normal(50, 10, 1060), np.arange(60) % 3
    result = solved(markers(rng, age / 30, count=1060), age[:60], 0)
    errors = result.predicted[60:, 0] - age[60:]
    assert result.p == 0.01
    assert result.scores["r2"].low < 1 - (errors**2).mean() / 100 < result.scores["r2"].high
    assert result.scores["mae"].low < np.abs(errors).mean() < result.scores["mae"].high
    three = solved(markers(rng, 1.0 * (label == 0), 1.0 * (label == 2)), label, 3)
    assert (three.chosen == label).mean() > 0.85
    np.testing.assert_allclose(three.predicted.sum(axis=1), 1, rtol=1e-5)


def test_a_pattern_shows_the_marker_with_the_effect_and_not_the_one_that_cancels_its_noise():
    rng, label = np.random.default_rng(0), np.arange(200) % 2
    noise = rng.standard_normal(200)
    problem = Problem({"all": np.c_[noise - label, noise]}, label, 2)
    [effect], [suppressor] = problem.patterns(Model(("all",), np.ones((200, 1))))["all"]
    assert (effect > 0.35, abs(suppressor) < 0.15) == (True, True)
