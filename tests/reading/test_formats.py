import os
import shutil

import edfio
import mne
import numpy as np
import pytest
from scipy.io import savemat

from cortigraph.errors import InputError
from cortigraph.reading import good_stretches
from cortigraph.study import Recording
from cortigraph.study.parts import recording_files
from support.recordings import bare, read, smooth_eeg, write_brainvision, write_edf, write_fif, write_gdf

RAW = smooth_eeg(seconds=12)
NAMES, VOLTS, RATE = RAW.ch_names, RAW.get_data(), 200
MICROVOLTS = VOLTS * 1e6


def assert_the_signal(reading):
    assert reading.raw.ch_names == NAMES
    assert reading.raw.info["sfreq"] == RATE
    np.testing.assert_allclose(reading.raw.get_data(), VOLTS, atol=2e-8)


@pytest.mark.parametrize("ending", ["edf", "bdf"])
@pytest.mark.parametrize(("unit", "scale"), [("uV", 1), ("uv", 1), ("UV", 1), ("nV", 1e3), ("mV", 1e-3), ("", 1)])
def test_edf_units(tmp_path, ending, unit, scale):
    assert_the_signal(read(write_edf(tmp_path / f"a.{ending}", MICROVOLTS, NAMES, RATE, unit, scale)))


def test_a_unit_that_does_not_fit_is_refused_until_the_sheet_gives_it(tmp_path):
    path = write_edf(tmp_path / "a.edf", MICROVOLTS, NAMES, RATE, "mV")
    with pytest.raises(InputError, match=r"a\.edf.*'unit' column.*uV would fit"):
        read(path)
    assert_the_signal(read(path, unit="uV"))


def test_a_faster_channel_does_not_raise_the_rate(tmp_path):
    fast = edfio.EdfSignal(np.sin(np.arange(12_000)), 1000, label="ECG")
    assert_the_signal(read(write_edf(tmp_path / "a.edf", MICROVOLTS, NAMES, RATE, extra=[fast])))


def test_a_gap_in_edf_is_a_break_and_later_marks_keep_their_place(tmp_path):
    path = write_edf(
        tmp_path / "a.edf", MICROVOLTS, NAMES, RATE, annotations=[(2, None, "rXveil"), (60, 1, "bad move")]
    )
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"rXveil", b"r\xe9veil")
    for second in (10, 11):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 50))
    path.write_bytes(content)
    raw = read(path).raw
    assert good_stretches(raw) == [(0, 2000), (2200, 2400)]
    assert "réveil" in raw.annotations.description


def test_brainvision_renamed_with_a_new_segment(tmp_path):
    write_brainvision(tmp_path, "old", VOLTS, NAMES, RATE)
    for part in ("vhdr", "vmrk", "eeg"):
        (tmp_path / f"old.{part}").rename(tmp_path / f"new.{part}")
    with (tmp_path / "new.vmrk").open("a") as markers:
        markers.write("Mk1=New Segment,,801,1,0\n")
    assert_the_signal(reading := read(tmp_path / "new.vhdr"))
    assert good_stretches(reading.raw) == [(0, 800), (800, 2400)]
    parts = recording_files(Recording(subject="1", condition="a", path=str(tmp_path / "new.vhdr")))
    assert [part.name for part in parts] == ["new.vhdr", "new.eeg", "new.vmrk"]
    (tmp_path / "new.eeg").unlink()
    with pytest.raises(InputError, match=r"old\.eeg: no such file"):
        read(tmp_path / "new.vhdr")


@pytest.mark.parametrize("version", ["v5", "v7.3"])
def test_eeglab_with_a_boundary(tmp_path, version):
    from eeglabio.raw import export_set

    export_set(
        str(tmp_path / "a.set"),
        VOLTS,
        RATE,
        NAMES,
        annotations=[["boundary"], np.array([5.0]), np.array([30.0])],
        fmt=version,
    )
    assert_the_signal(reading := read(tmp_path / "a.set"))
    assert good_stretches(reading.raw) == [(0, 1000), (1000, 2400)]


def test_gdf(tmp_path):
    assert_the_signal(read(write_gdf(tmp_path / "a.gdf", MICROVOLTS, NAMES, RATE)))


def test_marks_keep_their_place_when_the_first_sample_is_not_zero(tmp_path):
    raw = mne.io.RawArray(VOLTS, RAW.info, first_samp=700).set_meas_date(1e9)
    raw.set_annotations(mne.Annotations([2], [1], ["BAD_x"]))
    assert good_stretches(read(write_fif(tmp_path / "a_raw.fif", raw)).raw) == [(0, 400), (600, 2400)]


def test_a_time_span_and_a_table_of_events(tmp_path):
    (tmp_path / "events.tsv").write_text("onset\tduration\ttrial_type\n5\t1\tbad_talk\n")
    reading = read(write_fif(tmp_path / "a_raw.fif", RAW), start=4, stop=10, events=str(tmp_path / "events.tsv"))
    np.testing.assert_allclose(reading.raw.get_data(), VOLTS[:, 800:2000], atol=1e-10)
    assert good_stretches(reading.raw) == [(0, 200), (400, 1200)]


