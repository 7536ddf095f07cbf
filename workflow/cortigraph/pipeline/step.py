"""A step as its rule declares it: which files it reads and writes, with which settings, by which code.

An excluded recording has no matrix, but Snakemake wants every output that a rule names. So such files are declared
with `may_write`, and the job's output is its provenance record, which says what it wrote or why it wrote nothing.
A step that reads such a file waits for that record.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from snakemake.io import report

from cortigraph.errors import InputError
from cortigraph.home import ROOT
from cortigraph.store import names

_PLACEHOLDERS = {"stem": r"sub-[^/]+(?:/ses-[^/]+)?/i?eeg/sub-[^/_]+(?:_(?:ses|task|acq|run)-[^/_]+)*"}
_PLACEHOLDERS |= {"space": "(?:source|sensor)", "format": "(?:png|svg|pdf|tex|tsv|txt)", "label": "[A-Za-z0-9-]+"}


class Task(NamedTuple):
    """One job of a step. `key` is the value of its wildcard, or empty."""

    step: "Step"
    key: str

    @property
    def stems(self) -> list[str]:
        return self.step.jobs[self.key]

    @property
    def record(self) -> str:
        return self.step.record_of(self.key)

    @property
    def params(self) -> dict[str, Any]:
        return {name: value(self.key) if callable(value) else value for name, value in self.step.params.items()}

    def __str__(self) -> str:
        return f"{self.step.name} {Path(self.key).name}".strip()


class Host(Protocol):
    """What a step asks of the run that it is part of."""

    def path(self, name: str) -> str: ...
    def inputs(self, task: Task, name: str) -> list[str]: ...
    def command(self, task: Task) -> str: ...
    def size(self, task: Task) -> float: ...


@dataclass(eq=False)
class Step:
    """`jobs` gives the recordings of each value of `wildcard`. The methods fill the directives of the rule.

    Wherever a value may depend on the job, it can be a function of the wildcard's value.
    """

    host: Host
    name: str
    analysis: str | None
    wildcard: str
    jobs: dict[str, list[str]]
    draws: bool = False
    module: str = ""
    environment: Path = ROOT
    sources: dict[str, Any] = field(default_factory=dict)
    params: dict[str, Any] = field(default_factory=dict)
    always: list[str] = field(default_factory=list)
    optional: list[str] = field(default_factory=list)

    @property
    def record(self) -> str:
        return self.host.path(self.record_of(f"{{{self.wildcard}}}"))

    @property
    def log(self) -> str:
        endings = {"stem": f"{{stem}}_{self.name}", "": self.name}
        return self.host.path(f"logs/{endings.get(self.wildcard, f'{self.name}-{{{self.wildcard}}}')}.log")

    def reads(self, files: Any = None, **results: Any) -> dict[str, Callable[[Any], list[str]]]:
        """`files` come from outside. Any other is a name that a step writes, a function that gives tasks, or False."""
        self.sources = results = {name: given for name, given in results.items() if given}
        self.params |= {} if files is None else {"files": files}
        given = [*["files"] * (files is not None), *results, "changes"]
        return {name: self._input(name) for name in given}

    def writes(self, **files: str | bool) -> dict[str, Any]:
        """Files that every job of this step writes, or False for one that the settings leave out."""
        outputs = {}
        for name, file in files.items():
            if isinstance(file, str):
                self.always.append(file)
                path = self.host.path(file)
                outputs[name] = report(path, category="Tables") if file.endswith((".tsv", ".yaml")) else path
        return outputs

    def may_write(self, **files: str | Iterable[str]) -> dict[str, Any]:
        """Files that are there only if the data and the settings allow. `results.smk` makes them targets."""
        self.optional += [one for given in files.values() for one in ([given] if isinstance(given, str) else given)]
        return {}

    def uses(self, **params: Any) -> dict[str, Callable[..., str]]:
        """Plain values for the job. A change of them runs it again."""
        self.params |= params
        # Snakemake does not watch a parameter that takes `input`. The command names folders, which may move.
        return {"job": lambda wildcards, input: self.host.command(self._task(wildcards))}

    def needs(self, **amounts: Any) -> dict[str, Callable[[Any, int], int]]:
        """Each is a base, and what to add for each million values of a recording, or else for each recording.

        It doubles on a retry.
        """

        def resource(amount: Any) -> Callable[[Any, int], int]:
            def of(wildcards: Any, attempt: int) -> int:
                task = self._task(wildcards)
                base, each = amount(task.key) if callable(amount) else amount
                return round((base + each * self.host.size(task)) * 2 ** (attempt - 1))

            return of

        return {name: resource(amount) for name, amount in amounts.items()}

    def conda(self, name: str) -> str:
        self.environment = ROOT / "envs" / f"{name}.yaml"
        return str(self.environment)

    def runs(self, module: str) -> str:
        """The shell command that calls `run` of this module of `cortigraph.analyses`."""
        self.module = f"cortigraph.analyses.{module}"
        return "{params.job} {log:q} {threads}"

    def record_of(self, key: str) -> str:
        if self.wildcard == "stem":
            return names.record(self.name, key)
        return names.record(f"{self.name}-{key}" if self.wildcard else self.name)

    def tasks(self, stems: Iterable[str] | None = None) -> list[Task]:
        """All, or those that cover these recordings."""
        keys = self.jobs if stems is None else dict.fromkeys(self._keys[stem] for stem in stems if stem in self._keys)
        return [Task(self, key) for key in keys]

    @cached_property
    def pattern(self) -> str:
        """A regular expression for the files that it may write."""
        parts = [re.split(r"\{(\w+)\}", file) for file in self.optional]
        return "|".join(
            "".join(_PLACEHOLDERS.get(part, "[^/]+") if at % 2 else re.escape(part) for at, part in enumerate(own))
            for own in parts
        )

    @cached_property
    def _keys(self) -> dict[str, str]:
        return {stem: key for key, stems in self.jobs.items() for stem in stems}

    def _input(self, name: str) -> Callable[[Any], list[str]]:
        return lambda wildcards: self.host.inputs(self._task(wildcards), name)

    def _task(self, wildcards: Any) -> Task:
        if (key := wildcards.get(self.wildcard, "")) not in self.jobs:
            raise InputError(f"the study has no '{Path(key).name}' for the step '{self.name}'.")
        return Task(self, key)
