"""Who is compared with whom. A subject is one observation, however many recordings they have."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from cortigraph.errors import InputError, listing, naming, suggestion
from cortigraph.settings import Contrast
from cortigraph.study.recording import ENTITIES, Recording, file_label, matches
from cortigraph.study.text import keyword, parse_number

# A covariate whose change explains more of a paired contrast would double its standard error.
_COLLINEAR = 0.75


@dataclass
class Comparison:
    """One test of a contrast. `cells` gives each subject's recordings at the first and at the second level.

    `condition` is set where the contrast runs once per condition. `covariates` is (subjects, terms). Those
    named in `unadjusted` change with the contrast, so only their level is among them.
    """

    contrast: str
    condition: str | None
    levels: tuple[str, ...]
    paired: bool
    cells: dict[str, tuple[list[Recording], list[Recording]]]
    covariates: list[list[float]] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    unadjusted: list[str] = field(default_factory=list)

    @property
    def label(self) -> str:
        """For the names of files."""
        return "-".join(file_label(text) for text in (self.contrast, self.condition) if text)

    @property
    def title(self) -> str:
        return self.contrast + (f" ({self.condition})" if self.condition else "")

    @property
    def doubts(self) -> list[str]:
        """Each continues a sentence that names the contrast."""
        return [
            f"cannot be told from the change of '{term}', which is much the same in all subjects. It is adjusted for "
            f"each subject's mean '{term}', and includes whatever that change does."
            for term in self.unadjusted
        ]

    @property
    def losses(self) -> list[str]:
        """Who is left out and why, as the rest of a sentence that names the contrast."""
        by_reason: dict[str, list[str]] = {}
        for subject, reason in self.left_out.items():
            by_reason.setdefault(reason, []).append(subject)
        told = "; ".join(f"{', '.join(subjects)} ({reason})" for reason, subjects in by_reason.items())
        return [f"leaves out {told}."] if told else []

    def leave_out(self, reasons: Mapping[str, str]) -> None:
        self.covariates = [
            row for subject, row in zip(self.cells, self.covariates, strict=True) if subject not in reasons
        ]
        self.cells = {subject: cell for subject, cell in self.cells.items() if subject not in reasons}
        self.left_out |= reasons


def comparisons(
    name: str, contrast: Contrast, recordings: Sequence[Recording], usable: Collection[str] | None = None
) -> list[Comparison]:
    """`usable` names the recordings that have results; by default, all."""
    with naming(f"the contrast '{name}'"):
        column = _column(contrast.compare, recordings)
        terms = [_column(covariate, recordings) for covariate in contrast.covariates]
        absent: dict[str, str] = {}
        for key, text in contrast.where.items():
            having = _having(recordings, own := _column(key, recordings), text)
            absent, recordings = absent | _absent(recordings, having, own), having
        sides = [_having(recordings, column, level) for level in contrast.levels]
        if {one.name for one in sides[0]} & {one.name for one in sides[1]}:
            raise InputError(f"its two levels are the same {column}.")
        paired = (contrast.design or ("paired" if column in ENTITIES else "between")) == "paired"
        conditions = [None] if column == "condition" else sorted({one.condition for one in sides[0] + sides[1]})
        found = []
        for condition in conditions:
            cells: dict[str, tuple[list[Recording], list[Recording]]] = {}
            for index, side in enumerate(sides):
                for recording in side:
                    if condition in (None, recording.condition):
                        cells.setdefault(recording.subject, ([], []))[index].append(recording)
            found.append(Comparison(name, condition, contrast.levels, paired, dict(sorted(cells.items()))))
            here = [one for one in recordings if condition in (None, one.condition)]
            lacking = absent | _absent(recordings, here, "condition") | _absent(here, sides[0] + sides[1], column)
            found[-1].left_out = {subject: why for subject, why in sorted(lacking.items()) if subject not in cells}
        in_both = sorted({subject for one in found for subject, cell in one.cells.items() if all(cell)})
        if in_both and not paired:
            raise InputError(f"{listing(in_both)} would be in both groups. Correct the sheet, or set 'design: paired'.")
        if paired and not in_both:
            raise InputError("no subject has both levels. To compare groups, set 'design: between'.")
        for comparison in found:
            _leave_out(comparison, terms, usable)
            comparison.covariates = _covariates(comparison, terms)
        return found


def _value(recording: Recording, column: str) -> str | None:
    return getattr(recording, column) if column in ENTITIES else recording.covariates.get(column)


def _column(text: str, recordings: Sequence[Recording]) -> str:
    known = [*ENTITIES, *sorted({name for recording in recordings for name in recording.covariates})]
    column = "condition" if keyword(text) == "task" else keyword(text)
    if column not in known:
        raise InputError(f"the study has no column '{text}'. {suggestion(text, known)}")
    return column


def _having(recordings: Sequence[Recording], column: str, text: str) -> list[Recording]:
    if column in ENTITIES:
        found = [one for one in recordings if matches(one, column, text)]
    else:
        found = [one for one in recordings if _level(_value(one, column) or "") == _level(text)]
    if not found:
        present = sorted({_value(one, column) or "n/a" for one in recordings})
        raise InputError(f"no recording has the {column} '{text}'. {suggestion(text, present)}")
    return found


def _absent(recordings: Sequence[Recording], kept: Sequence[Recording], column: str) -> dict[str, str]:
    """For each subject of whom nothing is kept, what they have in the column instead."""
    staying, values = {one.name for one in kept}, dict[str, set[str | None]]()
    subjects = {one.subject for one in recordings if one.name in staying}
    for one in (one for one in recordings if one.subject not in subjects):
        values.setdefault(one.subject, set()).add(_value(one, column))
    texts = {subject: listing(f"'{text}'" for text in sorted(filter(None, own))) for subject, own in values.items()}
    return {subject: f"{column} is {text}" if text else f"no value for {column}" for subject, text in texts.items()}


def _level(text: str) -> str:
    """A spreadsheet may write the group 1 as 1.0."""
    return re.sub(r"^(\d+)[.,]0$", r"\1", text).casefold()


def _leave_out(comparison: Comparison, terms: list[str], usable: Collection[str] | None) -> None:
    for subject, cell in list(comparison.cells.items()):
        needed = [comparison.paired or bool(side) for side in cell]
        for side in cell:
            side[:] = [recording for recording in side if usable is None or recording.name in usable]
        lacks = [
            f"no usable recording of {level}"
            for level, side, need in zip(comparison.levels, cell, needed, strict=True)
            if need and not side
        ]
        lacks += [f"no value for {term}" for term in terms if cell[0] + cell[1] and not _texts(cell[0] + cell[1], term)]
        if lacks:
            comparison.left_out[subject] = " and ".join(lacks)
            del comparison.cells[subject]


def _texts(recordings: list[Recording], term: str) -> list[str]:
    return [text for recording in recordings if (text := _value(recording, term)) is not None]


def _covariates(comparison: Comparison, terms: list[str]) -> list[list[float]]:
    """A paired design adjusts for the change in a covariate that differs between the levels, unless that change is
    the contrast over again, as age is for two sessions. Else it adjusts for the distance from the mean."""
    cells, columns = list(comparison.cells.values()), []
    for term in terms if cells else ():
        # A value that a subject's sheet rows give only once holds for all of their recordings.
        sides = [[_texts(side, term) or _texts(cell[0] + cell[1], term) for side in cell] for cell in cells]
        for coding in _codings(term, sorted({text for cell in sides for side in cell for text in side})):
            means = [[sum(coding[text] for text in side) / len(side) for side in cell] for cell in sides]
            changes = [first - second for first, second in means]
            if comparison.paired and max(map(abs, changes)) > 1e-9:
                if sum(changes) ** 2 <= _COLLINEAR * len(changes) * sum(change**2 for change in changes):
                    columns.append(changes)
                    continue
                comparison.unadjusted += [term] * (term not in comparison.unadjusted)
            levels = [(first + second) / 2 for first, second in means]
            if len({round(level, 9) for level in levels}) > 1:
                centre = sum(levels) / len(levels)
                columns.append([level - centre for level in levels])
    return [[column[row] for column in columns] for row in range(len(cells))]


def _codings(term: str, texts: list[str]) -> list[dict[str, float]]:
    """A number as itself; words as one indicator for each but the first."""
    numbers, problems = {}, []
    for text in texts:
        try:
            # BIDS caps ages at 89+.
            numbers[text] = parse_number(text.removesuffix("+").lstrip(">≥="))
        except InputError as error:
            problems.append(str(error))
    if numbers and problems:
        raise InputError(f"the covariate '{term}' mixes numbers and words: {problems[0]}")
    words = sorted({text.casefold() for text in texts})
    return [numbers] if numbers else [{text: float(text.casefold() == word) for text in texts} for word in words[1:]]
