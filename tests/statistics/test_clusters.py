import numpy as np
import pytest
from mne.stats import permutation_cluster_1samp_test
from scipy import ndimage, stats

from cortigraph.analyses.validation.windows import cluster_null_rates
from cortigraph.statistics import cluster_test, paired, permutation_test


def test_clusters_and_their_p_equal_mnes():
    values = ndimage.gaussian_filter1d(np.random.default_rng(0).standard_normal((10, 80)), 2)
    values[:, 20:30] += 0.5
    values[:, 30:36] -= 0.4
    t, places, p, _ = permutation_cluster_1samp_test(values, stats.t.ppf(0.975, 9), n_permutations="all")
    theirs = sorted(
        (where[0][0], where[0][-1] + 1, t[where].sum(), chance) for where, chance in zip(places, p, strict=True)
    )
    ours = [(one.start, one.stop, one.mass, one.p) for one in cluster_test(values, paired(10))]
    assert len(ours) >= 2
    np.testing.assert_allclose(ours, theirs, atol=0.003)


def test_a_cluster_stays_in_its_band_and_stops_at_a_missing_time():
    values = 5 + np.random.default_rng(0).standard_normal((8, 2, 6))
    values[3, 1, 2] = np.nan
    assert [(one.band, one.start, one.stop) for one in cluster_test(values, paired(8))] == [
        (0, 0, 6),
        (1, 0, 2),
        (1, 3, 6),
    ]


def test_the_error_rate_is_nominal():
    for row in cluster_null_rates(400):
        assert row["rate"] == pytest.approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / 400))


def test_two_subjects_never_reach_less_than_a_half():
    rng = np.random.default_rng(0)
    values = 1 + 1e-5 * rng.standard_normal((2, 300, 1, 7))
    assert {cluster.p for cluster in cluster_test(values, paired(2))} == {0.5}
    assert set(permutation_test(values.reshape(2, -1), paired(2)).p) == {0.5}
