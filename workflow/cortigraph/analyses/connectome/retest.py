"""How well each measure repeats over a subject's sessions or runs."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median_low
from typing import Any

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.families import Family
from cortigraph.analyses.connectome.means import filtered_bands
from cortigraph.analyses.connectome.values import read_families
from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.statistics.icc import COLUMNS, intraclass
from cortigraph.store.spaces import band_caution
from cortigraph.store.study import Entry, Results
from cortigraph.store.tables import write_table
from cortigraph.study.columns import in_order

_FEWEST = 3
_ABOUT = ("band", "measure", "threshold", "level", "quantity")
_COLUMNS = ("condition", "space", *_ABOUT, "feature", "over", "repeats", "subjects", *COLUMNS, "caution")


def write_retest(results: Results, target: Path) -> None:
    """Only if three subjects have been recorded repeatedly."""
    if rows := list(_rows(results)):
        write_table(target / names.RETEST, rows, _COLUMNS)


def _rows(results: Results) -> Iterator[dict[str, Any]]:
    for space, condition in ((space, one) for space in results.spaces for one in results.conditions):
        own = [one for one in results.in_space(space).usable if one.recording.condition == condition]
        found = ((column, _repeats(own, column)) for column in ("session", "run"))
        over, subjects = next((one for one in found if len(one[1]) >= _FEWEST), ("", []))
        entries = {one.name: one for repeats in subjects for repeat in repeats for one in repeat}
        rows = [{one.name: 1 / len(repeat) for one in repeat} for repeats in subjects for repeat in repeats]
        if not rows or not (families := read_families(results, rows, entries, space, None)).nodes:
            continue
        lost = filtered_bands(entries.values(), results.config)
        for family in families:
            caution = band_caution(family.measure and EVERY_MEASURE[family.measure].caution, family.band in lost)
            about = {"condition": condition, "space": space, "over": over, "repeats": len(subjects[0])}
            about |= {name: getattr(family, name) for name in _ABOUT} | {"caution": caution}
            yield from (about | row for row in _of_family(family, len(subjects)))


def _repeats(entries: Sequence[Entry], column: str) -> list[list[list[Entry]]]:
    """By subject and repeat: the labels that most of the subjects with repeats share.

    Where they share none, as with dates, the first so many that half of them have.
    """
    subjects: dict[tuple[str, str | None], dict[str, list[Entry]]] = {}
    for one in entries:
        # Runs repeat within a session.
        key = one.recording.subject, one.recording.session if column == "run" else None
        label = in_order(getattr(one.recording, column) or "")
        subjects.setdefault(key, {}).setdefault(label, []).append(one)
    repeated = {who: own for (who, _), own in subjects.items() if len(own) > 1}
    counts = Counter(label for own in repeated.values() for label in own)
    if len(shared := sorted(label for label, count in counts.items() if 2 * count > len(repeated))) > 1:
        return [[own[label] for label in shared] for own in repeated.values() if own.keys() >= set(shared)]
    count = median_low([len(own) for own in repeated.values()] or [0])
    return [[own[label] for label in sorted(own)[:count]] for own in repeated.values() if len(own) >= count]


def _of_family(family: Family, subjects: int) -> Iterator[dict[str, Any]]:
    """Each feature over the subjects who have it every time. Of the edges, the median."""
    values = family.values.reshape(subjects, -1, family.values.shape[1])
    if family.level == "edge":
        found = {name: own[np.isfinite(own)] for name, own in intraclass(values).items()}
        medians = {name: np.median(own) for name, own in found.items() if len(own)}
        yield {"feature": "median", "subjects": subjects} | medians
        return
    whole, known = intraclass(values), np.isfinite(values).all(axis=1)
    for at, feature in enumerate(family.features):
        row = {name: own[at] for name, own in whole.items()}
        if _FEWEST <= known[:, at].sum() < subjects:
            row = {name: own[0] for name, own in intraclass(values[known[:, at]][..., [at]]).items()}
        yield {"feature": feature, "subjects": known[:, at].sum()} | row
