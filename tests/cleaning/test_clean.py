from dataclasses import replace

import mne
import numpy as np
import pytest

from cortigraph.cleaning import clean
from cortigraph.cleaning.ica import artefacts, class_weights, decompose, with_blink_echoes
from cortigraph.cleaning.mains import remove_mains
from cortigraph.errors import InputError, Unusable
from cortigraph.reading import good_stretches
from cortigraph.settings import ChannelSettings, CleaningSettings, IcaSettings
from cortigraph.settings.sections import RELEASED_CRITERIA
from cortigraph.simulation.artefacts import blink_course, blink_map, faulty, mains
from cortigraph.spectra import band_power, power_spectrum
from cortigraph.study.overrides import Override
from support.recordings import positions, read, smooth_eeg, write_fif

RAW = smooth_eeg("biosemi64", seconds=40)
NO_ICA = CleaningSettings(ica=IcaSettings(method="none"))
C3 = RAW.ch_names.index("C3")


@pytest.fixture
def reading_of(tmp_path):
    def make(data=None, annotations=(), info=RAW.info, **columns):
        raw = mne.io.RawArray(RAW.get_data() if data is None else data, info)
        for annotation in annotations:
            raw.annotations.append(*annotation)
        return read(write_fif(tmp_path / "a_raw.fif", raw), **columns)

    return make


def with_blinks():
    return RAW.get_data() + np.outer(
        blink_map(positions(RAW.info)), blink_course(RAW.n_times, 200, np.random.default_rng(0))
    )


@pytest.mark.parametrize(
    ("criterion", "fault"),
    [
        ("unshared", "uncorrelated"),
        ("unshared", "gain"),
        ("fast_noise", "noisy"),
        ("slow_noise", "drifting"),
        ("bursts", "popping"),
        ("hf_noise", "noisy"),
        ("correlation", "uncorrelated"),
        ("ransac", "uncorrelated"),
        ("drift", "drifting"),
        ("pops", "popping"),
        ("neighbour_correlation", "uncorrelated"),
        ("kurtosis", "popping"),
        ("spectrum", "noisy"),
        ("joint_probability", "popping"),
        ("max_correlation", "uncorrelated"),
        ("deviation", "gain"),
        ("dropout", "stall"),
        ("impedance", "impedance"),
    ],
)
def test_each_criterion_alone_finds_its_fault_and_names_itself(reading_of, criterion, fault):
    data = RAW.get_data()
    if fault == "gain":
        data[C3] *= 10
    elif fault == "stall":
        data[C3, 2000:3000] = data[C3, 2000]
    elif fault != "impedance":
        data[C3] = faulty(data[C3], fault, 200, np.random.default_rng(1))
    reading = reading_of(data)
    reading.channels[C3].impedance = 101 if fault == "impedance" else 99
    found = clean(reading, replace(NO_ICA, channels=ChannelSettings(criteria=(criterion,)))).bad_channels
    # This one can tell why the channel differs.
    reason = "about 11 times the usual gain" if (criterion, fault) == ("unshared", "gain") else criterion
    assert found == {"C3": [reason]}


def test_the_average_reference_shows_a_fault_that_the_references_noise_hides(reading_of):
    data = RAW.get_data()
    data[C3] = faulty(data[C3], "popping", 200, rng := np.random.default_rng(1))
    data += 3 * data[C3].std() * rng.standard_normal(RAW.n_times)
    for first, expected in ((False, False), (True, True)):
        channels = ChannelSettings(criteria=("max_correlation",), average_first=first)
        assert ("C3" in clean(reading_of(data), replace(NO_ICA, channels=channels)).bad_channels) == expected


def test_blinks_and_strong_alpha_condemn_no_channel(reading_of):
    points = positions(RAW.info)
    occipital = np.exp(-((points - points[RAW.ch_names.index("Oz")]) ** 2).sum(axis=1) / 0.004)
    data = with_blinks() + np.outer(occipital, 120e-6 * np.sin(20 * np.pi * RAW.times))
    assert clean(reading_of(data), NO_ICA).bad_channels == {}
    assert "Oz" in clean(reading_of(data), replace(NO_ICA, channels=ChannelSettings(spare_shared=False))).bad_channels


def test_a_bad_channel_is_interpolated_as_by_mne_and_the_average_is_zero(reading_of):
    data = RAW.get_data()
    data[C3] = 1e-3 * np.random.default_rng(0).standard_normal(RAW.n_times)
    mended, sound = clean(reading_of(data), NO_ICA).raw.get_data(), clean(reading_of(), NO_ICA).raw
    sound.info["bads"] = ["C3"]
    expected = sound.interpolate_bads().set_eeg_reference().get_data()
    np.testing.assert_allclose(mended, expected, atol=0.05 * expected.std())
    assert np.abs(mended.mean(axis=0)).max() < 1e-10


