import numpy as np
import pytest
from scipy import stats

from cortigraph.analyses.validation.phases import kuramoto, pair_class
from cortigraph.connectivity.circular import CLASSES, pair_statistics, phase_histogram
from cortigraph.connectivity.sums import Sums


def pair(differences):
    carrier = np.exp(1j * np.random.default_rng(1).uniform(0, 2 * np.pi, len(differences)))
    return np.array([2 * carrier * np.exp(1j * differences), carrier])


def statistics(differences):
    return {name: values[0, 1] for name, values in pair_statistics(Sums(pair(differences)), 32).items()}


def test_circular_statistics_equal_scipys_and_their_formulas():
    angles = np.random.default_rng(0).vonmises(2.5, 2, 5000)
    found, mean = statistics(angles), stats.circmean(angles, np.pi, -np.pi)
    assert found["mean_phase"] == pytest.approx(mean)
    assert found["resultant"] == pytest.approx(1 - stats.circvar(angles))
    assert found["deviation"] == pytest.approx(np.sqrt(2 * stats.circvar(angles)))
    assert found["kurtosis"] == pytest.approx(np.cos(2 * (angles - mean)).mean(), abs=1e-5)
    np.testing.assert_allclose(phase_histogram(*pair(angles)), np.histogram(angles, 20, (-np.pi, np.pi))[0] / 5000)


@pytest.mark.parametrize(
    ("degrees", "concentration", "expected"),
    [(7, 2, "near_real"), (173, 2, "near_real"), (5, 400, "zero_lag"), (40, 1, "lagged")],
)
def test_the_limits_of_the_classes(degrees, concentration, expected):
    found = statistics(np.random.default_rng(0).vonmises(np.radians(degrees), concentration, 20_000))
    assert CLASSES[found["class"]] == expected
    assert found["overrated"] == (concentration == 400)


@pytest.mark.parametrize("kind", ["zero_lag", "uniform", "lagged"])
@pytest.mark.parametrize(("seconds", "sfreq"), [(60, 160), (600, 160), (60, 1000)])
def test_simulated_pairs_land_in_their_class(kind, seconds, sfreq):
    rng = np.random.default_rng(1)
    assert np.mean([pair_class(kind, seconds, sfreq, rng) == kind for _ in range(60)]) >= 0.95


def test_cpcc_follows_plv_and_wpli_on_kuramoto_signals():
    assert all(row["mean_r"] >= 0.98 for row in kuramoto(4))
