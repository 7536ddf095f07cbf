"""Who is compared with whom. A subject is one observation, however many recordings they have."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, product

from cortigraph.errors import InputError, listing, naming
from cortigraph.settings import Contrast
from cortigraph.study.columns import absent, column_named, having, numbers_of, value_of
from cortigraph.study.design import Design, Matrix, Row
from cortigraph.study.modelling import COLLINEAR, Modelled, filled
from cortigraph.study.recording import ENTITIES, Recording, file_label

MOST_PAIRS = 10
# A tested group of fewer says too little of its own variance.
FEW = 6


@dataclass
class Comparison:
    """One test of a contrast. `cells` gives each subject's recordings at each of the `levels`.

    `condition` is set where the contrast runs once per condition. `covariates` is (subjects, terms). Those
    named in `unadjusted` change with the contrast, so only their level is among them.

    A formula has a `design` in place of covariates. A pair that `follows` up an F test names that test's label,
    and has a `number`.
    """

    contrast: str
    condition: str | None
    levels: tuple[str, ...]
    paired: bool
    cells: dict[str, tuple[list[Recording], ...]]
    covariates: list[list[float]] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    unadjusted: list[str] = field(default_factory=list)
    design: Design | None = None
    follows: str | None = None
    number: int = 0

    @property
    def matched_as(self) -> str:
        """The label of the files with its values."""
        return self.follows or self.label

    @property
    def is_between(self) -> bool:
        return self.design.is_between if self.design else not self.paired

    @property
    def members(self) -> list[list[str]]:
        """The names of each subject's recordings."""
        return [[one.name for side in cell for one in side] for cell in self.cells.values()]

    @property
    def cell_sizes(self) -> list[int]:
        """For each subject, how many share their tested levels."""
        cells = [tuple(map(bool, cell)) for cell in self.cells.values()]
        return list(map(Counter(cells).__getitem__, cells))

    @cached_property
    def matrix(self) -> Matrix | None:
        return self.design.matrix(self.members) if self.design else None

    def rows(self) -> list[Row]:
        """What is tested: each subject's mean, or their differences between levels."""
        if matrix := self.matrix:
            return matrix.rows
        sides = ([self.mean(side) for side in cell if side] for cell in self.cells.values())
        return [first | {name: -own for one in second for name, own in one.items()} for first, *second in sides]

    def at_level(self, at: int) -> dict[str, Row]:
        """The mean of each subject who has that level."""
        return {subject: self.mean(cell[at]) for subject, cell in self.cells.items() if cell[at]}

    def mean(self, recordings: Sequence[Recording]) -> Row:
        names = [one.name for one in recordings]
        return self.design.mean(names) if self.design else dict.fromkeys(names, 1 / len(names))

    def among(self, subjects: Collection[str]) -> "Comparison":
        own = replace(self, left_out={})
        own.leave_out(dict.fromkeys(self.cells.keys() - subjects, ""))
        return own

    @property
    def label(self) -> str:
        """For the names of files."""
        if self.follows:
            return f"{self.follows}-pair{self.number}"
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

    @property
    def remarks(self) -> list[str]:
        """How a formula was read, where that may surprise. Each continues a sentence that names the contrast."""
        if not (design := self.design) or self.follows:
            return []
        found = []
        for column in sorted({one for term in design.terms for one in term} - design.factors.keys()):
            numbers = {float(own[column]) for own in design.values.values() if column in own}
            if 2 < len(numbers) <= min(5, len(self.cells) / 2) and all(one.is_integer() for one in numbers):
                found.append(f"takes '{column}' as a number. If it stands for categories, write C({column}).")
        if design.is_between and design.tested_factors and 1 < (least := min(self.cell_sizes, default=0)) < FEW - 1:
            found.append(
                f"has a group of only {least}. If that varies more than the others, p can be half its true size."
            )
        for column in (one for one in design.averaged if one in design.test):
            found.append(
                f"takes each subject's mean '{column}'. For its first value, give that in a column of its own."
            )
        if design.effects > 1 and not _follow_ups(design):
            found.append(f"is not followed up, since it has over {MOST_PAIRS} pairs. Choose some by 'levels'.")
        return found

    def leave_out(self, reasons: Mapping[str, str]) -> None:
        self.covariates = [
            row for subject, row in zip(self.cells, self.covariates, strict=True) if subject not in reasons
        ]
        self.cells = {subject: cell for subject, cell in self.cells.items() if subject not in reasons}
        self.left_out |= reasons
        vars(self).pop("matrix", None)


