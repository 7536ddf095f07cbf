"""Nihon Kohden, Curry, NEDF, Persyst and XDF."""

import struct

import edfio
import mne
import numpy as np
import pytest

from cortigraph.errors import InputError
from cortigraph.reading import read_recording
from cortigraph.reading.load import load
from cortigraph.reading.spans import events_of, good_stretches
from cortigraph.settings import ReadingSettings
from cortigraph.study import Recording
from support.recordings import read, smooth_eeg

RAW = smooth_eeg()


def test_nihon_kohden_equals_its_edf_twin(data):
    own, twin = (read(data / "formats" / name).raw for name in ("nihon_kohden/MB0400FU.EEG", "edf/MB0400FU.EDF"))
    assert own.ch_names == twin.ch_names
    np.testing.assert_allclose(own.get_data(), twin.get_data(), atol=2e-8)
    assert events_of(own) == events_of(twin) != []


@pytest.mark.parametrize("pattern", ["curry/*.cdt", "curry/*.dat", "nedf/*.nedf", "persyst/*.lay"])
def test_the_samples_are_those_of_mne(data, pattern):
    (path,) = (data / "formats").glob(pattern)
    loaded = load(Recording(subject="1", condition="rest", path=str(path)), ReadingSettings())
    labels = [one.label for one in loaded.channels if not one.unused]
    np.testing.assert_allclose(loaded.data, mne.io.read_raw(path).get_data(labels), rtol=1e-6)


