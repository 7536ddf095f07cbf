"""Rates, filters, units, marks and containers: what a file states counts wherever it does, and clashes are named."""

import json

import edfio
import mne
import numpy as np
import pytest
from scipy.io import loadmat, savemat

from cortigraph.errors import InputError
from cortigraph.reading.blocks import block_spans, overlong
from cortigraph.reading.clock import clock_breaks
from cortigraph.reading.formats.base import library_call
from cortigraph.reading.passband import prefiltering, sidecar_band
from cortigraph.reading.spans import BREAK, Event, events_of, good_stretches, standardise
from support.recordings import bare, read, smooth_eeg, write_brainvision, write_edf, write_fif, write_gdf

RAW = smooth_eeg(seconds=40)
DATA, NAMES = RAW.get_data(), RAW.ch_names
HUM = np.linspace(2e-6, 9e-6, 32)[:, None] * np.sin(2 * np.pi * 50 * RAW.times)


def with_sidecar(folder, data, sfreq, **stated):
    (folder / "a.json").write_text(json.dumps(stated))
    return read(write_fif(folder / "a_raw.fif", bare(data, NAMES, sfreq)), sidecars=(str(folder / "a.json"),))


def test_the_mains_settles_which_of_two_rates_is_right(tmp_path):
    with pytest.raises(InputError, match=r"rate of 250 Hz, but its sidecar says 200 Hz. Its spectrum peaks at 62.5"):
        with_sidecar(tmp_path, DATA + HUM, 250, SamplingFrequency=200)
    [stale] = with_sidecar(tmp_path, DATA + HUM, 200, SamplingFrequency=1000).warnings
    assert stale.endswith("says 1000 Hz. The header's is used, which the line noise confirms.")
    [alone] = with_sidecar(tmp_path, DATA + HUM, 256).warnings
    assert alone.startswith("Its rate of 256 Hz may be wrong. Its spectrum peaks at 64")
    assert with_sidecar(tmp_path, DATA + HUM, 200, SamplingFrequency=200.0).warnings == []


def test_a_harmonic_that_a_notch_has_left_is_no_wrong_rate(tmp_path):
    folded = np.linspace(2e-6, 9e-6, 32)[:, None] * np.sin(2 * np.pi * 120 * RAW.times)
    assert with_sidecar(tmp_path, DATA + folded, 200).warnings == []


def test_channels_with_other_stated_filters_are_named(tmp_path):
    def warnings(odd):
        stated = [odd if name in ("Fz", "O2") else "HP:0.1Hz LP:70Hz" for name in NAMES]
        rows = zip(1e6 * DATA, NAMES, stated, strict=True)
        signals = [
            edfio.EdfSignal(x, 200, label=name, physical_dimension="uV", prefiltering=text) for x, name, text in rows
        ]
        edfio.Edf(signals).write(tmp_path / "a.edf")
        return read(tmp_path / "a.edf").warnings

    for odd in ("HP:1Hz LP:70Hz", "HP:0.1Hz LP:30Hz"):
        [text] = warnings(odd)
        assert "looks like lagged connectivity" in text
        assert text.endswith(": Fz, O2.")
    assert warnings("HP:100mHz LP:70Hz N:50Hz") == warnings("") == []


def test_cutoffs_in_any_spelling():
    assert prefiltering("HP:100mHz LP:0.1kHz") == (0.1, 100)
    assert prefiltering("HP:1e-05Hz LP:7.0E1Hz") == (1e-5, 70)
    assert prefiltering("HP:300ms")[0] == pytest.approx(1 / (2 * np.pi * 0.3))
    assert sidecar_band({"HardwareFilters": "high-pass 16 mHz, low-pass 1 kHz"}) == (0.016, 1000)


def test_a_stated_laplacian_is_refused_as_such(tmp_path):
    header = write_brainvision(tmp_path, "a", DATA, NAMES, 200)
    header.write_text(header.read_text(encoding="utf-8").replace(",µV", ",µV/cm²"), encoding="utf-8")
    density = write_fif(tmp_path / "a_raw.fif", mne.preprocessing.compute_current_source_density(RAW))
    for path in (header, density):
        with pytest.raises(InputError, match="surface Laplacian") as caught:
            read(path)
        assert "unit" not in str(caught.value).replace(str(tmp_path), "")


