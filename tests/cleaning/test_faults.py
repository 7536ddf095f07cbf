"""Faults of whole recordings and of moments, planted in simulated signals."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy import fft

from cortigraph.cleaning import clean
from cortigraph.connectivity import connectivity
from cortigraph.errors import Unusable
from cortigraph.reading import good_stretches
from cortigraph.settings import CleaningSettings, IcaSettings, QualitySettings, SegmentSettings, to_plain
from cortigraph.simulation.artefacts import FAULTS, blink_course, blink_map, faulty
from cortigraph.simulation.brain import lagged_rhythms, pink_noise
from cortigraph.store.quality import beyond_limits, faults_of_signals
from support.recordings import positions, smooth_eeg

RAW = smooth_eeg("biosemi64", seconds=60)
NO_ICA = CleaningSettings(ica=IcaSettings(method="none"))
QUALITY = to_plain(QualitySettings())
OCCIPITAL = np.exp(-((positions(RAW.info) - positions(RAW.info)[RAW.ch_names.index("Oz")]) ** 2).sum(axis=1) / 0.004)


def cleaned(data, settings=NO_ICA, info=RAW.info):
    return clean(mne.io.RawArray(data, info), settings)


@pytest.fixture(scope="module")
def sound():
    return cleaned(RAW.get_data())


def test_a_sound_recording_is_left_alone(sound):
    assert (sound.bad_channels, sound.mended, sound.warnings, sound.clean_seconds) == ({}, {}, [], 60)


@pytest.mark.parametrize("montage", ["biosemi16", "biosemi64", "biosemi128"])
def test_each_fault_is_found_under_a_noisy_reference_at_any_gain(montage):
    raw, rng = smooth_eeg(montage, 60), np.random.default_rng(0)
    for faults in (FAULTS[:3], FAULTS[3:]):
        data, planted = raw.get_data(), rng.choice(len(raw.ch_names), len(faults), replace=False)
        for at, fault in zip(planted, faults, strict=True):
            data[at] = faulty(data[at], fault, 200, rng)
        data += 40e-6 * pink_noise((1, raw.n_times), 200, rng)
        assert set(cleaned(12 * data, info=raw.info).bad_channels) == {raw.ch_names[at] for at in planted}


def test_a_cap_of_which_most_is_unplugged_is_cleaned_by_the_rest():
    data = RAW.get_data(stop=4000) * (np.arange(64) % 3 == 0)[:, None]
    found = cleaned(data, CleaningSettings(ica=IcaSettings(max_components=4)))
    assert np.isfinite(found.raw.get_data()).all()
    assert "of 64 channels are bad" in next(faults_of_signals(found.facts, QUALITY))


def test_a_rare_pop_is_repaired_and_costs_neither_the_channel_nor_the_second(sound):
    data, at = RAW.get_data(), RAW.ch_names.index("C3")
    data[at, 4000:4200] += 500e-6 * np.exp(-np.arange(200) / 20)
    found = cleaned(data)
    assert (found.bad_channels, list(found.mended), found.clean_seconds) == ({}, ["C3"], 60)
    assert np.abs(found.raw.get_data() - sound.raw.get_data()).max() < 15e-6


def test_a_bridge_is_named_and_its_pairs_are_no_closer_than_neighbours_can_be(sound):
    data, rows = RAW.get_data(), [RAW.ch_names.index(name) for name in ("P1", "P3", "CP3", "PO3")]
    data[rows] = data[rows].mean(axis=0) + np.random.default_rng(0).normal(0, 0.4e-6, (4, RAW.n_times))
    found = cleaned(data)
    assert set(found.mended) == {"P1", "P3", "CP3", "PO3"}
    assert found.mended["P1"] == "bridged with CP3 P3 PO3"
    assert found.warnings == ["Bridged electrodes, which count as one each: CP3+P3+P1+PO3."]
    before, after, true = (
        connectivity(one[rows], 200, (8, 13), ["plv"])["plv"][np.triu_indices(4, 1)].mean()
        for one in (data - data.mean(axis=0), found.raw.get_data(), sound.raw.get_data())
    )
    assert abs(after - true) < 0.4 * (before - true)


@pytest.mark.parametrize("montage", ["biosemi16", "biosemi64", "GSN-HydroCel-128", "biosemi256"])
def test_signals_under_other_names_are_excluded_unless_the_user_overrules_it(montage):
    raw = smooth_eeg(montage, 20, 100)
    order = np.arange(len(raw.ch_names))
    assert list(faults_of_signals(cleaned(raw.get_data(), info=raw.info).facts, QUALITY)) == []
    for wrong in (np.random.default_rng(0).permutation(order), np.roll(order, 1), np.roll(order, len(order) // 3)):
        facts = cleaned(raw.get_data()[wrong], info=raw.info).facts
        (reason,) = faults_of_signals(facts, QUALITY)
        assert reason.startswith("the signals do not fit their channels' names")
        assert list(faults_of_signals(facts, QUALITY | {"max_misfit": None})) == []


def test_two_swapped_cables_are_named():
    data, rows = RAW.get_data(), [RAW.ch_names.index(name) for name in ("O1", "F4")]
    data[rows] = data[rows[::-1]]
    facts = cleaned(data).facts
    assert facts["misfit"] > QUALITY["max_misfit"]
    assert set(facts["misplaced"][:2]) == {"O1", "F4"}


@pytest.mark.parametrize(("hertz", "seconds"), [(3, 12), (7, 12), (10, 12), (20, 12), (20, 36), (31.2, 12), (70, 12)])
def test_a_strong_artefact_in_any_band_is_left_out(hertz, seconds):
    data, rng, first = RAW.get_data(), np.random.default_rng(0), 200 * (60 - seconds)
    phases = 2 * np.pi * hertz * RAW.times[first:] + rng.normal(0, 0.3, (64, 1))
    data[:, first:] += rng.uniform(100e-6, 200e-6, (64, 1)) * np.sin(phases)
    found = cleaned(data)
    assert first - 200 <= found.clean_seconds * 200 <= good_stretches(found.raw)[-1][1] <= first
    assert found.bad_channels == {}


def test_alpha_that_swells_fivefold_is_no_artefact():
    alpha = 20e-6 * lagged_rhythms([0], RAW.n_times, 200, np.random.default_rng(0), (9, 11))[0]
    assert cleaned(RAW.get_data() + np.outer(OCCIPITAL, alpha * np.where(RAW.times > 45, 5, 1))).clean_seconds == 60


@pytest.mark.parametrize(
    ("description", "lost"),
    [("impedance", 5), ("Muscle artifact", 5), ("Comment/Artefakt", 5), ("artifact-free", 0), ("movement", 0)],
)
def test_an_annotation_that_marks_an_artefact_costs_its_span(description, lost):
    raw = RAW.copy().crop(0, 20, include_tmax=False).set_annotations(mne.Annotations([10], [5], [description]))
    assert clean(raw, NO_ICA).clean_seconds == 20 - lost


def test_the_gain_changes_nothing_but_gets_a_warning():
    data = RAW.get_data(stop=6000) + np.outer(
        blink_map(positions(RAW.info)), blink_course(6000, 200, np.random.default_rng(0))
    )
    right, high = (cleaned(gain * data, CleaningSettings(ica=IcaSettings(max_components=8))) for gain in (1, 12))
    edges = [connectivity(one.raw.get_data(), 200, (8, 13), ["wpli"])["wpli"].ravel() for one in (right, high)]
    assert np.corrcoef(edges)[0, 1] > 0.999
    assert (right.warnings, high.clean_seconds) == ([], right.clean_seconds)
    assert high.warnings[0].startswith("Its scale is doubtful")


def pulses(size):
    """A device's rhythm of 5.2 Hz with its harmonics, at another phase in each channel."""
    phases = np.random.default_rng(0).uniform(0, 6, (64, 1))
    return sum(size / order * np.sin(order * (2 * np.pi * 5.2 * RAW.times + phases)) for order in range(1, 5))


