import mne_connectivity
import numpy as np
import pytest
from scipy.signal import butter, hilbert, sosfiltfilt, welch

from cortigraph.connectivity import connectivity
from cortigraph.connectivity.band import InBand
from cortigraph.connectivity.connectome import connectome, fixed_length, transformed
from cortigraph.connectivity.estimate import Signals
from cortigraph.connectivity.measures import MEASURES
from cortigraph.connectivity.sums import Sums
from cortigraph.errors import InputError, Unusable
from cortigraph.settings import ConnectivitySettings
from cortigraph.simulation.brain import ALPHA, in_band, lagged_rhythms
from cortigraph.sources.bands import Filters

RATE, COUNT = 200, 12_000
RNG = np.random.default_rng(0)
DATA = lagged_rhythms([0, 0.02, 0.01, 0, 0.04, 0], COUNT, RATE, RNG) + (
    np.eye(6) + RNG.random((6, 6))
) @ RNG.standard_normal((6, COUNT))
ANALYTIC = hilbert(sosfiltfilt(butter(4, ALPHA, "band", fs=RATE, output="sos"), DATA))
SEGMENTS = np.stack([DATA[:, start : start + 400] for start in range(0, COUNT - 399, 200)])
BELOW = np.tril_indices(6, -1)
LAGGED = ["pli", "wpli", "ciplv", "imcpcc", "aec", "daec", "imcoh", "lagcoh", "dwpli", "mim"]


def formula(name, one, other):
    s = one * other.conj()
    p, c = (s / abs(s)).mean(), s.sum() / np.sqrt((abs(one) ** 2).sum() * (abs(other) ** 2).sum())
    return {
        "plv": abs(p),
        "pli": abs(np.sign(s.imag).mean()),
        "wpli": abs(s.imag.sum()) / abs(s.imag).sum(),
        "ciplv": abs(p.imag) / np.sqrt(1 - p.real**2),
        "abscpcc": abs(c),
        "imcpcc": abs(c.imag),
    }[name]


def mnes(method, **options):
    return mne_connectivity.spectral_connectivity_epochs(
        SEGMENTS, method=method, sfreq=RATE, mode="fourier", fmin=8, fmax=13, **options
    )


@pytest.mark.parametrize("name", ["plv", "pli", "wpli", "ciplv", "abscpcc", "imcpcc"])
def test_measures_over_time_equal_their_formulas(name):
    expected = [formula(name, ANALYTIC[a], ANALYTIC[b]) for a, b in zip(*BELOW, strict=True)]
    np.testing.assert_allclose(
        MEASURES[name].matrix(Sums(ANALYTIC.astype(np.complex64), split=True))[BELOW], expected, atol=1e-5
    )
    # From the signals, with another filter's edges and fewer samples.
    np.testing.assert_allclose(connectivity(DATA, RATE, ALPHA, [name])[name][BELOW], expected, atol=0.02)


def test_aec_equals_mne_connectivity():
    expected = mne_connectivity.envelope_correlation(ANALYTIC[None], absolute=False).get_data("dense")[0, ..., 0]
    np.testing.assert_allclose(
        MEASURES["aec"].matrix(Sums(ANALYTIC.astype(np.complex64), split=True))[BELOW], expected[BELOW], atol=1e-5
    )


def test_spectral_measures_equal_mne_connectivity():
    coherency, debiased = (mnes(method).get_data("dense")[BELOW] for method in ("cohy", "wpli2_debiased"))
    expected = {
        "coh": abs(coherency),
        "mscoh": abs(coherency) ** 2,
        "imcoh": abs(coherency.imag),
        "lagcoh": coherency.imag**2 / (1 - coherency.real**2),
        "dwpli": debiased,
        "mim": coherency.imag**2,
    }
    for name, matrix in connectivity(DATA, RATE, ALPHA, expected).items():
        np.testing.assert_allclose(matrix[BELOW], expected[name].mean(axis=1), atol=1e-5, err_msg=name)


def test_mim_over_three_components_equals_mne_connectivity():
    found = connectivity(DATA.reshape(2, 3, -1), RATE, ALPHA, ["mim", "coh", "plv"])
    assert found["mim"][0, 1] == pytest.approx(
        mnes("mim", indices=([[0, 1, 2]], [[3, 4, 5]])).get_data().mean(), abs=1e-5
    )
    for name, matrix in connectivity(DATA[::3], RATE, ALPHA, ["coh", "plv"]).items():
        np.testing.assert_allclose(found[name], matrix, atol=1e-6)


