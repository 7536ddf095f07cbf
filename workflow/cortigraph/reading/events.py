"""A recording's events, from its file and from an events.tsv."""

from pathlib import Path
from statistics import median

import numpy as np

from cortigraph.errors import InputError
from cortigraph.reading.formats.base import Signals, library_call
from cortigraph.reading.spans import Event, events_of, is_bad, standardise
from cortigraph.reading.triggers import steps, trigger_channel, trigger_events
from cortigraph.study.chbmit import is_summary
from cortigraph.study.table import read_table

_DISAGREEING_SECONDS = 0.05
_BLOCK = 2**20


def recording_events(signals: Signals, table: str | None, clock: str, warnings: list[str]) -> list[Event]:
    """A table's events stand in for the file's annotations and triggers. Its breaks and bad spans are kept."""
    own = [standardise(event) for event in (events_of(signals.raw) if signals.events is None else signals.events)]
    listed = (
        table_events(Path(table), signals.raw.info["sfreq"], clock, warnings) if table and not is_summary(table) else []
    )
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
    events, gaps = [], []
    for row in read_table(path, ["onset"] if clock == "onset" else ["sample"]):
        onset, sample = row.number("onset"), row.number("sample")
        counted = sample / sfreq if sample is not None and sfreq else None
        if onset is not None and counted is not None:
            gaps.append(counted - onset)
        if clock == "sample" and not sfreq:
            raise InputError(f"{path}: its samples cannot be timed without the recording's rate.")
        if (time := onset if clock == "onset" else counted) is not None:
            description = row.text("trial_type") or row.text("value") or "event"
            events.append(standardise(Event(time, max(row.number("duration") or 0, 0), description)))
    if clock == "onset" and gaps and abs(gap := median(gaps)) > _DISAGREEING_SECONDS:
        warnings.append(
            f"In {path.name}, 'sample' lies {gap:+.2f} s from 'onset', which was used. If the samples are right, "
            "set 'reading.event_clock: sample'."
        )
    return events
