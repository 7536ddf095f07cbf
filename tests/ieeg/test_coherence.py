import mne
import numpy as np
import pytest
from scipy import signal

from cortigraph.ieeg import coherence
from cortigraph.ieeg.coherence import pair_coherence, range_coherence
from cortigraph.ieeg.contacts import Site
from cortigraph.ieeg.coupling import coupling, network_pairs, reference_windows, window_times
from cortigraph.ieeg.cutting import artefacts, average_reference, read_epochs
from cortigraph.ieeg.epochs import Epochs
from cortigraph.ieeg.evoked import locked_pairs
from cortigraph.ieeg.power import CYCLES, scalogram, spectrogram
from cortigraph.reading.formats import open_signals
from cortigraph.reading.implants import implant_channels
from cortigraph.reading.stream import Stream
from cortigraph.reading.trials import Trials
from cortigraph.settings import Config, IeegSettings, ReadingSettings, ieeg_bands
from cortigraph.study import read_study
from support.implants import simulated_change, sites_of

SITES = [
    Site(name, name, None, (name,), network=network)
    for name, network in zip("abcd", ["Default", "Control"] * 2, strict=True)
]
NOISE = Epochs(np.random.default_rng(0).standard_normal((12, 4, 800)).astype(np.float32), 200, -2)


def scipys(one, other, sfreq, length, overlap, band):
    frequencies, cross = signal.csd(one, other, sfreq, nperseg=length, noverlap=overlap)
    own = [
        np.atleast_2d(signal.welch(x, sfreq, nperseg=length, noverlap=overlap)[1]).mean(axis=0) for x in (one, other)
    ]
    c = (np.atleast_2d(cross).mean(axis=0) / np.sqrt(own[0] * own[1]))[
        (frequencies >= max(band[0], 1e-9)) & (frequencies < band[1])
    ]
    return [np.mean(abs(c) ** 2), np.mean(c.imag**2 / (1 - c.real**2)), np.mean(abs(c.imag))]


@pytest.mark.parametrize("reference", ["bipolar", "average", "recorded"])
def test_the_real_signal_is_referenced_as_mne_does_and_has_scipys_coherence(data, reference):
    recording = read_study(data / "ieeg/fedele", datatypes=("ieeg",)).recordings[0]
    sites = sites_of(recording, Config(ieeg=IeegSettings(reference=reference)))
    assert len(sites) == (43 if reference == "bipolar" else 50)
    signals = open_signals(data / "ieeg/fedele/sub-01/ieeg/sub-01_task-interictalsleep_run-01_ieeg.vhdr")
    stream = Stream(
        signals, implant_channels(signals, recording.channels, ReadingSettings()), recording, ReadingSettings(), False
    )
    epochs = read_epochs(stream, sites, Trials((-2, 2), [2.5], ["a"]), stream.stretches(), 800, None)[0]
    if reference == "average":
        assert not average_reference(epochs, np.inf, np.zeros(1, bool)).any()
    ours = epochs.data[0]
    raw = mne.io.read_raw(recording.path, preload=True)
    if reference == "bipolar":
        raw = mne.set_bipolar_reference(raw, [site.plus for site in sites], [site.minus for site in sites])
    theirs = signal.detrend(1e6 * (raw.set_eeg_reference() if reference == "average" else raw).get_data())
    np.testing.assert_allclose(ours, theirs, atol=1e-4 * theirs.std())
    found = coherence(ours, 2000, ieeg_bands())
    for row, (low, high) in enumerate(ieeg_bands().values()):
        frequencies, squared = signal.coherence(theirs[3], theirs[4:], 2000, nperseg=500, noverlap=450)
        inside = (frequencies >= max(low, 1)) & (frequencies < high)
        np.testing.assert_allclose(found["mscoh"][row, 3, 4:], squared[:, inside].mean(axis=1), atol=1e-4)
        expected = scipys(theirs[3], theirs[20], 2000, 500, 450, (low, high))
        np.testing.assert_allclose([values[row, 20, 3] for values in found.values()], expected, atol=1e-4)


@pytest.mark.parametrize("estimate", ["across_trials", "within_trials"])
def test_each_window_is_scipys_and_z_follows_the_thesis(estimate):
    settings, band = IeegSettings(estimate=estimate), (13, 30)
    times = window_times((-1.5, 1.5), settings)
    reference = reference_windows(times, (-1.5, 0), settings)
    assert (times[0], times[-1], times[reference][-1]) == (-1.25, 1.25, -0.25)
    found = coupling(NOISE, network_pairs(SITES, ["Default"]), [band], times, reference, settings)
    windows = [NOISE.data[:, [0, 2], at : at + 100] for at in NOISE.starts(times - 0.25)]
    if estimate == "across_trials":
        courses = np.array([[scipys(*window.swapaxes(0, 1), 200, 100, 0, band) for window in windows]])
    else:
        courses = np.array([[scipys(*window[trial], 200, 50, 45, band) for window in windows] for trial in range(12)])
    z = (courses - courses[:, reference].mean(axis=1, keepdims=True)) / courses[:, reference].std(
        axis=1, ddof=1, keepdims=True
    )
    np.testing.assert_allclose(found.level[:, 0, 0], courses.mean(axis=0).T, atol=1e-5)
    np.testing.assert_allclose(found.z[:, 0, 0], z.mean(axis=0).T, atol=1e-3)


