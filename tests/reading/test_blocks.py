"""Conditions within a file, however its events mark them."""

import mne
import pytest

from cortigraph.reading.blocks import block_spans, pooling_warning
from cortigraph.reading.spans import Event, good_stretches
from cortigraph.study import read_study
from support.recordings import read, smooth_eeg, write_fif

OPEN, CLOSED = [(5, 35), (65, 95)], [(35, 65), (95, 125)]


def marked(style):
    """The events of 125 s, with stimuli and a note that are none of the blocks' business."""
    events = [Event(20.5, 0, "coughs"), *(Event(time + 0.3, 0.1, "tone") for time in range(6, 120, 3))]
    for name, spans in (("EO", OPEN), ("EC", CLOSED)):
        events += [Event(*one) for first, last in spans for one in style(name, first, last)]
    return events


STYLES = {
    "a duration": (lambda name, a, b: [(a, b - a, name)], "{}"),
    "until the next": (lambda name, a, b: [(a, 0, name)], "{}"),
    "every second": (lambda name, a, b: [(time, 0, name) for time in range(a, b)], "{}"),
    "start and end": (lambda name, a, b: [(a, 0, f"{name}_start"), (b, 0, f"{name}_end")], "{}"),
    "the start by name": (lambda name, a, b: [(a, 0, f"{name} on"), (b, 0, f"{name} off")], "{} on"),
    "two codes": (lambda name, a, b: [(a, 0, f"{name}1"), (b, 0, f"{name}2")], "{0}1..{0}2"),
    "BrainVision's": (lambda name, a, b: [(a, 0.002, f"Comment/{name}")], "{}"),
}


@pytest.mark.parametrize("style", STYLES)
def test_each_way_of_marking_gives_the_blocks(style):
    events, mark = marked(STYLES[style][0]), STYLES[style][1]
    assert block_spans(events, [mark.format("EO")], [mark.format("EC")], 125) == OPEN
    assert block_spans(events, [mark.format("EC")], [mark.format("EO")], 125) == CLOSED


@pytest.mark.parametrize("style", ["a duration", "until the next", "every second", "start and end"])
def test_pooling_them_gets_a_warning(style):
    (warning,) = pooling_warning(marked(STYLES[style][0]), 125)
    assert "'EO" in warning
    assert "'EC" in warning
    assert "tone" not in warning


def test_the_stimuli_of_a_task_are_no_blocks():
    events = [Event(1.5 * trial, 0, "target" if trial % 5 == 0 else "standard") for trial in range(80)]
    assert pooling_warning(events, 125) == []


def test_the_pause_after_a_block_is_left_out():
    ticks = [Event(time, 0, "EO") for time in range(5, 25)] + [Event(time, 0, "EC") for time in range(35, 55)]
    assert block_spans(ticks, ["EO"], ["EC"], 90) == [(5, 25)]
    assert block_spans(ticks, ["EC"], ["EO"], 90) == [(35, 55)]
    named = [Event(5, 0, "EO"), Event(25, 0, "pause"), Event(35, 0, "EC"), Event(55, 0, "pause")]
    assert block_spans(named, ["EO"], ["EC"], 90) == [(5, 25)]


def test_time_that_two_conditions_claim_belongs_to_neither():
    events = [Event(0, 40, "EO"), Event(30, 40, "EC")]
    assert block_spans(events, ["EO"], ["EC"], 90) + block_spans(events, ["EC"], ["EO"], 90) == [(0, 30), (40, 70)]


def test_a_block_is_a_recording_whose_other_time_is_marked(tmp_path):
    raw = smooth_eeg().set_annotations(mne.Annotations([0, 8, 14], [8, 6, 6], ["EO", "EC", "EO"]))
    path = write_fif(tmp_path / "a_raw.fif", raw)
    (sheet := tmp_path / "sheet.tsv").write_text("subject\tcondition\tpath\na\trest\ta_raw.fif\n")
    closed, opened = read_study(sheet, blocks={"open": ["EO"], "closed": ["EC"]}).recordings
    assert (closed.name, opened.name) == ("sub-a_task-closed", "sub-a_task-open")
    own = read(path, block=opened.block, other_blocks=opened.other_blocks)
    assert good_stretches(own.raw) == [(0, 1600), (2800, 4000)]
