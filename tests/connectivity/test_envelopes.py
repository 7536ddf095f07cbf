"""Envelope coupling among sources that come in bursts, and what a recording gives without its coupling."""

import numpy as np
import pytest
from scipy import stats

from cortigraph.connectivity import connectivity
from cortigraph.connectivity.band import InBand
from cortigraph.connectivity.estimate import Signals
from cortigraph.connectivity.measures import MEASURES
from cortigraph.connectivity.sums import Sums
from cortigraph.connectivity.uncoupled import uncoupled
from cortigraph.simulation.brain import ALPHA, bursts, in_band, lagged_rhythms

RATE = 64


def rhythms(count, seconds, depth, rng, band=ALPHA):
    shape = count, seconds * RATE
    return in_band(rng.standard_normal(shape), RATE, band) * bursts(shape, RATE, depth, rng)


def alpha(data):
    return InBand(Signals(data, RATE, None, 2, 13), ALPHA, None)


def test_daec_equals_its_formula():
    rng = np.random.default_rng(0)
    signals = rng.random((2, 3)) @ (rng.standard_normal((3, 21 * 24, 2)) @ [1, 1j] * bursts((1, 21 * 24), 32, 0.5, rng))
    windows = np.lib.stride_tricks.sliding_window_view(signals, 48, axis=1)[:, ::24]
    power, cross = (abs(windows) ** 2).mean(axis=2), (windows[0] * windows[1].conj()).mean(axis=1)
    covariance = np.cov(power, bias=True)[0, 1] - cross.real.var() + cross.imag.var()
    shared = (signals[0] * signals[1].conj()).mean().real ** 2 / (abs(signals) ** 2).mean(axis=1).prod()
    expected = covariance / (abs(signals) ** 2).std(axis=1).prod() / (1 - shared)
    assert MEASURES["daec"].matrix(Sums(signals, rate=32))[0, 1] == pytest.approx(expected)


def test_many_uneven_windows_give_the_covariance_of_their_cross_spectra():
    signals = np.random.default_rng(0).standard_normal((90, 101 * 24 + 37, 2)) @ [1, 1j]
    blocks = np.array([block @ block.conj().T / block.shape[1] for block in np.array_split(signals, 103, axis=1)])
    windows = (blocks[1:] + blocks[:-1]) / 2
    expected = np.cov(windows.diagonal(0, 1, 2).real.T, bias=True) - windows.real.var(axis=0) + windows.imag.var(axis=0)
    np.testing.assert_allclose(Sums(signals, rate=32).window_covariance, expected, atol=1e-12)


def test_mixed_independent_bursts_raise_aec_and_neither_daec_nor_the_tested_aec():
    rng, stored, tested = np.random.default_rng(0), [], []
    for _ in range(150):
        data = rng.standard_normal((6, 12)) @ rhythms(12, 60, 0.7, rng)
        stored.append([matrix.mean() for matrix in connectivity(data, RATE, ALPHA, ["aec", "daec"]).values()])
        tested.append(alpha(data).with_chance(["aec"])[:, 0].mean(axis=(1, 2)))
    aec, *unbiased = stats.ttest_1samp(np.c_[stored, tested], 0).statistic
    assert aec > 15
    assert np.abs(unbiased).max() < 2.5


@pytest.mark.parametrize("leakage", [0, 0.4])
def test_shared_bursts_give_the_correlation_of_the_powers_and_their_chance_is_zero(leakage):
    """With unit carriers and gains g, the power's variance is 2 E g⁴ - 1, of which E g⁴ - 1 is shared."""
    rng = np.random.default_rng(1)
    gain = np.repeat(rng.choice([0.5, 1.5], 200), 15 * RATE)
    data = np.array([[1, leakage], [0, 1]]) @ (rhythms(2, 3000, 0, rng) * gain)
    fourth = (gain**4).mean() / (gain**2).mean() ** 2
    found, chance = alpha(data).with_chance(["daec"])[:, 0, 0, 1]
    assert found == pytest.approx((fourth - 1) / (2 * fourth - 1), abs=0.025)
    assert abs(chance) < 0.06


def test_uncoupled_sources_keep_what_leakage_bursts_and_narrow_rhythms_give():
    rng, names, both = np.random.default_rng(2), ["aec", "wpli", "plv"], []
    mixing = rng.standard_normal((12, 12)) * (rng.random((12, 12)) < 0.4) + np.eye(12)
    for _ in range(40):
        data = mixing @ np.r_[6 * rhythms(4, 60, 0.7, rng, (9.5, 10.5)), rhythms(8, 60, 0, rng)]
        both.append([list(connectivity(data, RATE, ALPHA, names).values()), uncoupled(alpha(data), names, rng)])
    for real, without in zip(*np.mean(both, axis=0)[..., *np.triu_indices(12, 1)], strict=True):
        assert np.corrcoef(real, without)[0, 1] > 0.7
        assert without.mean() == pytest.approx(real.mean(), rel=0.25)


def test_uncoupled_sources_lose_their_coupling():
    rng, names = np.random.default_rng(3), ["wpli", "imcoh", "daec"]
    data = lagged_rhythms([0, 0.025], 300 * RATE, RATE, rng) * bursts((1, 300 * RATE), RATE, 0.5, rng)
    data = np.r_[data, rhythms(4, 300, 0, rng)] + rng.standard_normal((6, 300 * RATE))
    real = np.array(list(connectivity(data, RATE, ALPHA, names).values()))
    assert (np.abs(uncoupled(alpha(data), names, rng)[:, 0, 1]) < real[:, 0, 1] / 5).all()
