import numpy as np
import pytest

from cortigraph.errors import Unusable
from cortigraph.reading.events import table_events
from cortigraph.reading.spans import Event
from cortigraph.reading.trials import find_trials
from cortigraph.settings import TrialSettings

EVENTS = [Event(onset, 0, f"Stimulus/S  {1 + onset % 2}") for onset in range(20)] + [Event(5, 0, "start")]


def trials(events=EVENTS, **settings):
    return find_trials(events, [(0, 1000), (1000, 2000)], 100, TrialSettings(**settings), (-0.5, 0.4))


def test_kinds_duplicates_and_breaks():
    assert trials().counts == {"Stimulus/S  1": 8, "Stimulus/S  2": 10}
    found = trials([*EVENTS, Event(2.001, 0, "s1")], kinds={"go": ("S1",), "absent": ("S9",)})
    assert found.onsets == [2, 4, 6, 8, 12, 14, 16, 18]
    assert found.dropped == {"go": {"at a discontinuity, an end or bad time": 2}}
    assert "absent" in found.warnings[0]
    assert trials(EVENTS[:4]) is None


def test_a_trial_is_inside_a_span_only_as_a_whole():
    found = trials(kinds={"go": ("S1",)})
    assert np.array(found.onsets)[found.inside([Event(1.5, 4.8, ""), Event(15, 2, "")])].tolist() == [2, 4, 16]
    assert not found.inside([]).any()


def test_too_few_trials_end_the_recording_with_the_reason():
    with pytest.raises(Unusable, match=r"no event of .*'Stimulus/S  1' \(10\)"):
        trials(kinds={"go": ("S7",)})
    with pytest.raises(Unusable, match="no trial type has 5 usable trials"):
        trials(start=-9.5)


def test_onsets_that_disagree_with_the_samples(tmp_path):
    (table := tmp_path / "events.tsv").write_text("onset\tsample\ttrial_type\n0\t2000\ta\n1.5\t2150\tb\n")
    warnings = []
    assert [event.onset for event in table_events(table, 100, "onset", warnings)] == [0, 1.5]
    assert "+20.00 s" in warnings[0]
    assert [event.onset for event in table_events(table, 100, "sample", [])] == [20, 21.5]
