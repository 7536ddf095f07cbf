"""A person's decisions on channels, components and time spans, which overrule the automatic ones."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from cortigraph.errors import InputError, naming, suggestion
from cortigraph.study.recording import ENTITIES, Recording, matches
from cortigraph.study.sheet import ALIASES
from cortigraph.study.table import Row, read_table
from cortigraph.study.text import parse_number

_COLUMNS = (*ENTITIES, "channel", "component", "fingerprint", "start", "stop", "status", "note")


@dataclass(frozen=True, kw_only=True)
class Override:
    """Sets one channel, one component (with its fingerprint) or one span in seconds to good or bad."""

    status: str
    channel: str | None = None
    component: int | None = None
    fingerprint: str | None = None
    start: float | None = None
    stop: float | None = None


def read_overrides(
    path: Path, recordings: Sequence[Recording], warnings: list[str] | None = None
) -> dict[str, list[Override]]:
    """The overrides by recording name. A blank condition, session or run stands for all of the subject's.

    Those of a block are its whole file's, which must be among the recordings.
    """
    overrides: dict[str, set[Override]] = {}
    problems = []
    for row in read_table(path, ("subject", "status"), ALIASES, warnings):
        try:
            with naming(row.place):
                override = _override(row)
                for name in _targets(row, recordings, override):
                    earlier = overrides.setdefault(name, set())
                    if any(_contradicts(override, other) for other in earlier):
                        raise InputError(f"an earlier line says the opposite for {name}.")
                    earlier.add(override)
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))
    # Sorted, so that reordering the table reruns nothing.
    return {name: sorted(found, key=repr) for name, found in overrides.items()}


def _override(row: Row) -> Override:
    for column in row.cells:
        # A misspelt column would widen the line to more recordings. Any other is a note.
        if column not in _COLUMNS and row.text(column) and get_close_matches(column, _COLUMNS[:-1], cutoff=0.7):
            raise InputError(f"unknown column '{column}'. {suggestion(column, _COLUMNS)}")
    status = row.cells.get("status", "").casefold()
    if status not in ("good", "bad"):
        raise InputError(f"'status' must be good or bad, not '{status}'.")
    channel, component = row.text("channel"), row.text("component")
    start, stop = row.number("start", "s"), row.number("stop", "s")
    if [channel, component, start if stop is None else stop].count(None) != 2:
        raise InputError("give exactly one of 'channel', 'component', or 'start' with 'stop'.")
    if channel:
        return Override(status=status, channel=channel)
    if component:
        number = parse_number(component)
        if number < 0 or not number.is_integer():
            raise InputError(f"'component' must be a number from components.tsv, not '{component}'.")
        fingerprint = (row.text("fingerprint") or "").casefold()
        if not re.fullmatch(r"ica-[0-9a-f]{6}-[0-9a-f]{8}", fingerprint):
            raise InputError("copy the component's 'fingerprint' from the recording's components.tsv.")
        return Override(status=status, component=int(number), fingerprint=fingerprint)
    if start is None or stop is None or not 0 <= start < stop:
        raise InputError("a span needs 'start' and a later 'stop', in seconds.")
    return Override(status=status, start=start, stop=stop)


def _targets(row: Row, recordings: Sequence[Recording], override: Override) -> list[str]:
    for column in ENTITIES:
        text = row.cells.get(column, "") if column == "subject" else row.text(column)
        if text is not None:
            present = sorted({getattr(recording, column) or "n/a" for recording in recordings})
            recordings = [recording for recording in recordings if matches(recording, column, text)]
            if not recordings:
                raise InputError(f"no recording has the {column} '{text}'. {suggestion(text, present)}")
    names = list(dict.fromkeys(one.whole or one.name for one in recordings))
    if override.channel is None and len(names) > 1:
        raise InputError(
            f"a component or span belongs to one recording, but this line fits {len(names)}. "
            "Fill in its condition, session or run."
        )
    return names


def _contradicts(one: Override, other: Override) -> bool:
    if one.status == other.status:
        return False
    if one.channel and other.channel:
        return one.channel.casefold() == other.channel.casefold()
    if one.start is not None and one.stop is not None and other.start is not None and other.stop is not None:
        return one.start < other.stop and other.start < one.stop
    return one.component is not None and one.component == other.component
