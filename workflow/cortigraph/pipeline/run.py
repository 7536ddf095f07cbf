"""One run of the workflow: the steps that its rules declare, and all that they ask of Snakemake."""

import atexit
import hashlib
import json
import os
import re
import shlex
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, NoReturn

from filelock import FileLock, Timeout
from snakemake.exceptions import WorkflowError
from snakemake.io import ancient
from snakemake.ioflags import before_update

from cortigraph.errors import InputError
from cortigraph.home import PACKAGE, ROOT
from cortigraph.pipeline import server
from cortigraph.pipeline.config import workflow_config
from cortigraph.pipeline.flow import Flow
from cortigraph.pipeline.job import Order, home_of
from cortigraph.pipeline.leftovers import Leftovers
from cortigraph.pipeline.plan import Plan
from cortigraph.pipeline.reruns import CHANGES, FORCED, NEW, Reruns
from cortigraph.pipeline.step import Step, Task
from cortigraph.pipeline.summary import say
from cortigraph.settings import Config
from cortigraph.store.names import STATE
from cortigraph.store.records import write_whole
from cortigraph.study.analyses import chosen, deciding_step, uses_sources
from cortigraph.study.recording import Recording


class Run:
    """As a module, the results' paths start with the output folder. Otherwise that is the working directory."""

    # `cortigraph run` decides which changes count, and tells of the outcome.
    triggers: ClassVar[list[str] | None] = None
    latest: ClassVar["Run | None"] = None

    def __init__(self, workflow: Any, rules: Any, config: dict[str, Any], is_module: bool) -> None:
        self.workflow, self.rules, self.flow, self.is_module = workflow, rules, Flow(), is_module
        self.planned: dict[Task, None] = {}
        self._leftovers: Leftovers | None = None
        self._may_fork = False
        warnings: list[str] = []
        try:
            self.study = Plan(workflow_config(workflow, config, is_module, warnings))
        except InputError as error:
            _stop(str(error))
        self.study.warnings += warnings
        self.output = Path(self.study.config.output)
        self.root = _as_written(self.output, config.get("output")) if is_module else Path()
        if workflow.is_main_process:
            unnamed = is_module and "input" not in config and self.study.is_demo
            for warning in self.study.warnings + ["The module has no 'input', so it runs the demo."] * unnamed:
                say(f"warning: {warning}")
            if not (self.output / CHANGES).exists():
                write_whole(self.output / CHANGES, "")
        Run.latest = self

    def begin(self) -> None:
        """Once all steps are known, and before any is planned."""
        if self._leftovers or not (self.workflow.is_main_process and self.executing):
            return
        if not self.is_module:
            self._lock()
        self._may_fork = self.workflow.local_exec and not self.workflow.deployment_settings.deployment_method
        self._leftovers = Leftovers(self.output, self.flow, self.study)
        if not self._asks_for_figures:
            self._leftovers.bring_back()
            for line in self._leftovers.retire():
                say(line)
        if Run.triggers is None:
            atexit.register(self.name_outdated)

    def name_outdated(self) -> None:
        """After a run, however it ended."""
        if not self._leftovers:
            return
        before = self.reruns
        stands = {task for task in self.planned if not (before.frozen or before.will_run(task))}
        after = replace(before, root=self.output, touching=False, forced=lambda _: False, frozen=stands)

        def why(task: Task) -> str | None:
            reason = after.reason(task) or "the steps before it are outdated" if after.will_run(task) else None
            return "its step has not finished" if reason == NEW else reason

        with suppress(OSError):
            for line in self._leftovers.name(self._leftovers.outdated(why, stands)):
                say(line)

    def require(self, check: Callable[[Config, list[Recording]], None]) -> None:
        """Stop before any work if this check refuses the study."""
        try:
            check(self.study.config, self.study.everyone)
        except InputError as error:
            _stop(str(error))

    def _lock(self) -> None:
        """Unlike Snakemake's lock, this one ends with the process."""
        try:
            self._held = FileLock(self.output / STATE / "run.lock").acquire(timeout=0)
        except Timeout:
            _stop(f"{self.output}: another run is using this output folder. Wait for it to end.")

    def step(self, name: str, analysis: str | None = None, draws: bool = False, **jobs: Any) -> Step:
        """One job for the study, or one for each value of a wildcard: `stem=[...]`, or `batch={name: stems}`."""
        everyone = self.study.stems(analysis) if analysis else list(self.study.recordings)
        wildcard, keys = next(iter(jobs.items()), ("", {"": everyone}))
        keys = keys if isinstance(keys, dict) else {key: [key] * (wildcard == "stem") for key in keys}
        self.flow.steps[name] = Step(self, name, analysis, wildcard, keys, draws)
        return self.flow.steps[name]

    def path(self, name: str) -> str:
        return (self.root / name).as_posix()

    def size(self, task: Task) -> float:
        return sum(map(self.study.millions, task.stems)) if task.step.wildcard else len(task.stems)

    def outcomes(self, stem: str) -> list[Task]:
        """The tasks that decide a recording's status and head, or each recording's if no `stem` is given."""
        config, steps, found = self.study.config, self.flow.steps, []
        for own in [stem] if stem else self.study.recordings:
            found += steps[deciding_step(config, self.study.recordings[own])].tasks([own])
            found += steps["sources"].tasks([own] * uses_sources(config))
        return found

    def of_the_study(self, draws: bool) -> list[Task]:
        """The chosen analyses' steps for the whole study: those that draw, or those that do not."""
        steps = [
            step for name in chosen(self.study.config) for step in self.flow.steps.values() if step.analysis == name
        ]
        first = [] if draws else [self.flow.steps["tables"]]
        return [Task(step, "") for step in first + steps if not step.wildcard and step.draws == draws]

    def inputs(self, task: Task, name: str) -> list[str]:
        self.begin()
        self.planned[task], only_drawing = None, self.only_drawing
        if name == "changes":
            outdated = self.workflow.is_main_process and self._announce(task)
            return [self.path(str(CHANGES)) if outdated else ancient(self.path(str(CHANGES)))]
        if name == "files":
            # Snakemake would take a brace for a wildcard, and refuses a date in the future. The recipe watches both.
            made = self.output / "sourcedata" if self.study.is_demo else None
            files = [Path(file) for file in task.params["files"] if not {"{", "}"} & set(file)]
            paths = [_movable(file) for file in files if file.parent != made and _time(file) <= time.time()]
        else:
            paths = [self.path(one.record) for one in self.flow.upstream(task)[name]]
        paths = self.unless_settled(task, paths, [task.record, *task.step.always])
        # With this flag, Snakemake looks for no rule that makes the file.
        return [before_update(path) for path in paths] if only_drawing else paths

    def unless_settled(self, task: Task, inputs: list[str], outputs: list[str]) -> list[str]:
        """`inputs`, of which those are ancient that only their time stamps would make the task run for."""
        if not self.workflow.is_main_process or self.reruns.will_run(task):
            return inputs
        oldest = min(_time(self.path(name.replace(f"{{{task.step.wildcard}}}", task.key))) for name in outputs)
        return [ancient(path) if 0 < oldest < _time(path) else path for path in inputs]

    def command(self, task: Task) -> str:
        step, upstream = task.step, [one.record for one in self.flow.before(task)]
        name, judges = Path(task.key).name * (step.wildcard == "stem"), step.wildcard == "stem" and not step.draws
        stems = task.stems if step.wildcard else []
        text = json.dumps(
            asdict(Order(step.name, step.module, task.record, stems, name, task.params, upstream, judges))
        )
        # Named by its content, so that planning another run cannot change it under a job that waits.
        file = home_of(task.record) / f"order-{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"
        if self.executing and not (self.root / file).exists():
            write_whole(self.root / file, text)
        if self._may_fork:
            self._may_fork = False
            server.start(self._python("server"), self.output)
        return f"GLIBC_TUNABLES={server.TUNABLES} " + shlex.join([*self._python("forks"), str(self.root), str(file)])

    def _python(self, module: str) -> list[str]:
        """The command that calls `main` of this module of the package."""
        # An environment's own packages go before those that lie beside an installed cortigraph.
        place = "len(sys.path)" if ROOT.is_relative_to(PACKAGE) else "0"
        program = f"import sys; sys.path.insert({place}, sys.argv.pop(1)); from {__package__}.{module} import main"
        return ["python" if self._conda else sys.executable, "-P", "-c", f"{program}; main()", str(PACKAGE.parent)]

    @property
    def executing(self) -> bool:
        return self.workflow.executor_plugin is not None and not self.workflow.dryrun

    @cached_property
    def reruns(self) -> Reruns:
        triggers = Run.triggers or [trigger.name.lower() for trigger in self.workflow.rerun_triggers]
        return Reruns(self.root, self.flow, triggers, self._conda, self.workflow.touch, self._forced())

    @cached_property
    def only_drawing(self) -> bool:
        """The target `figures` draws the stored results as they are."""
        if not self._asks_for_figures:
            return False
        results = self.of_the_study(draws=False)
        if not all((self.root / task.record).exists() for task in results):
            return False
        if any(map(self.reruns.will_run, results)):
            say("warning: The figures show the stored results, which are from other settings or data.")
        self.reruns.frozen = set(self.flow.with_ancestors(results))
        self.reruns.forget()
        return True

    @property
    def _asks_for_figures(self) -> bool:
        return set(self.workflow.dag_settings.targets) == {self._rule("figures")} and not self.workflow.touch

    @property
    def _conda(self) -> bool:
        return any(method.name == "CONDA" for method in self.workflow.deployment_settings.deployment_method)

    def _announce(self, task: Task) -> bool:
        first = task not in self.reruns.announced
        outdated = self.reruns.announce(task, self.executing)
        if outdated and first and self.workflow.dryrun and self.reruns.reason(task) not in (NEW, FORCED):
            say(f"{task} is outdated, reason: {self.reruns.reason(task)}")
        return outdated

    def _forced(self) -> Callable[[Task], bool]:
        settings = self.workflow.dag_settings
        forced = {*settings.forcerun, *(settings.targets if settings.forcetargets else ())}
        files = {os.path.relpath(name, self.root) for name in forced}
        owners = {self.flow.owner(file) for file in files if re.fullmatch(self.flow.pattern, file)}

        def is_forced(task: Task) -> bool:
            named = task in owners or self._rule(task.step.name) in forced
            return bool(settings.forceall or named or files & {task.record, *task.step.always})

        return is_forced

    def _rule(self, name: str) -> str | None:
        """What the rule is called now. A module's user may have renamed it, or left it out."""
        try:
            return str(getattr(self.rules, name).rule.name)
        except WorkflowError:
            return None


def _stop(message: str) -> NoReturn:
    say(f"error: {message}")
    sys.exit(2)


def _as_written(output: Path, given: object) -> Path:
    """Snakemake compares paths as text, so the user's rules and ours must spell the folder alike."""
    if isinstance(given, str | Path) and Path(given).resolve() == output.resolve():
        return Path(given)
    return output.relative_to(Path.cwd()) if output.is_relative_to(Path.cwd()) else output


def _movable(file: Path) -> str:
    """Relative if it lies near, since Snakemake takes another path for another input."""
    return os.path.relpath(file) if file.is_relative_to(Path.cwd().parent) and ".." not in file.parts else str(file)


def _time(path: str | Path) -> float:
    try:
        return max(Path(path).stat().st_mtime, Path(path).lstat().st_mtime)
    except OSError:
        return 0
