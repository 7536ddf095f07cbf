"""Whether a file still holds what it held."""

import hashlib
import json
import os
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

from cortigraph.store.names import STATE
from cortigraph.store.records import read_record, sha256, write_json


def checksum(root: Path, path: Path, known: str | None = None) -> str | None:
    """SHA-256, or None if the file cannot be read. The output folder remembers it while the file is untouched."""
    note = root / STATE / "checksums" / f"{hashlib.sha256(bytes(path.absolute())).hexdigest()[:24]}.json"
    try:
        status = path.stat()
        signature = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
        with suppress(OSError, ValueError):
            noted, value = json.loads(note.read_bytes())
            if noted == signature and not known:
                return str(value)
        value = known or sha256(path)
    except OSError:
        return None
    with suppress(OSError):
        write_json(note, [signature, value])
    return value


def intact(path: Path) -> Path:
    """`path`, after a result's bytes have been held against its record. A disk can change them without a trace."""
    status = path.stat()
    if not _matches(path.absolute(), status.st_ctime_ns):
        # Now it counts as touched, and the next run looks at it again.
        with suppress(OSError):
            os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
        raise Damaged(f"{path.absolute()} is not as it was written. A run of the workflow makes it anew.")
    return path


class Damaged(OSError):
    """A result has changed since its step wrote it."""


@cache
def _matches(path: Path, changed: int) -> bool:
    """`changed` ends the memory of a file that is written again."""
    recording = re.match(r"((sub|ses|task|acq|run)-[^_]+_)+", path.name)
    records = path.parent.glob(f"{recording[0]}desc-*_provenance.json" if recording else "../provenance/*.json")
    # A matched recording's is its subject's, among as many as there are subjects.
    subject = f"-{path.name.partition('_')[0]}.json"
    for record in filter(None, map(read_record, sorted(records, key=lambda file: not file.name.endswith(subject)))):
        for name, value in record.checksums.items():
            if path.as_posix().endswith(f"/{name}"):
                return sha256(path) == value
    return True
