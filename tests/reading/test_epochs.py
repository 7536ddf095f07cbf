"""Epochs are stretches with breaks, and no sample counts twice."""

import json

import mne
import numpy as np
import pytest
from scipy.io import savemat
from scipy.spatial import KDTree

from cortigraph.cleaning import clean
from cortigraph.errors import InputError, Unusable
from cortigraph.reading.spans import good_stretches
from cortigraph.settings import CleaningSettings
from support.recordings import read, smooth_eeg, write_fif

RAW = smooth_eeg(seconds=40)
DATA = RAW.get_data()


def write_epochs(folder, format, starts, length=800, baseline=False):
    pieces = np.array([DATA[:, start : start + length] for start in starts])
    pieces -= baseline * pieces[:, :, :40].mean(axis=2, keepdims=True)
    epochs = mne.EpochsArray(pieces, RAW.info)
    if format == "fif":
        return write_fif(folder / "a-epo.fif", epochs)
    if format == "set":
        epochs.export(folder / "a.set")
    else:
        trials, times = np.empty((2, len(pieces)), object)
        for index, piece in enumerate(pieces):
            trials[index], times[index] = 1e6 * piece, epochs.times
        savemat(folder / "a.mat", {"eeg": {"label": np.array(RAW.ch_names, object), "trial": trials, "time": times}})
    return folder / f"a.{format}"


@pytest.mark.parametrize("format", ["fif", "set", "mat"])
def test_each_epoch_is_a_stretch(tmp_path, format):
    starts = [4000, 0, 6000, 2000]
    raw = read(write_epochs(tmp_path, format, starts)).raw
    assert good_stretches(raw) == [(800 * index, 800 * index + 800) for index in range(4)]
    np.testing.assert_allclose(raw.get_data(), np.hstack([DATA[:, one : one + 800] for one in starts]), atol=1e-10)


@pytest.mark.parametrize(("format", "baseline"), [("fif", False), ("set", True), ("mat", True)])
def test_overlapping_epochs_give_each_sample_once(tmp_path, format, baseline):
    reading = read(write_epochs(tmp_path, format, [0, 400, 1000, 3000, 3100], baseline=baseline))
    assert good_stretches(reading.raw) == [(0, 1800), (1800, 2700)]
    for (first, last), start in zip(good_stretches(reading.raw), (0, 3000), strict=True):
        true = DATA[:, start : start + last - first]
        np.testing.assert_allclose(np.diff(reading.raw.get_data()[:, first:last]), np.diff(true), atol=1e-9)
    assert any("3 of its 5 epochs overlap" in text for text in reading.warnings)


def test_strong_mains_is_no_overlap(tmp_path):
    pieces = np.array([DATA[:, one : one + 800] for one in (4000, 0, 6000)])
    pieces += 2e-3 * np.sin(2 * np.pi * 50 * np.arange(800) / 200) * np.linspace(0.5, 1, 32)[:, None]
    assert read(write_fif(tmp_path / "a-epo.fif", mne.EpochsArray(pieces, RAW.info))).raw.n_times == 2400


def test_a_sidecar_can_say_that_a_file_is_epoched(tmp_path):
    path, sidecar = write_fif(tmp_path / "a_raw.fif", RAW), tmp_path / "a_eeg.json"
    sidecar.write_text(json.dumps({"RecordingType": "epoched", "EpochLength": 10}))
    assert good_stretches(read(path, sidecars=(str(sidecar),)).raw) == [(n, n + 2000) for n in range(0, 8000, 2000)]
    sidecar.write_text(json.dumps({"RecordingType": "epoched"}))
    with pytest.raises(InputError, match="EpochLength"):
        read(path, sidecars=(str(sidecar),))


def test_data_cleaned_elsewhere_only_lose_their_offsets_and_get_the_average_reference(tmp_path):
    reading = read(write_epochs(tmp_path, "fif", [4000, 0, 6000, 2000]))
    before = np.hstack([one - one.mean(axis=1, keepdims=True) for one in np.hsplit(reading.raw.get_data(), 4)])
    cleaned = clean(reading, CleaningSettings(skip=True))
    np.testing.assert_allclose(cleaned.raw.get_data(), before - before.mean(axis=0), atol=1e-10)
    assert cleaned.clean_seconds == 16


def test_epochs_that_are_too_short_are_named_as_the_cause(tmp_path):
    with pytest.raises(Unusable, match=r"epochs.*at most 1\.00 s"):
        clean(read(write_epochs(tmp_path, "fif", range(0, 7800, 300), length=200)))


def test_eeglabs_own_epochs_lose_exactly_the_steps_that_they_repeat(data):
    path = data / "formats/eeglab/eeglab_data_epochs_ica.set"
    steps = np.hstack(list(np.diff(mne.io.read_epochs_eeglab(path).get_data()[:, ::4]))).T
    repeats = len(KDTree(steps).query_pairs(1e-9))
    reading = read(path)
    assert reading.raw.n_times - len(good_stretches(reading.raw)) == len(steps) - repeats < len(steps)