def test_a_table_that_contradicts_the_files_unit_is_named(tmp_path):
    (table := tmp_path / "channels.tsv").write_text("name\tunits\n" + "".join(f"{name}\tmV\n" for name in NAMES))
    reading = read(write_edf(tmp_path / "a.edf", 1e6 * DATA, NAMES, 200), channels=str(table))
    assert reading.warnings == ["It states uV, which is used, but its channels.tsv says mV."]


def test_clipping_is_named_and_coarse_steps_are_not(tmp_path):
    data = DATA.copy()
    data[3] = data[3].clip(None, np.percentile(data[3], 96))
    [text] = read(write_fif(tmp_path / "a_raw.fif", bare(data, NAMES, 200))).warnings
    assert text.startswith("It is clipped")
    assert f"up to 4% of the samples sit at the limits of the range, in {NAMES[3]}." in text
    assert read(write_fif(tmp_path / "a_raw.fif", bare((DATA * 2e5).round() / 2e5, NAMES, 200))).warnings == []


def marked(folder, *marks):
    onsets, texts = zip(*marks, strict=True)
    return read(write_fif(folder / "a_raw.fif", RAW.copy().set_annotations(mne.Annotations(onsets, 0, texts))))


def test_a_calibration_is_left_out_to_its_end(tmp_path):
    assert good_stretches(marked(tmp_path, (30, "CAL mode")).raw) == [(0, 6000)]
    assert good_stretches(marked(tmp_path, (0, "Calibration on"), (6, "Calibration off")).raw) == [(1200, 8000)]
    endless = marked(tmp_path, (1, "calibration"))
    assert (good_stretches(endless.raw), "has no end" in endless.warnings[0]) == ([(0, 8000)], True)


def test_flashes_and_hyperventilation_are_named_with_their_times(tmp_path):
    flashes = [(5 + at / 2, "Photic 2Hz") for at in range(9)]
    first, second = marked(tmp_path, *flashes, (20, "HV start")).warnings[-2:]
    assert ("flashes" in first, "at 5-9 s" in first, "hyperventilation" in second) == (True, True, True)
    assert marked(tmp_path, (5, "photodiode"), (9, "photo of a face"), (12, "calm")).warnings == []


def test_a_last_block_ends_where_something_else_begins():
    events = [Event(time, 0, name) for time, name in ((0, "EO"), (30, "EC"), (60, "EO"), (90, "EC"), (120, "EO"))]

    def last(*more):
        return block_spans([*events, *map(standardise, more)], ["EO"], ["EC"], 300)

    assert last(Event(141, 0, "break cnt"))[-1] == (120, 141)
    assert last(*(Event(152 + at, 0, "tone") for at in range(99)))[-1] == (120, 152)
    assert overlong(last())[0].startswith("Its last block lasts 180 s, and its others at most 30 s")
    assert block_spans([*events, Event(130, 0, BREAK)], ["EO"], ["EC"], 150)[-1] == (120, 150)