def test_sverkos_ten_samples():
    real = [[-0.5141, -0.7071, -0.8577, -0.9569, -0.9988, -0.9808, -0.904, -0.773, -0.5957, -0.3827]] * 2
    imag = [
        [0.8591, 0.7091, 0.5155, 0.2922, 0.0505, -0.1931, -0.4261, -0.6324, -0.8018, -0.9219],
        [0.8599, 0.7101, 0.5163, 0.2932, 0.0512, -0.1922, -0.4254, -0.6315, -0.8011, -0.921],
    ]
    signals = np.array(real) + 1j * np.array(imag)
    signals[1, 0] += 0.0001
    assert MEASURES["wpli"].matrix(Sums(signals))[0, 1] == pytest.approx(1)
    assert MEASURES["imcpcc"].matrix(Sums(signals))[0, 1] == pytest.approx(0.00065, abs=1e-5)


def test_matrices_are_symmetric_and_depend_on_neither_order_nor_scale():
    order, scales = RNG.permutation(6), np.array([[1e-12], [1e6], [-1], [1], [3], [1e-6]])
    moved = connectivity((DATA * scales + scales)[order], RATE, ALPHA, MEASURES)
    for name, matrix in connectivity(DATA, RATE, ALPHA, MEASURES).items():
        np.testing.assert_array_equal(matrix, matrix.T)
        assert not np.diag(matrix).any()
        np.testing.assert_allclose(moved[name], matrix[np.ix_(order, order)], atol=1e-5, err_msg=name)


def test_copies_of_one_signal_have_full_locking_and_no_lag():
    for name, matrix in connectivity(DATA[0] * np.array([[1], [1], [-0.37]]), RATE, ALPHA, MEASURES).items():
        np.testing.assert_allclose(matrix[np.triu_indices(3, 1)], name not in LAGGED, atol=1e-5, err_msg=name)


def test_a_constant_lag_is_measured():
    found = connectivity(
        np.sin(2 * np.pi * 10 * np.arange(4000) / RATE + np.array([[0], [0.5]])), RATE, ALPHA, MEASURES
    )
    for name, expected in {"plv": 1, "pli": 1, "wpli": 1, "ciplv": 1, "imcpcc": np.sin(0.5)}.items():
        assert found[name][0, 1] == pytest.approx(expected, abs=1e-3)


def test_bad_spans_are_left_out_and_no_estimate_crosses_a_break():
    stretches = [(0, 5000), (5500, 9000), (9000, COUNT)]
    spoilt = DATA.copy()
    spoilt[:, 5000:5500] = np.nan
    spoilt[:, 9000:] = -spoilt[:, 9000:] + 50
    changed = connectivity(spoilt, RATE, ALPHA, MEASURES, stretches=stretches)
    for name, matrix in connectivity(DATA, RATE, ALPHA, MEASURES, stretches=stretches).items():
        np.testing.assert_allclose(changed[name], matrix, atol=1e-4, err_msg=name)


@pytest.mark.parametrize(
    ("data", "band", "measure", "cause"),
    [
        (DATA * [[1], [0], [1], [1], [1], [1]], ALPHA, "plv", "nodes 1 .* flat"),
        (np.where(DATA > 9, np.nan, DATA), ALPHA, "coh", "NaN"),
        (DATA.T, ALPHA, "plv", r"\(nodes, samples\)"),
        (DATA, (90, 110), "plv", "covers only 100"),
        (DATA, (13, 8), "plv", r"\(low, high\)"),
        (DATA[:, :500], ALPHA, "coh", "only 1 segments"),
        (DATA, ALPHA, "plw", "Did you mean 'plv'"),
    ],
)
def test_unusable_input_is_refused(data, band, measure, cause):
    with pytest.raises(InputError, match=cause):
        connectivity(data, RATE, band, [measure])


def in_alpha(data, settings, stretches=((0, COUNT),), filters=None):
    signals = transformed(data, RATE, fixed_length(stretches, RATE, settings.seconds), {"alpha": ALPHA}, settings)
    return InBand(signals, ALPHA, filters)


def test_power_is_welchs():
    frequencies, density = welch(DATA, RATE, np.hanning(400))
    found = in_alpha(DATA, ConnectivitySettings())
    np.testing.assert_allclose(found.power, np.trapezoid(density[:, 16:27], frequencies[16:27]), rtol=1e-6)


