import bct
import numpy as np
import pytest
from scipy import stats

from cortigraph.analyses.validation.null_rates import ALPHA, null_rates
from cortigraph.errors import InputError
from cortigraph.settings import StatisticsSettings
from cortigraph.statistics import between, paired, permutation_test
from cortigraph.statistics.adjusted import adjusted_p

RNG = np.random.default_rng(0)
VALUES = RNG.standard_normal((10, 15)) + np.linspace(0, 1.5, 15)
FIRST = np.isin(np.arange(10), [1, 4, 5, 8])
EQUAL = StatisticsSettings(variances="equal")


def test_the_paired_test_equals_scipys_exact_one():
    found = permutation_test(VALUES, paired(10))
    exact = stats.permutation_test(
        (VALUES,),
        lambda x, axis: np.abs(stats.ttest_1samp(x, 0, axis=axis).statistic),
        permutation_type="samples",
        alternative="greater",
    )
    np.testing.assert_allclose(found.t, stats.ttest_1samp(VALUES, 0).statistic)
    np.testing.assert_allclose(found.p, exact.pvalue)
    np.testing.assert_allclose(
        found.p_max, (exact.null_distribution.max(axis=1)[:, None] >= exact.statistic - 1e-9).mean(axis=0)
    )
    np.testing.assert_allclose(found.p_fdr, stats.false_discovery_control(found.p))
    np.testing.assert_allclose(found.difference, VALUES.mean(axis=0))
    np.testing.assert_allclose(found.d, VALUES.mean(axis=0) / VALUES.std(axis=0, ddof=1))


def test_the_test_between_groups_equals_scipys_exact_one():
    found, groups = permutation_test(VALUES, between(FIRST, None, EQUAL)), (VALUES[FIRST], VALUES[~FIRST])
    exact = stats.permutation_test(
        groups, lambda x, y, axis: np.abs(stats.ttest_ind(x, y, axis=axis).statistic), alternative="greater"
    )
    np.testing.assert_allclose(found.t, stats.ttest_ind(*groups).statistic)
    np.testing.assert_allclose(found.p, exact.pvalue)
    pooled = np.sqrt((3 * groups[0].var(axis=0, ddof=1) + 5 * groups[1].var(axis=0, ddof=1)) / 8)
    np.testing.assert_allclose(found.d, (groups[0].mean(axis=0) - groups[1].mean(axis=0)) / pooled)


def test_covariates_give_the_t_of_least_squares():
    covariates = RNG.standard_normal((10, 2))
    for model, design in (
        (between(FIRST, covariates, EQUAL), np.column_stack([FIRST, np.ones(10), covariates])),
        (paired(10, covariates), np.column_stack([np.ones(10), covariates])),
    ):
        weights, errors, *_ = np.linalg.lstsq(design, VALUES)
        found = permutation_test(VALUES, model)
        np.testing.assert_allclose(found.difference, weights[0])
        np.testing.assert_allclose(
            found.t, weights[0] / np.sqrt(errors / (10 - design.shape[1]) * np.linalg.inv(design.T @ design)[0, 0])
        )
    with pytest.raises(InputError, match="cannot be separated"):
        between(FIRST, 2.0 * FIRST[:, None])


def welch(design, values):
    """Aspin and Welch's v of the first term, and Satterthwaite's degrees of freedom, written out for one column."""
    weights = np.linalg.pinv(design)
    errors, free = values - design @ weights @ values, 1 - np.diagonal(design @ weights)
    sums = np.array([[(part[own]).sum() for own in (FIRST, ~FIRST)] for part in (weights[0] ** 2, errors**2, free)])
    variances = sums[0] * sums[1] / sums[2]
    return weights[0] @ values / np.sqrt(variances.sum()), variances.sum() ** 2 / (variances**2 / sums[2]).sum()


def test_groups_get_welchs_t_and_never_a_smaller_p_than_the_exact_test():
    found, groups = permutation_test(VALUES, between(FIRST)), (VALUES[FIRST], VALUES[~FIRST])
    exact = stats.permutation_test(
        groups,
        lambda x, y, axis: np.abs(stats.ttest_ind(x, y, axis=axis, equal_var=False).statistic),
        alternative="greater",
    )
    np.testing.assert_allclose(found.t, stats.ttest_ind(*groups, equal_var=False).statistic)
    assert (found.p >= exact.pvalue - 1e-9).all()
    np.testing.assert_allclose(found.p, exact.pvalue, atol=0.1)
    np.testing.assert_allclose(found.d, permutation_test(VALUES, between(FIRST, None, EQUAL)).d)
    covariates = np.random.default_rng(1).standard_normal((10, 2))
    design = np.column_stack([FIRST, np.ones(10), covariates])
    expected = [welch(design, column)[0] for column in VALUES.T]
    np.testing.assert_allclose(permutation_test(VALUES, between(FIRST, covariates)).t, expected)


