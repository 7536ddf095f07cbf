import numpy as np
import pytest
from scipy.signal import hilbert

from cortigraph.analyses.validation.windows import error_energies
from cortigraph.atlas import schaefer_parcels
from cortigraph.dynamic import fixed, rici, sstd
from cortigraph.dynamic.courses import Courses, Timing, make_timing
from cortigraph.dynamic.pooling import Pooling
from cortigraph.dynamic.series import make_series, require_pairs
from cortigraph.errors import InputError
from cortigraph.settings import DynamicSettings
from cortigraph.simulation.brain import lagged_rhythms
from support.slow_rici import slow_rici

RNG = np.random.default_rng(0)
CARRIER = np.exp(2j * np.pi * np.arange(300) / 25)
NOISE = RNG.standard_normal((2, 300)) + 1j * RNG.standard_normal((2, 300))
PAIRS = {
    "noise": NOISE,
    "near pi": (CARRIER, -CARRIER * np.exp(0.2j * RNG.standard_normal(300))),
    "no noise": (CARRIER, CARRIER * np.exp(1j * np.repeat([1.5, 0, np.pi], 100))),
    "in volts": 1e-9 * (CARRIER * [[1], [1j]] + 0.3 * NOISE),
}


@pytest.mark.parametrize("name", PAIRS)
@pytest.mark.parametrize(("smallest", "largest"), [(25, 125), (6, 400)])
def test_the_kernel_equals_the_rule_word_for_word(name, smallest, largest):
    (values, widths), (expected, sizes) = (one(*PAIRS[name], smallest, largest) for one in (rici, slow_rici))
    assert (widths == sizes).all()
    np.testing.assert_allclose(values, expected, atol=1e-9)
    assert smallest <= widths.min() < widths.max() <= largest


def test_fixed_windows_equal_the_formulas():
    x, y = NOISE
    for sample, window in ((0, slice(0, 21)), (100, slice(90, 111)), (299, slice(279, 300))):
        cross = (x * y.conj())[window]
        c = cross.sum() / np.linalg.norm(x[window]) / np.linalg.norm(y[window])
        expected = {"imcpcc": abs(c.imag), "abscpcc": abs(c), "plv": abs(np.mean(cross / abs(cross)))}
        for measure, value in (expected | {"wpli": abs(cross.imag.sum()) / abs(cross.imag).sum()}).items():
            assert fixed(x, y, 21, measure=measure)[0][sample] == pytest.approx(value)
    assert not fixed(x, 3 * x, 21, measure="wpli")[0].any()


def test_sstd_follows_the_longer_period():
    x, y = hilbert(1e-6 * np.sin(2 * np.pi * np.arange(2000) / [[20], [50]]))
    assert np.median(sstd(x, y)[1]) == 50
    assert sstd(x, y, 2, 30)[1].max() == 30


def test_table_5_2():
    energies = {row["method"]: (row["energy"], row["thesis_energy"]) for row in error_energies(20)}
    for method, (ours, published) in energies.items():
        if method != "rici imcpcc":
            assert ours == pytest.approx(published, rel=0.2 if "sstd" in method else 0.1), method
    assert min(energies.values()) == energies["rici imcpcc"]
    assert energies["rici imcpcc"][0] <= 25.95


@pytest.mark.parametrize("pair", [(CARRIER.real, CARRIER.real), (CARRIER, CARRIER[1:]), (CARRIER, 0 * CARRIER)])
def test_what_is_no_pair_of_analytic_signals_is_refused(pair):
    with pytest.raises(InputError):
        rici(*pair, 10)


@pytest.mark.parametrize("window", ["fixed", "sstd", "rici"])
def test_no_window_crosses_a_gap_and_threads_change_nothing(window):
    data, settings = np.random.default_rng(1).standard_normal((20, 1000)), DynamicSettings()
    series, timing = make_series(list("abcdefghijklmnopqrst"), (), settings), make_timing(None, 100, 1000, None)

    def course(signals, threads):
        courses = Courses(signals, 100, [(0, 400), (500, 1000)], timing, settings)
        return courses.estimate((8, 13), window, series, threads)[0, :, 0]

    first, other = course(data, 1), data.copy()
    np.testing.assert_array_equal(course(data, 2), first)
    other[:, 400:500], other[:, 500:] = 1e6, data[::-1, 500:] * np.linspace(0.2, 1, 500)
    np.testing.assert_allclose(course(other, 1)[:, :500], first[:, :500], atol=0.003)
    assert np.isnan(first[0]).tolist() == [not (25 <= at < 375 or 525 <= at < 975) for at in range(1000)]


def test_network_means_and_chosen_pairs():
    atlas = schaefer_parcels()
    nodes, pair = [one.name for one in atlas], ("rh_conta_pfcl_2", "LH_VisCent_ExStr_3")
    series = make_series(nodes, atlas, DynamicSettings(pairs=(pair,)))
    assert series.names[:3] == ["17Networks_LH_VisCent_ExStr_3 - 17Networks_RH_ContA_PFCl_2", "all pairs", "Visual"]
    sizes = [sum(one.network == name for one in atlas) for name in ("Control", "Default")]
    assert series.weights[[series.names.index("Control - Default")]].nnz == sizes[0] * sizes[1]
    assert len(series.names) == 2 + 36
    with pytest.raises(InputError, match="Did you mean 'Pz'"):
        require_pairs([nodes, ["Fz", "Pz"]], [("Fz", "Pzz")])


@pytest.mark.parametrize("lag", [0.002, 0.005, 0.025, -0.005])
def test_coupling_that_starts_reads_as_a_rise_over_trials_at_any_lag(lag):
    rng, sfreq, trials = np.random.default_rng(0), 250, 40
    count = trials * 4 * sfreq
    signals, later = lagged_rhythms([0, lag], count, sfreq, rng), np.arange(count) % (4 * sfreq) >= 2 * sfreq
    signals[1] = np.where(later, signals[1], lagged_rhythms([0], count, sfreq, rng)[0])
    times = np.r_[-1.2:-0.7:0.1, 0.8:1.3:0.1]
    timing = Timing(times, np.round((4 * np.arange(trials)[:, None] + 2 + times) * sfreq).astype(int), ["go"] * trials)
    courses, series = (
        Courses(signals, sfreq, [(0, count)], timing, DynamicSettings()),
        make_series("ab", (), DynamicSettings()),
    )

    def before_and_after(pooling):
        each, pooled, _ = pooling.split(courses.estimate((8, 13), "rici", series, pool=pooling)[0, 0])
        return np.array([[part.mean() for part in np.split(values, 2, axis=1)] for values in (pooled, each)])

    expected = abs(np.sin(2 * np.pi * 10.3 * lag))
    for before, after in before_and_after(Pooling(timing.kinds, [trials])):
        assert abs(before) < 0.08
        assert after == pytest.approx(expected, rel=0.1)
    assert before_and_after(Pooling(timing.kinds))[0, 0] > 0.45
