"""Which recordings each subject brings to which comparison, as the rules need to know it."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import filterfalse
from operator import attrgetter
from typing import NotRequired, TypedDict

from cortigraph.errors import InputError
from cortigraph.settings import Config
from cortigraph.store.names import stem_of
from cortigraph.study.contrasts import Comparison, comparisons
from cortigraph.study.recording import Recording


class Members(TypedDict):
    """The names of a subject's recordings at each level. A paired comparison may be `between` subjects too."""

    paired: bool
    levels: list[list[str]]
    between: NotRequired[bool]


class Pairing:
    """`subjects` has each one's members by the comparison's label, and `groups` all of one between subjects."""

    def __init__(self, config: Config, recordings: Mapping[str, Recording]) -> None:
        self.subjects: dict[str, dict[str, Members]] = {}
        self.groups: dict[str, list[str]] = {}
        scalp = [recording for recording in recordings.values() if recording.datatype == "eeg"]
        for name, contrast in config.contrasts.items() if config.statistics.values == "matched" else ():
            # The statistics step says so if the selection lacks what a contrast needs.
            with suppress(InputError):
                for comparison in filterfalse(attrgetter("follows"), comparisons(name, contrast, scalp)):
                    self._add(comparison)

    def _add(self, comparison: Comparison) -> None:
        for cell in comparison.cells.values():
            levels = [[recording.name for recording in side] for side in cell if side]
            members = Members(paired=comparison.paired, levels=levels)
            self.subjects.setdefault(levels[0][0].partition("_")[0], {})[comparison.label] = members
            if comparison.design.is_between:
                members |= {"between": True} if comparison.paired else {}
                self.groups.setdefault(comparison.label, []).extend(name for level in levels for name in level)

    @property
    def stems(self) -> dict[str, list[str]]:
        """The recordings of each subject."""
        return {
            subject: sorted({stem_of(name) for each in compared.values() for side in each["levels"] for name in side})
            for subject, compared in self.subjects.items()
        }

    def in_groups(self, subject: str) -> bool:
        return not self.groups.keys().isdisjoint(self.subjects[subject])
