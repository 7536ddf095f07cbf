"""Channels with another sign, gain, delay or filter than the rest, and signals that are no potentials."""

from dataclasses import replace
from itertools import product

import mne
import numpy as np
import pytest
from scipy import signal

from benchmarks import guards
from cortigraph.cleaning import clean
from cortigraph.settings import ChannelSettings, CleaningSettings
from cortigraph.study import read_study
from cortigraph.study.overrides import Override
from support.recordings import bare, positions, smooth_eeg

SKIP = CleaningSettings(skip=True)
RAW = smooth_eeg("biosemi32", 40)
PLACES = np.arange(32)
GROUPS = {
    "one": PLACES == 11,
    "second half": PLACES >= 16,
    "right side": positions(RAW.info)[:, 0] > 0.01,
    "scattered": np.isin(PLACES, [2, 7, 13, 19, 28]),
}


def cleaned(data, settings=SKIP, overrides=()):
    return clean(bare(data, RAW.ch_names, 200), settings, overrides)


def error(found, true=None):
    """Against the faultless twin, away from the ends, as a share of its size."""
    true = RAW.get_data() if true is None else true
    both = found.raw.get_data(), true - true.mean(axis=0)
    ours, true = (mne.filter.filter_data(data[:, 400:-400], 200, 4, 40) for data in both)
    return (ours - true).std() / true.std()


def named(rows):
    return {RAW.ch_names[at] for at in np.flatnonzero(rows)}


@pytest.mark.parametrize("group", ["one", "second half", "scattered"])
def test_inverted_channels_are_turned_back(group):
    rows = GROUPS[group]
    found = cleaned(RAW.get_data() * np.where(rows, -1, 1)[:, None])
    assert (found.facts["mended"], found.facts["misfit"]) == (["sign"], 0)
    assert set(found.mended) in (named(rows), named(~rows))
    assert min(error(found), error(replace(found, raw=found.raw.copy().apply_function(lambda row: -row)))) < 1e-3


@pytest.mark.parametrize("gain", [0.25, 4])
def test_a_channels_gain_is_estimated(gain):
    found = cleaned(RAW.get_data() * np.where(GROUPS["one"], gain, 1)[:, None])
    assert set(found.mended) == named(GROUPS["one"])
    assert float(found.warnings[0].split()[1]) == pytest.approx(gain, rel=0.25)


def test_a_channel_with_an_absurd_gain_is_bad_for_that():
    [(name, [reason])] = cleaned(RAW.get_data() * np.where(GROUPS["one"], 30, 1)[:, None]).bad_channels.items()
    assert ({name}, reason.endswith("times the usual gain")) == (named(GROUPS["one"]), True)


@pytest.mark.parametrize(("group", "milliseconds"), [*product(GROUPS, [5, 20]), *product([*GROUPS][1:], [1.5])])
def test_late_channels_are_named_and_aligned(group, milliseconds):
    found = cleaned(guards.delayed(RAW.get_data(), 200, GROUPS[group] * milliseconds / 1000))
    assert (found.facts["mended"], found.facts["delay_us"], set(found.mended)) == (["delay"], 0, named(GROUPS[group]))
    assert float(found.warnings[0].split()[3]) == pytest.approx(milliseconds, rel=0.03)
    assert error(found) < 0.01


def test_a_late_amplifier_and_sampling_in_turn_are_told_apart_and_the_advice_gives_the_signals_back():
    data = guards.delayed(RAW.get_data(), 200, GROUPS["second half"] * 0.005 - (PLACES - 15.5) * 100e-6)
    found = cleaned(data)
    assert (found.facts["mended"], found.facts["delay_us"]) == (["delay"], pytest.approx(100, abs=3))
    assert error(cleaned(data, replace(SKIP, channel_delay_us=found.facts["delay_us"]))) < 0.01


def test_sampling_in_turn_in_another_order_is_not_taken_for_groups():
    found = cleaned(guards.delayed(RAW.get_data(), 200, np.random.default_rng(0).permutation(32) * 200e-6))
    assert (found.mended, found.facts["unmended"], found.facts["delay_us"]) == ({}, ["delay"], 0)
    assert "many different amounts" in found.warnings[0]


def test_three_amplifiers_that_are_late_by_steps_are_aligned():
    found = cleaned(guards.delayed(RAW.get_data(), 200, (PLACES * 3 // 32 - 1) * 0.005))
    assert (found.facts["mended"], found.facts["delay_us"]) == (["delay"] * 2, 0)


def test_the_phase_of_other_filters_is_undone():
    found = cleaned(guards.filtered(RAW.get_data(), 200, GROUPS["scattered"], 1.6, 35))
    assert (found.facts["mended"], set(found.mended)) == (["filter"], named(GROUPS["scattered"]))
    assert found.notes[0].startswith("A filter of their own, which looks like lagged connectivity")
    # Only the filters' magnitude stays.
    hertz, true = np.fft.rfftfreq(RAW.n_times, 1 / 200), RAW.get_data()
    filters = signal.butter(2, 35, fs=200), signal.butter(1, 1.6, "high", fs=200)
    size = np.prod([abs(signal.freqz(*taps, hertz, fs=200)[1]) for taps in filters], axis=0)
    true[GROUPS["scattered"]] = np.fft.irfft(np.fft.rfft(true[GROUPS["scattered"]]) * size)
    assert error(found, true) < 0.02


def test_an_override_or_the_criteria_keep_a_channel_as_it_is_and_the_warning_says_which():
    data = RAW.get_data() * np.where(GROUPS["one"], -1, 1)[:, None]
    pardon = Override(status="good", channel=RAW.ch_names[11])
    without = replace(SKIP, channels=ChannelSettings(criteria=("dropout",)))
    for found, cause in ((cleaned(data, SKIP, [pardon]), "overrides"), (cleaned(data, without), "channels.criteria")):
        assert (found.mended, found.facts["unmended"]) == ({}, ["sign"])
        assert found.warnings[0].endswith(f"{cause}'.")


def test_swapped_cables_at_average_reference_are_not_called_inverted():
    data, rows = RAW.get_data() - RAW.get_data().mean(axis=0), [RAW.ch_names.index(name) for name in ("O1", "Fp2")]
    data[rows] = data[rows[::-1]]
    facts = cleaned(data).facts
    assert (facts["mended"], set(facts["misplaced"][:2])) == ([], {"O1", "Fp2"})


def test_a_real_laplacian_is_named_and_nothing_else(data):
    raw = guards.first_minute(read_study(data / "eegmmidb/recordings.tsv").recordings[12])
    density = mne.preprocessing.compute_current_source_density(raw).get_data()
    assert guards.verdicts(bare(1e-3 * density, raw.ch_names, 160))[0] == {"density"}


def test_no_recording_that_was_cleaned_elsewhere_is_excluded_and_slips_in_them_are_still_caught(data):
    recordings = read_study(data / "dementia/recordings.tsv").recordings
    verdicts = [guards.verdicts(recording, SKIP)[:3] for recording in recordings]
    assert not any(answered or excluded for answered, _, excluded in verdicts)
    assert sum(bool(warnings) for _, warnings, _ in verdicts) <= 2
    for raw in map(guards.first_minute, recordings[::15]):
        for order in (np.roll(np.arange(19), 1), np.r_[8:12, 4:8, 0:4, 12:19]):
            assert guards.verdicts(bare(raw.get_data()[order], raw.ch_names, 95), SKIP)[0] == {"names"}
