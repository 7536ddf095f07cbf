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


def write_xdf(path, *streams):
    """Each stream is its name, type, rate, time stamps and values."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (name, kind, rate, stamps, values) in enumerate(streams, 1):
        channels = "".join(f"<channel><label>{one}</label><unit>microvolts</unit></channel>" for one in RAW.ch_names)
        fields = {"name": name, "type": kind, "nominal_srate": rate, "channel_count": 32 if rate else 1}
        fields |= {"channel_format": "float32" if rate else "string", "desc": f"<channels>{channels}</channels>"}
        header = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
        samples = b"".join(
            struct.pack("<Bd", 8, stamp)
            + (one.astype("<f4").tobytes() if rate else bytes([1, len(one)]) + one.encode())
            for stamp, one in zip(stamps, values, strict=True)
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
