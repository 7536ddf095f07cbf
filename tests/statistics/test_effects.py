import numpy as np
import pytest
from scipy import stats

from cortigraph.statistics import between, paired, permutation_test
from cortigraph.statistics.effects import d_interval, detectable_d

FIRST = np.arange(24) < 9


@pytest.mark.parametrize("d", [-0.5, 2, 15])
@pytest.mark.parametrize("is_paired", [True, False])
def test_the_interval_covers_the_true_d(d, is_paired):
    values = np.random.default_rng(0).standard_normal((8 if is_paired else 24, 1000))
    model = paired(8) if is_paired else between(FIRST)
    outcome = permutation_test(values + d * (1 if is_paired else FIRST[:, None]), model)
    low, high = d_interval(outcome.d, outcome.t, model)
    assert 0.93 <= np.mean((low <= d) & (d <= high)) <= (0.97 if is_paired else 0.995)


def test_the_detectable_d_is_that_of_the_power_tables():
    """Cohen's tables ask for 34 pairs, or 64 in each group, to find d = 0.5."""
    for model, freedom in ((paired(34), 33), (between(np.arange(128) < 64), 126)):
        assert detectable_d(lambda t, df=freedom: 2 * stats.t.sf(t, df), model, 0.05) == pytest.approx(0.5, abs=0.01)
    assert detectable_d(lambda t: np.full(len(t), 0.0625), paired(5), 0.05) is None
