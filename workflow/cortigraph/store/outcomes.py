"""How each recording's last step of an analysis ended."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cortigraph.settings import from_plain
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import Record, finished
from cortigraph.study.recording import Recording


@dataclass
class Outcome:
    recording: Recording
    files: RecordingFiles
    record: Record

    @property
    def name(self) -> str:
        return self.files.name


def recordings_of(rows: Iterable[dict[str, Any]]) -> list[Recording]:
    return [from_plain(Recording, {"path": "", **row}) for row in rows]


def read_outcomes(root: Path, rows: Iterable[dict[str, Any]], step: str) -> list[Outcome]:
    placed = [(one, RecordingFiles(root, one.name, one.datatype)) for one in recordings_of(rows)]
    return [Outcome(recording, files, finished(files.record(step))) for recording, files in placed]
