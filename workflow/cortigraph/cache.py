"""Files that are slow to make and the same for everyone, kept under a hash of what they are made from."""

import hashlib
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from filelock import FileLock


def digest(*ingredients: object) -> str:
    parts = (part if isinstance(part, bytes) else repr(part).encode() for part in ingredients)
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()[:16]


@cache
def installed_version(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


def digest_files(paths: Iterable[Path]) -> str:
    """Of their contents. What cannot be read is left for its reader to report."""
    sums = []
    for path in paths:
        with suppress(OSError), path.open("rb") as file:
            sums.append(hashlib.file_digest(file, "sha256").digest())
    return digest(*sums)


def cached(path: Path, make: Callable[[Path], object]) -> Path:
    """`path`, made first if it is missing or damaged. Of jobs that race for it, one makes it and the others wait."""
    if not _is_sound(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_name(f".{path.name}.lock"), mode=0o666):
            if not _is_sound(path):
                folder = path.with_name(f".{path.name}.part")
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                try:
                    make(made := folder / path.name)
                    _seal(made)
                    publish(_seal_of(made), _seal_of(path))
                    publish(made, path)
                finally:
                    shutil.rmtree(folder, ignore_errors=True)
    return path


@contextmanager
def checked_folder(folder: Path) -> Iterator[None]:
    """For Numba's cache. Damaged files are removed before it is used, and new ones are sealed afterwards."""

    def unsound() -> list[Path]:
        return [path for path in folder.rglob("[!.]*.nb[ic]") if not _is_sound(path)]

    for path in unsound():
        path.unlink(missing_ok=True)
    yield
    for path in unsound():
        with suppress(OSError):
            _seal(path)


def _seal_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.sum")


def _seal(path: Path) -> None:
    _seal_of(path).write_text(digest_files([path]))


def _is_sound(path: Path) -> bool:
    try:
        return _seal_of(path).read_bytes() == digest_files([path]).encode()
    except OSError:
        return False


def publish(finished: Path, path: Path) -> None:
    """Move a file into place, so that no crash can leave a part of it there."""
    with finished.open("rb") as file:
        os.fsync(file.fileno())
    path.parent.mkdir(parents=True, exist_ok=True)
    finished.replace(path)


def link(path: Path, second: Path) -> None:
    """Give a file a second name, which takes no room. Where the file system cannot, it is copied."""
    second.parent.mkdir(parents=True, exist_ok=True)
    try:
        second.hardlink_to(path)
    except OSError:
        shutil.copy(path, second)
