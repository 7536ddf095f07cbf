"""The columns of a study, as contrasts name and read them."""

import re
from collections.abc import Iterable, Sequence

from cortigraph.errors import InputError, listing, suggestion
from cortigraph.study.recording import ENTITIES, Recording, matches
from cortigraph.study.text import keyword, parse_number

# The squares of larger ones would drown all other terms in rounding.
_LARGEST = 1e15


def value_of(recording: Recording, column: str) -> str | None:
    return getattr(recording, column) if column in ENTITIES else recording.covariates.get(column)


def covariates_of(recordings: Iterable[Recording]) -> list[str]:
    """The sheet's further columns, in its order."""
    return list({name: None for recording in recordings for name in recording.covariates})


def column_named(text: str, recordings: Sequence[Recording]) -> str:
    known = [*ENTITIES, *sorted(covariates_of(recordings))]
    column = "condition" if keyword(text) == "task" else keyword(text)
    if column not in known:
        raise InputError(f"the study has no column '{text}', or only n/a in it. {suggestion(text, known)}")
    return column


def has(recording: Recording, column: str, text: str) -> bool:
    if column in ENTITIES:
        return matches(recording, column, text)
    return level_of(value_of(recording, column) or "") == level_of(text)


def having(recordings: Sequence[Recording], column: str, text: str) -> list[Recording]:
    if not (found := [one for one in recordings if has(one, column, text)]):
        present = sorted({value_of(one, column) or "n/a" for one in recordings})
        raise InputError(f"no recording has the {column} '{text}'. {suggestion(text, present)}")
    return found


def absent(recordings: Sequence[Recording], kept: Sequence[Recording], column: str) -> dict[str, str]:
    """For each subject of whom nothing is kept, what they have in the column instead."""
    staying, values = {one.name for one in kept}, dict[str, set[str | None]]()
    subjects = {one.subject for one in recordings if one.name in staying}
    for one in (one for one in recordings if one.subject not in subjects):
        values.setdefault(one.subject, set()).add(value_of(one, column))
    texts = {subject: listing(f"'{text}'" for text in sorted(filter(None, own))) for subject, own in values.items()}
    return {subject: f"{column} is {text}" if text else f"no value for {column}" for subject, text in texts.items()}


def level_of(text: str) -> str:
    """A spreadsheet may write the group 1 as 1.0."""
    return re.sub(r"^(\d+)[.,]0$", r"\1", text).casefold()


def numbers_of(column: str, texts: Sequence[str]) -> dict[str, float]:
    """By text. Empty if they are words."""
    numbers, problems = {}, []
    for text in texts:
        try:
            # BIDS caps ages at 89+.
            numbers[text] = parse_number(text.removesuffix("+").lstrip(">≥="))
        except InputError as error:
            problems.append(str(error))
    if huge := [text for text, value in numbers.items() if abs(value) > _LARGEST]:
        raise InputError(f"the covariate '{column}' has the value {huge[0]}, over the limit of {_LARGEST:g}.")
    if numbers and problems:
        raise InputError(f"the covariate '{column}' mixes numbers and words: {problems[0]}")
    return numbers


def in_order(label: str) -> str:
    """A key by which session 2 comes before session 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), label)
