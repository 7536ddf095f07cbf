import re

import numpy as np
import pytest

from cortigraph.analyses.features.classification import _subsets
from cortigraph.errors import InputError, Unusable
from cortigraph.features.classification import cross_validate, make_folds, optimistic_splits, shuffled
from cortigraph.features.labels import balanced, labelled_events, thinned, window_labels
from cortigraph.reading.derivations import open_derivations, resolve
from cortigraph.reading.spans import Event
from cortigraph.settings import ClassificationSettings, LabelSettings, ReadingSettings
from cortigraph.study import Recording, read_study
from cortigraph.study.chbmit import read_summary, seizures_around

SUMMARY = """File Name: chb21_01.edf
File Start Time: 23:30:00
Number of Seizures in File: 1
Seizure 1 Start Time:  3000 seconds
Seizure 1 End Time: 3040 seconds

File Name: chb21_02+.edf
File Start Time: 00:30:10
Number of Seizures in File: 0
"""


def test_the_real_summaries(data):
    files, total = sorted((data / "chbmit/summaries").iterdir()), 0
    for file in files:
        declared = [int(count) for count in re.findall(r"Seizures in File: *(\d+)", file.read_text())]
        assert [len(entry.seizures) for entry in read_summary(file).values()] == declared
        total += sum(declared)
    assert (len(files), total) == (24, 198)
    assert (2996, 3036) in seizures_around(files[0], data / "chb01_03.edf")


def test_a_folder_of_chbmit_and_a_seizure_in_the_file_before(tmp_path):
    (folder := tmp_path / "chb21").mkdir()
    (summary := folder / "chb21-summary.txt").write_text(SUMMARY)
    for name in ("chb21_01", "chb21_02+", "chb21_03"):
        (folder / f"{name}.edf").touch()
    study = read_study(tmp_path)
    assert [(one.subject, one.run, one.events) for one in study.recordings] == [
        ("chb01", run, str(summary)) for run in ("01", "02plus")
    ]
    assert "chb21_03.edf" in study.warnings[0]
    assert seizures_around(summary, folder / "chb21_02+.edf") == [(-610, -570)]
    summary.write_text(SUMMARY.replace("File: 0", "File: 1"))
    with pytest.raises(InputError, match=r"summary\.txt: chb21_02\+\.edf declares 1"):
        read_summary(summary)


def test_the_duplicate_channel_is_used_once(data):
    # In the sample the two differ, and in the clip they are the same.
    for file, warnings in (("chb01_01_sample.edf", 1), ("clips/chb01_03_ictal.edf", 0)):
        found = open_derivations(
            Recording(subject="", condition="", path=str(data / "chbmit" / file)), ReadingSettings()
        )
        assert (len(found.rows), len(found.stream.warnings)) == (22, warnings)
        assert [one.unused for one in found.others] == ["repeats T8-P8"]
    assert resolve(["T4-T6", "FP1-F7"], list(found.rows), []) == {"T4-T6": (14, None), "FP1-F7": (0, None)}
    assert resolve(["F3-C3"], ["C3", "F3"], []) == {"F3-C3": (1, 0)}


def test_the_rule_for_background():
    texts = {1000: "Seizure onset", 1040: "sz end", 10: "pre-ictal", 20: "no seizure", 30: "resize"}
    events = labelled_events([Event(onset, 0, text) for onset, text in texts.items()], LabelSettings(), [])
    assert events == [Event(1000, 40, "seizure")]
    starts = np.array([0, 697, 698, 999, 1000, 1037, 1038, 2799, 2800, 3000])
    labels = window_labels(starts, 3, events, LabelSettings())
    assert "".join(label[:1] or "." for label in labels) == "bb..ss..bb"
    assert thinned(labels, 2).tolist() == [1, 4, 5, 9]


def test_an_end_without_a_start_does_not_prolong_the_seizure_before_it():
    marks, warnings = [(100, 0, "sz start"), (140, 0, "sz end"), (9000, 5, "sz end")], []
    events = labelled_events([Event(*mark) for mark in marks], LabelSettings(), warnings)
    assert events == [Event(100, 40, "seizure"), Event(9000, 0, "seizure")]
    assert "1 of its labelling events" in warnings[0]


def test_balancing_keeps_each_subject_even():
    labels, subjects = np.array(list("aaabbaaaab")), np.array(list("1111122222"))
    kept = balanced(labels, subjects, 0)
    assert sorted(np.char.add(subjects, labels)[kept]) == ["1a", "1a", "1b", "1b", "2a", "2b"]


def test_what_only_tells_recordings_apart_is_learnt_by_window_and_not_by_subject():
    rng, settings = np.random.default_rng(0), ClassificationSettings(trees=20, folds=5, best=20)
    subjects = np.repeat(np.arange(80), 8)
    labels = np.array(["ill", "well"])[subjects % 2]
    values = rng.standard_normal((80, 300))[subjects] + 0.1 * rng.standard_normal((640, 300))
    values[rng.random(values.shape) < 0.02] = np.nan

    def validated(groups):
        return cross_validate(values, labels, make_folds(labels, groups, settings), "random_forest", "ill", settings)

    assert validated(None).balanced_accuracy > 0.95
    assert validated(subjects).balanced_accuracy == pytest.approx(0.5, abs=0.15)
    values[:, 7] = (labels == "ill") & (subjects > 20)
    found = validated(subjects)
    (hit, missed), (false, rejected) = found.confusion
    assert (found.sensitivity, found.specificity) == pytest.approx(
        (hit / (hit + missed), rejected / (false + rejected))
    )
    assert (found.importance.argmax(), found.sensitivity < found.specificity) == (7, True)
    recordings = np.arange(len(labels)) // 2
    assert (np.ptp((shuffled(labels, subjects, recordings, 0) == "ill").reshape(80, 8).astype(int), axis=1) == 0).all()
    assert optimistic_splits(labels, subjects, recordings) == ["window", "recording"]
    assert (
        optimistic_splits(labels, subjects, subjects)
        == optimistic_splits(recordings % 2, subjects, recordings)
        == ["window"]
    )
    with pytest.raises(Unusable, match="only one has the label 'ill'"):
        make_folds(labels, np.where(labels == "ill", 0, subjects), settings)


def test_subsets():
    columns = {f"{signal}_{name}": (signal, name) for signal in ("C3", "C4") for name in ("sd", "ctm")}
    terms = {"a": ["ctm"], "b": ["no ctm"], "c": ["ctm", "c4"], "d": ["C3_sd", "C4_ctm"]}
    found = {name: "".join(map(str, mask.astype(int))) for name, mask in _subsets(columns, terms).items()}
    assert found == {"all": "1111", "a": "0101", "b": "1010", "c": "0001", "d": "1001"}