def test_a_weaker_interference_is_removed_and_couples_nothing(sound):
    data = RAW.get_data() + pulses(10e-6)
    found, kept = cleaned(data), cleaned(data, replace(NO_ICA, remove_interference=False))
    assert list(faults_of_signals(found.facts, QUALITY)) == []
    assert "These lines are removed" in found.warnings[0]
    for band in ((4, 8), (8, 13)):
        after, before, true = (
            connectivity(one.raw.get_data(), 200, band, ["wpli"])["wpli"].mean() for one in (found, kept, sound)
        )
        assert after < 1.2 * true < 0.6 * before


def test_an_entrained_rhythm_is_no_interference():
    assert cleaned(RAW.get_data() + np.outer(OCCIPITAL, 200e-6 * np.sin(2 * np.pi * 15 * RAW.times))).warnings == []


def test_an_exclusion_names_its_cause_and_its_settings():
    limited = cleaned(12 * RAW.get_data(), replace(NO_ICA, segments=SegmentSettings(max_microvolts=500)))
    facts = limited.facts | {"clean_seconds": limited.clean_seconds, "seconds": 60, "bad_spans": []}
    (reason,) = beyond_limits(facts, QUALITY)
    assert "('quality.min_clean_seconds'): of its 60.0 s, 60 s exceed 'cleaning.segments.max_microvolts'" in reason
    (reason,) = faults_of_signals(cleaned(RAW.get_data() + pulses(150e-6)).facts, QUALITY)
    assert reason.startswith("a steady interference at 5.2, 10.4, 15.6, 20.8")
    assert "'quality.max_interference'" in reason
    with pytest.raises(Unusable, match=r"bad for flat \(\d+\); see 'cleaning.channels.criteria'"):
        cleaned(RAW.get_data() * np.where(np.arange(64) < 60, 0, 1)[:, None] + 1e-5 * np.arange(64)[:, None])


