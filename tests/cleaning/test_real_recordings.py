import re

import mne
import numpy as np
import pytest

from benchmarks.cleaning import Ours, channel_figures, figures, readings, signal_figures
from cortigraph.analyses.preparation.inspection import Inspection
from cortigraph.cleaning.clean import examine
from cortigraph.head import template_lead_field
from cortigraph.reading import read_recording
from cortigraph.settings import CleaningSettings, Config
from cortigraph.study import read_study


@pytest.fixture(scope="module")
def recordings(data):
    return list(readings(data))


def test_planted_faults_are_found_and_little_else_is_flagged(recordings):
    found = figures(channel_figures, Ours, recordings[::2])
    assert found[:, 2:].mean(axis=0).min() >= 0.95
    assert np.median(found[:, 0]) <= 4
    assert np.median(found[:, 1] - found[:, 0]) <= 0
    assert found[:, 1].mean() <= found[:, 0].mean()


def test_the_same_with_19_channels(data):
    found = figures(channel_figures, Ours, readings(data, "eegmat"))
    assert found[:, 2:].mean(axis=0).min() >= 0.95
    assert found[:, 0].mean() <= 0.5


@pytest.mark.slow
def test_planted_blinks_and_mains_go_and_neither_the_seed_nor_rounding_moves_alpha(recordings, cache):
    head = template_lead_field(recordings[0][1].raw.info, cache)
    found = figures(signal_figures, Ours, recordings[2:4], head)
    assert (found[:, :3] >= [0.9, 0.9, 20]).all()
    assert found[:, [5, 10]].min() >= 0.95


def test_only_the_drowned_recording_is_accused_and_only_one_amplifier_of_a_delay(data):
    accused, delayed = [], set()
    for name in ("eegmmidb", "eegmat", "mumtaz"):
        for one in read_study(data / name / "recordings.tsv").recordings:
            found = Inspection(one, Config(), [], {})
            assert found.problem() is None
            accused += [(one.subject, text) for text in found.warnings if re.search("excluded|doubtful|reversed", text)]
            delayed.add((name, any("was sampled about" in text for text in found.warnings)))
    assert [subject for subject, _ in accused] == ["H08"]
    assert "a steady interference at 5" in accused[0][1]
    assert delayed == {("eegmmidb", True), ("eegmat", False), ("mumtaz", False)}


def test_a_headset_is_accused_of_wrong_names_only_if_it_has_them(data):
    names = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
    for subject in ("S001", "S010", "S020"):
        raw = read_recording(data / f"eegmmidb/{subject}/{subject}R01.edf").raw.pick(names).crop(0, 59)
        shuffled = mne.io.RawArray(raw.get_data()[np.random.default_rng(0).permutation(14)], raw.info)
        right, wrong = (examine(read_recording(one), [], CleaningSettings(), []) for one in (raw, shuffled))
        assert right.survey.misfit < 0.04 < wrong.survey.misfit
