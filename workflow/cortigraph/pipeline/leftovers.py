"""What an earlier run has left in the output folder, and the present study or its settings would not give.

Results of a recording, an analysis or a job that is gone are retired before a run, and come back when it does. Results
that are merely outdated stay where they are, and are named after the run.
"""

import html
import os
import re
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cortigraph.errors import listing
from cortigraph.pipeline.flow import Flow
from cortigraph.pipeline.job import MANIFEST, home_of, last_files
from cortigraph.pipeline.plan import Plan
from cortigraph.pipeline.step import Step, Task
from cortigraph.store import names
from cortigraph.store.records import read_record, write_whole

RETIRED = names.STATE / "retired"
OUTDATED = "logs/outdated.tsv"
_RECORDS = ("sub-*/*eeg/*_provenance.json", "sub-*/ses-*/*eeg/*_provenance.json", "provenance/*.json")
_RECORDING = re.compile(r"(?:.*/)?(sub-[^/_]+(?:_(?:ses|task|acq|run)-[^/_.]+)+)[_.][^/]*")
_PAGES = {"report": names.REPORT, "robustness_page": "robustness.html"}
_NOTICE = re.compile(r'(?<=<main>)(<div id="outdated".*?</div>)?', re.DOTALL)


@dataclass
class Leftovers:
    root: Path
    flow: Flow
    study: Plan

    @cached_property
    def tasks(self) -> dict[str, Task]:
        """Those of the chosen analyses and of all that builds only on them, by their records."""

        def is_chosen(step: Step) -> bool:
            before = {early.step for task in step.tasks()[:1] for early in self.flow.before(task)}
            return step.analysis in (None, *self.study.config.analyses) and all(map(is_chosen, before - {step}))

        return {task.record: task for step in filter(is_chosen, self.flow.steps.values()) for task in step.tasks()}

    def retire(self) -> Iterator[str]:
        """Says what it has moved."""
        present, unselected = {*self.study.present}, {*self.study.unselected}
        homes = {home_of(record).name for record in self.tasks}
        jobs = {home_of(name).name: name for name in self._records(self.root)}
        jobs = {path.parent.name: "" for path in (self.root / names.STATE).glob(f"jobs/*/{MANIFEST}")} | jobs
        gone, moved, listed = set[str](), 0, None
        for home, record in ((home, record) for home, record in jobs.items() if home not in homes):
            if listed is None:
                # An outdated batch still lists the recordings that have left it.
                listed = {name for own in self.tasks for name in self._files(own)}
                listed = {name for name in listed if _recording(name) is None or _recording(name) in present}
            if record in listed:
                continue
            files = [name for name in self._files(record or f"{home}.json") if name not in listed]
            owners = {name: _recording(name) for name in [*files, home]}
            subject = re.search(r"-(sub-[^_]+)$", home)
            if {*owners.values()} & unselected or (subject and subject[1] in self.study.unselected_subjects):
                files = [name for name in files if owners[name] and owners[name] not in present]
            else:
                (self.root / home_of(f"{home}.json") / MANIFEST).unlink(missing_ok=True)
                files += [*_logs(home, files), *filter(None, [record])]
            gone |= {name for name in owners.values() if name and name not in present}
            moved += _move(files, self.root, self.root / RETIRED)
        if gone:
            yield f"No longer in the study, and moved to {RETIRED}: {listing(sorted(gone))}."
        elif moved:
            yield f"{moved} outdated files of steps that the study no longer has are moved to {RETIRED}."

    def bring_back(self) -> None:
        """Their recipes decide whether they still hold."""
        retired = self.root / RETIRED
        for name in self._records(retired):
            record = read_record(retired / name) if name in self.tasks and not self._exists(name) else None
            if record and not self._files(name) and all((retired / file).exists() for file in record.files):
                _move([*record.files, name], retired, self.root)

    def outdated(self, why: Callable[[Task], str | None], current: Collection[Task]) -> dict[str, dict[str, str]]:
        """By step, each file and the reason. `why` says what speaks against a task, unless it is known as `current`."""
        found: dict[str, dict[str, str]] = {}
        for record, task in self.tasks.items():
            files = [] if task in current else [*filter(self._exists, [*self._files(record), record])]
            if files and (reason := why(task)):
                files.sort(key=lambda name: (name not in task.step.always, name.count("/"), name.endswith(".json")))
                found.setdefault(task.step.name, {}).update(dict.fromkeys(files, reason))
        return {step: found[step] for step in reversed(self.flow.steps) if step in found}

    def name(self, outdated: Mapping[str, Mapping[str, str]]) -> Iterator[str]:
        """Writes the list and puts it at the top of the pages. Gives the lines for the console."""
        rows = [
            f"{file}\t{step}\t{' '.join(why.split())}\n" for step in outdated for file, why in outdated[step].items()
        ]
        if rows:
            write_whole(self.root / OUTDATED, "".join(["file\tstep\treason\n", *rows]))
            yield f"Outdated, since they are from other settings or data ({OUTDATED} has all {len(rows)} files):"
            yield from (f"  {step}: {listing(files, 3)}" for step, files in outdated.items())
        else:
            (self.root / OUTDATED).unlink(missing_ok=True)
        for step, page in _PAGES.items():
            self._mark(page, names.record(step), _notice(outdated, step in outdated) if rows else "")

    def _mark(self, page: str, name: str, notice: str) -> None:
        """The page's record is kept true, or the notice would count as damage. It keeps the time of its job."""
        with suppress(OSError, UnicodeError):
            text = (self.root / page).read_text(encoding="utf-8")
            if (marked := _NOTICE.sub(lambda _: notice, text, count=1)) == text:
                return
            record = read_record(self.root / name)
            stored = record and (record.files.get(page), record.checksums.get(page))
            if record:
                record.list_files(self.root, [self.root / page])
            write_whole(self.root / page, marked)
            if record and stored and stored[0] == record.files[page] and stored[1] in (None, record.checksums[page]):
                record.list_files(self.root, [self.root / page])
                status = (self.root / name).stat()
                record.write(self.root / name)
                os.utime(self.root / name, ns=(status.st_atime_ns, status.st_mtime_ns))

    def _files(self, record: str) -> list[str]:
        """A job that was interrupted has no record, but still the files of its last time."""
        found = read_record(self.root / record)
        return list(found.files) if found else last_files(self.root / home_of(record))

    def _exists(self, name: str) -> bool:
        return (self.root / name).is_file()

    def _records(self, folder: Path) -> list[str]:
        return sorted(path.relative_to(folder).as_posix() for pattern in _RECORDS for path in folder.glob(pattern))


