"""A recording's file, opened together with all that its tables and sidecars state."""

from pathlib import Path

from cortigraph.errors import InputError, Unusable, listing, naming
from cortigraph.reading.blocks import Span, block_spans, outside
from cortigraph.reading.epochs import stretch_epochs
from cortigraph.reading.events import other_names, recording_events
from cortigraph.reading.formats import open_signals
from cortigraph.reading.formats.base import Signals
from cortigraph.reading.passband import narrowest, sidecar_band
from cortigraph.reading.spans import BREAK, PAUSE, Event, counted_events, is_bad
from cortigraph.settings import ReadingSettings
from cortigraph.study.bids import read_sidecars
from cortigraph.study.recording import Recording
from cortigraph.study.text import is_missing, parse_number

# A channel that is marked bad for more of the time is given up.
_MOST_MARKED = 0.1


def open_recording(recording: Recording, settings: ReadingSettings, signals: Signals | None = None) -> Signals:
    """Its `events` are complete. `signals` stands in for the file."""
    signals = signals or open_signals(Path(recording.path), recording.sfreq, recording.stream)
    events = recording_events(signals, recording.events, settings.event_clock, signals.warnings)
    signals.aliases = other_names(recording.events, signals.raw.info["sfreq"], settings.event_clock)
    _apply_sidecars(signals, recording, events)
    if len(signals.epochs) > 1:
        events, signals.aliases, *marks = stretch_epochs(signals, [events, signals.aliases, *signals.marks.values()])
        signals.marks = {
            label: [one for one in own if one.duration] for label, own in zip(signals.marks, marks, strict=True)
        }
    _judge_marks(signals, recording)
    signals.events = events
    if recording.block:
        signals.events += outside(own_blocks(signals, recording), signals.raw.duration)
    return signals


def own_blocks(signals: Signals, recording: Recording) -> list[Span]:
    """The time of a recording that is one condition of its file."""
    for events in filter(None, (signals.events, signals.aliases)):
        if spans := block_spans(events, recording.block, recording.other_blocks, signals.raw.duration):
            return spans
    present = counted_events(one for one in [*(signals.events or ()), *signals.aliases] if not is_bad(one))
    raise Unusable(f"it has no block of {listing(recording.block)} ('blocks'). Its events: {present}.")


def _apply_sidecars(signals: Signals, recording: Recording, events: list[Event]) -> None:
    sidecar, sfreq, count = read_sidecars(recording.sidecars), signals.raw.info["sfreq"], signals.raw.n_times
    stated = sidecar_band(sidecar)
    signals.passbands = [narrowest(own, stated) for own in signals.passbands]
    kind, text = str(sidecar.get("RecordingType")).casefold(), str(sidecar.get("EpochLength", ""))
    if signals.epochs or kind not in ("epoched", "discontinuous"):
        return
    with naming(f"EpochLength in {listing(recording.sidecars)}"):
        seconds = 0 if is_missing(text) or kind != "epoched" else parse_number(text.removesuffix("s"))
    if (length := round(seconds * sfreq)) > 1:
        # Some programs count both ends of an epoch.
        length = next((one for one in (length, length + 1, length - 1) if count % one == 0), length)
        signals.epochs = list(range(0, count, length))
    elif not any(one.description in (BREAK, PAUSE) and one.onset > 1 / sfreq for one in events):
        text = f"its sidecar calls it {kind}, but no event says where the discontinuities are"
        if kind == "epoched":
            raise InputError(f"{text}. Give 'EpochLength' there, in seconds.")
        signals.warnings.append(f"It is taken as continuous: {text}.")


def _judge_marks(signals: Signals, recording: Recording) -> None:
    first, last = recording.start or 0, min(recording.stop or signals.raw.duration, signals.raw.duration)
    for label, own in list(signals.marks.items()):
        seconds = sum(max(min(one.onset + one.duration, last) - max(one.onset, first), 0) for one in own)
        if seconds > _MOST_MARKED * (last - first):
            signals.bad[label] = f"marked bad for {seconds:.0f} s"
            del signals.marks[label]
