"""Results as targets and as the inputs of other people's rules."""

import re
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cortigraph.pipeline.run import Run
from cortigraph.pipeline.step import Task
from cortigraph.pipeline.summary import say
from cortigraph.store import names
from cortigraph.store.records import read_record
from cortigraph.study.alternatives import require_findings

IMAGE = r"figures/.*\.(?:png|svg|pdf)$"


@dataclass
class Targets:
    """Methods that take `wildcards` are for the rules whose `{file}` is one that a step may write."""

    run: Run

    def stage(self, tasks: Callable[[], Iterable[Task]]) -> Callable[[Any], list[str]]:
        """The input of a rule that asks for these tasks."""
        return lambda wildcards: [self.run.path(name) for name in self._with_files(list(tasks()))]

    def step(self, name: str) -> Callable[[Any], list[str]]:
        return self.stage(lambda: self.run.flow.steps[name].tasks())

    def robustness(self, wildcards: Any) -> list[str]:
        require_findings(self.run.study.config)
        return self.step("robustness_page")(wildcards)

    def record(self, wildcards: Any) -> list[str]:
        self.run.begin()
        task = self.run.flow.owner(wildcards.file)
        if self.run.workflow.dryrun and not self.run.reruns.will_run(task) and (why := self._absence(wildcards.file)):
            say(f"warning: {why}")
        return self.run.unless_settled(task, [self.run.path(task.record)], [wildcards.file])

    def conda(self, wildcards: Any) -> str:
        return str(self.run.flow.owner(wildcards.file).step.environment)

    def check(self, wildcards: Any, input: Any) -> str:
        """A command that fails if the step has not written the file, and says why."""
        why = self._absence(wildcards.file)
        return f"printf '%s\\n' {shlex.quote(f'error: {why}')}; false" if why else "true"

    def caption(self, wildcards: Any, input: Any) -> str:
        """As reStructuredText, in which every sign is only itself."""
        record = read_record(self.run.root / self.run.flow.owner(wildcards.file).record)
        figures = record.facts.get("figures", []) if record else []
        texts = (f"{one['title']}. {one['caption']}" for one in figures if one["name"] == Path(wildcards.file).stem)
        return re.sub(r"[^\w ]|_", r"\\\g<0>", " ".join(next(texts, "").split()))

    def _absence(self, file: str) -> str | None:
        task = self.run.flow.owner(file)
        stem = next((stem for stem in task.stems if file.startswith(f"{stem}_")), None)
        record = read_record(self.run.root / (names.record(task.step.name, stem) if stem else task.record))
        if record is None or file in record.files:
            return None
        why = f"the recording is {record.status}: {record.reason}".replace("is failed", "has failed", 1)
        if record.status == "ok":
            why = " ".join([f"the step '{record.step}' writes none for these data and settings.", *record.warnings])
        return f"there is no {self.run.path(file)}, because {why}"

    def _with_files(self, tasks: list[Task]) -> Iterator[str]:
        """Running needs only the records. To list, report or delete the files, Snakemake must be shown them."""
        self.run.begin()
        yield from (task.record for task in tasks)
        run, options = self.run, {word.partition("=")[0] for word in sys.argv}
        if run.workflow.executor_plugin is not None and "--report-after-run" not in options:
            return
        reporting = any(option.startswith("--report") for option in options)
        # The files of an outdated step may not come again, so they are no part of a plan.
        outdated_too = "--delete-all-output" in options or (reporting and "--report-after-run" not in options)
        run.reruns.forget()
        for task in tasks if run.only_drawing else run.flow.with_ancestors(tasks):
            if (outdated_too or not run.reruns.will_run(task)) and (record := read_record(run.root / task.record)):
                files = (name for name in record.files if re.fullmatch(task.step.pattern, name))
                files = (name for name in files if not reporting or re.match(IMAGE, name))
                yield from (name for name in files if (run.root / name).exists() and self._is_its(task, name))
        if "--delete-all-output" in options and not run.only_drawing:
            yield from (path.relative_to(run.root).as_posix() for path in (run.root / names.STATE).glob("cache/[!.]*"))

    def _is_its(self, task: Task, file: str) -> bool:
        """An outdated batch lists recordings that have left it."""
        return not file.startswith("sub-") or file.startswith(tuple(task.stems))
