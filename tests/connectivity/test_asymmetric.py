import mne
import numpy as np
import pytest
from mne_connectivity import phase_slope_index, spectral_connectivity_epochs
from numpy.lib.stride_tricks import sliding_window_view
from pybispectra import PAC

from cortigraph.connectivity import connectivity, phase_amplitude
from cortigraph.connectivity.directed import trgc
from cortigraph.errors import InputError
from cortigraph.simulation.brain import in_band, lagged_rhythms, pink_noise

SFREQ, COUNT = 128, 128 * 60


def segments(data):
    found = sliding_window_view(data, 2 * SFREQ, axis=1)[:, ::SFREQ].swapaxes(0, 1)
    return found - found.mean(axis=2, keepdims=True)


def led(lag, seed=0, noise=(0.5, 0.5, 1)):
    """The first signal leads the second, and all three are mixed."""
    rng = np.random.default_rng(seed)
    data = pink_noise((3, COUNT), SFREQ, rng) * np.array(noise)[:, None]
    data[:2] += lagged_rhythms([0, lag], COUNT, SFREQ, rng)
    return (np.eye(3) + 0.2) @ data


def test_psi_equals_mne_connectivitys():
    data, pairs = led(0.02), np.triu_indices(3, 1)
    theirs = phase_slope_index(segments(data), indices=pairs, sfreq=SFREQ, mode="fourier", fmin=8, fmax=13)
    ours = connectivity(data, SFREQ, (8, 13), "psi")["psi"]
    np.testing.assert_allclose(ours[pairs], theirs.get_data()[:, 0], atol=1e-5)
    np.testing.assert_allclose(ours, -ours.T, atol=1e-12)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_trgc_equals_mne_connectivitys():
    data, (one, other) = led(0.02), np.triu_indices(3, 1)
    epochs = mne.EpochsArray(segments(data), mne.create_info(3, SFREQ, "eeg"))

    def theirs(seeds, targets):
        options = {"mode": "fourier", "fmin": 0, "fmax": 45, "gc_n_lags": 20}
        forward, backward = spectral_connectivity_epochs(
            epochs, method=["gc", "gc_tr"], indices=(seeds[:, None], targets[:, None]), **options
        )
        assert forward.freqs[0] == 0
        return (forward.get_data() - backward.get_data())[:, 16:27].mean(axis=1)

    ours = connectivity(data, SFREQ, (8, 13), "trgc")["trgc"]
    expected = theirs(one, other) - theirs(other, one)
    np.testing.assert_allclose(ours[one, other], expected, atol=1e-3)
    # The rest comes from MNE's one-sided spectrum, which halves the power at 0 Hz.
    spectra = np.fft.rfft(segments(data) * np.hanning(2 * SFREQ)).T
    spectra[0] /= np.sqrt(2)
    np.testing.assert_allclose(trgc(np.arange(len(spectra)) / 2, spectra, (8, 13))[one, other], expected, atol=1e-7)
    np.testing.assert_array_equal(ours, -ours.T)


@pytest.mark.parametrize("measure", ["trgc", "psi"])
def test_the_leader_is_positive_and_a_cleaner_signal_is_no_leader(measure):
    def of(data):
        return connectivity(data, SFREQ, (8, 13), measure)[measure][0, 1]

    least = min(of(led(lag) * [[1], [sign], [1]]) for lag in (0.01, 0.035) for sign in (1, -1))
    without_lag = [of(led(0, seed, (0.1, 3, 1))) for seed in range(30)]
    assert least > 0.1
    assert abs(np.mean(without_lag)) < 2.5 * np.std(without_lag) / np.sqrt(30)
    assert of(np.repeat(led(0)[:1], 2, axis=0)) == pytest.approx(0, abs=1e-4)


def nested(seed):
    """A theta rhythm, gamma whose amplitude follows its phase, and three noises."""
    rng = np.random.default_rng(seed)
    slow = lagged_rhythms([0], COUNT, SFREQ, rng, (5, 7))[0]
    fast = in_band(rng.standard_normal(COUNT), SFREQ, (34, 38)) * (1 + 0.5 * slow)
    return slow, fast / fast.std(), 0.5 * pink_noise((3, COUNT), SFREQ, rng)


def test_pac_equals_pybispectras():
    slow, fast, data = nested(0)
    data[:2] += [slow, fast + 0.3 * slow]
    seeds, targets = (tuple(one.ravel().tolist()) for one in np.indices((3, 3)))
    coefficients = np.fft.rfft(segments(data) * np.hanning(2 * SFREQ))
    theirs = PAC(coefficients, np.fft.rfftfreq(2 * SFREQ, 1 / SFREQ), SFREQ, verbose=False)
    theirs.compute((seeds, targets), f1s=(4, 8), f2s=(30, 45), antisym=(False, True), norm=True)
    plain, antisymmetric = (one.get_results().mean(axis=(1, 2)).reshape(3, 3) for one in theirs.results)
    ours = phase_amplitude(data, SFREQ, (4, 8), (30, 45))[0]
    np.testing.assert_allclose(ours, np.where(np.eye(3), plain, antisymmetric), rtol=1e-4)


def test_coupling_between_two_nodes_is_found_and_one_source_in_both_is_not():
    def above_chance(seed, apart):
        slow, fast, data = nested(seed)
        data[:2] += [slow + 0.3 * fast, fast + 0.3 * slow] if apart else [slow + fast, 0.7 * (slow + fast)]
        return np.subtract(*phase_amplitude(data, SFREQ, (5, 7), (30, 42)))

    apart, mixed = (np.array([above_chance(seed, apart) for seed in range(10)]) for apart in (True, False))
    assert apart[:, 0, 1].min() > 0.1
    assert np.abs(mixed[:, [0, 1], [1, 0]]).max() < 0.02
    assert mixed[:, [0, 1], [0, 1]].min() > 0.1


def test_bands_in_the_wrong_order_are_refused():
    with pytest.raises(InputError, match="must lie below"):
        phase_amplitude(led(0), SFREQ, (30, 45), (4, 8))
