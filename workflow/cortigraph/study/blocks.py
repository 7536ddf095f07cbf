"""Each condition that events mark within a file, as a recording of its own."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from cortigraph.study.recording import Recording, matches

FILE_CONDITION = "file_condition"


def with_blocks(
    recordings: Sequence[Recording], blocks: Mapping[str, Sequence[str]]
) -> tuple[list[Recording], dict[str, Recording]]:
    """The recordings, and by name the files that were cut. One whose condition is a block's already stays whole.

    Where two files would give the same recordings, their own conditions tell those apart, as the acquisition.
    """
    kept = [one for one in recordings if not blocks or any(matches(one, "condition", name) for name in blocks)]
    whole = {one.name for one in kept}
    wholes = {one.name: one for one in recordings if one.name not in whole}
    rivals = Counter(replace(one, condition="").name for one in wholes.values())
    for name, one in wholes.items():
        apart = rivals[replace(one, condition="").name] > 1
        apart |= any(replace(one, condition=condition).name in whole for condition in blocks)
        kept += (
            replace(
                one,
                condition=condition,
                acquisition=one.condition + (one.acquisition or "") if apart else one.acquisition,
                block=tuple(marks),
                other_blocks=tuple(mark for other, own in blocks.items() if other != condition for mark in own),
                whole=name,
                covariates=one.covariates | {FILE_CONDITION: one.condition},
            )
            for condition, marks in blocks.items()
        )
    return kept, wholes
