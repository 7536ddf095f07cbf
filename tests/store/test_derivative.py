"""The cleaned recording as a BIDS derivative. The workflow's tests validate each analysis's whole folder."""

import json

import mne
import pytest

from cortigraph.cleaning import clean
from cortigraph.reading import read_recording
from cortigraph.settings import CleaningSettings, IcaSettings
from cortigraph.store.cleaned import write_cleaned
from cortigraph.store.folder import describe
from cortigraph.store.names import RecordingFiles
from cortigraph.study import read_study
from support.bids import assert_valid_bids, bids_errors, read_derivative
from support.recordings import smooth_eeg

NAME = "sub-1_ses-a_task-rest_acq-wet_run-2"


@pytest.fixture
def files(tmp_path):
    """With a repaired channel, an unused one, an event and a bad span."""
    raw = smooth_eeg().set_channel_types({"Fp1": "eog"})
    raw._data[5] = 0
    reading = read_recording(raw.set_annotations(mne.Annotations([1, 5], [0, 1.5], ["S  1", "BAD_cough"])))
    files = RecordingFiles(tmp_path, NAME)
    write_cleaned(files, reading, clean(reading, CleaningSettings(ica=IcaSettings(method="none"))))
    describe(tmp_path)
    return files


def test_a_repaired_channel_is_not_bad_in_either_format(files):
    assert all(f"\t{status}\t" in files.channels.read_text() for status in ("bad", "unused"))
    assert_valid_bids(files.root)
    assert read_derivative(files.cleaned).info["bads"] == []


def test_the_validator_checks_the_recording_and_its_tables(files):
    sidecar, channels, events = map(files.derivative, ("eeg.json", "channels.tsv", "events.tsv"))
    sidecar.write_text(json.dumps(json.loads(sidecar.read_text()) | {"SamplingFrequency": "fast"}))
    channels.write_text(channels.read_text().replace("good", "unused"))
    events.write_text(events.read_text().replace("onset", "start"))
    faulty = {location.rpartition("/")[2] for _, location in bids_errors(files.root)}
    assert {sidecar.name, channels.name, events.name} <= faulty


def test_the_users_own_lines_in_bidsignore_stay(tmp_path):
    describe(tmp_path)
    ignored = tmp_path / ".bidsignore"
    ignored.write_text(text := ignored.read_text() + "/mine\n")
    describe(tmp_path)
    assert ignored.read_text() == text


def test_as_an_input_the_two_formats_are_one_recording(files):
    assert [one.path for one in read_study(files.root).recordings] == [str(files.cleaned)]
