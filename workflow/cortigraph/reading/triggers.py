"""Events from a trigger channel, whose value is the code of the moment and otherwise zero."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from cortigraph.reading.spans import Event

_LABELS = (r"sti ?101", r"sti ?014", r"status", r"trig(ger)?s?")
# A channel that changes at more of its samples than this is an analogue one.
_MOST_CHANGES = 0.25


def trigger_channel(labels: Sequence[str]) -> int | None:
    named = (at for name in _LABELS for at, text in enumerate(labels) if re.fullmatch(name, text.strip(), re.I))
    return next(named, None)


def steps(blocks: Iterable[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The samples at which a channel takes a new value, from the first, and those values. Empty for an analogue one."""
    places, values, first, last = [np.empty(0, int)], [np.empty(0)], 0, np.nan
    for block in map(np.nan_to_num, blocks):
        changes = np.flatnonzero(block != np.r_[last, block[:-1]])
        if len(changes) > _MOST_CHANGES * len(block) + 1:
            return places[0], values[0]
        places.append(first + changes)
        values.append(block[changes])
        first, last = first + len(block), block[-1]
    return np.concatenate(places), np.concatenate(values)


def are_whole(values: np.ndarray) -> bool:
    return bool((np.abs(values - values.round()) < 0.1).all())


def code_name(code: float) -> str:
    """With all its digits, so that no two codes get one name."""
    return str(int(code)) if float(code).is_integer() else f"{code:.7g}"


def trigger_events(places: np.ndarray, values: np.ndarray, sfreq: float) -> list[Event]:
    """One for each step to a code other than zero. The lines of a port do not switch quite together, so a code that
    lasts one sample beside a longer one is none."""
    if not len(values) or not are_whole(values):
        return []
    codes = values.round().astype(np.int64)
    new = np.r_[True, codes[1:] != codes[:-1]]
    places, codes = places[new], codes[new]
    brief = np.diff(places, append=np.inf) == 1
    held = np.pad((codes != 0) & ~brief, 1)
    kept = ~(brief & (codes != 0) & (held[:-2] | held[2:]))
    found = zip(places[kept][1:].tolist(), codes[kept][1:].tolist(), codes[kept].tolist(), strict=False)
    return [Event(place / sfreq, 0.0, str(code)) for place, code, before in found if code not in (0, before)]
