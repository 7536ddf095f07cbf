"""A BIDS folder's participants, sessions and scans, whose columns are covariates."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from cortigraph.errors import InputError
from cortigraph.study.recording import Recording
from cortigraph.study.table import Row, read_table


def with_covariates(root: Path, recordings: Sequence[Recording], warnings: list[str]) -> list[Recording]:
    """The more specific table wins. A row that stands for no recording is named."""
    participants = _participants(root / "participants.tsv", {one.subject for one in recordings}, warnings)
    sessions: dict[tuple[str, str | None], dict[str, str]] = {}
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


def _participants(path: Path, subjects: set[str], warnings: list[str]) -> dict[str, dict[str, str]]:
    if not os.path.lexists(path):
        return {}
    rows: dict[str, dict[str, str]] = {}
    for row in read_table(path, ["participant_id"], warnings=warnings):
        if (subject := row.cells.get("participant_id", "").removeprefix("sub-")) in rows:
            raise InputError(f"{row.place}: the participant '{subject}' appears twice.")
        rows[subject] = _columns(row, "participant_id")
    for listed, subject in list(_misspelt(rows.keys() - subjects, subjects - rows.keys())):
        warnings.append(f"{path}: its row '{listed}' is taken for sub-{subject}, who has no other.")
        rows[subject] = rows.pop(listed)
    for names, text in (
        (rows.keys() - subjects, "these participants have no recording that is read"),
        (subjects - rows.keys(), "these subjects are not listed, and so have none of its columns"),
    ):
        warnings += [f"{path}: {text}: {', '.join(f'sub-{name}' for name in sorted(names))}."] if names else []
    return rows


def _misspelt(listed: set[str], subjects: set[str]) -> Iterator[tuple[str, str]]:
    """A spreadsheet makes 9 of 09. Only pairs that leave no doubt are given."""
    sides: dict[str, tuple[list[str], list[str]]] = {}
    for side, names in enumerate((listed, subjects)):
        for name in sorted(names):
            sides.setdefault(re.sub(r"^sub[-_ ]?|(?<!\d)0+(?=\d)", "", name.casefold()), ([], []))[side].append(name)
    yield from ((rows[0], own[0]) for rows, own in sides.values() if len(rows) == len(own) == 1)
