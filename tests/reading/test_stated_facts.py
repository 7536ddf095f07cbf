"""Filters, references, marks and breaks count wherever a file or its sidecars state them."""

import json

import edfio
import mne
import numpy as np
import pytest

from cortigraph.bands import unheld
from cortigraph.cleaning import clean
from cortigraph.errors import InputError
from cortigraph.reading.spans import good_stretches
from cortigraph.settings import CleaningSettings, Config, IcaSettings
from support.recordings import bare, read, smooth_eeg, write_brainvision, write_edf, write_fif

RAW = smooth_eeg()
DATA, NAMES = RAW.get_data(), RAW.ch_names
NO_ICA = CleaningSettings(ica=IcaSettings(method="none"))


def table(path, *rows):
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    return str(path)


def sidecar(folder, **fields):
    (folder / "a_eeg.json").write_text(json.dumps(fields))
    return (str(folder / "a_eeg.json"),)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return write_fif(tmp_path_factory.mktemp("plain") / "a_raw.fif", RAW)


@pytest.mark.parametrize(
    "filters",
    [
        {"SoftwareFilters": {"Low-pass": {"cutoff (Hz)": 30, "order": 4}, "Notch": {"frequency": 50}}},
        {"HardwareFilters": {"bandpass": {"Band": "0.1-30 Hz", "roll-off": "12 dB/octave"}}},
        {"SoftwareFilters": "band-pass from 0.1 to 30 Hz, notch at 50 Hz"},
    ],
)
def test_a_sidecars_filter(tmp_path, plain, filters):
    assert read(plain, sidecars=sidecar(tmp_path, **filters)).passband[1] == 30


