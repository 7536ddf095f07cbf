import matplotlib.figure
import mne
import numpy as np
import pandas
from PIL import Image

from cortigraph.cli import main
from support.recordings import write_edf

MICROVOLTS = 30 * np.random.default_rng(0).standard_normal((3, 2000))


def test_header_export_and_image(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    path = str(
        write_edf(tmp_path / "a.edf", MICROVOLTS, ["EEG T3-REF", "Fc5.", "ECG"], 100, annotations=[(3, 2, "$eizure_$")])
    )
    assert main(["view", path, "--header"]) == 0
    printed = capsys.readouterr().out
    for text in ("2 channels, 100 Hz, 20.0 s", "T7 (EEG T3-REF), FC5", "ECG (not EEG", "$eizure_$ (1)"):
        assert text in printed
    assert main(["view", path, "--channels", "t3", "T7-FC5", "--start", "2", "--stop", "3.5", "--export", "a.csv"]) == 0
    expected = np.c_[np.arange(200, 350) / 100, MICROVOLTS[0, 200:350], (MICROVOLTS[0] - MICROVOLTS[1])[200:350]]
    np.testing.assert_allclose(pandas.read_csv("a.csv"), expected, atol=0.01)
    assert main(["view", path, "--export", path]) == main(["view", path, "--channels", "Oz"]) == 2
    assert "exists already" in capsys.readouterr().err
    assert main(["view", path, "--start", "2"]) == 0
    assert np.asarray(Image.open("a.png").convert("L")).std() > 10


def test_with_a_display_the_browser_gets_tidy_channels_and_events(tmp_path, monkeypatch):
    shown = []
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr(mne.io.RawArray, "plot", lambda raw, **options: shown.append(raw))
    path = write_edf(tmp_path / "a.edf", MICROVOLTS, ["FP1-F7", "T8-P8", "T8-P8"], 100, annotations=[(3, 2, "seizure")])
    assert main(["view", str(path), "--start", "1"]) == 0
    assert (shown[0].ch_names, shown[0].n_times, shown[0].annotations.onset.tolist()) == (
        ["Fp1-F7", "T8-P8"],
        1900,
        [2],
    )


def test_an_image_of_a_later_span_has_its_events_at_their_times_in_the_file(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(matplotlib.figure.Figure, "savefig", lambda figure, *_, **__: drawn.append(figure))
    path = write_edf(tmp_path / "a.edf", MICROVOLTS, ["Fz", "Cz", "Pz"], 100, annotations=[(12, 2, "seizure")])
    assert main(["view", str(path), "--start", "9.5", "--stop", "17", "--image", str(tmp_path / "a.png")]) == 0
    axes = drawn[0].axes[0]
    edges = drawn[0].mne.annotations[0].get_paths()[0].vertices[:, 0]
    seconds = [float(label.get_text()) for label in axes.get_xticklabels()]
    np.testing.assert_allclose(np.interp([edges.min(), edges.max()], axes.get_xticks(), seconds), [12, 14])
