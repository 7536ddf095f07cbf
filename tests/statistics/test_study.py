import numpy as np
import pytest
import scipy.stats
from statsmodels.stats.multitest import multipletests

from cortigraph.statistics import paired, permutation_test
from cortigraph.statistics.permutation import one_sided_p
from cortigraph.statistics.study import StudyWide, Weighted, holm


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


def weighted_p(nulls, shares, stepped=()):
    study = Weighted(nulls, shares, stepped)
    return {key: study.p(study.scales[key](null[0])) for key, null in nulls.items()}


def test_independent_classes_get_their_shares_of_the_error_rate():
    """A class is significant at p / share, and the others are then at their own share of that level."""
    nulls = {name: np.random.default_rng(seed).uniform(size=(100_000, 1)) for seed, name in enumerate(("much", "less"))}
    nulls["much"][0] = nulls["less"][0] = 0.99
    p = weighted_p(nulls, {"much": 0.8, "less": 0.2})
    assert p["much"] == pytest.approx(1 - 0.99 * (1 - 0.0025), abs=0.002)
    assert p["less"] == pytest.approx(1 - 0.99 * (1 - 0.04), abs=0.003)


def test_one_class_is_the_step_down_of_westfall_and_young():
    null = np.abs(np.random.default_rng(0).standard_normal((5000, 6)))
    null[0] = [4.5, 3.1, 2.9, 2.45, 2.3, 0.3]
    expected = np.maximum.accumulate([(null[:, at:].max(axis=1) >= null[0, at]).mean() for at in range(6)])
    p = weighted_p({"a": null}, {"a": 1}, ["a"])["a"]
    np.testing.assert_allclose(p[:5], expected[:5], atol=5e-4)
    # Far below any maximum the scale has ties, which can only raise a p.
    assert expected[5] <= p[5] < 0.9
    assert p[4] < 0.05 < weighted_p({"a": null}, {"a": 1})["a"][4]


@pytest.mark.parametrize("true_effects", [0, 3])
def test_the_weighted_rate_holds_beside_true_effects(true_effects):
    rng, found = np.random.default_rng(0), []
    for _ in range(1500):
        nulls = {"few": np.abs(rng.standard_normal((200, 5))), "many": rng.lognormal(size=(200, 1))}
        nulls["few"][0, :true_effects] = 9
        p = weighted_p(nulls, {"few": 0.7, "many": 0.3}, ["few"])
        found.append(min(*p["few"][true_effects:], *p["many"]) <= 0.05 + 1e-9)
    assert 0.035 < np.mean(found) < 0.065


def test_holms_correction_is_that_of_statsmodels():
    p = np.random.default_rng(0).uniform(0, 0.2, 7)
    np.testing.assert_allclose(holm(np.r_[np.nan, p]), np.r_[np.nan, multipletests(p, method="holm")[1]])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_one_sided_p_is_scipys_exact_one(sign):
    values = sign * (np.random.default_rng(0).standard_normal(9) + 0.6)
    exact = scipy.stats.permutation_test([values], np.mean, permutation_type="samples", alternative="greater")
    assert one_sided_p(values[:, None], paired(9)) == pytest.approx(exact.pvalue)


def test_a_huge_exploratory_effect_is_found_among_few_permutations():
    rng, model = np.random.default_rng(0), paired(8)
    outcomes = [
        permutation_test(rng.standard_normal((8, 1)) + 15 * (at == 0), model, keep_null=True) for at in range(60)
    ]
    nulls = {name: np.hstack([one.null for one in some]) for name, some in (("a", outcomes[:40]), ("b", outcomes[40:]))}
    assert weighted_p(nulls, {"a": 0.02, "b": 0.98})["a"][0] <= 0.05
