"""Which steps must run again, told to Snakemake through the inputs of their rules.

Time stamps and Snakemake's metadata do not survive a copy or a reinstall, and know nothing of the library's code.
So the recipe in each record decides. Every rule has the list of changes as an input, which is new for an outdated
step and `ancient` for all others. An input that is newer than a step that stands is `ancient` too.
"""

import hashlib
import json
import os
import time
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from cortigraph.cache import installed_version
from cortigraph.errors import listing
from cortigraph.pipeline.code import pinned_versions
from cortigraph.pipeline.flow import Flow
from cortigraph.pipeline.job import LAST, MANIFEST, home_of
from cortigraph.pipeline.recipe import changes, make_recipe
from cortigraph.pipeline.step import Task
from cortigraph.store.checksums import checksum
from cortigraph.store.names import STATE
from cortigraph.store.records import Record, read_record, write_json, write_whole

CHANGES = STATE / "changes.txt"
NEW, FORCED = "it has not been done yet", "it is forced"


@dataclass
class Reruns:
    """`forced` says what the user forces. `touching` accepts changed recipes, as --touch does.

    The `frozen` tasks are taken as they are.
    """

    root: Path
    flow: Flow
    triggers: Collection[str]
    conda: bool
    touching: bool
    forced: Callable[[Task], bool]
    announced: dict[Task, str] = field(default_factory=dict)
    frozen: Collection[Task] = ()

    def __post_init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self.reason, self.will_run = cache(self._reason), cache(self._will_run)

    def announce(self, task: Task, executing: bool) -> bool:
        """Put an outdated task on the list of changes. Returns whether it is outdated."""
        path = self.root / task.record
        if executing and self.will_run(task) and (record := read_record(path)):
            write_json(self.root / home_of(task.record) / MANIFEST, list(record.files))
            (last := self.root / home_of(task.record) / LAST).unlink(missing_ok=True)
            if "basis" in record.recipe and not self.reason(task):
                record.write(last)
        if (reason := self.reason(task)) and task not in self.announced:
            with (self.root / CHANGES).open("a" if self.announced else "w", encoding="utf-8") as file:
                # The time makes the content new, whose checksum Snakemake may know.
                print(f"{time.time():.3f} {task}: {reason}", file=file)
            self.announced[task] = reason
            # After a copy from a machine whose clock is ahead, nothing would be newer than the record.
            with suppress(OSError):
                if path.stat().st_mtime > time.time() + 1:
                    os.utime(path, (time.time() - 1,) * 2)
        return bool(reason)

    def _will_run(self, task: Task) -> bool:
        if task in self.frozen:
            return False
        return bool(self.reason(task)) or any(map(self.will_run, self.flow.before(task)))

    def _reason(self, task: Task) -> str | None:
        """Why the task must run, whatever the steps before it do."""
        return self._change(task) or (FORCED if self.forced(task) else None)

    def _change(self, task: Task) -> str | None:
        if (record := read_record(self.root / task.record)) is None:
            return NEW
        if damaged := next(iter(self._damaged(record)), None):
            return f"{damaged} is missing or was changed"
        upstream = self.flow.before(task)
        version = pinned_versions(task.step.environment).get if self.conda else installed_version
        recipe = make_recipe(self.root, task.step.module, task.params, [one.record for one in upstream], version)
        found = changes(record.recipe, recipe, self.triggers)
        if any(map(self.will_run, upstream)):
            # That says nothing new, and Snakemake sees it by itself.
            found = {part: text for part, text in found.items() if part not in ("upstream", "verdict")}
        if not (found or self.touching):
            return None
        note = self.root / home_of(task.record) / "touched"
        pair = hashlib.sha256(json.dumps([record.recipe, recipe], sort_keys=True).encode()).hexdigest()
        with suppress(OSError):
            if note.read_text() == pair:
                return None
        if self.touching and record.recipe != recipe:
            write_whole(note, pair)
        return listing(found.values(), most=3) or None

    def _damaged(self, record: Record) -> Iterable[str]:
        for name, size in record.files.items():
            path, stored = self.root / name, record.checksums.get(name)
            if not path.is_file() or path.stat().st_size != size or (stored and stored != checksum(self.root, path)):
                yield name
