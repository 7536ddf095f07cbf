"""Features and classification through the whole workflow."""

import arff
import numpy as np
import pandas
import pytest

from cortigraph.analyses.features.figures import feature_figures
from cortigraph.features import signal_features
from support.bids import assert_valid_bids
from support.looks import assert_clean_layout, browser_page, visit
from support.recordings import smooth_eeg, write_edf
from support.released import assert_kept, output_names
from support.runs import Study, assert_all_declared, cortigraph

pytestmark = pytest.mark.slow


def scores(output):
    return (
        pandas.read_csv(output / "group/classification.tsv", sep="\t")
        .set_index(["features", "classifier", "split"])
        .sort_index()
    )


@pytest.mark.long
def test_chbmit_with_default_settings_and_with_the_thesiss(tmp_path, data):
    command = ("run", data / "chbmit/recordings.tsv", tmp_path)
    assert "too few for more than a sanity check" in cortigraph(*command, "group", "--config", "analyses=features")
    assert scores(tmp_path).balanced_accuracy["all", "random_forest", "subject"] >= 0.85
    assert scores(tmp_path).note["all", "random_forest", "window"] == "optimistic"
    cortigraph(*command, "--configfile", "suc", "--config", "classification.folds=3")
    print(scores(tmp_path).to_string())
    repeats = pandas.read_csv(tmp_path / "group/classification_repeats.tsv", sep="\t")
    forests = repeats.query("classifier == 'random_forest' and split == 'window' and features == 'all'")
    assert forests.seed.tolist() == [1, 2, 5, 10, 100]
    assert forests.out_of_bag_error.mean() == pytest.approx(1 - forests.accuracy.mean(), abs=0.05)
    assert_kept("features", output_names(tmp_path))
    assert_valid_bids(tmp_path)
    assert_all_declared(tmp_path)
    table = pandas.read_csv(tmp_path / "group/features.csv")
    assert table.shape[1] == 8 + 125 + 1
    assert table.label.value_counts().nunique() == 1
    weka = arff.loads((tmp_path / "group/features.arff").read_text())
    assert [name for name, _ in weka["attributes"]] == [*table.columns[8:-1], "class"]
    np.testing.assert_allclose(np.array([row[:-1] for row in weka["data"]], float), table.iloc[:, 8:-1])
    assert scores(tmp_path)["columns"]["without CTM", "decision_tree", "subject"] == 118
    assert_clean_layout(lambda: feature_figures(tmp_path, "suc"))
    with browser_page() as page:
        visit(page, tmp_path / "report.html")
        assert "no medical device" in page.inner_text("main")


@pytest.mark.long
def test_bonn_and_its_shuffled_labels(tmp_path, data):
    command = ("run", data / "bonn/recordings.tsv", tmp_path, "group", "--config", "analyses=features")
    assert "Recordings: 500 ok." in cortigraph(*command)
    print(scores(tmp_path).to_string())
    assert scores(tmp_path).balanced_accuracy["all", "random_forest", "subject"] >= 0.97
    assert "[1/1]" in cortigraph(
        *command, "classification={shuffle: true, classifiers: random_forest, trees: 20, folds: 3}"
    )
    print(scores(tmp_path).to_string())
    assert scores(tmp_path).balanced_accuracy["all", "random_forest", "subject"] == pytest.approx(0.5, abs=0.06)


def test_annotations_gaps_a_broken_file_and_what_runs_again(tmp_path, cache):
    study, signals = Study(tmp_path, cache, ()), 20 * np.random.default_rng(0).standard_normal((3, 2, 6000))
    signals[:, :, 2000:3000] *= 4
    signals[0, :, 5000:5100] = 0
    for subject, own in zip("abc", signals, strict=True):
        write_edf(tmp_path / f"{subject}.edf", own, ["F3", "C3"], 100, annotations=[(20, 10, "Seizure")])
        study.rows.append({"subject": subject, "condition": "=night", "path": f"{subject}.edf"})
    (tmp_path / "c.edf").write_text("nothing " * 99)
    settings = {"channels": ["F3-C3", "Oz"], "names": ["sd"], "window_seconds": 2, "overlap": 0}
    study.config |= {
        "analyses": ["features"],
        "features": settings | {"labels": {"before_seconds": 4, "after_seconds": 20}},
    }
    assert "2 ok, 1 failed" in study.run("group", status=1)
    table = pandas.read_csv(study.output / "group/features.csv").query("subject == 'a'")
    assert table.start.tolist() == [*range(0, 16, 2), *range(20, 30, 2), *range(40, 50, 2), *range(52, 60, 2)]
    assert (table.label == "seizure").tolist() == table.start.between(20, 28).tolist()
    assert table["F3-C3_sd"][1] == pytest.approx(
        signal_features(np.subtract(*signals[0, :, 200:400]), 100, "sd")["sd"], rel=1e-3
    )
    assert (table.Oz_sd.isna().all(), table.condition[0]) == (True, "'=night")
    del study.rows[2]
    study.config["features"]["labels"]["balance"] = True
    assert not {job for job in study.rerun("group") if job.endswith((" a", " b"))}
    assert len(pandas.read_csv(study.output / "group/features.csv")) == 20
    write_edf(tmp_path / "b.edf", signals[1], ["F3", "C3"], 200)
    assert "rates from 100 to 200 Hz" in study.run("group")