@pytest.mark.parametrize(("sizes", "spread"), [((12, 12), 1), ((12, 12), 3), ((8, 24), 2.5), ((24, 8), 2.5)])
def test_a_small_family_keeps_its_rate_under_unequal_variances_and_has_nearly_welchs_power(sizes, spread):
    first, rng = np.arange(sum(sizes)) < sizes[0], np.random.default_rng(0)
    model = between(first, None, StatisticsSettings(permutations=300))
    null = rng.standard_normal((1500, len(first), 5)) * np.where(first, spread, 1)[:, None]
    assert np.mean([permutation_test(values, model).p_max.min() <= 0.05 for values in null]) <= 0.065
    if spread == 1:
        shifted = null[:100] + 1.5 * first[:, None]
        welch = stats.ttest_ind(shifted[:, first], shifted[:, ~first], axis=1, equal_var=False).pvalue
        found = np.array([permutation_test(values, model).p_max for values in shifted])
        assert (found <= 0.05).mean() > (welch <= 0.01).mean() - 0.04


def test_a_single_case_is_compared_with_the_variance_of_the_others():
    alone = np.arange(10) == 3
    np.testing.assert_allclose(
        permutation_test(VALUES, between(alone)).t, stats.ttest_ind(VALUES[alone], VALUES[~alone]).statistic
    )


def test_each_column_is_adjusted_for_its_own_covariate():
    own, shared = np.split(np.random.default_rng(2).standard_normal((10, 16)), [15], axis=1)
    expected = [stats.linregress(x, y) for x, y in zip(own.T, VALUES.T, strict=True)]
    t = np.array([one.intercept / one.intercept_stderr for one in expected])
    np.testing.assert_allclose(adjusted_p(VALUES, own, paired(10)), 2 * stats.t.sf(np.abs(t), 8))
    t, freedom = np.transpose(
        [welch(np.column_stack([FIRST, np.ones(10), shared, x]), y) for x, y in zip(own.T, VALUES.T, strict=True)]
    )
    np.testing.assert_allclose(adjusted_p(VALUES, own, between(FIRST, shared)), 2 * stats.t.sf(np.abs(t), freedom))


def test_a_covariate_that_nearly_is_the_contrast_is_refused():
    with pytest.raises(InputError, match="explain 99% of the contrast"):
        paired(10, 1 + np.linspace(-0.1, 0.1, 10)[:, None])


def test_the_network_based_statistic_finds_the_cluster_that_bctpy_finds():
    rng, (one, other) = np.random.default_rng(1), np.triu_indices(12, 1)
    values, first = rng.standard_normal((24, 66)), np.arange(24) < 12
    values[np.ix_(first, (one < 5) & (other < 5))] += 2
    values[first, -1] -= 3
    found = permutation_test(values, between(first), nbs_threshold=3)
    matrices = np.zeros((12, 12, 24))
    matrices[one, other] = matrices[other, one] = values.T
    p, clusters, _ = bct.nbs_bct(matrices[..., first], matrices[..., ~first], 3, k=100, tail="both", seed=0)
    np.testing.assert_array_equal(found.component == 1, clusters[one, other] == p.argmin() + 1)
    assert found.p_nbs[found.component == 1].max() < 0.002
    assert found.component[-1] == 2
    assert found.p_nbs[-1] > 0.05
    assert (found.p_nbs[found.component == 0] == 1).all()


def test_constant_and_missing_values_are_no_effect():
    values = VALUES[:, :3].copy()
    values[:, 0], values[3, 1] = 59.4, np.nan
    found = permutation_test(values, between(FIRST))
    assert (found.t[0], found.p[0]) == (0, 1)
    assert np.isnan([found.t[1], found.p[1], found.p_max[1], found.p_fdr[1]]).all()
    assert found.p_max[2] == found.p[2]


def test_without_an_effect_each_correction_keeps_its_rate():
    for row in null_rates(studies=300, permutations=200):
        assert row["rejected"] <= ALPHA + 2.58 * np.sqrt(ALPHA * (1 - ALPHA) / 300), row
        # With so few permutations, no p is small enough for the false discovery rate.
        # Twice the deviation in the smaller group leaves little power, but more than chance.
        assert row["power"] > (row["rejected"] if "unequal" in row["design"] else 0.3) or row["test"] == "p_fdr", row
