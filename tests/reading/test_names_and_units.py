import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cortigraph.errors import InputError
from cortigraph.reading.names import Label, parse_label
from cortigraph.reading.units import check_amplitude, guess_unit, voltage_unit

NAMES = mne.channels.make_standard_montage("fsaverage_1005").ch_names
CASES = st.sampled_from([str, str.upper, str.lower, str.title])


@given(
    st.sampled_from(NAMES),
    CASES,
    st.sampled_from(["", "EEG ", "eeg_", " "]),
    st.sampled_from(["", ".", "..", "-REF", "-Ref", "-LE", " ", "-AVG"]),
)
def test_any_dress_of_a_name_gives_the_name(name, case, prefix, suffix):
    label = parse_label(prefix + case(name) + suffix)
    assert (label.name, label.kind) == (name, "eeg")


@given(st.text(max_size=20))
def test_any_label_can_be_parsed(text):
    assert parse_label(text).kind in ("eeg", "eog", "ecg", "emg", "stim", "misc")


def test_old_temporal_names():
    assert [parse_label(name).name for name in ("T3", "T4", "EEG T5-REF", "t6")] == ["T7", "T8", "P7", "P8"]


def test_a_bipolar_label_names_its_reference():
    assert parse_label("FP1-F7") == Label("Fp1", reference="F7")
    assert parse_label("T8-P8-1") == Label("T8", reference="P8")


@pytest.mark.parametrize(
    "label", ["EOG1", "HEOG", "EEG EKG1-REF", "ECG", "EMG chin", "POL E", "EXG1", "Status", "STI 014"]
)
def test_other_signals_are_not_eeg(label):
    assert parse_label(label).kind != "eeg"


@given(
    st.sampled_from(
        [
            ("uV", "uV"),
            ("µV", "uV"),
            ("μV", "uV"),
            ("microvolts", "uV"),
            ("mV", "mV"),
            ("nV", "nV"),
            ("V", "V"),
            ("Volt", "V"),
        ]
    ),
    CASES,
    st.sampled_from(["{}", " {} ", "[{}]"]),
)
def test_any_spelling_of_a_unit(pair, case, dress):
    assert voltage_unit(dress.format(case(pair[0]))) == pair[1]


@given(st.floats(3, 200), st.sampled_from([("V", 1), ("mV", 1e-3), ("uV", 1e-6), ("nV", 1e-9)]))
def test_the_unit_follows_from_the_amplitude_and_a_wrong_one_is_refused(microvolts, unit):
    assert guess_unit(microvolts * 1e-6 / unit[1]) == unit[0]
    check_amplitude(microvolts * 1e-6, unit[0])
    for factor in np.array([1e-3, 1e3, 1e6]):
        with pytest.raises(InputError, match="not scalp EEG"):
            check_amplitude(microvolts * 1e-6 * factor, unit[0])
