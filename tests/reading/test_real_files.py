import mne
import numpy as np
import pytest

from cortigraph.errors import InputError
from cortigraph.reading import good_stretches, read_recording
from cortigraph.reading.load import load
from cortigraph.settings import ReadingSettings
from cortigraph.study import Recording, read_study

# Scalp electrodes or the cause of refusal, and a reader that gives the first EEG channel in volts.
FILES = {
    "bdf/test.bdf": (66, mne.io.read_raw_bdf),
    "bdf/multiple_annotation_chans.bdf": (12, mne.io.read_raw_bdf),
    "brainvision/test.vhdr": (26, mne.io.read_raw_brainvision),
    "cnt/test_CA_208.cnt": (64, mne.io.read_raw_ant),
    "cnt/scan41_short.cnt": ("fit no known cap", lambda path: mne.io.read_raw_cnt(path, data_format="int16")),
    "edf/MB0400FU.EDF": (21, mne.io.read_raw_edf),
    "edf/chtypes_edf.edf": (27, mne.io.read_raw_edf),
    "edf/test.edf": ("fit no known cap", mne.io.read_raw_edf),
    "eeglab/eeglab_data.set": (30, mne.io.read_raw_eeglab),
    "eeglab/test_raw_chanloc_fids.set": (129, mne.io.read_raw_eeglab),
    "egi/test_egi.raw": (256, mne.io.read_raw_egi),
    "egi/test_egi_multiepoch_paused.mff": (257, mne.io.read_raw_egi),
    "fif/test_bin_raw.fif": ("fit no known cap", mne.io.read_raw_fif),
}


@pytest.mark.parametrize("name", FILES)
def test_each_sample_is_read_or_refused_for_its_true_cause(data, name):
    (expected, reader), path = FILES[name], data / "formats" / name
    loaded = load(Recording(subject="1", condition="a", path=str(path)), ReadingSettings())
    first = next(channel for channel in loaded.channels if channel.unused is None)
    present = loaded.data.any(axis=0)
    np.testing.assert_allclose(loaded.data[0, present], reader(path).get_data([first.label])[0, present], rtol=1e-6)
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            read_recording(path)
    else:
        assert len(read_recording(path).raw.ch_names) == expected


def test_pauses_are_breaks(data):
    reading = read_recording(data / "formats/egi/test_egi_multiepoch_paused.mff")
    assert (len(good_stretches(reading.raw)), reading.reference) == (3, "Cz")


def test_bids_with_measured_electrodes(data):
    reading = read_recording(read_study(data / "formats/tiny_bids").recordings[0])
    assert "measured" in reading.facts["cap"]
    assert reading.facts["mains"] == "60 Hz, from the sidecar"


def test_the_zeros_that_end_physionet_files_are_marked(data):
    raw = read_recording(data / "eegmmidb/S001/S001R01.edf").raw
    last = np.flatnonzero(mne.io.read_raw_edf(data / "eegmmidb/S001/S001R01.edf").get_data().any(axis=0))[-1]
    assert good_stretches(raw) == [(0, last + 1)]


def test_bipolar_clips_are_refused(data):
    with pytest.raises(InputError, match="bipolar"):
        read_recording(read_study(data / "chbmit/recordings.tsv").recordings[0])
