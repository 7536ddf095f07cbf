"""Who was studied, by group: a paper's first table."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from statistics import fmean, stdev

import numpy as np
from scipy import stats

from cortigraph.analyses.connectome.participants import Characteristic, Participants
from cortigraph.errors import InputError
from cortigraph.store.study import Entry
from cortigraph.store.tables import MISSING, Row
from cortigraph.study.columns import covariates_of, has, in_order, level_of, numbers_of, value_of
from cortigraph.study.contrasts import Comparison
from cortigraph.study.printed import level_name
from cortigraph.study.recording import Recording

_FACTS = {"clean_seconds": "Clean seconds", "bad_channels": "Bad channels", "removed_components": "Removed components"}
# A column of more words than this is one of names or notes.
_MOST_CATEGORIES = 8
_CONFOUNDS = ("age", "sex", "gender")
# Each subject's recordings, and the subjects of each group.
Subjects = Sequence[Sequence[Entry]]
Groups = Mapping[str, Subjects]


def covariate_of(recordings: Sequence[Recording], column: str) -> str | float | None:
    """The text that they share, or else the mean of their numbers."""
    texts = list(filter(None, (value_of(recording, column) for recording in recordings)))
    if len(set(map(level_of, texts))) == 1:
        return texts[0]
    numbers = _numbers(texts)
    return fmean(map(numbers.__getitem__, texts)) if numbers else None


def demographics(usable: Sequence[Entry], tested: Sequence[Comparison]) -> Iterator[tuple[Participants, list[Row]]]:
    """Of the subjects who were tested, for each column by which a contrast compares groups. With the rows to store."""
    used = {name for comparison in tested for members in comparison.members for name in members}
    subjects: dict[str, list[Entry]] = {}
    for entry in (entry for entry in usable if entry.name in used or not tested):
        subjects.setdefault(entry.recording.subject, []).append(entry)
    factors: dict[str, dict[str, str]] = {}
    for design in (comparison.design for comparison in tested):
        for column in (column for column in design.tested_factors if column not in design.within):
            for level in design.factors[column][:: 1 if design.two_levels else -1]:
                label = level if design.two_levels else level_name(column, level)
                factors.setdefault(column, {}).setdefault(level_of(level), label)
    for column, labels in factors.items() or [("", {})]:
        groups = {
            label: [own for own in subjects.values() if any(has(entry.recording, column, level) for entry in own)]
            for level, label in labels.items()
        }
        yield _table(column, {label: some for label, some in groups.items() if some}, list(subjects.values()))


def imbalances(participants: Participants, comparison: Comparison, alpha: float) -> Iterator[str]:
    """Each continues a sentence that names the contrast."""
    # Without a formula, a covariate of words has a term for each word, such as "sex m".
    terms = {name.partition(" ")[0] for term in comparison.design.terms for name in term}
    for row in participants.differing(alpha) if participants.by in comparison.design.test else ():
        if row.column in _CONFOUNDS and row.column not in terms:
            yield f"is not adjusted for {row.column}, in which its groups differ (p = {row.p:.2g})."


def _table(by: str, groups: Groups, everyone: Subjects) -> tuple[Participants, list[Row]]:
    parts, characteristics = [*groups.values(), everyone], list[Characteristic]()
    rows: list[Row] = [
        {"by": by or None, "group": name, "subjects": len(part)}
        for name, part in zip([*groups, "all"], parts, strict=True)
    ]
    covariates = [name for name in covariates_of(entry.recording for own in everyone for entry in own) if name != by]
    for column, is_fact in [*((name, False) for name in covariates), *((name, True) for name in _FACTS)]:
        values = [[_value(own, column, is_fact) for own in part] for part in parts]
        stored = f"sheet_{column}" if column in _FACTS and not is_fact else column
        for characteristic, cells in _described(column, values, is_fact):
            characteristics.append(characteristic)
            for row, more in zip(rows, cells, strict=True):
                row |= {f"{stored}_{ending}": value for ending, value in more.items()}
    return Participants(by or None, (*groups,), tuple(map(len, parts)), (*characteristics,)), rows


def _value(entries: Sequence[Entry], column: str, is_fact: bool) -> str | None:
    if is_fact:
        return str(fmean(entry.number(column) for entry in entries))
    value = covariate_of([entry.recording for entry in entries], column)
    return None if value is None else str(value)


def _numbers(texts: Sequence[str]) -> dict[str, float]:
    with suppress(InputError):
        return numbers_of("", texts)
    return {}


def _described(
    column: str, values: Sequence[Sequence[str | None]], is_fact: bool
) -> Iterator[tuple[Characteristic, Sequence[Mapping[str, float | None]]]]:
    """`values` are those of each group and then of all. Two numbers alone are codes, as for sex."""
    known = [list(filter(None, part)) for part in values]
    words = {level_of(text): text for text in sorted(known[-1], key=in_order)}
    numbers = _numbers(known[-1])
    if numbers and (is_fact or len(words) > 2 or column == "age"):
        samples = [[numbers[text] for text in part] for part in known]
        cells = [
            {"mean": fmean(part) if part else None, "sd": stdev(part) if len(part) > 1 else None} for part in samples
        ]
        texts = tuple(_mean_text(**cell) for cell in cells)
        label = _FACTS[column] if is_fact else column
        yield Characteristic(None if is_fact else column, label, texts, _p_of_numbers(samples[:-1])), cells
    elif len(words) <= _MOST_CATEGORIES and len(words) < len(known[-1]):
        counts = np.array([[sum(level_of(text) == word for text in part) for part in known] for word in words])
        for at, (word, row) in enumerate(zip(words.values(), counts.tolist(), strict=True)):
            texts = tuple(f"{count} ({count / max(len(part), 1):.0%})" for count, part in zip(row, known, strict=True))
            p = None if at else _p_of_counts(counts[:, :-1])
            yield Characteristic(column, f"{column} {word}", texts, p, word), [{word: count} for count in row]
    else:
        return
    if any(lacking := [len(part) - len(some) for part, some in zip(values, known, strict=True)]):
        missing = Characteristic(None, f"{column} unknown", tuple(map(str, lacking)))
        yield missing, [{"missing": count} for count in lacking]


def _mean_text(mean: float | None, sd: float | None) -> str:
    if mean is None:
        return MISSING
    digits = 1 if abs(mean) >= 1 or not mean else 2
    return f"{mean:.{digits}f}" if sd is None else f"{mean:.{digits}f} ± {sd:.{digits}f}"


def _p_of_numbers(samples: Sequence[Sequence[float]]) -> float | None:
    """Kruskal and Wallis's test also takes a group without variance, such as controls with full marks."""
    samples = list(filter(None, samples))
    if len(samples) < 2 or len({value for sample in samples for value in sample}) < 2:
        return None
    with warnings.catch_warnings(action="ignore"):
        return float(stats.kruskal(*samples).pvalue)


def _p_of_counts(counts: np.ndarray) -> float | None:
    counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
    if min(counts.shape) < 2:
        return None
    return float((stats.fisher_exact if counts.shape == (2, 2) else stats.chi2_contingency)(counts).pvalue)
