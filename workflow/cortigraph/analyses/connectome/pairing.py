"""Which recordings each subject brings to which comparison, as the rules need to know it."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from cortigraph.errors import InputError
from cortigraph.settings import Config
from cortigraph.store.names import stem_of
from cortigraph.study.contrasts import comparisons
from cortigraph.study.recording import Recording


class Pairing:
    """`subjects` gives, by the comparison's label, whether it is paired and the names of the recordings at each level.

    `groups` names all recordings of each comparison between subjects, which may be paired too.
    """

    def __init__(self, config: Config, recordings: Mapping[str, Recording]) -> None:
        self.subjects: dict[str, dict[str, dict[str, Any]]] = {}
        self.groups: dict[str, list[str]] = {}
        scalp = [one for one in recordings.values() if one.datatype == "eeg"]
        for name, contrast in config.contrasts.items() if config.statistics.values == "matched" else ():
            # The statistics step says so if the selection lacks what a contrast needs.
            with suppress(InputError):
                for one in (one for one in comparisons(name, contrast, scalp) if not one.follows):
                    for cell in one.cells.values():
                        levels = [[recording.name for recording in side] for side in cell if side]
                        own = self.subjects.setdefault(levels[0][0].partition("_")[0], {})
                        own[one.label] = {"paired": one.paired, "levels": levels}
                        own[one.label] |= {"between": True} if one.paired and one.is_between else {}
                        if one.is_between:
                            self.groups.setdefault(one.label, []).extend(name for level in levels for name in level)

    @property
    def stems(self) -> dict[str, list[str]]:
        """The recordings of each subject."""
        return {
            subject: sorted({stem_of(name) for one in own.values() for level in one["levels"] for name in level})
            for subject, own in self.subjects.items()
        }

    def in_groups(self, subject: str) -> bool:
        return not self.groups.keys().isdisjoint(self.subjects[subject])
