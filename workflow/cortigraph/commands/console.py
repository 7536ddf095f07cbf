"""What the console shows of a run, in place of Snakemake's own messages."""

import logging
import re
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.common import LogEvent

from cortigraph.commands.arguments import TARGETS
from cortigraph.commands.bar import Bar
from cortigraph.pipeline.failures import Failure
from cortigraph.pipeline.summary import say
from cortigraph.store.records import read_record

# What Snakemake says of its own progress.
_EVENTS = (LogEvent.RUN_INFO, LogEvent.RESOURCES_INFO, LogEvent.JOB_STARTED, LogEvent.JOB_FINISHED, LogEvent.PROGRESS)
_CHATTER = re.compile(
    "Select jobs|Assuming|Building DAG|Using shell|Group jobs|(Activating c|C)onda env|Complete log|Exiting because|"
    r"Elapsed time|WorkflowError:\s+At least one job"
)
_KEPT = ("rule_name", "wildcards", "output", "resources", "local")
# Its dump of a failed command ends in one of these.
_STATUS = re.compile(r"(?:returned non-zero exit status (\d+)|died with <Signals\.\w+: (\d+)>)\.\s*$")


class Console(logging.Filter):
    """One line for each finished step, or on a terminal one bar for all; and the cause of each failed step."""

    def __init__(self, output: Path, on_slurm: bool) -> None:
        super().__init__()
        self.output, self.on_slurm, self.done, self.total = output, on_slurm, 0, 0
        self.jobs: dict[int, dict[str, Any]] = {}
        self.statuses: dict[str, int] = {}
        self.bar = Bar() if sys.stderr.isatty() else None

    def filter(self, record: logging.LogRecord) -> bool:
        told, text = vars(record), str(record.msg)
        match told.get("event"):
            case LogEvent.RUN_INFO:
                counts = {rule: count for rule, count in told["stats"].items() if rule not in ("total", *TARGETS)}
                self.total = sum(counts.values())
                if self.bar:
                    self.bar.start(counts)
            case LogEvent.JOB_INFO:
                self.jobs[told["jobid"]] = {key: told[key] for key in _KEPT} | {"start": time.monotonic()}
            case LogEvent.JOB_FINISHED:
                self._finished(self.jobs.pop(told["job_id"]))
            case LogEvent.GROUP_ERROR:
                if self.on_slurm:
                    self._failed(told["job_error_info"], told.get("external_jobid"), told["aux_logs"])
            case LogEvent.JOB_ERROR:
                if not (told["indent"] and self.on_slurm):
                    self._failed([told], told["aux"].get("external_jobid"), told["log"][1:])
            case _ if status := _STATUS.search(text):
                self.statuses[text] = int(status[1] or -int(status[2]))
                return False
        return told.get("event") not in _EVENTS and not _CHATTER.match(text)

    def _finished(self, job: dict[str, Any]) -> None:
        outputs = job["output"]
        self.done += bool(outputs)
        if self.bar:
            self.bar.finish(job["rule_name"], time.monotonic() - job["start"])
        elif outputs and outputs[-1].endswith(".json") and (step := read_record(self.output / outputs[-1])):
            outcome = step.summary if step.status == "ok" else f"{step.status}, so no {step.step} step"
            say(f"[{self.done}/{self.total}] {_name(job) or 'study'}: {outcome}")

    def _failed(self, errors: list[dict[str, Any]], slurm_id: str | None, slurm_logs: list[str]) -> None:
        """Of a group, the job whose log is the latest was at work."""
        logs = [self.output / re.sub(r" \(.*\)$", "", (error["log"] or ["logs/run.log"])[0]) for error in errors]
        at = max(range(len(logs)), key=lambda at: logs[at].stat().st_mtime if logs[at].exists() else 0)
        error, jobs = errors[at], [self.jobs[error["jobid"]] for error in errors]
        dump = next((text for text in self.statuses if str(error["shellcmd"]) in text), "")
        failure = Failure(
            f"{error['rule_name']} {_name(jobs[at])}".strip(),
            {error["rule_name"]: dict(job["resources"].items()) for error, job in zip(errors, jobs, strict=True)},
            logs[at],
            error["rule_msg"] or "",
            self.statuses.pop(dump, None),
            self.on_slurm and not jobs[at]["local"],
            slurm_id,
            [self.output / log for log in slurm_logs],
        )
        if cause := failure.cause():
            say(line := f"error: {failure.name}: {cause}")
            with suppress(OSError):
                logs[at].parent.mkdir(parents=True, exist_ok=True)
                with logs[at].open("a", encoding="utf-8") as file:
                    print(line, file=file)


def _name(job: dict[str, Any]) -> str:
    return Path(next(iter(job["wildcards"].values()), "")).name
