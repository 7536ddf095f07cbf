"""A BIDS folder's participants, sessions and scans, whose columns are covariates."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from cortigraph.errors import InputError, listing
from cortigraph.study.columns import level_of
from cortigraph.study.recording import Recording
from cortigraph.study.table import Row, read_table
from cortigraph.study.text import keyword, read_text

_UNKNOWN = re.compile(
    r"\W*(n/?a|unknown|missing( \w+)?|no (data|answer|response)|refused|prefer not.*|do ?n.t know"
    r"|not (available|applicable|known|recorded|reported|measured|assessed|collected|provided|given))\W*",
    re.IGNORECASE,
)


def with_covariates(root: Path, recordings: Sequence[Recording], warnings: list[str]) -> list[Recording]:
    """The more specific table wins. A row that stands for no recording is named."""
    listed = _participants(root / "participants.tsv", {one.subject for one in recordings}, warnings)
    participants = {subject: _agreeing(rows) for subject, rows in listed.items()}
    sessions = _by_session(root / "participants.tsv", listed, recordings, warnings)
    scans: dict[Path, dict[str, str]] = {}
    for path in [*root.glob("sessions.tsv"), *sorted(root.glob("sub-*/sub-*_sessions.tsv"))]:
        for row in _rows(path, "session_id", warnings):
            subject = row.text("participant_id") or path.parent.name
            key = subject.removeprefix("sub-"), row.cells.get("session_id", "").removeprefix("ses-")
            sessions[key] = sessions.get(key, {}) | _columns(row, "participant_id", "session_id")
    for path in sorted([*root.glob("sub-*/sub-*_scans.tsv"), *root.glob("sub-*/ses-*/sub-*_scans.tsv")]):
        for row in _rows(path, "filename", warnings):
            # It may name another part of the recording than its header.
            file = path.parent / row.cells.get("filename", "").replace("\\", "/")
            scans[file.parent / file.name.partition(".")[0]] = _columns(row, "filename")
    held, files = {(one.subject, one.session) for one in recordings}, {_stem(one) for one in recordings}
    kinds = {one.datatype for one in recordings}
    lone = {
        "sessions": [f"sub-{subject} ses-{session}" for subject, session in sessions if (subject, session) not in held],
        "scans": [
            file.name for file in scans if file.parent.name in kinds and file not in files and "split-" not in file.name
        ],
    }
    warnings += [
        f"These rows of {table}.tsv have no recording that is read: {', '.join(names)}."
        for table, names in lone.items()
        if names
    ]
    return [
        replace(
            one,
            covariates=participants.get(one.subject, {})
            | sessions.get((one.subject, one.session), {})
            | scans.get(_stem(one), {}),
        )
        for one in recordings
    ]


def _rows(path: Path, key: str, warnings: list[str]) -> list[Row]:
    """Most studies need none of these columns, and a contrast that does names whoever lacks them."""
    try:
        return read_table(path, [key], warnings=warnings)
    except InputError as error:
        warnings.append(f"Its columns are not used: {error}")
        return []


def _stem(recording: Recording) -> Path:
    return Path(recording.path).with_suffix("")


def _columns(row: Row, *keys: str) -> dict[str, str]:
    return {name: text for name in row.cells if name not in keys and (text := row.text(name))}


def _agreeing(rows: list[dict[str, str]]) -> dict[str, str]:
    return {
        name: text for row in rows for name, text in row.items() if all(one.get(name, text) == text for one in rows)
    }


def _by_session(
    path: Path, listed: dict[str, list[dict[str, str]]], recordings: Sequence[Recording], warnings: list[str]
) -> dict[tuple[str, str | None], dict[str, str]]:
    """Where participants.tsv has a row for each session, one of its columns says which."""
    differing = {subject: rows for subject, rows in listed.items() if any(row != rows[0] for row in rows)}
    columns = sorted({name for rows in differing.values() for row in rows for name in row.keys() - _agreeing(rows)})
    held = [one for one in recordings if one.subject in differing]
    for column in (name for name in columns if re.search("ses|visit|time|wave", name)):
        rows = {(subject, _plain(row.get(column, ""))): row for subject, own in differing.items() for row in own}
        keys = {(one.subject, one.session): (one.subject, _plain(one.session or "")) for one in held}
        if len(rows) == sum(map(len, differing.values())) and rows.keys() >= set(keys.values()):
            return {session: rows[key] for session, key in keys.items()}
    if columns:
        warnings.append(
            f"{path}: {listing(differing)} have several rows, and no column says which session each is for. Their "
            f"values of {listing(columns)} differ, and are not used. Move those to each subject's sessions.tsv."
        )
    return {}


def _plain(label: str) -> str:
    return re.sub(r"^(sub|ses)[-_ ]?|(?<!\d)0+(?=\d)", "", label.casefold())


def _participants(path: Path, subjects: set[str], warnings: list[str]) -> dict[str, list[dict[str, str]]]:
    """Each one's rows, without the values that participants.json describes as missing."""
    if not os.path.lexists(path):
        return {}
    rows: dict[str, list[dict[str, str]]] = {}
    codes = _missing_levels(path.with_suffix(".json"))
    for row in read_table(path, ["participant_id"], warnings=warnings):
        known = {
            name: text for name, text in _columns(row, "participant_id").items() if (name, level_of(text)) not in codes
        }
        rows.setdefault(row.cells.get("participant_id", "").removeprefix("sub-"), []).append(known)
    for listed, subject in list(_misspelt(rows.keys() - subjects, subjects - rows.keys())):
        warnings.append(f"{path}: its row '{listed}' is taken for sub-{subject}, who has no other.")
        rows[subject] = rows.pop(listed)
    for names, text in (
        (rows.keys() - subjects, "these participants have no recording that is read"),
        (subjects - rows.keys(), "these subjects are not listed, and so have none of its columns"),
    ):
        warnings += [f"{path}: {text}: {', '.join(f'sub-{name}' for name in sorted(names))}."] if names else []
    return rows


def _missing_levels(path: Path) -> set[tuple[str, str]]:
    """Each is a column and a value. Nothing else is taken from this file, so a broken one stops nothing."""
    with suppress(InputError, ValueError, AttributeError):
        return {
            (keyword(column), level_of(code))
            for column, about in json.loads(read_text(path)).items()
            if isinstance(about, dict) and isinstance(about.get("Levels"), dict)
            for code, meaning in about["Levels"].items()
            if _UNKNOWN.fullmatch(str(meaning.get("Description") if isinstance(meaning, dict) else meaning))
        }
    return set()


def _misspelt(listed: set[str], subjects: set[str]) -> Iterator[tuple[str, str]]:
    """A spreadsheet makes 9 of 09. Only pairs that leave no doubt are given."""
    sides: dict[str, tuple[list[str], list[str]]] = {}
    for side, names in enumerate((listed, subjects)):
        for name in sorted(names):
            sides.setdefault(_plain(name), ([], []))[side].append(name)
    yield from ((rows[0], own[0]) for rows, own in sides.values() if len(rows) == len(own) == 1)
