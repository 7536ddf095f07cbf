"""The parts of a routine EEG that are no rest: calibration, flashes and hyperventilation."""

import re
from collections.abc import Sequence

from cortigraph.errors import listing
from cortigraph.reading.spans import BREAK, Event, is_bad

PROVOKED = "Its events tell of"
_CALIBRATION = r"(?:bio ?)?(?:cal|[ck]alib\w*)"
_OPENS = re.compile(rf"(?:\w+/)?(?:start )?{_CALIBRATION}(?:[ _-]?(?:mode|start|begin|on|in))?", re.I)
_CLOSES = re.compile(rf"(?:end |stop ){_CALIBRATION}|{_CALIBRATION}[ _-]?(?:end|stop|off|out)|eeg[ _-]?mode", re.I)
# A longer one without an end is more likely that of another device, such as an eye tracker.
_LONGEST_CALIBRATION = 60
_PROVOCATIONS = {
    "flashes": re.compile(
        r"\b(photic|ips|strobe?|(ph|f)otostim\w*|flash(es)?\b.*\d ?hz|photo\b.*(\d ?hz|mark|stim))", re.I
    ),
    "hyperventilation": re.compile(r"\bhyper ?vent|^(\w+/)?(start |begin )?hvt?\b(?! ?mark)", re.I),
}


def calibrations(events: Sequence[Event], seconds: float, warnings: list[str]) -> list[Event]:
    """A bad span from each mark that only starts one. The recording lasts so many `seconds`."""
    spans, ordered = [], sorted(events)
    for start in (event for event in ordered if _OPENS.fullmatch(event.description.strip()) and event.onset < seconds):
        later = [event for event in ordered if event.onset > start.onset + 0.1]
        closing = next((event.onset for event in later if _CLOSES.search(event.description)), None)
        end = closing or next((event.onset for event in later if event.description == BREAK), seconds)
        if closing or end - start.onset <= min(_LONGEST_CALIBRATION, seconds / 2):
            spans.append(Event(start.onset, end - start.onset, "BAD_calibration"))
        elif end > 0:
            warnings.append(
                f"Its mark '{start.description}' at {start.onset:.0f} s has no end. If a calibration signal follows, "
                "mark that span as bad in 'overrides'."
            )
    return spans


def provocations(events: Sequence[Event], seconds: float, start: float) -> list[str]:
    """Warnings only, since they may be what is studied. The events are timed from `start` seconds into the file."""
    bad, warnings = [event for event in events if is_bad(event)], []
    for name, words in _PROVOCATIONS.items():
        spans: list[list[float]] = []
        for onset, duration, text in sorted(events):
            if (
                words.search(text)
                and 0 <= onset < seconds
                and not any(0 <= onset - at < length for at, length, _ in bad)
            ):
                spans += [] if spans and onset < spans[-1][1] + 3 else [[onset, onset]]
                spans[-1][1] = max(spans[-1][1], onset + duration)
        if spans:
            times = (
                f"{start + first:.0f}" + (f"-{start + last:.0f}" if last > first + 1 else "") for first, last in spans
            )
            warnings.append(
                f"{PROVOKED} {name}, which are no rest and change power and connectivity: at {listing(times, 12)} s. "
                "Unless you study them, leave them out by 'overrides', 'blocks' or the sheet's 'start' and 'stop'."
            )
    return warnings