def comparisons(
    name: str, contrast: Contrast, recordings: Sequence[Recording], usable: Collection[str] | None = None
) -> list[Comparison]:
    """`usable` names the recordings that have results; by default, all."""
    with naming(f"the contrast '{name}'"):
        model = Modelled(contrast, recordings) if contrast.model is not None else None
        recordings = filled(recordings) if model else recordings
        column = column_named(contrast.compare, recordings)
        terms = [column_named(covariate, recordings) for covariate in contrast.covariates]
        lost: dict[str, str] = {}
        for key, text in contrast.where.items():
            kept = having(recordings, own := column_named(key, recordings), text)
            lost, recordings = lost | absent(recordings, kept, own), kept
        if model:
            return list(_of_a_model(name, model, recordings, usable, lost))
        sides = [having(recordings, column, level) for level in contrast.levels]
        if {one.name for one in sides[0]} & {one.name for one in sides[1]}:
            raise InputError(f"its two levels are the same {column}.")
        paired = (contrast.design or ("paired" if column in ENTITIES else "between")) == "paired"
        conditions = [None] if column == "condition" else sorted({one.condition for one in sides[0] + sides[1]})
        found = []
        for condition in conditions:
            cells: dict[str, tuple[list[Recording], ...]] = {}
            for index, side in enumerate(sides):
                for recording in side:
                    if condition in (None, recording.condition):
                        cells.setdefault(recording.subject, ([], []))[index].append(recording)
            found.append(Comparison(name, condition, contrast.levels, paired, dict(sorted(cells.items()))))
            here = [one for one in recordings if condition in (None, one.condition)]
            lacking = lost | absent(recordings, here, "condition") | absent(here, sides[0] + sides[1], column)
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


def planned(name: str, contrast: Contrast, recordings: Sequence[Recording]) -> list[Comparison]:
    """As `comparisons`, but a design that no condition can estimate is refused."""
    found, refusals = comparisons(name, contrast, recordings), []
    for one in (one for one in found if one.design and not one.follows):
        try:
            _ = one.matrix
        except InputError as error:
            refusals.append(f"the contrast '{name}': {error}")
    if refusals and len(refusals) == sum(not one.follows for one in found):
        raise InputError(refusals[0])
    return found


def _of_a_model(
    name: str, model: Modelled, recordings: Sequence[Recording], usable: Collection[str] | None, lost: dict[str, str]
) -> Iterator[Comparison]:
    """For each condition, the test of the term and then the pairs that follow it up."""
    recordings = model.chosen(recordings, lost)
    conditions = [None] if "condition" in model.columns else sorted({one.condition for one in recordings})
    for condition in conditions:
        here = [one for one in recordings if condition in (None, one.condition)]
        left_out = lost | absent(recordings, here, "condition")
        design, subjects = model.design(here, usable, left_out)
        order = list(product(*(design.factors[one][::-1] for one in design.shown)))
        cells = {
            who: tuple([one for one in own if design.cell(one.name, design.shown) == cell] for cell in order)
            for who, own in subjects.items()
        }
        labels = tuple(", ".join(map(level_name, design.shown, cell)) or "all" for cell in order)
        whole = Comparison(name, condition, labels, bool(design.stratum), cells, [[] for _ in cells], design=design)
        whole.left_out = {who: why for who, why in sorted(left_out.items()) if who not in cells}
        whole.unadjusted = [one for one in design.averaged if design.stratum and one not in design.test]
        yield whole
        for number, pair in enumerate(_follow_ups(design), 1):
            told = ", ".join(" vs ".join(pair.factors[one][:2]) for one in pair.tested_factors)
            yield replace(
                whole, contrast=f"{name}: {told}", design=pair, follows=whole.label, number=number, left_out={}
            )


def _follow_ups(design: Design) -> list[Design]:
    pairs = list(islice(design.pairs(), MOST_PAIRS + 1)) if design.effects > 1 else []
    return pairs if len(pairs) <= MOST_PAIRS else []


def level_name(column: str, level: str) -> str:
    """A number or a letter says little by itself."""
    return f"{column} {level}" if len(level) < 2 or level.isdecimal() else level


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
    return [text for recording in recordings if (text := value_of(recording, term)) is not None]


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
                if sum(changes) ** 2 <= COLLINEAR * len(changes) * sum(change**2 for change in changes):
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
    numbers = numbers_of(term, texts)
    words = sorted({text.casefold() for text in texts})
    return [numbers] if numbers else [{text: float(text.casefold() == word) for text in texts} for word in words[1:]]