def test_eeglabs_rejected_epochs_and_one_without_an_event(tmp_path):
    pieces = np.array(np.split(DATA, 10, axis=1))[[0, 2, 4, 6, 8, 1, 3, 5, 7, 9]]
    mne.EpochsArray(pieces, RAW.info).export(path := tmp_path / "a.set")
    fields = {name: value for name, value in loadmat(path).items() if not name.startswith("__")}
    fields["event"] = np.delete(fields["event"].ravel(), 4)
    fields["epoch"].ravel()[4] = tuple(np.empty(0) for _ in fields["epoch"].dtype.names)
    fields["reject"] = {
        "rejmanual": np.eye(10)[1],
        "rejkurt": np.eye(10)[7],
        "rejkurtE": np.ones((32, 10)),
        "rejjp": [],
    }
    savemat(path, fields, appendmat=False)
    raw = read(path).raw
    assert [start // 800 for start, _ in good_stretches(raw)] == [0, 2, 3, 4, 5, 6, 8, 9]
    assert [event.onset // 4 for event in events_of(raw) if event.description == "1"] == [0, 1, 2, 3, 5, 6, 7, 8, 9]


@pytest.mark.parametrize(
    ("kind", "ending"), [("set", "mat"), ("edf", "rec"), ("bdf", "edf"), ("fif", "dat"), ("gdf", "edf")]
)
def test_a_container_is_known_by_its_content(tmp_path, kind, ending):
    path, raw = tmp_path / f"a_raw.{kind}", RAW.copy().set_annotations(mne.Annotations([12], 0, "boundary"))
    if kind in ("edf", "bdf", "gdf"):
        (write_gdf if kind == "gdf" else write_edf)(path, 1e6 * DATA, NAMES, 200)
    else:
        (raw.save if kind == "fif" else raw.export)(path)
    usual, renamed = read(path).raw, read(path.rename(tmp_path / f"b.{ending}")).raw
    np.testing.assert_array_equal(renamed.get_data(), usual.get_data())
    assert events_of(renamed) == events_of(usual)


def test_names_of_events_come_back_from_a_fif_file(tmp_path):
    names = ["лево", "šum", "a:b"]
    assert [event.description for event in events_of(marked(tmp_path, *enumerate(names, 1)).raw)] == names


def test_fieldtrips_large_codes_stay_apart(tmp_path):
    trials, times = np.empty((2, 2), object)
    trials[:], times[:] = [1e6 * DATA[:, 4000:], 1e6 * DATA[:, :4000]], [RAW.times[:4000]] * 2
    struct = {"label": np.array(NAMES, object), "trial": trials, "time": times, "trialinfo": [[12345671.0], [12345672]]}
    savemat(tmp_path / "a.mat", {"eeg": struct})
    assert {"12345671", "12345672"} <= {event.description for event in events_of(read(tmp_path / "a.mat").raw)}


@pytest.mark.parametrize("packet", [1, 12, 100])
@pytest.mark.parametrize("lost", [0, 1.5])
def test_a_clock_in_packets_has_a_break_only_where_samples_are_lost(packet, lost):
    counts = np.arange(8000)
    jitter = np.random.default_rng(0).uniform(0, 0.2 * packet / 200, 8000 // packet + 1)[counts // packet]
    stamps = 1.7e9 + (counts // packet + 1) * packet / 200 + jitter + counts % packet * 1e-5 + lost * (counts >= 3600)
    breaks, rate = clock_breaks(stamps, 200)
    assert ([event.onset for event in breaks], rate) == ([18] if lost else [], pytest.approx(200, rel=0.005))


def test_a_headsets_text_with_a_clock_and_sparse_columns(tmp_path):
    values = enumerate(", ".join(f"{value:.3f}" for value in row) for row in 1e6 * DATA.T)
    rows = (f"{at % 256}, 2025-03-01 09:00:{at / 200:06.3f}, {row}, {'' if at % 9 else 3}," for at, row in values)
    (path := tmp_path / "a.csv").write_text(
        "\n".join([", ".join(["Sample Index", "Clock", *NAMES, "Battery", "Note"]), *rows])
    )
    reading = read(path, sfreq=200, unit="uV")
    np.testing.assert_allclose(reading.raw.get_data(), DATA, atol=1e-9)
    assert (good_stretches(reading.raw), reading.warnings) == ([(0, 8000)], [])
    lines = path.read_text().split("\n")
    lines[70] = lines[70].replace(lines[70].split(", ")[5], "#VALUE!")
    path.write_text("\n".join(lines))
    with pytest.raises(InputError, match="row 70 of numbers has '#VALUE!', which is no number"):
        read(path, sfreq=200, unit="uV")


@pytest.mark.parametrize("fault", [lambda: float("x"), lambda: np.ones(5).reshape(2, 2), lambda: b"\xff".decode()])
def test_pythons_own_words_are_not_passed_on(tmp_path, fault):
    with (
        pytest.raises(InputError, match=r"\(its content is not as the format prescribes\)"),
        library_call(tmp_path, "X"),
    ):
        fault()
