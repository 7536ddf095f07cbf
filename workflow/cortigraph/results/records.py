"""A step's provenance file: how it ended, what it wrote, and everything that its result depends on."""

import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from cortigraph.errors import InputError
from cortigraph.results.names import FORMAT_VERSION


@dataclass
class Record:
    """`status` is ok, excluded or failed. `files` gives the size of each file that the step wrote."""

    step: str
    status: str = "ok"
    reason: str = ""
    summary: str = ""
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    files: dict[str, int] = field(default_factory=dict)
    recipe: dict[str, Any] = field(default_factory=dict)
    format_version: int = FORMAT_VERSION

    def write(self, path: Path) -> None:
        write_json(path, asdict(self))


def read_record(path: Path) -> Record | None:
    """None if the step has not finished."""
    try:
        content = json.loads(path.read_bytes())
        if content["format_version"] <= FORMAT_VERSION:
            return Record(**content)
    except (OSError, ValueError, TypeError, KeyError):
        return None
    raise InputError(f"{path}: written by a newer cortigraph. Upgrade, or use another output folder.")


def finished(path: Path) -> Record:
    if (record := read_record(path)) is None:
        raise InputError(f"{path}: missing, so this step has not finished. Run the workflow to its end first.")
    return record


def write_json(path: Path, content: Any) -> None:
    write_whole(path, json.dumps(content, indent=1) + "\n")


def write_whole(path: Path, text: str) -> None:
    """The file appears complete or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        part.write_text(text, encoding="utf-8")
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)
