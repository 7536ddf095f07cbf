"""A step's provenance file: how it ended, what it wrote, and everything that its result depends on."""

import hashlib
import json
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass, field
from functools import reduce
from pathlib import Path
from typing import Any

from cortigraph.errors import InputError
from cortigraph.settings import Contrast, QualitySettings, SpectraSettings, to_plain
from cortigraph.store import names
from cortigraph.store.names import FORMAT_VERSION
from cortigraph.store.quality import beyond_limits

# By step, the settings that older records do not name, and the value with which they were in effect made.
_UNNAMED: dict[str, dict[str, object]] = {
    "clean": {
        "cleaning.skip": False,
        "cleaning.channel_delay_us": 0,
        "cleaning.prep": False,
        "cleaning.channels.average_first": False,
        "cleaning.remove_interference": False,
    },
    "sources": {"source.filters": "recording"},
    "dynamic": {"dynamic.pool_trials": False},
    "coherence": {"statistics.values": "stored", "ieeg.contact_interval": None},
    "features": {"features.parameters.ctm_scale": "window"},
}


@dataclass
class Record:
    """`status` is ok, excluded or failed. `files` gives the size of each file that the step wrote.

    `checksums` gives their SHA-256. It is empty in the records of releases that kept none.
    """

    step: str
    status: str = "ok"
    reason: str = ""
    summary: str = ""
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    files: dict[str, int] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)
    recipe: dict[str, Any] = field(default_factory=dict)
    format_version: int = FORMAT_VERSION

    def write(self, path: Path) -> None:
        write_json(path, asdict(self))

    def list_files(self, folder: Path, paths: Iterable[Path]) -> None:
        for path in paths:
            name = path.relative_to(folder).as_posix()
            self.files[name], self.checksums[name] = path.stat().st_size, sha256(path)

    def verdict(self, quality: Mapping[str, Any] | None) -> tuple[str, str]:
        """The status and reason with which the recording enters its next step."""
        if self.status != "ok" or self.step != "clean" or not quality:
            return self.status, self.reason
        reasons = list(beyond_limits(self.facts, quality))
        return ("excluded", "; ".join(reasons) + ".") if reasons else ("ok", "")


def read_record(path: Path) -> Record | None:
    """None if the step has not finished."""
    try:
        content = json.loads(path.read_bytes())
        if content["format_version"] <= FORMAT_VERSION:
            return _completed(Record(**content))
    except (OSError, ValueError, TypeError, KeyError):
        return None
    raise InputError(f"{path}: written by a newer cortigraph. Upgrade, or use another output folder.")


def _completed(record: Record) -> Record:
    known = record.recipe.get("settings", {})
    for name, value in _UNNAMED.get(record.step, {}).items() if "settings" in record.recipe else ():
        *sections, key = name.split(".")
        reduce(lambda outer, inner: outer.setdefault(inner, {}), sections, known).setdefault(key, value)
    # The facts of an earlier cleaning cannot exceed the later limits, so any value of those is true.
    if "quality" in (settings := record.recipe.get("settings", {})):
        settings["quality"] = to_plain(QualitySettings()) | settings["quality"]
    for contrast in settings.get("contrasts", {}).values():
        contrast |= to_plain(Contrast()) | contrast
    if "spectra" in settings or (settings and record.step in ("connectivity", "match", "tables")):
        settings["spectra"] = to_plain(SpectraSettings()) | settings.get("spectra", {})
    if settings and record.step in ("statistics", "agenda", "vary", "repeat"):
        settings.setdefault("hypotheses", {})
    return record


def finished(path: Path) -> Record:
    if (record := read_record(path)) is None:
        raise InputError(f"{path}: missing, so this step has not finished. Run the workflow to its end first.")
    return record


def study_record(root: Path, step: str) -> Record:
    return finished(root / names.record(step))


def sharing_analyses(root: Path, others: int, analyses: Collection[str]) -> int:
    """Of the `others` that may test, those that do. The dynamic analysis may find neither trials nor contrasts."""
    return others - ("dynamic" in analyses and study_record(root, "dynamic_group").facts.get("tests") == 0)


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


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