def test_the_result_does_not_depend_on_the_online_reference(reading_of):
    against_cz = clean(reading_of(RAW.get_data() - RAW.get_data(["Cz"])), NO_ICA)
    assert against_cz.bad_channels == {}
    np.testing.assert_allclose(against_cz.raw.get_data(), clean(reading_of(), NO_ICA).raw.get_data(), atol=1e-9)


def test_nothing_crosses_a_break_or_leaves_a_bad_span(reading_of):
    data = RAW.get_data()
    data[:, 4000:] += np.linspace(-0.05, 0.05, 64)[:, None]
    data[:, 1000:1200] *= 300
    marks = [(20, 0, "boundary"), (5, 1, "BAD_move")]
    jumped, plain = (clean(reading_of(one, marks), NO_ICA).raw for one in (data, None))
    assert good_stretches(jumped) == [(0, 1000), (1200, 4000), (4000, 8000)]
    np.testing.assert_allclose(jumped.get_data(start=1200), plain.get_data(start=1200), atol=2e-8)


def test_resampling_keeps_the_signal_and_the_times(reading_of):
    fast = RAW.copy().resample(1024)
    cleaned = clean(reading_of(fast.get_data(), [(10, 2, "BAD_x")], fast.info), NO_ICA)
    assert good_stretches(cleaned.raw) == [(0, 2500), (3000, 10_000)]
    expected = clean(reading_of(annotations=[(10, 2, "BAD_x")]), NO_ICA).raw.resample(250)
    assert np.corrcoef(cleaned.raw.get_data([C3], 3500)[0], expected.get_data([C3], 3500)[0])[0, 1] > 0.999


def test_mains_goes_and_its_neighbours_stay():
    signals = RAW.get_data()[:8]
    hummed = signals + mains(signals.shape, 200, 50, np.random.default_rng(0))
    before = power_spectrum(hummed, 200, [(0, 8000)])
    remove_mains(hummed, 200, 50, [(0, 8000)])
    after = power_spectrum(hummed, 200, [(0, 8000)])
    assert (band_power(*after, (49, 51)) < 1.2 * band_power(*power_spectrum(signals, 200, [(0, 8000)]), (49, 51))).all()
    np.testing.assert_allclose(band_power(*after, (40, 48)), band_power(*before, (40, 48)), rtol=0.01)


def test_a_burst_is_rejected_unless_a_person_vouches_for_it(reading_of):
    data = RAW.get_data()
    data[:, 3000:3200] += 100e-6 * np.random.default_rng(0).standard_normal((64, 200))
    cleaned = clean(reading_of(data), NO_ICA)
    assert (good_stretches(cleaned.raw), cleaned.clean_seconds) == ([(0, 3000), (3200, 8000)], 39)
    spans = [Override(status="good", start=15, stop=16), Override(status="bad", start=30, stop=33)]
    assert good_stretches(clean(reading_of(data, start=10), NO_ICA, spans).raw) == [(0, 4000), (4600, 6000)]


def test_a_person_overrules_channels(reading_of):
    data = RAW.get_data()
    data[C3] *= 10
    choices = [Override(status="good", channel="c3"), Override(status="bad", channel="T3")]
    assert clean(reading_of(data), NO_ICA, choices).bad_channels == {"T7": ["manual"]}
    with pytest.raises(InputError, match=r"'C33' is not among its EEG channels.*Did you mean 'C3'"):
        clean(reading_of(), NO_ICA, [Override(status="bad", channel="C33")])


@pytest.mark.parametrize("method", ["picard", "fastica"])
def test_blinks_are_removed_and_a_choice_holds_only_for_its_decomposition(reading_of, method):
    reading, settings = reading_of(with_blinks()), CleaningSettings(ica=IcaSettings(method=method, max_components=10))
    cleaned = clean(reading, settings)
    blink = np.flatnonzero(cleaned.components.probabilities[:, 2] > 0.8)[0]
    course = blink_course(RAW.n_times, 200, np.random.default_rng(0))
    assert abs(np.corrcoef(cleaned.raw.get_data(["Fpz"])[0], course)[0, 1]) < 0.1
    choice = Override(status="good", component=blink, fingerprint=cleaned.components.fingerprints[blink])
    assert np.corrcoef(clean(reading, settings, [choice]).raw.get_data(["Fpz"])[0], course)[0, 1] > 0.7
    for changed in ([choice, Override(status="bad", channel="Cz")], [replace(choice, component=blink + 1)]):
        with pytest.raises(InputError, match="made on another decomposition"):
            clean(reading, settings, changed)