@pytest.mark.parametrize(("separator", "point"), [("\t", "."), (",", "."), (";", ","), (" ", ".")])
def test_text_matrices(tmp_path, separator, point):
    rows = [
        ["time", *NAMES],
        *([f"{value:.4f}".replace(".", point) for value in row] for row in np.c_[RAW.times, MICROVOLTS.T]),
    ]
    (path := tmp_path / "a.txt").write_text("\n".join(map(separator.join, rows)))
    assert_the_signal(read(path, sfreq=RATE))
    with pytest.raises(InputError, match="'sfreq' column"):
        read(path)
    with pytest.raises(InputError, match="does not fit 250 Hz"):
        read(path, sfreq=250)


def test_matlab_matrix(tmp_path):
    savemat(tmp_path / "a.mat", {"signal": MICROVOLTS.T, "labels": np.array(NAMES, object)})
    assert_the_signal(read(tmp_path / "a.mat", sfreq=RATE))


@pytest.mark.parametrize("filler", [0, np.nan])
def test_missing_stretches_are_marked(tmp_path, filler):
    data = VOLTS.copy()
    data[:, 500:600] = data[:, -30:] = filler
    raw = read(write_fif(tmp_path / "a_raw.fif", bare(data, NAMES, RATE))).raw
    assert good_stretches(raw) == [(0, 500), (600, 2370)]
    assert np.isfinite(raw.get_data()).all()


def test_one_nan_costs_one_sample(tmp_path):
    data = VOLTS.copy()
    data[3, 1000] = np.nan
    assert good_stretches(read(write_fif(tmp_path / "a_raw.fif", bare(data, NAMES, RATE))).raw) == [
        (0, 1000),
        (1001, 2400),
    ]


def test_the_mains_comes_from_the_config_then_the_sidecar_then_the_spectrum(tmp_path):
    path = write_fif(tmp_path / "a_raw.fif", bare(VOLTS + 5e-6 * np.sin(120 * np.pi * RAW.times), NAMES, RATE))
    (sidecar := tmp_path / "a.json").write_text('{"PowerLineFrequency": "n/a"}')
    assert read(path, sidecars=(str(sidecar),)).facts["mains"] == "60 Hz, from the spectrum"
    sidecar.write_text('{"PowerLineFrequency": 50}')
    assert (reading := read(path, sidecars=(str(sidecar),))).facts["mains"] == "50 Hz, from the sidecar"
    assert "peaks at 60 Hz" in reading.warnings[0]
    assert read(path, {"line_freq": 60}, sidecars=(str(sidecar),)).facts["mains"] == "60 Hz, from the config"
    assert read(write_fif(path, RAW)).raw.info["line_freq"] is None


def test_links_are_not_resolved_and_a_dangling_one_is_unfetched(tmp_path):
    stored = write_edf(tmp_path / "a.edf", MICROVOLTS, NAMES, RATE).rename(tmp_path / "SHA256E-abc")
    (link := tmp_path / "link.edf").symlink_to(stored)
    assert_the_signal(read(link))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["SHA256E-abc", "link.edf"]
    stored.unlink()
    with pytest.raises(InputError, match="not fetched"):
        read(link)


def test_a_header_that_claims_more_than_the_file_holds_is_not_believed(tmp_path):
    content = bytearray(write_edf(path := tmp_path / "a.edf", MICROVOLTS, NAMES, RATE).read_bytes())
    content[236:244] = b"99999999"
    path.write_bytes(content)
    reading = read(path)
    assert reading.raw.n_times == RAW.n_times
    assert "of the 99,999,999 that its header claims" in reading.warnings[0]


@pytest.mark.parametrize(
    "ending", ["edf", "bdf", "gdf", "vhdr", "set", "raw", "cnt", "fif", "mat", "txt", "mff", "xyz"]
)
@pytest.mark.parametrize(
    "content", [b"", b"not a recording " * 99, np.random.default_rng(0).bytes(5000)], ids=["empty", "text", "noise"]
)
def test_rubbish_is_refused_by_name(tmp_path, ending, content):
    (path := tmp_path / f"rubbish.{ending}").write_bytes(content)
    with pytest.raises(InputError, match=rf"rubbish\.{ending}"):
        read(path, sfreq=100)


@pytest.mark.parametrize("ending", ["edf", "gdf", "fif", "eeg"])
def test_a_file_that_is_cut_short_is_read_as_far_as_it_goes_or_refused(tmp_path, ending):
    paths = {
        "edf": write_edf(tmp_path / "a.edf", MICROVOLTS, NAMES, RATE),
        "gdf": write_gdf(tmp_path / "a.gdf", MICROVOLTS, NAMES, RATE),
        "fif": write_fif(tmp_path / "a.fif", RAW),
        "eeg": write_brainvision(tmp_path, "a", VOLTS, NAMES, RATE),
    }
    os.truncate(tmp_path / f"a.{ending}", 100_001)
    if ending in ("edf", "eeg"):
        reading, count = read(paths[ending]), {"edf": 7 * RATE, "eeg": 100_001 // (4 * len(NAMES))}[ending]
        np.testing.assert_allclose(reading.raw.get_data(), VOLTS[:, :count], atol=1e-7)
        assert "cut short" in reading.warnings[0]
    else:
        with pytest.raises(InputError, match=r"cut short|more data than the file has"):
            read(paths[ending])


def test_a_missing_fdt_is_named(tmp_path, data):
    shutil.copy(data / "formats/eeglab/eeglab_data.set", tmp_path)
    with pytest.raises(InputError, match=r"eeglab_data\.fdt"):
        read(tmp_path / "eeglab_data.set")
