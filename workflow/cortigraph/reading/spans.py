"""Breaks and bad spans. All conversion between MNE's annotations and sample numbers happens here."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import mne
import numpy as np

from cortigraph.errors import listing
from cortigraph.stretches import Stretch, runs

BREAK = "BAD boundary"
PAUSE = "BAD_ACQ_SKIP"
MISSING = "BAD_missing"
# Whole names, since `edge_left` and `boundary_tone` are stimuli.
_BREAK_WORDS = re.compile(
    r"(^|/)[\s_]*(((bad|edge)[ _])?boundary|edge|discontinuity|recording[ _](gap|paused|resumed)|break cnt)\s*$"
    r"|(^|/)\s*(new segment|dc correction)\s*(/|$)|^(segment: )?rec start\b|^impedance$",
    re.I,
)
# Not `badge` or `badminton`.
_BAD = re.compile(r"[Bb]ad(?![a-z])|BAD(?![A-Z])|(?i:bad(seg|span|data|chan|int|epoch|trial|period|sig|block))")
# Not `movement` or `noise`, which are as often a task's events, nor `blink`, which cleaning removes.
_ARTEFACT_WORDS = re.compile(
    r"(?<![a-z])(art[ei]fa[ck]ts?|impedances?|imp\.? ?(check|test)|(bio)?calibration)(?![a-z])", re.I
)
_FREE_OF = re.compile(r"(?<![a-z])(no|non|without|free|clean|ok|good|after|before|post|pre)(?![a-z])", re.I)
_FLAT_SECONDS = 0.1
# Some formats give every marker the length of one sample.
_MARKER_SECONDS = 0.02


class Event(NamedTuple):
    """Seconds from the first sample. A description that starts with BAD excludes the span."""

    onset: float
    duration: float
    description: str


def events_of(raw: "mne.io.BaseRaw") -> list[Event]:
    """The annotations, timed from the first sample whatever `first_samp` is."""
    found = raw.annotations
    return [
        Event(float(onset - raw.first_time), float(duration), _unescaped(str(description)))
        for onset, duration, description in zip(found.onset, found.duration, found.description, strict=True)
    ]


def _unescaped(text: str) -> str:
    """A FIF file holds what Latin-1 lacks by its number, as in `&#353;`."""
    return re.sub(r"&#(\d{3,6});", lambda found: chr(int(found[1])), text)


def set_events(raw: "mne.io.BaseRaw", events: Iterable[Event]) -> None:
    """Replace the annotations, cutting them to the data."""
    end = raw.n_times / raw.info["sfreq"]
    inside = [
        (max(onset, 0), min(onset + duration, end) - max(onset, 0), description)
        for onset, duration, description in sorted(set(events))
        if onset < end and (onset >= 0 or onset + duration > 0)
    ]
    columns = zip(*inside, strict=True) if inside else ([], [], [])
    raw.set_annotations(mne.Annotations(*map(list, columns)), emit_warning=False)


def standardise(event: Event) -> Event:
    """One spelling for each format's breaks and bad marks.

    A break has no length: EEGLAB stores there how much was cut out, which is not in the file any more.
    """
    description = re.sub(r"^comment/", "", event.description, flags=re.IGNORECASE)
    if _BREAK_WORDS.search(event.description):
        spans = event.description.casefold() == "impedance" and event.duration > _MARKER_SECONDS
        return with_artefact_marked(event) if spans else Event(event.onset, 0.0, BREAK)
    if _BAD.match(description):
        return event._replace(
            description=re.sub(r"^...(?=([A-Z]))?", lambda found: "BAD" + "_" * bool(found[1]), description)
        )
    return event


def with_artefact_marked(event: Event) -> Event:
    """As a bad span if its text names an artefact. For a classifier such a text is a label, so only cleaning asks."""
    text = event.description
    named = _ARTEFACT_WORDS.search(text) and not _FREE_OF.search(text) and not is_bad(event)
    return event._replace(description=f"BAD_{text}") if named and event.duration > _MARKER_SECONDS else event


def is_bad(event: Event) -> bool:
    return bool(_BAD.match(event.description))


def counted_events(events: Iterable[Event]) -> str:
    counts = Counter(event.description for event in events).most_common()
    return listing((f"{name} ({count})" for name, count in counts), 12) or "none"


def samples(event: Event, sfreq: float) -> Stretch:
    return max(round(event.onset * sfreq), 0), max(round((event.onset + event.duration) * sfreq), 0)


def pieces(events: Iterable[Event], sfreq: float, n_samples: int) -> list[tuple[int, int, bool]]:
    """The record cut at every break and at both ends of every bad span: (start, stop, is good)."""
    good = np.ones(n_samples, bool)
    cuts = {0, n_samples}
    for event in filter(is_bad, events):
        start, stop = (min(sample, n_samples) for sample in samples(event, sfreq))
        good[start:stop] = False
        cuts |= {start, stop}
    return [(start, stop, bool(good[start])) for start, stop in pairwise(sorted(cuts))]


def good_stretches(raw: "mne.io.BaseRaw") -> list[Stretch]:
    """Find the parts of a recording that have neither a discontinuity nor a span that is marked bad.

    Args:
        raw: An MNE recording.

    Returns:
        Ranges of samples, each from its start to before its stop.

    Example:
        >>> from cortigraph.reading import read_recording
        >>> raw = read_recording("rest.edf").raw
        >>> _ = raw.annotations.append(5, 1, "BAD_movement")
        >>> good_stretches(raw)
        [(0, 1000), (1200, 4000)]
    """
    cut = pieces(map(standardise, events_of(raw)), raw.info["sfreq"], int(raw.n_times))
    return [(start, stop) for start, stop, good in cut if good]


def as_events(mask: np.ndarray, sfreq: float, description: str) -> list[Event]:
    return [Event(start / sfreq, (stop - start) / sfreq, description) for start, stop in runs(mask)]


def find_missing(data: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the samples without signal, and of the channels too often NaN to be used.

    A sample is missing when half the live channels stand still for 0.1 s, when all are zero, or when
    one is NaN. A channel that alone is NaN for over a tenth of the time is given up instead.
    """
    missing, broken = np.zeros(data.shape[1], bool), np.zeros(len(data), bool)
    if not all(np.isfinite(channel).all() for channel in data):
        finite = np.isfinite(data)
        shared = finite.sum(axis=0) < 0.5 * finite.any(axis=1).sum()
        broken = np.array([np.count_nonzero(~(row | shared)) for row in finite]) > 0.1 * (~shared).sum()
        missing = ~finite[~broken].all(axis=0)
    still = np.zeros(data.shape[1] - 1, np.int32)
    nonzero = np.zeros(data.shape[1], bool)
    live = 0
    for channel, is_broken in zip(data, broken, strict=True):
        same = channel[1:] == channel[:-1]
        if not is_broken and not same.all():
            live += 1
            still[np.flatnonzero(same)] += 1
            nonzero |= channel != 0
    for start, stop in runs(still >= max(live / 2, 1)):
        # A recorder that pads the end holds every channel still, however briefly.
        padding = live >= 8 and stop - start >= 2 and (still[start:stop] == live).all()
        if stop - start + 1 >= _FLAT_SECONDS * sfreq or (padding and (start == 0 or stop == len(still))):
            missing[start : stop + 1] = True
    if live >= 8:
        missing |= ~nonzero
    return missing, broken