def test_envelopes_couple_where_the_carriers_do_not():
    rng, times = np.random.default_rng(0), np.arange(-1, 1.01, 0.25)
    swell = 1 + 0.9 * np.sin(2 * np.pi * 6 * np.arange(800) / 200 + rng.uniform(0, 7, (40, 1, 1)))
    epochs = Epochs((swell * rng.standard_normal((40, 4, 800))).astype(np.float32), 200, -2)
    plain, envelope = (
        coupling(
            epochs, network_pairs(SITES, ["Default"]), [(50, 80)], times, times < 0, IeegSettings(envelope_from=start)
        )
        .level[0]
        .mean()
        for start in (None, 13)
    )
    assert plain == pytest.approx(1 / 40, abs=0.01)
    assert envelope > 3 * plain


def test_power_in_decibels():
    times, frequencies = np.arange(-1, 1.01, 0.25), np.array([8.0, 20, 50])
    louder = Epochs(np.tile(NOISE.data[..., :100], 8) * np.repeat([1, 10], 400).astype(np.float32), 200, -2)
    in_bands, spectrum = spectrogram(louder, [(10, 40)], times[::2], times[::2] < -0.25, 0.5, frequencies)
    np.testing.assert_allclose(in_bands[..., -1], 20, atol=1e-3)
    np.testing.assert_allclose(spectrum[..., 0], 0, atol=1e-3)
    levels = 10 * np.log10(mne.time_frequency.tfr_array_morlet(NOISE.data, 200, frequencies, CYCLES, output="power"))
    levels = levels[..., NOISE.starts(times)].mean(axis=0)
    expected = levels - levels[..., times < 0].mean(axis=-1, keepdims=True)
    np.testing.assert_allclose(scalogram(NOISE, times, times < 0, frequencies), expected, atol=0.05)


def test_only_coupling_moves_lagged_coherence():
    def change(effect):
        found, times = simulated_change(SITES * 3, 3 * np.arange(100), effect, np.random.default_rng(0))
        return found.change[:, 1, 1][:, (times > 0.7) & (times < 1.1)].mean(axis=1)

    assert change("coupling")[1] > 0.1
    assert abs(change("power")[1]) < 0.003
    assert abs(change("reference")[1]) < 0.003 < 0.1 < change("reference")[0]


def test_a_contact_that_is_given_up_stays_out_of_the_average():
    data = np.random.default_rng(0).standard_normal((12, 9, 800)).astype(np.float32)
    data[::2, 0, 400], data[1, 1, 400] = 1000, 30
    epochs, nobody = Epochs(data.copy(), 200, -2), np.zeros(12, bool)
    assert np.flatnonzero(average_reference(epochs, 10, nobody)).tolist() == [0]
    np.testing.assert_allclose(epochs.data[:, 1:], data[:, 1:] - data[:, 1:].mean(axis=1, keepdims=True), atol=1e-5)
    assert np.flatnonzero(artefacts(epochs, np.ones(9, bool), 10, nobody)[1]).tolist() == [1]
    assert not artefacts(epochs, np.ones(9, bool), 10, np.arange(12) == 1)[1].any()


def test_evoked_responses_are_noticed_and_can_be_subtracted():
    rng, clock, times = np.random.default_rng(0), np.arange(800) / 200 - 2, np.arange(-1, 1.01, 0.25)
    noise, pairs = rng.standard_normal((60, 4, 800)).astype(np.float32), network_pairs(SITES, ["Default", "Control"])
    responses = np.zeros((4, 800), np.float32)
    for row, latency in enumerate((0.5, 0.525)):
        responses[row] = np.exp(-(((clock - latency) / 0.15) ** 2)) * np.sin(2 * np.pi * 10 * (clock - latency))
    epochs, bands = Epochs(noise + responses, 200, -2), [(7, 12), (30, 55)]
    locked = locked_pairs(epochs, pairs.pairs, bands, (-1.5, 1.5), 0.5)
    assert (pairs.pairs[locked[0]].tolist(), locked[1].any()) == ([[0, 1]], False)
    copies = Epochs(np.repeat(noise[:, :1], 4, axis=1), 200, -2)
    assert not locked_pairs(copies, pairs.pairs, bands, (-1.5, 1.5), 0.5).any()
    kept, subtracted, quiet = (
        coupling(one, pairs, bands, times, times < 0, IeegSettings(subtract_evoked=subtract, combine="max"))
        for one, subtract in ((epochs, False), (epochs, True), (Epochs(noise - noise.mean(axis=0), 200, -2), False))
    )
    assert kept.change[1, 0, 1, 6] > 0.3
    np.testing.assert_allclose(subtracted.level, quiet.level, atol=1e-5)


def test_power_that_rises_at_two_latencies_is_no_coupling_of_envelopes():
    clock, times = np.arange(800) / 200 - 2, np.arange(-1, 1.01, 0.25)
    swell = 1 + 4 * np.exp(-(((clock - np.array([[0.5], [0.58]])) / 0.08) ** 2))
    epochs = Epochs((swell * np.random.default_rng(0).standard_normal((200, 2, 800))).astype(np.float32), 200, -2)
    pairs = network_pairs(SITES[:2], ["Default", "Control"])
    found = coupling(epochs, pairs, [(50, 80)], times, times < 0, IeegSettings(envelope_from=13))
    assert found.level[1, 0, 1].max() < 3 / 200


def test_any_range_of_trials_has_the_coherence_of_those_trials_alone():
    rng = np.random.default_rng(0)
    coefficients = (rng.standard_normal((4, 30, 20, 2)) @ [1, 1j] * rng.lognormal(0, 1, (4, 30, 1))).astype(
        np.complex64
    )
    ranges, pairs, bins = (
        np.array([(0, 30), (27, 30), (5, 17)]),
        np.array([(0, 1), (1, 3)]),
        np.array([(1, 6), (6, 20)]),
    )
    expected = pair_coherence(coefficients, [np.arange(*own) for own in ranges], pairs, bins)
    np.testing.assert_allclose(range_coherence(coefficients, ranges, pairs, bins), expected, atol=1e-4)
