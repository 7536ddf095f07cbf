import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from cortigraph.learning.coding import coded
from cortigraph.learning.norms import deviations


def test_the_z_is_as_rare_as_statsmodels_studentised_residual_or_prediction():
    rng, reference = np.random.default_rng(0), np.arange(15) < 12
    design = coded([rng.normal(60, 9, 15).tolist(), list("mf" * 8)[:15]], reference)
    values = rng.standard_normal((15, 2))
    values[3, 1] = np.nan
    found = deviations(values, design, reference)
    for at, column in enumerate(values.T):
        fit = sm.OLS(column[known := reference & np.isfinite(column)], design[known]).fit()
        inside = stats.t.cdf(fit.get_influence().resid_studentized_external, fit.df_resid - 1)
        new = fit.get_prediction(design[12:])
        outside = stats.t.cdf((column[12:] - new.predicted_mean) / new.se_obs, fit.df_resid)
        np.testing.assert_allclose(stats.norm.cdf(found.z[np.isfinite(column), at]), [*inside, *outside], rtol=1e-6)
        np.testing.assert_allclose((found.expected + found.reach)[12:, at], new.conf_int(obs=True)[:, 1])
    assert np.isnan(found.z[3, 1])


def test_even_a_small_reference_leaves_five_percent_beyond_and_a_constant_has_no_z():
    rng, reference = np.random.default_rng(0), np.arange(16) < 8
    age = rng.standard_normal(16)
    values = np.c_[rng.standard_normal((16, 5000)) + 3 * age[:, None], np.full(16, 0.1)]
    z = deviations(values, coded([age.tolist()], reference), reference).z
    assert (np.abs(z[:, :-1]) > 1.96).reshape(2, -1).mean(axis=1) == pytest.approx([0.05] * 2, abs=0.008)
    assert np.isnan(z[:, -1]).all()