def test_the_filters_of_a_header_and_of_a_table(tmp_path, plain):
    signals = [
        edfio.EdfSignal(1e6 * row, 200, label=name, physical_dimension="uV", prefiltering="HP:0.03s LP:30Hz N:50Hz")
        for row, name in zip(DATA, NAMES, strict=True)
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    assert read(tmp_path / "a.edf").passband == pytest.approx((1 / (2 * np.pi * 0.03), 30))
    rows = [(name, 0.1, 30) for name in NAMES]
    reading = read(plain, channels=table(tmp_path / "channels.tsv", ("name", "low_cutoff", "high_cutoff"), *rows))
    assert clean(reading, NO_ICA).raw.info["lowpass"] == 30


@pytest.mark.parametrize(("band", "lost"), [((None, 30), ["gamma"]), ((5, None), ["delta"]), ((0.5, 70), [])])
def test_a_filter_that_nobody_states_shows_in_the_spectrum(tmp_path, band, lost):
    filtered = mne.filter.filter_data(DATA, 200, *band, l_trans_bandwidth=0.5, h_trans_bandwidth=2)
    reading = read(write_fif(tmp_path / "a_raw.fif", bare(filtered, NAMES, 200)))
    assert [name for name in unheld(Config().bands, reading.passband) if name != "theta"] == lost


def test_each_side_against_its_own_ear(tmp_path):
    ears = {"A1": DATA[NAMES.index("T7")] * 0.6, "A2": DATA[NAMES.index("T8")] * 0.6}
    sides = {name: "A2" if name[-1] in "2468" else "A1" for name in NAMES}
    rows = [row - ears[side] for row, side in zip(DATA, sides.values(), strict=True)]
    labels = [f"{name}-{side}" for name, side in sides.items()]
    path = write_edf(tmp_path / "a.edf", 1e6 * np.array([*rows, ears["A2"] - ears["A1"]]), [*labels, "A2-A1"], 200)
    np.testing.assert_allclose(read(path).raw.get_data(NAMES), DATA - (ears["A1"] + ears["A2"]) / 2, atol=2e-8)
    with pytest.raises(InputError, match="no channel A1-A2"):
        read(write_edf(tmp_path / "b.edf", 1e6 * np.array(rows), labels, 200))


def test_bipolar_data_are_refused_wherever_that_is_stated(tmp_path, plain):
    rows = [(name, NAMES[index - 1]) for index, name in enumerate(NAMES)]
    with pytest.raises(InputError, match="bipolar"):
        read(plain, channels=table(tmp_path / "channels.tsv", ("name", "reference"), *rows))
    with pytest.raises(InputError, match="bipolar"):
        read(plain, sidecars=sidecar(tmp_path, EEGReference="bipolar"))
    assert read(plain, sidecars=sidecar(tmp_path, EEGReference="linked ears; EOG is bipolar")).reference is None


@pytest.mark.parametrize("phrase", ["placed on Cz", "Cz (ground at Fz)", "vertex", "between Cz and Pz"])
def test_a_reference_named_in_a_phrase(tmp_path, phrase):
    raw = bare(DATA - DATA[NAMES.index("Cz")], NAMES, 200).drop_channels("Cz")
    reading = read(write_fif(tmp_path / "a_raw.fif", raw), sidecars=sidecar(tmp_path, EEGReference=phrase))
    assert ("Cz" in reading.raw.ch_names) == ("between" not in phrase)


def test_a_long_mark_on_one_channel_costs_that_channel_and_no_time(tmp_path, plain):
    header = write_brainvision(tmp_path, "a", DATA, NAMES, 200)
    with header.with_suffix(".vmrk").open("a") as markers:
        markers.write(f"Mk7=Bad Interval,Bad Gradient,401,2400,{NAMES.index('P3') + 1}\n")
    fif = write_fif(tmp_path / "a_raw.fif", RAW.copy().set_annotations(mne.Annotations(2, 12, "BAD", None, [["P3"]])))
    events = table(tmp_path / "events.tsv", ("onset", "duration", "trial_type", "channel"), (2, 12, "bad", "P3"))
    for reading in (read(header), read(fif), read(plain, events=events)):
        assert good_stretches(reading.raw) == [(0, 4000)]
        assert [one.name for one in reading.channels if one.bad] == ["P3"]


def test_a_brief_mark_on_one_channel_is_repaired(tmp_path):
    data, row = DATA.copy(), NAMES.index("P3")
    data[row, 2000:2200] += 40e-6 * np.sin(2 * np.pi * 10 * np.arange(200) / 200)
    raw = bare(data, NAMES, 200).set_annotations(mne.Annotations(10, 1, "BAD", None, [["P3"]]))
    found, true = (clean(read(write_fif(tmp_path / "a_raw.fif", one)), NO_ICA) for one in (raw, RAW))
    assert (found.clean_seconds, found.bad_channels) == (20, {})
    left = (found.raw.get_data("P3") - true.raw.get_data("P3"))[0, 2000:2200]
    assert abs(np.fft.rfft(left)[10]) / 100 < 0.1 * 40e-6


def test_an_impedance_out_of_range_is_a_high_one(tmp_path):
    header = write_brainvision(tmp_path, "a", DATA, NAMES, 200)
    lines = (f"{name}: {'Out of Range!' if name == 'P3' else 5}" for name in NAMES)
    header.write_text(header.read_text() + "\n".join(["", "Impedance [kOhm] at 10:00:00 :", *lines, ""]))
    assert clean(read(header), NO_ICA).bad_channels == {"P3": ["impedance"]}


def test_only_a_break_is_a_break(tmp_path, plain):
    rows = [(3, 1, "edge_left", 1), (6, 1, "boundary_tone", 2), (9, 1, "badminton", 3), (12, 0, "n/a", "boundary")]
    events = table(tmp_path / "events.tsv", ("onset", "duration", "trial_type", "value"), *rows)
    assert good_stretches(read(plain, events=events).raw) == [(0, 2400), (2400, 4000)]


def test_a_headsets_status_channels_are_left_out(tmp_path):
    others = ["COUNTER", "INTERPOLATED", "GYROX", "SIGNAL", *(f"CQ_{name}" for name in NAMES)]
    steps = np.random.default_rng(0).integers(0, 5, (len(others), 20)).repeat(200, axis=1)
    reading = read(write_edf(tmp_path / "a.edf", np.vstack([1e6 * DATA, steps]), NAMES + others, 200))
    assert reading.raw.ch_names == NAMES