def write_xdf(path, *streams, each="", about=""):
    """Each stream is its name, type, rate, time stamps and values. The XML `each` goes into every channel."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (name, kind, rate, stamps, values) in enumerate(streams, 1):
        channels = "".join(
            f"<channel><label>{one}</label><unit>microvolts</unit>{each}</channel>" for one in RAW.ch_names
        )
        is_eeg, rows = kind == "EEG", [[one] if isinstance(one, str) else one for one in values]
        fields = {"name": name, "type": kind, "nominal_srate": rate, "channel_count": len(rows[0])}
        fields |= {
            "channel_format": "float32" if is_eeg else "string",
            "desc": f"<channels>{channels}</channels>{about}",
        }
        header = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
        samples = b"".join(
            struct.pack("<Bd", 8, stamp)
            + (row.astype("<f4").tobytes() if is_eeg else b"".join(bytes([1, len(one)]) + one.encode() for one in row))
            for stamp, row in zip(stamps, rows, strict=True)
        )
        content += chunk(2, struct.pack("<I", number) + f"<info>{header}</info>".encode())
        content += chunk(3, struct.pack("<IBI", number, 4, len(stamps)) + samples)
    path.write_bytes(content)
    return path


def test_xdf_with_markers_a_dropout_and_two_amplifiers(tmp_path):
    stamps, values = 500 + RAW.times + 3 * (RAW.times >= 10), 1e6 * RAW.get_data().T
    streams = [("left", "EEG", 200, stamps, values), ("notes", "Markers", 0, [504, 518], ["go", "stop"])]
    raw = read(write_xdf(tmp_path / "a.xdf", *streams)).raw
    np.testing.assert_allclose(raw.get_data(), RAW.get_data(), atol=1e-10)
    assert good_stretches(raw) == [(0, 2000), (2000, 4000)]
    assert {one.description: round(one.onset, 2) for one in events_of(raw)}.items() >= {"go": 4, "stop": 15}.items()
    path = write_xdf(tmp_path / "b.xdf", *streams, ("right", "EEG", 200, stamps, -values))
    with pytest.raises(InputError, match="'stream' column: left"):
        read(path)
    np.testing.assert_allclose(read(path, stream="right").raw.get_data(), -RAW.get_data(), atol=1e-10)


def test_a_real_xdf_file(data):
    import pyxdf

    path = data / "formats/xdf/test.xdf"
    loaded = load(Recording(subject="1", condition="rest", path=str(path), unit="mV"), ReadingSettings())
    (stream,) = (one for one in pyxdf.load_xdf(path)[0] if np.shape(one["time_series"])[1:] == (8,))
    np.testing.assert_allclose(loaded.data, 1e-3 * stream["time_series"].T, rtol=1e-6)


@pytest.mark.parametrize(
    "suffix", ["edf", "set", "mff", "raw", "cnt", "fif", "eeg", "dat", "cdt", "lay", "nedf", "xdf"]
)
def test_a_foreign_file_gets_no_advice_meant_for_programmers(tmp_path, suffix):
    (path := tmp_path / f"a.{suffix}").write_bytes(np.random.default_rng(0).bytes(20_000))
    with pytest.raises(InputError, match=rf"a\.{suffix}") as caught:
        read(path)
    assert not [word for word in ("mne.", "read_", "=", "lease ", "Error") if word in str(caught.value)]


def test_nedf_is_read_alike_in_blocks_that_cut_its_chunks(data, monkeypatch):
    path = next(data.glob("formats/nedf/*.nedf"))
    whole = read(path).raw.get_data()
    monkeypatch.setattr("cortigraph.reading.samples._BLOCK_VALUES", 997 * len(whole))
    assert (read(path).raw.get_data() == whole).all()


def test_an_unloaded_mne_recording_of_mixed_rates_is_read_as_a_loaded_one(tmp_path, monkeypatch):
    eeg, rng = smooth_eeg(), np.random.default_rng(0)
    signals = [*zip(1e6 * eeg.get_data(), eeg.ch_names, strict=True), (rng.standard_normal(2 * eeg.n_times), "ECG")]
    edfio.Edf([edfio.EdfSignal(x, len(x) / 20, label=name, physical_dimension="uV") for x, name in signals]).write(
        tmp_path / "a.edf"
    )
    monkeypatch.setattr("cortigraph.reading.samples._BLOCK_VALUES", 2**15)
    raws = [mne.io.read_raw_edf(tmp_path / "a.edf", preload=loaded) for loaded in (False, True)]
    np.testing.assert_array_equal(*(read_recording(raw).raw.get_data() for raw in raws))


def test_xdf_with_a_gain_dropped_samples_and_markers_of_every_shape(tmp_path):
    stamps, values = 500 + RAW.times + 0.1 * (RAW.times >= 10), 1e6 * RAW.get_data().T
    held = [[str(7 * (400 <= at < 450))] for at in range(2000)]
    path = write_xdf(
        tmp_path / "a.xdf",
        ("eeg", "EEG", 200, stamps, 4 * values),
        ("wide", "Markers", 0, [503, 505], [["cue", "left"], ["cue", "right"]]),
        ("held", "Markers", 100, 500 + np.arange(2000) / 100, held),
        each="<scaling_factor>0.25</scaling_factor>",
        about="<synchronization><can_drop_samples>true</can_drop_samples></synchronization>",
    )
    raw = read(path).raw
    np.testing.assert_allclose(raw.get_data(), RAW.get_data(), atol=1e-10)
    assert [(round(one.onset, 2), one.description) for one in events_of(raw)] == [
        (3, "left"),
        (4, "7"),
        (5, "right"),
        (10, "BAD boundary"),
    ]


def test_persyst_goes_by_the_headers_length_and_the_channels_numbers(tmp_path):
    (tmp_path / "a.dat").write_bytes(b"x" * 100 + (1e8 * RAW.get_data().T).round().astype("<i4").tobytes())
    channels = "".join(f"{name}-Ref={RAW.ch_names.index(name) + 1}\n" for name in sorted(RAW.ch_names))
    (path := tmp_path / "a.lay").write_text(
        "[FileInfo]\nFile=C:\\EEG\\a.dat\nFileType=Interleaved\nSamplingRate=200\nHeaderLength=100\nCalibration=0.01\n"
        f"WaveformCount=32\nDataType=7\n[ChannelMap]\n{channels}[Comments]\n2.5,0,0,1,yeux fermés, calme\n",
        encoding="cp1252",
    )
    raw = read(path).raw
    np.testing.assert_allclose(raw.get_data(), RAW.get_data(), atol=1e-8)
    assert events_of(raw) == [(2.5, 0, "yeux fermés, calme")]
    path.write_text(path.read_text("cp1252").replace("-Ref=32", "-Ref=31"))
    with pytest.raises(InputError, match="ChannelMap does not number the 32 channels"):
        read(path)


def test_a_paused_nihon_kohden_file_is_read_in_parts_as_it_is_whole(data, tmp_path, monkeypatch):
    """Its one block of samples is listed twice."""
    content = bytearray((data / "formats/nihon_kohden/MB0400FU.EEG").read_bytes())
    (control,) = struct.unpack_from("<I", content, 0x92)
    content[control + 17], content[control + 38 : control + 58] = 2, content[control + 18 : control + 38]
    (path := tmp_path / "a.EEG").write_bytes(content)
    monkeypatch.setattr("cortigraph.reading.samples._BLOCK_VALUES", 2**14)
    raw = read(path).raw
    np.testing.assert_array_equal(*np.split(raw.get_data(), 2, axis=1))
    assert raw.n_times // 2 in {stop for _, stop in good_stretches(raw)}
    path.write_bytes(b"EEG-1200A" + content[9:])
    with pytest.raises(InputError, match="type EEG-1200A"):
        read(path)
