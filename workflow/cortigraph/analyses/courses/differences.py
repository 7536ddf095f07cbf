"""The differences between time courses that are worth testing, each from equal numbers of trials."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from cortigraph.analyses.courses.group import CourseGroup
from cortigraph.errors import InputError, listing
from cortigraph.store.arrays import Arrays
from cortigraph.study.contrasts import Comparison, comparisons
from cortigraph.study.recording import Recording

# With fewer, flipping subjects' signs cannot reach p < 0.05.
FEW_SUBJECTS = 6


@dataclass
class Test:
    """`values` is (units, method, band, series, time). A contrast has its `comparison`. Otherwise `first` tells two
    kinds of trial apart, or else signs are flipped.

    A test of one subject is not `counted` in the study-wide correction if there are enough for a test of them all.
    """

    about: dict[str, Any]
    values: np.ndarray
    first: np.ndarray | None = None
    comparison: Comparison | None = None
    counted: bool = True


def kind_tests(group: CourseGroup) -> Iterator[Test]:
    """Between kinds of trial: over subjects, and if those are few within each over their trials."""
    kinds = [kind for kind in group.layout.kinds if kind != "continuous"]
    for condition, cell in group.cells.items():
        for one, other in group.config.trials.compare or combinations(kinds, 2):
            about = {"test": f"{one} - {other}", "condition": condition}
            both = [who for who, own in group.subjects[condition].items() if one in own and other in own]
            if len(both) > 1:
                means = (group.mean(cell[who], size=group.common_size(cell[who], one, other)) for who in both)
                yield Test(about | {"unit": "subjects"}, np.array([own[one] - own[other] for own in means]))
            for subject in both if len(both) < FEW_SUBJECTS else ():
                if strata := _strata(group, cell[subject], one, other):
                    values = np.concatenate([parts - parts.mean(axis=0) for parts, _ in strata])
                    first = np.concatenate([first for _, first in strata])
                    yield Test(about | {"subject": subject, "unit": "trials"}, values, first)
                else:
                    group.warnings.append(f"No recordings of {subject} have comparable trials of {one} and {other}.")


def _strata(
    group: CourseGroup, recordings: Sequence[Recording], one: str, other: str
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Parts that can be exchanged, and which are of the first kind: those of one recording, or else of one size."""
    found: dict[object, list[dict[str, np.ndarray]]] = {}
    sizes: dict[object, list[dict[str, np.ndarray]]] = {}
    for recording in recordings:
        with Arrays(path := group.files[recording.name]) as stored:
            even = "block_value" in stored and group.config.statistics.values == "matched"
            size = stored.attribute("block_trials") if even else 1
        parts = group.layout.read(path, "block_value" if even else "part_value")
        sizes.setdefault(size, []).append(parts)
        found |= {recording.name: [parts]} if one in parts and other in parts else {}
    strata = []
    for members in (found or sizes).values():
        first, second = ([part for parts in members for part in parts.get(kind, ())] for kind in (one, other))
        if first and second:
            strata.append((np.array(first + second), np.arange(len(first + second)) < len(first)))
    return strata


def contrast_tests(group: CourseGroup) -> Iterator[Test]:
    for name, contrast in group.config.contrasts.items():
        if contrast.model is not None:
            group.warnings.append(f"The contrast {name} is not tested over time, which takes only two levels.")
            continue
        try:
            planned = comparisons(name, contrast, group.recordings, group.files)
        except InputError as error:
            group.warnings.append(f"Not tested over time: {error}")
            continue
        for comparison in planned:
            if comparison.left_out:
                group.warnings.append(f"The contrast {name} leaves out {listing(comparison.left_out)}.")
            group.warnings += (f"The contrast {name} {text}" for text in comparison.doubts)
            for kind in group.layout.kinds:
                yield from _contrast_test(group, comparison, kind)


def _contrast_test(group: CourseGroup, comparison: Comparison, kind: str) -> Iterator[Test]:
    cells, values = comparison.cells, {}
    everyone = group.common_size((one for cell in cells.values() for side in cell for one in side), kind)
    for subject, cell in cells.items():
        size = group.common_size(cell[0] + cell[1], kind) if comparison.paired else everyone
        means = [group.mean(side, size=size) for side in cell if side]
        if all(kind in mean for mean in means):
            values[subject] = means[0][kind] - (means[1][kind] if comparison.paired else 0)
    if values:
        about = {"test": comparison.contrast, "condition": comparison.condition, "kind": kind, "unit": "subjects"}
        yield Test(about, np.array(list(values.values())), comparison=comparison.among(values))