def test_a_choice_under_the_released_defaults_holds_where_todays_would_decompose_otherwise(reading_of):
    data = with_blinks()
    data[C3, 3000:3100] += 400e-6
    reading, ica = reading_of(data), IcaSettings(max_components=10)
    former = CleaningSettings(channels=ChannelSettings(criteria=RELEASED_CRITERIA), ica=replace(ica, rule="artefact"))
    choice = Override(status="bad", component=4, fingerprint=clean(reading, former).components.fingerprints[4])
    today = clean(reading, CleaningSettings(ica=ica), [choice])
    np.testing.assert_array_equal(today.raw.get_data(), clean(reading, former, [choice]).raw.get_data())
    assert "under the defaults of an earlier release" in today.warnings[-1]


def test_components_are_held_to_rank_and_length():
    rng = np.random.default_rng(0)
    data = (rng.standard_normal((30, 6)) @ rng.laplace(size=(6, 8000))).astype(np.float32)
    assert decompose(data, [(0, 8000)], IcaSettings(), 0).maps.shape == (30, 6)
    assert decompose(data, [(0, 400)], IcaSettings(), 0).maps.shape == (30, 4)


def test_the_three_rules():
    # brain, muscle, eye, heart, line noise, channel noise, other
    probabilities = np.array(
        [
            [0.9, 0, 0, 0, 0, 0, 0.1],
            [0.1, 0, 0.85, 0, 0, 0, 0.05],
            [0.3, 0.1, 0, 0, 0, 0, 0.6],
            [0.04, 0.2, 0, 0, 0, 0, 0.76],
            [0.06, 0.94, 0, 0, 0, 0, 0],
        ]
    )
    removed = {
        rule: np.flatnonzero(artefacts(probabilities, np.full(5, 3), IcaSettings(rule=rule))).tolist()
        for rule in ("artefact", "keep_brain", "sverko")
    }
    assert removed == {"artefact": [1, 4], "keep_brain": [1, 3, 4], "sverko": [3, 4]}


def test_a_doubtful_eye_component_goes_only_if_it_is_spiky():
    probabilities, kurtosis = np.tile([0.1, 0, 0.55, 0, 0, 0, 0.35], (2, 1)), np.array([3, 12])
    assert artefacts(probabilities, kurtosis, IcaSettings(rule="artefact")).tolist() == [False, True]
    assert not artefacts(probabilities, kurtosis, IcaSettings(rule="artefact", blinks=False)).any()
    assert class_weights(probabilities, kurtosis, IcaSettings())[:, 2] == pytest.approx([0.375, 1])
    assert class_weights(probabilities, kurtosis, IcaSettings(blinks=False))[:, 2] == pytest.approx([0.375, 0.375])


def test_a_component_that_swells_with_the_blinks_is_eye_too():
    rng, weights = np.random.default_rng(0), np.zeros((3, 7))
    blinks, weights[0, 2] = 1e4 * blink_course(8000, 200, rng), 1
    sources = rng.standard_normal((3, 8000)) + np.outer([1, -0.3, 0], blinks)
    assert with_blink_echoes(weights, sources, 200)[:, 2].tolist() == [1, 1, 0]


def test_the_weight_rises_steadily_to_the_threshold():
    muscle = np.array([0.3, 0.4, 0.6, 0.79, 0.81, 1])
    probabilities = np.column_stack([1 - muscle, muscle, np.zeros((6, 5))])
    found = class_weights(probabilities, np.full(6, 3), IcaSettings())
    np.testing.assert_allclose(found[:, 1], [0, 0, 0.5, 0.975, 1, 1], atol=1e-9)
    assert not class_weights(probabilities[:5], np.full(5, 3), IcaSettings(threshold=1)).any()


def test_a_slow_sparse_recording_is_cleaned_and_the_departures_are_noted(reading_of):
    raw = smooth_eeg("biosemi16", 30, 80)
    raw.info["bads"] = ["Cz", "Pz", "Fz"]
    reading = reading_of(raw.get_data(), info=raw.info)
    assert set(clean(reading).bad_channels) == {"Cz", "Pz", "Fz"}
    notes = " ".join(clean(reading, CleaningSettings(channels=ChannelSettings(criteria=("hf_noise", "ransac")))).notes)
    assert all(
        text in notes for text in ("RANSAC was left out", "ICLabel saw frequencies up to 40 Hz", "noise above 50 Hz")
    )


def test_too_little_data_is_unusable(reading_of):
    with pytest.raises(Unusable, match=r"only 6\.0 s"):
        clean(reading_of(annotations=[(6, 34, "BAD_x")]))


def test_an_mne_recording_is_cleaned_like_its_file_and_left_as_it_is(reading_of):
    before = RAW.get_data()
    np.testing.assert_allclose(clean(RAW, NO_ICA).raw.get_data(), clean(reading_of(), NO_ICA).raw.get_data(), atol=1e-9)
    np.testing.assert_array_equal(RAW.get_data(), before)
