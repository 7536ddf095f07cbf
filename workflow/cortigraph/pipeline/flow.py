"""Which step waits for which, from the names of the files that they read and write."""

import re
from collections.abc import Iterable, Iterator
from functools import cache

from cortigraph.errors import InputError
from cortigraph.pipeline.step import Step, Task
from cortigraph.store.names import stem_of


class Flow:
    def __init__(self) -> None:
        self.steps: dict[str, Step] = {}
        self.upstream, self._near, self._all = cache(self._upstream), cache(self._nearest), cache(self._ancestors)

    @property
    def pattern(self) -> str:
        """A regular expression for the files that any step may write."""
        return "|".join(filter(None, (step.pattern for step in self.steps.values())))

    def writer(self, name: str) -> Step:
        """The step that declares this name."""
        for step in self.steps.values():
            if name in step.always or name in step.optional:
                return step
        raise LookupError(f"no step writes {name}")

    def owner(self, file: str) -> Task:
        """The task that may write this file."""
        step = next(one for one in self.steps.values() if re.fullmatch(one.pattern, file))
        stem = re.match(r"(.*/sub-[^/_]+(_(ses|task|acq|run)-[^/_]+)*)[_.]", file) if step.wildcard else None
        stems = stem and [stem[1] if file.startswith("sub-") else stem_of(stem[1].rpartition("/")[2])]
        if not (tasks := step.tasks(stems)):
            raise InputError(f"{file}: the study has no such recording for the step '{step.name}'.")
        return tasks[0]

    def with_ancestors(self, tasks: Iterable[Task]) -> list[Task]:
        found: dict[Task, None] = {}

        def visit(task: Task) -> None:
            if task not in found:
                for early in self.before(task):
                    visit(early)
                found[task] = None

        for task in tasks:
            visit(task)
        return list(found)

    def before(self, task: Task) -> list[Task]:
        return list(dict.fromkeys(one for own in self.upstream(task).values() for one in own))

    def _upstream(self, task: Task) -> dict[str, list[Task]]:
        """For each named input, the tasks to wait for. A recording's later step stands for its earlier ones."""
        found = {name: list(self._tasks(task, given)) for name, given in task.step.sources.items()}
        direct = {one for own in found.values() for one in own}
        # A recording takes its status from its own step before, which one for its subject cannot stand for.
        direct -= {one for one in direct if task.step.wildcard == "stem" and one.step.wildcard == "subject"}
        near = {early for one in direct for early in self._near(one)}
        far = [self._all(one) for one in near | direct if not one.step.wildcard]

        def is_implied(one: Task) -> bool:
            return bool(one.step.wildcard) and (one in near or any(one in ancestors for ancestors in far))

        return {name: [one for one in own if not is_implied(one)] for name, own in found.items()}

    def _nearest(self, task: Task) -> set[Task]:
        """Its ancestors as far as the steps of the whole study, whose own are too many to copy for each subject."""
        before = self.before(task) if task.step.wildcard else []
        return set(before).union(*map(self._near, before))

    def _ancestors(self, task: Task) -> set[Task]:
        return set(self.with_ancestors(self.before(task)))

    def _tasks(self, task: Task, given: object) -> Iterator[Task]:
        if callable(given):
            yield from given(task.key)
        elif isinstance(given, str):
            step = self.writer(given)
            yield from step.tasks(task.stems if step.wildcard else None)
