"""A study from a sheet of recordings."""

import os
import re
import unicodedata
from pathlib import Path
from typing import Any

from cortigraph.errors import InputError
from cortigraph.study.chbmit import summary_beside
from cortigraph.study.recording import ENTITIES, HEAD_FIELDS, Recording
from cortigraph.study.table import Row, read_table
from cortigraph.study.text import composed

_REQUIRED = ("subject", "condition", "path")
ALIASES = {"participant_id": "subject", "subject_id": "subject", "task": "condition", "file": "path"}
_WORDS = ("session", "acquisition", "run", "montage", "unit", "reference")
_PATHS = ("path", "electrodes", "channels", "events", *HEAD_FIELDS)
_NUMBERS = {"line_freq": "Hz", "sfreq": "Hz", "start": "s", "stop": "s"}
_KNOWN = {"datatype", *ENTITIES, *_WORDS, *_PATHS, *_NUMBERS}


def read_sheet(
    path: Path, warnings: list[str], problems: list[str], datatype: str = "eeg"
) -> list[tuple[str, Recording]]:
    """Each recording with the place that defines it. A faulty row goes to `problems` instead."""
    recordings = []
    rows = read_table(path, _REQUIRED, ALIASES, warnings)
    for row in rows:
        try:
            recordings.append((row.place, _recording(row, datatype)))
        except InputError as error:
            problems.append(str(error))
    if not rows:
        raise InputError(f"{path}: the sheet has a header but no recordings.")
    return recordings


def _recording(row: Row, datatype: str) -> Recording:
    for column in _REQUIRED:
        # A subject may well be called NA, so only a blank or n/a counts as missing here.
        if row.cells.get(column, "").casefold() in ("", "n/a", "#n/a"):
            raise InputError(f"{row.place}: '{column}' is empty.")
    values: dict[str, Any] = {column: _label(row.cells[column]) for column in ("subject", "condition")}
    values |= {column: _label(text) for column in _WORDS if (text := row.text(column))}
    values |= {column: locate(text, row.path.parent) for column in _PATHS if (text := row.text(column))}
    values |= {column: row.number(column, unit) for column, unit in _NUMBERS.items()}
    if "path" not in values:
        raise InputError(f"{row.place}: 'path' is empty.")
    if "events" not in values and (summary := summary_beside(Path(values["path"]))):
        values["events"] = summary
    for column in _NUMBERS:
        value = values[column]
        if value is not None and (value < 0 or (value == 0 and column in ("sfreq", "stop"))):
            raise InputError(f"{row.place}: '{column}' must be above zero, not {value:g}.")
    if values["stop"] is not None and values["stop"] <= (values["start"] or 0):
        raise InputError(f"{row.place}: 'stop' must be later than 'start'.")
    values["datatype"] = (row.text("datatype") or datatype).casefold()
    if values["datatype"] not in ("eeg", "ieeg"):
        raise InputError(f"{row.place}: 'datatype' must be eeg or ieeg.")
    values["stream"] = row.text("stream") if values["path"].lower().endswith(".xdf") else None
    covariates = {name: _label(text) for name in row.cells if name not in _KNOWN and (text := row.text(name))}
    return Recording(**values, covariates=covariates)


def _label(text: str) -> str:
    return re.sub(r"\s+", " ", composed(text))


def locate(text: str, folder: Path) -> str:
    """An absolute path for a cell, allowing for Windows separators and either spelling of accents."""
    forward = text.replace("\\", "/")
    spellings = (text, forward, composed(forward), unicodedata.normalize("NFD", forward))
    candidates = [folder / os.path.expanduser(spelling) for spelling in spellings]  # noqa: PTH111
    return str(next((path for path in candidates if os.path.lexists(path)), candidates[1]).absolute())
