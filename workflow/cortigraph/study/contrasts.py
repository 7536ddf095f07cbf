"""Who is compared with whom. A subject is one observation, however many recordings they have."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, product
from statistics import fmean

from cortigraph.errors import InputError, listing, naming
from cortigraph.settings import Contrast
from cortigraph.study.columns import absent, column_named, having
from cortigraph.study.design import Design, Matrix, Row
from cortigraph.study.modelling import Modelled, filled
from cortigraph.study.printed import level_name
from cortigraph.study.recording import ENTITIES, Recording, file_label
from cortigraph.study.two_levels import two_level_design, usable_cells

MOST_PAIRS = 10
# A tested group of fewer says too little of its own variance.
FEW = 6
# Of a subject who decides more of a slope than all others together.
_OUTSIZED = 0.7
Cells = dict[str, tuple[list[Recording], ...]]


@dataclass
class Comparison:
    """One test of a contrast. `cells` gives each subject's recordings at each of the `levels`.

    `condition` is set where the contrast runs once per condition. A pair that `follows` up an F test names that test's
    label, and has a `number`.
    """

    contrast: str
    condition: str | None
    levels: tuple[str, ...]
    design: Design
    cells: Cells
    left_out: dict[str, str] = field(default_factory=dict)
    follows: str | None = None
    number: int = 0

    @property
    def declared_as(self) -> str:
        """Its contrast's name in the config."""
        return self.contrast.removesuffix(f": {_pair_name(self.design)}") if self.follows else self.contrast

    @property
    def paired(self) -> bool:
        return bool(self.design.stratum)

    @property
    def unadjusted(self) -> list[str]:
        """The covariates that change with the contrast, so that only their level is adjusted for."""
        return [column for column in self.design.averaged if self.paired and column not in self.design.test]

    @property
    def matched_as(self) -> str:
        """The label of the files with its values."""
        return self.follows or self.label

    @property
    def members(self) -> list[list[str]]:
        """The names of each subject's recordings."""
        return [[one.name for side in cell for one in side] for cell in self.cells.values()]

    @property
    def compared(self) -> int:
        """The number of subjects whose groups are compared. The model of a pair has the other groups too."""
        design = self.design
        factors = [factor for factor in design.tested_factors if design.pair and factor not in design.within]
        return sum(
            all(design.values[names[0]][factor] in design.factors[factor][:2] for factor in factors)
            for names in self.members
        )

    @property
    def cell_sizes(self) -> list[int]:
        """For each subject, how many share their tested levels."""
        cells = [tuple(map(bool, cell)) for cell in self.cells.values()]
        return list(map(Counter(cells).__getitem__, cells))

    @cached_property
    def matrix(self) -> Matrix:
        return self.design.matrix(self.members)

    def rows(self) -> list[Row]:
        """What is tested: each subject's mean, or their differences between levels."""
        return self.matrix.rows

    def at_level(self, at: int) -> dict[str, Row]:
        """The mean of each subject who has that level."""
        having = {subject: cell[at] for subject, cell in self.cells.items() if cell[at]}
        return {subject: self.design.mean([one.name for one in side]) for subject, side in having.items()}

    def as_tested(self, at: int) -> dict[str, Row]:
        """The same, with no weight for their other recordings. A value that those lack is then missing here too."""
        members = dict(zip(self.cells, self.members, strict=True))
        return {
            who: row | {name: 0 for name in members[who] if name not in row} for who, row in self.at_level(at).items()
        }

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
            f"cannot be separated from the change of '{term}', which is much the same in all subjects. It is adjusted "
            f"for each subject's mean '{term}', and includes whatever that change does."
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
        """What may surprise in its design. Each continues a sentence that names the contrast."""
        if self.follows:
            return []
        design, columns = self.design, sorted({one for term in self.design.terms for one in term})
        values = {one: {design.values[name].get(one) for names in self.members for name in names} for one in columns}
        constant = [*design.constant, *(one for one in columns if len(values[one]) == 1 and one not in design.test)]
        found = [f"is not adjusted for '{column}', which is the same in all of its subjects." for column in constant]
        for column in (one for one in columns if one not in design.factors):
            found += self._leverage(column)
        if design.two_levels:
            return found
        for column in (one for one in columns if one not in design.factors):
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

    @property
    def obstacles(self) -> list[str]:
        """Why it could not be tested even with all its recordings, as the rest of a sentence that names it."""
        try:
            _ = self.follows or self.matrix
        except InputError as error:
            return [f"cannot be tested yet: {error}"]
        return []

    def _leverage(self, column: str) -> list[str]:
        values = self.design.values
        means = {
            who: fmean(float(values[name][column]) for name in names)
            for who, names in zip(self.cells, self.members, strict=True)
        }
        if len(means) < FEW or len(set(means.values())) < 3:
            return []
        centre = fmean(means.values())
        who = max(means, key=lambda who: abs(means[who] - centre))
        leverage = 1 / len(means) + (means[who] - centre) ** 2 / sum((mean - centre) ** 2 for mean in means.values())
        text = f"takes the slope on '{column}' mostly from {who}, whose {means[who]:g} lies far from all others"
        return [f"{text}. Check that value."] if leverage > max(_OUTSIZED, 5.4 / len(means)) else []

    def leave_out(self, reasons: Mapping[str, str]) -> None:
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
        for key, given in contrast.where.items():
            chosen, texts = column_named(key, recordings), [given] if isinstance(given, str) else given
            fitting = {recording.name for text in texts for recording in having(recordings, chosen, text)}
            kept = [recording for recording in recordings if recording.name in fitting]
            lost, recordings = lost | absent(recordings, kept, chosen), kept
        if model:
            return list(_of_a_model(name, model, recordings, usable, lost))
        sides = [having(recordings, column, level) for level in contrast.levels]
        if {one.name for one in sides[0]} & {one.name for one in sides[1]}:
            raise InputError(f"its two levels are the same {column}.")
        paired = (contrast.design or ("paired" if column in ENTITIES else "between")) == "paired"
        conditions = [None] if column == "condition" else sorted({one.condition for one in sides[0] + sides[1]})
        found, in_both = [], set[str]()
        for condition in conditions:
            cells: Cells = {}
            for index, side in enumerate(sides):
                for recording in side:
                    if condition in (None, recording.condition):
                        cells.setdefault(recording.subject, ([], []))[index].append(recording)
            in_both |= {subject for subject, cell in cells.items() if all(cell)}
            here = [one for one in recordings if condition in (None, one.condition)]
            lacking = lost | absent(recordings, here, "condition") | absent(here, sides[0] + sides[1], column)
            left_out = {subject: why for subject, why in sorted(lacking.items()) if subject not in cells}
            cells = usable_cells(cells, contrast.levels, paired, terms, usable, left_out)
            design = two_level_design(column, contrast.levels, paired, terms, list(cells.values()))
            found.append(Comparison(name, condition, contrast.levels, design, cells, left_out))
        if in_both and not paired:
            both = listing(sorted(in_both))
            raise InputError(f"{both} would be in both groups. Correct the sheet, or set 'design: paired'.")
        if paired and not in_both:
            raise InputError("no subject has both levels. To compare groups, set 'design: between'.")
        return found


def planned(name: str, contrast: Contrast, recordings: Sequence[Recording]) -> list[Comparison]:
    """As `comparisons`, but a formula that no condition can estimate is refused."""
    found, refusals = comparisons(name, contrast, recordings), []
    for one in (one for one in found if not (one.design.two_levels or one.follows)):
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
        whole = Comparison(name, condition, labels, design, cells)
        whole.left_out = {who: why for who, why in sorted(left_out.items()) if who not in cells}
        yield whole
        for number, pair in enumerate(_follow_ups(design), 1):
            yield replace(
                whole,
                contrast=f"{name}: {_pair_name(pair)}",
                design=pair,
                follows=whole.label,
                number=number,
                left_out={},
            )


def _pair_name(pair: Design) -> str:
    return ", ".join(" vs ".join(pair.factors[factor][:2]) for factor in pair.tested_factors)


def _follow_ups(design: Design) -> list[Design]:
    pairs = list(islice(design.pairs(), MOST_PAIRS + 1)) if design.effects > 1 else []
    return pairs if len(pairs) <= MOST_PAIRS else []
