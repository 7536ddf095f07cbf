import numpy as np
import pytest

from cortigraph.statistics import paired, permutation_test
from cortigraph.statistics.study import StudyWide


def test_independent_classes_get_sidaks_correction_and_identical_ones_none():
    rng = np.random.default_rng(0)
    nulls = {name: scale * rng.uniform(size=20_000) for name, scale in (("edge", 6), ("cluster", 900), ("global", 3))}
    observed = np.array([0.99 * 900])
    assert StudyWide(nulls).p("cluster", observed) == pytest.approx(1 - 0.99**3, abs=0.004)
    copies = {"cluster": nulls["cluster"], "again": nulls["cluster"] / 7}
    assert StudyWide(copies).p("cluster", observed) == pytest.approx(0.01, abs=0.002)
    assert StudyWide(copies, others=2).p("cluster", observed) == pytest.approx(0.03, abs=0.006)


def test_the_error_rate_holds_with_few_rearrangements_and_with_unequal_numbers_of_them():
    rng, found = np.random.default_rng(0), []
    for _ in range(2000):
        study = StudyWide({at: rng.lognormal(at, 1, count) for at, count in enumerate([32, 32, 32, 64, 500])})
        found.append(min(study.p(at, null[:1])[0] for at, null in study.nulls.items()))
    assert 0.01 < np.mean(np.array(found) <= 0.05) < 0.06


def test_six_subjects_can_have_a_finding_that_stands_out():
    nulls = {at: np.random.default_rng(at).uniform(1, 2, 32) for at in range(5)}
    nulls[0][0] = 10
    assert StudyWide(nulls).p(0, np.array([10, np.nan])) == pytest.approx([1 / 32, np.nan], nan_ok=True)


def test_the_moderated_t_follows_its_formula_and_finds_an_effect_that_lucky_variances_hide():
    rng = np.random.default_rng(0)
    values = rng.standard_normal((6, 20_000))
    values[:, 0] = 6 + np.array([1, -1, 1, -1, 1, -1])
    outcome = permutation_test(values, paired(6))
    variances = (5 * values.var(axis=0, ddof=1) + 4 * np.median((values**2).mean(axis=0))) / 9
    np.testing.assert_allclose(outcome.moderated, np.abs(values.mean(axis=0)) / np.sqrt(variances / 6), rtol=1e-3)
    assert outcome.p_max[0] > 0.2
    p = StudyWide({"edge": outcome.moderated_maxima}).p("edge", outcome.moderated)
    assert list(np.flatnonzero(p <= 0.05)) == [0]