def test_overrides_hold_for_the_recorded_signals(tmp_path, cache):
    study, signals = Study(tmp_path, cache, ()), 20 * np.random.default_rng(0).standard_normal((3, 1200))
    write_edf(tmp_path / "a.edf", signals, ["F7-T7", "T7-P7", "F3-C3"], 100, annotations=[(0, 4, "BAD_move")])
    study.rows.append({"subject": "a", "condition": "night", "path": "a.edf"})
    features = {"names": ["sd"], "window_seconds": 2, "overlap": 0}
    study.config |= {"analyses": ["features"], "features": features, "overrides": "own.csv"}
    for rows, columns, starts in (
        ("", ["F7-T7_sd", "T7-P7_sd", "F3-C3_sd"], [4, 6, 8, 10]),
        ("a,T3,,,bad\na,,6,8,bad\na,,2,4,good\n", ["F3-C3_sd"], [2, 4, 8, 10]),
    ):
        (tmp_path / "own.csv").write_text(f"subject,channel,start,stop,status\n{rows}")
        study.run("group")
        table = pandas.read_csv(study.output / "group/features.csv")
        assert (list(table.columns[8:-1]), table.start.tolist()) == (columns, starts)


def test_ctm_in_the_recordings_deviation_tells_a_loud_window(tmp_path, cache):
    study, signal = Study(tmp_path, cache, ()), 20 * np.random.default_rng(0).standard_normal(2000)
    signal[1000:1400] *= 4
    write_edf(tmp_path / "a.edf", signal[None], ["C4-P4"], 100)
    study.rows.append({"subject": "a", "condition": "night", "path": "a.edf"})
    features = {"names": ["ctm"], "window_seconds": 2, "overlap": 0, "parameters": {"ctm_scale": "recording"}}
    study.config |= {"analyses": ["features"], "features": features}
    study.run("group")
    steps = np.diff(signal.reshape(10, 200))
    expected = (np.hypot(steps[:, 1:], steps[:, :-1]) < 2 * signal.std()).mean(axis=1)
    assert pandas.read_csv(study.output / "group/features.csv")["C4-P4_ctm"].tolist() == pytest.approx(
        expected, abs=0.011
    )


def test_features_of_parcels(tmp_path, cache):
    study = Study(tmp_path, cache, "a")
    study.config |= {
        "analyses": ["features"],
        "features": {"signals": "source", "names": ["sd"], "channels": ["LH_VisCent_ExStr_1"]},
    }
    assert "Nothing was classified" in study.run()
    table = pandas.read_csv(study.output / "group/features.csv")
    assert (len(table), table.label.isna().all(), (table.LH_VisCent_ExStr_1_sd > 0).all()) == (8, True, True)
    with browser_page() as page:
        visit(page, study.output / "report.html")


@pytest.mark.long
def test_going_back_to_the_recorded_signals_brings_their_features_back(tmp_path, cache):
    study, tables = Study(tmp_path, cache, ()), []
    write_edf(tmp_path / "a.edf", 1e6 * (raw := smooth_eeg()).get_data(), raw.ch_names, 200)
    study.rows.append({"subject": "a", "condition": "rest", "path": "a.edf"})
    study.config |= {"analyses": ["features"], "cleaning": {"ica": {"method": "none"}, "segments": {"reject": False}}}
    for signals in ("recorded", "sensor", "recorded"):
        study.config["features"] = {"signals": signals, "names": ["sd"]}
        study.run("group")
        tables.append((study.output / "group/features.csv").read_text())
    assert tables[0] == tables[2] != tables[1]
