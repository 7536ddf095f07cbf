"""A recording's events, from its file and from an events.tsv."""

import re
from pathlib import Path
from statistics import median

import numpy as np

from cortigraph.errors import InputError
from cortigraph.reading.formats.base import Signals, library_call
from cortigraph.reading.spans import BREAK, Event, events_of, is_bad, standardise
from cortigraph.reading.triggers import steps, trigger_channel, trigger_events
from cortigraph.study.chbmit import is_summary
from cortigraph.study.table import Row, read_table

_DISAGREEING_SECONDS = 0.05
_BLOCK = 2**20
_NAMING = ("trial_type", "value", "event_type", "type")


def recording_events(signals: Signals, table: str | None, clock: str, warnings: list[str]) -> list[Event]:
    """A table's events stand in for the file's annotations and triggers. Its breaks and bad spans are kept."""
    own, listed = signals.events, []
    if own is None:
        marked = zip(events_of(signals.raw), signals.raw.annotations.ch_names, strict=True)
        own = [event for event, labels in marked if not signals.mark(event, labels)]
    own = list(map(standardise, own))
    if table and not is_summary(table):
        for event, row in _timed_rows(Path(table), signals.raw.info["sfreq"], clock, warnings):
            labels = re.split(r"[,;|]", row.text("channel") or row.text("channels") or row.text("ch_names") or "")
            listed += [] if signals.mark(event, labels) else [event]
    if any(not is_bad(event) for event in listed):
        return [event for event in own if is_bad(event)] + listed
    return own + _further_triggers(signals, own) + listed


def _further_triggers(signals: Signals, annotations: list[Event]) -> list[Event]:
    """A converter may have kept the channel beside the annotations that it made from it."""
    triggers, sfreq = signals.triggers or _stim_events(signals), signals.raw.info["sfreq"]
    taken = {round(one.onset * sfreq) + shift for one in annotations if not is_bad(one) for shift in (-1, 0, 1)}
    return [one for one in triggers if round(one.onset * sfreq) not in taken]


def _stim_events(signals: Signals) -> list[Event]:
    """For a format that gives its channels' types. This reads the whole file."""
    raw, rows = signals.raw, [row for row, kind in enumerate(signals.kinds) if kind == "stim"]
    if (at := trigger_channel([signals.labels[row] for row in rows])) is None:
        return []

    def block(first: int) -> np.ndarray:
        with library_call(Path(raw.filenames[0] or "the recording"), signals.format):
            return raw.get_data([rows[at]], first, first + _BLOCK, verbose="error")[0]

    return trigger_events(*steps(map(block, range(0, raw.n_times, _BLOCK))), raw.info["sfreq"])


def table_events(path: Path, sfreq: float | None, clock: str, warnings: list[str]) -> list[Event]:
    return [event for event, _ in _timed_rows(path, sfreq, clock, warnings)]


def other_names(table: str | None, sfreq: float, clock: str) -> list[Event]:
    """A table's events by their `value`, where `trial_type` names them too."""
    rows = _timed_rows(Path(table), sfreq, clock, []) if table and not is_summary(table) else []
    return [
        one._replace(description=text)
        for one, row in rows
        if (text := row.text("value")) not in (None, one[2]) and text
    ]


def _timed_rows(path: Path, sfreq: float | None, clock: str, warnings: list[str]) -> list[tuple[Event, Row]]:
    events, gaps = [], []
    for row in read_table(path, ["onset"] if clock == "onset" else ["sample"]):
        onset, sample = row.number("onset"), row.number("sample")
        counted = sample / sfreq if sample is not None and sfreq else None
        if onset is not None and counted is not None:
            gaps.append(counted - onset)
        if clock == "sample" and not sfreq:
            raise InputError(f"{path}: its samples cannot be timed without the recording's rate.")
        if (time := onset if clock == "onset" else counted) is not None:
            texts = [text for column in _NAMING if (text := row.text(column))] or ["event"]
            named = [standardise(Event(time, max(row.number("duration") or 0, 0), text)) for text in texts]
            # EEGLAB's export has its boundaries under `value`, whatever `trial_type` says.
            events.append((next((one for one in named if one.description == BREAK), named[0]), row))
    if clock == "onset" and gaps and abs(gap := median(gaps)) > _DISAGREEING_SECONDS:
        warnings.append(
            f"In {path.name}, 'sample' lies {gap:+.2f} s from 'onset', which was used. If the samples are right, "
            "set 'reading.event_clock: sample'."
        )
    return events
