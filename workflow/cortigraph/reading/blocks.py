"""Conditions that events mark within one file."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from statistics import median

from cortigraph.errors import listing
from cortigraph.reading.spans import BREAK, PAUSE, Event, is_bad

Span = tuple[float, float]

OUTSIDE = "BAD_outside_block"
POOLED = "Its events look like blocks"
# An event that is shorter marks a moment, and no block.
_SHORTEST = 2
_LONGEST_PERIOD = 5
_LONG = 10
_FAR_LONGER = 1.5
_STARTS, _ENDS = "start|begin|onset|on", "end|ended|stop|offset|off"
_EYES = re.compile(r"(eyes?|augen|yeux|ojos)(open|clos|shut|auf|zu|o|f|a|c)\w*|(open|clos)\w*eyes?|e[oc]|r?est(eo|ec)")


def block_spans(events: Sequence[Event], marks: Sequence[str], others: Sequence[str], end: float) -> list[Span]:
    """The time of the condition with these `marks`, less any that the `others` claim too. The file lasts to `end`."""
    breaks = [event.onset for event in events if event.description in (BREAK, PAUSE)]
    events = sorted(event for event in events if not is_bad(event))
    everyone = [*marks, *others]
    spans = _united(span for mark in marks for span in _spans(events, mark, everyone, end))
    for first, last in _united(span for mark in others for span in _spans(events, mark, everyone, end)):
        spans = [part for a, b in spans for part in ((a, min(b, first)), (max(a, last), b)) if part[1] > part[0]]
    if len(spans) > 1 and spans[-1][1] >= end and overlong(spans):
        # Nothing ends the last block, so what follows it may be another task.
        start, usual = spans[-1][0], {event.description for event in events if event.onset < spans[-1][0]}
        news = (event.onset for event in events if event.description not in usual)
        spans[-1] = start, min([end, *(time for time in (*breaks, *news) if time > start + _SHORTEST)])
    return [(max(first, 0), min(last, end)) for first, last in spans if last > 0 and first < end]


def overlong(spans: Sequence[Span]) -> list[str]:
    """A warning if the last block is far longer than all others of its condition."""
    *others, last = (stop - start for start, stop in spans)
    if not others or last <= max(_FAR_LONGER * max(others), max(others) + _LONG):
        return []
    return [
        f"Its last block lasts {last:.0f} s, and its others at most {max(others):.0f} s. If something else follows it, "
        "give the block's end under 'blocks' or as the sheet's 'stop'."
    ]


def outside(spans: Sequence[Span], end: float) -> list[Event]:
    edges = [0, *(edge for span in spans for edge in span), end]
    return [Event(a, b - a, OUTSIDE) for a, b in zip(edges[::2], edges[1::2], strict=True) if b > a]


def pooling_warning(events: Iterable[Event], seconds: float) -> list[str]:
    """If at least two kinds of event share out the time as blocks do."""
    events = sorted(event for event in events if not is_bad(event))
    counts = Counter(event.description for event in events)
    lasting = {event.description for event in events if event.duration >= _SHORTEST}
    names = [name for name, count in counts.most_common(12) if count > 1 or name in lasting or _is_eyes(name)]
    names = [name for name in names if not (re.search(rf"({_ENDS})$", _key(name)) or _fills(events, name, seconds))]
    found = {}
    for name in names:
        spans = _united(_spans(events, name, names, seconds))
        lengths = [min(last, seconds) - max(first, 0) for first, last in spans if last > 0 and first < seconds]
        if lengths and median(lengths) >= _LONG and 0.1 * seconds <= sum(lengths) <= 0.9 * seconds:
            found[name] = f"'{name}' ({sum(lengths):.0f} s)"
    text = f"{POOLED}: {listing(found.values())}. They are pooled, unless 'blocks' makes conditions of them."
    return [text] if len(found) > 1 or any(map(_is_eyes, found)) else []


def _fills(events: Sequence[Event], name: str, seconds: float) -> bool:
    """As a stimulus does that goes on through all blocks."""
    gaps = (b - a for a, b in pairwise(one.onset for one in events if one.description == name))
    return sum(gap for gap in gaps if gap <= _LONG) > 0.8 * seconds


def _spans(events: Sequence[Event], mark: str, everyone: Sequence[str], end: float) -> Iterator[Span]:
    """`mark` is an event's name, or two as `first..last`."""
    opening, _, closing = mark.partition("..") if re.fullmatch(r".*[^.]\.\.[^.].*", mark) else (mark, "", "")
    stem = re.sub(rf"^({_STARTS})(?=..)|(?<=.)({_STARTS})$", "", _key(opening))
    if re.search(rf"({_ENDS})$", stem) and any(_ends(_key(opening), _key(one)) for one in everyone):
        return
    own = [one for one in events if _is(one, opening)] or [one for one in events if _starts(one, stem)]
    yield from ((one.onset, one.onset + one.duration) for one in own if one.duration >= _SHORTEST and not closing)
    onsets = sorted({one.onset for one in own if closing or one.duration < _SHORTEST})
    rivals = [name.partition("..")[0] or name for name in everyone if name != mark]
    stops = [
        one.onset
        for one in events
        if any(_is(one, name) or _starts(one, _key(name)) for name in rivals)
        or (_is(one, closing) if closing else any(_ends(key, stem) for key in _keys(one)))
    ]
    period = median(b - a for a, b in pairwise(onsets)) if len(onsets) > 2 and not closing else end
    nexts = [*onsets[1:], end][: len(onsets)]
    spans = [
        (onset, min([following, *(stop for stop in stops if onset < stop < following)]))
        for onset, following in zip(onsets, nexts, strict=True)
    ]
    if period <= _LONGEST_PERIOD:
        yield from ((first, last if last - first <= 1.5 * period else first + period) for first, last in spans)
    elif closing or any(_ends(key, stem) for one in events for key in _keys(one)):
        yield from spans
    else:
        yield from _until_a_marker(events, spans, end)