def _recording(name: str) -> str | None:
    found = _RECORDING.fullmatch(name)
    return found and found[1]


def _logs(home: str, files: Iterable[str]) -> list[str]:
    name, _, step = home.removesuffix("_provenance").rpartition("_desc-")
    own = [f"{names.stem_of(name, datatype)}_{step}" for datatype in ("eeg", "ieeg")] if name else [home]
    return [f"logs/{stem}.log" for stem in (*own, *(f"results/{file}" for file in files))]


def _move(files: Iterable[str], source: Path, target: Path) -> int:
    found = [Path(name) for name in files if (source / name).is_file()]
    for file in found:
        (target / file.parent).mkdir(parents=True, exist_ok=True)
        shutil.move(source / file, target / file)
    for folder in sorted({parent for file in found for parent in file.parents[:-1]}, reverse=True):
        with suppress(OSError):
            (source / folder).rmdir()
    return len(found)


def _notice(outdated: Mapping[str, Mapping[str, str]], itself: bool) -> str:
    files = [file for own in outdated.values() for file in own]
    start = "<b>This page is outdated.</b> Run the study to its end to renew it. " if itself else ""
    return (
        f'<div id="outdated" class="notice{" failed" if itself else ""}">{start}<details><summary>{len(files)} files '
        f"in this folder are outdated: they are from other settings or data than the last run's.</summary>"
        f"{'<br>'.join(map(html.escape, files))}</details></div>"
    )
