"""Why a job failed, from its exit status, its logs and what Slurm knows, and which option mends it."""

import re
import shlex
import signal
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

# How NumPy, ONNX Runtime, OpenBLAS, the loader, the kernel and Slurm say it, and a job whose worker the kernel killed.
OUT_OF_MEMORY = re.compile(
    r"MemoryError|bad_alloc|(Unable|Failed) to allocate|Cannot allocate memory|Memory allocation (still )?fail|"
    r"failed to map segment|out.of.memory|oom.kill|exceeded (job |step )?memory limit|BrokenProcessPool",
    re.IGNORECASE,
)
LESS_AT_ONCE = "Run fewer jobs at once, with --cores 1 or with --resources mem_mb=N for the megabytes that are free."
_OUT_OF_TIME = re.compile(r"\bTIMEOUT\b|DUE TO TIME LIMIT")
_SBATCH = {"slurm_partition": "--partition", "slurm_account": "--account", "mem_mb": "--mem", "runtime": "--time"}


@dataclass
class Failure:
    """A job, or a group of them that Slurm ran as one. `resources` are those of each of its rules.

    `said` is what Snakemake has to say, and `status` the exit status of a local job.
    """

    name: str
    resources: Mapping[str, Mapping[str, Any]]
    log: Path
    said: str = ""
    status: int | None = None
    on_slurm: bool = False
    slurm_id: str | None = None
    slurm_logs: Sequence[Path] = field(default_factory=list)

    def cause(self) -> str | None:
        """None if the job has said it on the console itself."""
        own = _text(self.log)
        if self.on_slurm:
            return self._of_slurm(own) if self.slurm_id else self._refusal()
        if self.status is None:
            return self.said.strip() or None
        if self.status == 1 and _complaint(own):
            return None
        number = -self.status if self.status < 0 else self.status - 128
        if number == signal.SIGKILL:
            return f"it was killed, as the kernel does when memory runs out. {LESS_AT_ONCE}"
        if number == signal.SIGXCPU:
            return "it was ended at the limit on CPU time. Raise that with `ulimit -t`."
        if OUT_OF_MEMORY.search(own):
            return f"it ran out of memory. {LESS_AT_ONCE}"
        how = f"by a signal ({signal.strsignal(number)})" if 0 < number < 32 else f"with status {self.status}"
        return f"it ended {how}. See {self.log}."

    def _of_slurm(self, own: str) -> str:
        state = _answer("squeue", "--noheader", "--states=all", "--format=%T", f"--jobs={self.slurm_id}").strip()
        told = "\n".join([self.said, state, *map(_text, self.slurm_logs)])
        job, logs = f"Slurm's job {self.slurm_id}", " and ".join(map(str, [self.log, *self.slurm_logs]))
        if _OUT_OF_TIME.search(told):
            return f"{job} ran out of time. {self._more('runtime')}"
        if OUT_OF_MEMORY.search(f"{told}\n{own}") or re.search(r"SIGKILL|exit status 137", told):
            return f"{job} ran out of memory. {self._more('mem_mb')}"
        if complaint := _complaint(own):
            return complaint.partition(": ")[2]
        status = re.search(r"status is: '(\w+)'", self.said)
        return f"{job} ended as {status[1] if status else state or 'failed'}. See {logs}."

    def _refusal(self) -> str:
        """Snakemake drops the message of a group, so that is asked for again."""
        found = re.search(r"message was '(.*?)'\.\n", self.said, re.DOTALL)
        asked = {key: value for own in self.resources.values() for key, value in own.items()}
        asked["mem_mb"] = max(own.get("mem_mb", 0) for own in self.resources.values())
        asked["runtime"] = sum(own.get("runtime", 0) for own in self.resources.values())
        options = [f"{option}={asked[key]}" for key, option in _SBATCH.items() if asked.get(key)]
        options += shlex.split(str(asked.get("slurm_extra", "")).strip("'\""))
        text = found[1] if found else self.said or _answer("sbatch", "--test-only", *options, "--wrap=true")
        text = " ".join(re.sub(r"sbatch: error:|For further error.*", "", text).split()).removesuffix(".")
        if re.search("memory|node configuration", text, re.IGNORECASE):
            advice = (
                f"It asked for {asked['mem_mb']} MB. Choose another slurm_partition, or {self._set('mem_mb', 'MB')}"
            )
        elif re.search(r"time ?limit|walltime", text, re.IGNORECASE):
            advice = f"It asked for {asked['runtime']} minutes. Use {self._set('runtime', 'MINUTES')}"
        elif re.search(r"MaxSubmit|job submit limit", text, re.IGNORECASE):
            advice = "Queue fewer jobs with --jobs N"
        else:
            advice = "Name your site's own with --default-resources slurm_partition=NAME slurm_account=NAME"
        return f"Slurm refused the job ({text}). {advice}."

    def _more(self, resource: str) -> str:
        settings = (f"{rule}:{resource}={2 * own.get(resource, 0)}" for rule, own in self.resources.items())
        return f"Give it twice as much with --set-resources {' '.join(settings)}."

    def _set(self, resource: str, unit: str) -> str:
        return f"--set-resources {' '.join(f'{rule}:{resource}={unit}' for rule in self.resources)}"


def _answer(*command: str) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=30)
    except (OSError, subprocess.TimeoutExpired):
        return f"{command[0]} gave no answer"
    return done.stdout + done.stderr


def _complaint(text: str) -> str:
    return next(iter(re.findall(r"^error: (.*)", text, re.MULTILINE)), "")


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