def _until_a_marker(events: Sequence[Event], spans: list[Span], end: float) -> Iterator[Span]:
    """Any other event ends the blocks if it comes in each, alone or as the first of a later series.

    So a stray note does not, nor do stimuli that fill a block. A block at the end of the file may lack it.
    """
    inside = [[one for one in events if first + _SHORTEST <= one.onset < last] for first, last in spans]

    def ends(name: str, first: float, own: Sequence[Event]) -> bool:
        times = sorted({one.onset - first for one in own if one.description == name})
        return len(times) == 1 or bool(times and times[0] > max(_LONG, 3 * median(b - a for a, b in pairwise(times))))

    judged = list(zip(spans, inside, strict=True))[: max(sum(last < end for _, last in spans), 1)]
    names = {one.description for own in inside[:1] for one in own}
    names = {name for name in names if all(ends(name, first, own) for (first, _), own in judged)}
    for (first, last), own in zip(spans, inside, strict=True):
        yield first, next((one.onset for one in own if one.description in names), last)


def _united(spans: Iterable[Span]) -> list[Span]:
    """Spans that touch, as far as rounded times can tell, are one."""
    found: list[Span] = []
    for first, last in sorted(spans):
        if found and first <= found[-1][1] + 0.02:
            found[-1] = found[-1][0], max(found[-1][1], last)
        else:
            found.append((first, last))
    return found


def _key(name: str) -> str:
    return re.sub(r"[\s_:/-]+", "", name).casefold()


def _keys(event: Event) -> set[str]:
    """BrainVision's `Stimulus/S  1` is also `S1`."""
    return {_key(event.description), _key(event.description.rpartition("/")[2])}


def _is(event: Event, name: str) -> bool:
    return _key(name) in _keys(event)


def _starts(event: Event, stem: str) -> bool:
    return any(re.fullmatch(rf"({_STARTS}){re.escape(stem)}|{re.escape(stem)}({_STARTS})", key) for key in _keys(event))


def _ends(key: str, name: str) -> bool:
    """Whether this is `EO end`, `stop EO` or a bare `end` for a block called `EO` or `EO start`."""
    stem = re.escape(re.sub(rf"^({_STARTS})(?=..)|(?<=.)({_STARTS})$", "", name))
    return key != name and bool(re.fullmatch(rf"({_ENDS})({stem})?|({stem}|block)({_ENDS})", key))


def _is_eyes(name: str) -> bool:
    return bool(_EYES.fullmatch(re.sub(rf"({_STARTS})$", "", _key(name.rpartition("/")[2]))))