def test_a_sampling_delay_is_measured_and_undone(sound):
    turns, frequencies = np.arange(64) - 31.5, fft.rfftfreq(RAW.n_times, 1 / 200)
    late = fft.irfft(fft.rfft(RAW.get_data()) * np.exp(2j * np.pi * np.outer(turns * 60e-6, frequencies)))
    found = cleaned(late)
    assert found.facts["delay_us"] == pytest.approx(60, rel=0.05)
    assert "set 'cleaning.channel_delay_us: " in found.warnings[0]
    undone = cleaned(late, replace(NO_ICA, channel_delay_us=60))
    assert undone.warnings == []
    np.testing.assert_allclose(*(one.raw.get_data(None, 400, 11600) for one in (undone, sound)), atol=0.3e-6)


def test_the_preset_prep_is_pyprep():
    from pyprep import PrepPipeline

    raw = smooth_eeg("biosemi32", 20)
    data = raw.get_data()
    data[7] = faulty(data[7], "uncorrelated", 200, np.random.default_rng(0))
    raw = mne.io.RawArray(data + 20e-6 * np.sin(2 * np.pi * 50 * raw.times), raw.info)
    raw.info["line_freq"] = 50
    found = clean(raw, replace(NO_ICA, prep=True))
    parameters = {"ref_chs": "eeg", "reref_chs": "eeg", "line_freqs": [50]}
    prep = PrepPipeline(raw, parameters, raw.get_montage(), random_state=0, matlab_strict=True).fit()
    assert raw.ch_names[7] in found.bad_channels
    assert set(found.bad_channels) == set(prep.interpolated_channels)
    ours, theirs = (one.filter(2, 60).get_data(None, 400, 3600) for one in (found.raw, prep.raw))
    assert np.abs(ours - theirs).mean() < 0.02 * theirs.std()