def test_a_fixed_length_takes_the_first_clean_seconds():
    settings, stretches = ConnectivitySettings(measures=tuple(MEASURES), seconds=30), [(0, 4000), (5000, COUNT)]
    found = connectome([in_alpha(DATA, settings, stretches)], settings)
    expected = connectivity(DATA, RATE, ALPHA, MEASURES, stretches=[(0, 4000), (5000, 7000)])
    np.testing.assert_allclose(found.matrices[:, 0], list(expected.values()), atol=1e-5)
    with pytest.raises(Unusable, match=r"20\.0 clean seconds"):
        in_alpha(DATA, settings, stretches[:1])


def test_trust_tells_coupling_from_noise():
    rng, settings = (
        np.random.default_rng(1),
        ConnectivitySettings(measures=("plv", "wpli", "imcoh", "dwpli", "aec", "daec", "mim")),
    )
    noise = rng.standard_normal((40, COUNT))
    chance = connectome([in_alpha(noise, settings)], settings)
    assert np.abs(chance.reliability["split_half"]).max() < 0.12
    np.testing.assert_allclose(chance.reliability["above_floor"], 0.05, atol=0.035)
    np.testing.assert_allclose(
        chance.reliability["noise_mean"], chance.matrices.sum(axis=(2, 3)) / (40 * 39), atol=0.006
    )
    coupled = noise + lagged_rhythms(rng.uniform(0, 0.1, 40), COUNT, RATE, rng) * rng.uniform(0.1, 0.6, (40, 1))
    trust = connectome([in_alpha(coupled, settings)], settings).reliability
    assert trust["split_half"][:4].min() > 0.8
    assert trust["above_floor"][:4].min() > 0.6


def test_filters_give_what_the_signals_that_they_make_give():
    filters = np.random.default_rng(0).standard_normal((5, 3, len(DATA))) * 1e-9
    settings, data = ConnectivitySettings(measures=tuple(MEASURES)), DATA * np.geomspace(1, 50, len(DATA))[:, None]
    band = in_alpha(data, settings, filters=lambda _: Filters(filters[:, 0], filters))
    found = connectome([band], settings)
    expected = connectivity(filters @ data, RATE, ALPHA, MEASURES)
    np.testing.assert_allclose(found.matrices[:, 0], list(expected.values()), atol=2e-3)
    frequencies, density = welch(filters[:, 0] @ data, RATE, np.hanning(400))
    np.testing.assert_allclose(band.power, np.trapezoid(density[:, 16:27], frequencies[16:27]), rtol=1e-5)


@pytest.mark.parametrize("name", [name for name, one in MEASURES.items() if one.kind == "lagged"])
def test_chance_is_the_measure_with_the_second_half_run_backward(name):
    values = ANALYTIC[:, : ANALYTIC.shape[1] // 2 * 2].astype(np.complex64)
    first, second = np.split(values, 2, axis=1)
    backward, shape = np.hstack([first, second[:, ::-1].conj()]), (1,) * MEASURES[name].spectral + values.shape
    np.testing.assert_allclose(
        MEASURES[name].matrix(Sums(values.reshape(shape), split=True).half_reversed()),
        MEASURES[name].matrix(Sums(backward.reshape(shape))),
        atol=1e-6,
    )


def test_a_narrow_rhythm_raises_wpli_and_its_chance_alike():
    rng, found = np.random.default_rng(0), []
    for strength in (0, 30):
        noise = rng.standard_normal((2, 60, 60 * RATE))
        signals = Signals(noise[0] + strength * in_band(noise[1], RATE, (9.5, 10.5)), RATE, None, 2, 13)
        found.append(InBand(signals, ALPHA, None).with_chance(["wpli"]).mean(axis=(1, 2, 3)))
    (quiet, quiet_chance), (loud, loud_chance) = found
    assert loud > 1.7 * quiet
    assert (quiet_chance, loud_chance) == pytest.approx((quiet, loud), rel=0.06)


@pytest.mark.parametrize("name", ["wpli", "ciplv", "imcpcc"])
@pytest.mark.parametrize("own", [1e-1, 2e-2, 1e-3])
def test_signals_that_are_nearly_copies_keep_their_digits(name, own):
    pair = np.array([ANALYTIC[0], ANALYTIC[0] + own * ANALYTIC[1]], np.complex64)
    assert MEASURES[name].matrix(Sums(pair))[0, 1] == pytest.approx(formula(name, *pair.astype(complex)), rel=1e-3)
