"""All of the statistics that no hypothesis can change, kept so that a change of those alone repeats no other test."""

import json
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cortigraph.analyses.connectome.findings import Finding
from cortigraph.analyses.job import Job
from cortigraph.cache import digest, link
from cortigraph.settings import from_plain, to_plain
from cortigraph.store.records import sha256, write_whole

_INDEX = "index.json"


@dataclass(frozen=True)
class Undeclared:
    """Of one comparison. Each of the `findings` has its `columns` in its family, and the `ghosts` that it explains."""

    findings: tuple[Finding, ...]
    columns: tuple[tuple[int, ...], ...]
    ghosts: tuple[tuple[int, ...], ...]
    estimates: tuple[Finding, ...]
    detectable: dict[str, float | None]


def kept_or_tested(job: Job, test: Callable[[], dict[str, Undeclared]]) -> dict[str, Undeclared]:
    """By the comparison's label. `test` also writes the first of the job's files, which are kept under second names.

    A job that runs again with the same hypotheses was forced, or has lost a file, and tests anew.
    """
    folder, settings = job.target.with_name("undeclared"), dict(job.record.recipe["settings"])
    hypotheses = settings.pop("hypotheses")
    key = digest(json.dumps(job.record.recipe | {"settings": settings}))
    if (kept := _kept(folder, key)) and kept["hypotheses"] != hypotheses:
        for name in kept["files"]:
            link(folder / name, job.target / name)
    else:
        shutil.rmtree(folder, ignore_errors=True)
        kept = {"key": key, "comparisons": to_plain(test()), "files": {}}
        for path in filter(Path.is_file, job.target.rglob("*")):
            link(path, folder / (name := path.relative_to(job.target).as_posix()))
            kept["files"][name] = sha256(path)
    text = json.dumps(kept | {"hypotheses": hypotheses})
    write_whole(folder / _INDEX, f"{digest(text)}\n{text}")
    return from_plain(dict[str, Undeclared], kept["comparisons"])


def _kept(folder: Path, key: str) -> dict[str, Any] | None:
    """If it is whole, and from the same recipe."""
    with suppress(OSError, ValueError):
        seal, text = (folder / _INDEX).read_text(encoding="utf-8").splitlines()
        if seal == digest(text) and (kept := json.loads(text))["key"] == key:
            return kept if all(sha256(folder / name) == value for name, value in kept["files"].items()) else None
    return None
