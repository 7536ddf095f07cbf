"""A contrast's design, as the rows that are tested and the columns that explain them.

As in an analysis of variance with subjects as blocks, a term is tested in its own stratum: on each subject's mean if
it lies between subjects, and else on each subject's contrasts between the levels that the term has within subjects.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from operator import mul
from statistics import fmean, pstdev
from typing import NamedTuple

from cortigraph.errors import InputError, PastLimit, listing

Term = tuple[str, ...]
Column = list[float]
# The weight of each recording, by name.
Row = dict[str, float]
# Terms that explain more of the tested one triple its standard error.
_MOST_EXPLAINED = 0.9
MOST_COLUMNS, MOST_CELLS = 200, 1000


class Matrix(NamedTuple):
    """A subject has `each` of the `rows` in turn. `explained` is the share of the effects that other terms explain."""

    rows: list[Row]
    each: int
    effects: list[Column]
    nuisance: list[Column]
    explained: float
    spread: float


@dataclass(frozen=True)
class Design:
    """`factors` has the levels of each column of categories, and `values` each recording's level or number by column.

    `within` are the factors that change within subjects, and `changing` the tested numbers that do. A `pair` tests only
    the first level of each tested factor against its second. Of the `averaged` numbers only a subject's mean is used.
    `refusal` says why it cannot be estimated, if that shows in the columns alone. `two_levels` marks a contrast
    without a formula, whose `constant` covariates are no terms.
    """

    terms: tuple[Term, ...]
    test: Term
    factors: Mapping[str, tuple[str, ...]]
    values: Mapping[str, Mapping[str, str | float]]
    within: Term
    changing: Term = ()
    averaged: Term = ()
    refusal: str | None = None
    pair: bool = False
    two_levels: bool = False
    constant: Term = ()

    def __post_init__(self) -> None:
        """Before anything lays out its cells."""
        sizes = [[len(self.factors[one]) for one in term if one in self.factors] for term in (*self.terms, self.within)]
        columns = sum(math.prod(size - 1 for size in term) for term in sizes[:-1])
        if columns > MOST_COLUMNS or max(map(math.prod, sizes)) > MOST_CELLS:
            many = listing(f"{name} ({len(levels)})" for name, levels in self.factors.items())
            raise PastLimit(
                f"its model needs {columns:,} coefficients and {max(map(math.prod, sizes)):,} cells. The limits "
                f"are {MOST_COLUMNS} and {MOST_CELLS:,}. Use fewer interactions or levels: {many}."
            )

    @property
    def tested_factors(self) -> list[str]:
        """Those between subjects first."""
        return sorted((one for one in self.test if one in self.factors), key=self.within.__contains__)

    @property
    def stratum(self) -> Term:
        return self.within if self.changing else tuple(one for one in self.test if one in self.within)

    @property
    def is_between(self) -> bool:
        """If the test compares subjects with each other, perhaps in their changes."""
        return any(one not in (*self.within, *self.changing) for one in self.test)

    @property
    def shown(self) -> list[str]:
        """The factors by which the subjects' values are laid out."""
        return list(dict.fromkeys([*self.tested_factors, *self.stratum]))

    @property
    def effects(self) -> int:
        return 1 if self.pair else math.prod(len(self.factors[one]) - 1 for one in self.tested_factors)

    def pairs(self) -> Iterator["Design"]:
        """What follows up an F test."""
        for chosen in product(*(combinations(self.factors[one], 2) for one in self.tested_factors)):
            ordered = {
                one: tuple(dict.fromkeys([*two, *self.factors[one]]))
                for one, two in zip(self.tested_factors, chosen, strict=True)
            }
            yield replace(self, factors={**self.factors, **ordered}, pair=True)

    def cell(self, name: str, factors: Sequence[str]) -> tuple[str, ...]:
        return tuple(str(self.values[name][one]) for one in factors)

    def mean(self, names: Sequence[str]) -> Row:
        """Each cell within the subject counts once, however many recordings it has."""
        cells = [self.cell(name, self.within) for name in names]
        return {name: 1 / cells.count(cell) / len(set(cells)) for name, cell in zip(names, cells, strict=True)}

    def number(self, row: Row) -> float:
        """The product of the tested numbers."""
        numbers = [one for one in self.test if one not in self.factors]
        return sum(own * math.prod(float(self.values[name][one]) for one in numbers) for name, own in row.items())

    def matrix(self, subjects: Sequence[Sequence[str]]) -> Matrix:
        """For these subjects' recordings. A design that they cannot estimate is refused."""
        if self.refusal:
            raise InputError(self.refusal)
        self._require_levels(subjects)
        rows, centres = self.rows_and_centres(subjects)
        columns = {term: self.columns(term, rows, centres) for term in ((), *self.terms)}
        own = columns.pop(self.test)
        effects, basis, title = own[: self.effects], list[Column](), ":".join(self.test)
        # What the tested term implies costs it nothing, such as the intercept.
        implied = [term for term in columns if set(term) <= {*self.test, *self.stratum}]
        nuisance = _added([*(one for term in implied for one in columns.pop(term)), *own[self.effects :]], basis)
        shares = [before := _volume(effects, basis)]
        if not before:
            where = " within subjects" * bool(self.changing)
            raise InputError(f"'{title}' does not vary enough{where} to be estimated.")
        for more in columns.values():
            nuisance += _added(more, basis)
            shares.append(_volume(effects, basis))
        if (explained := 1 - shares[-1] / before) > _MOST_EXPLAINED:
            causes = (":".join(term) for term, a, b in zip(columns, shares, shares[1:], strict=False) if b < 0.8 * a)
            raise InputError(
                f"{listing(f'{one!r}' for one in causes) or 'the other terms'} would explain "
                f"{math.floor(explained * 100 + 1e-6)}% of '{title}' itself, so the two cannot be separated."
            )
        each = len(rows) // len(subjects)
        if len(rows) - len(nuisance) - len(effects) < (1 if self.two_levels else 2 * each):
            terms = " + ".join(":".join(term) for term in self.terms)
            raise InputError(f"{len(subjects)} subjects are too few for {terms}.")
        return Matrix(rows, each, effects, nuisance, explained, self._spread(rows, subjects))

    def rows_and_centres(self, subjects: Sequence[Sequence[str]]) -> tuple[list[Row], dict[str, float]]:
        """Each number is centred on its mean over the subjects."""
        means = [self.mean(names) for names in subjects]
        centres = {
            column: fmean(sum(share * float(self.values[name][column]) for name, share in row.items()) for row in means)
            for column in {column for term in self.terms for column in term} - self.factors.keys()
        }
        return [row for names in subjects for row in self._rows(names)], centres

    def _require_levels(self, subjects: Sequence[Sequence[str]]) -> None:
        cells = [cell for names in subjects for cell in {self.cell(name, self.tested_factors) for name in names}]
        for cell in product(*(self.factors[one] for one in self.tested_factors)):
            if (count := cells.count(cell)) < 2:
                told = " and ".join(f"{one} '{level}'" for one, level in zip(self.tested_factors, cell, strict=True))
                raise InputError(
                    f"{'only one' if count else 'no'} usable subject has {told or 'a value for every column'}, "
                    "and two are needed." + ("" if self.two_levels else " 'levels' can leave a level out.")
                )

    def _rows(self, names: Sequence[str]) -> Iterator[Row]:
        cells = [self.cell(name, self.stratum) for name in names]
        if self.changing:
            # A subject of a crossover has only some of the cells.
            order = [one for one in product(*(self.factors[one] for one in self.stratum)) if one in cells]
            contrasts = [dict(zip(order, one, strict=True)) for one in _contrasts(len(order))]
        else:
            codes = [_contrasts(len(self.factors[one]))[: 1 if self.pair else None] for one in self.stratum]
            order = list(product(*(self.factors[one] for one in self.stratum)))
            contrasts = [dict(zip(order, map(math.prod, product(*own)), strict=True)) for own in product(*codes)]
        for weights in contrasts:
            size = math.hypot(*weights.values()) if len(contrasts) > 1 else 1
            yield {
                name: weight / size * share
                for cell, weight in weights.items()
                for name, share in self.mean([one for one, at in zip(names, cells, strict=True) if at == cell]).items()
                if weight
            }

    def columns(self, term: Term, rows: Sequence[Row], centres: Mapping[str, float]) -> list[Column]:
        """Each factor's codes sum to zero, and the first one's coefficient is its first level less its second."""

        def code(name: str, column: str, codes: Column) -> float:
            value = self.values[name][column]
            return codes[self.factors[column].index(str(value))] / 2 if codes else float(value) - centres[column]

        found = []
        for codes in product(*(_contrasts(len(self.factors[one])) if one in self.factors else [[]] for one in term)):
            parts = [
                [own * math.prod(map(code, [name] * len(term), term, codes)) for name, own in row.items()]
                for row in rows
            ]
            # What cancels within a subject leaves only rounding.
            found.append([total if abs(total := sum(one)) > 1e-9 * max(map(abs, one)) else 0.0 for one in parts])
        return found

    def _spread(self, rows: Sequence[Row], subjects: Sequence[Sequence[str]]) -> float:
        numbers = self.effects == 1 and len(self.tested_factors) < len(self.test)
        return pstdev(map(self.number, rows if self.changing else map(self.mean, subjects))) if numbers else 1


def _contrasts(count: int) -> list[Column]:
    """Helmert's: each level against all before it."""
    return [[1.0] * at + [-float(at)] + [0.0] * (count - at - 1) for at in range(1, count)]


def _without(column: Column, basis: Sequence[Column]) -> Column:
    for axis in basis:
        share = sum(map(mul, axis, column))
        column = [value - share * own for value, own in zip(column, axis, strict=True)]
    return column


def _added(columns: Sequence[Column], basis: list[Column]) -> list[Column]:
    """Those that widen this orthonormal basis, which they are added to."""
    kept = []
    for column in columns:
        rest = _without(column, basis)
        if (length := math.hypot(*rest)) > 1e-7 * math.hypot(*column):
            basis.append([value / length for value in rest])
            kept.append(column)
    return kept


def _volume(effects: Sequence[Column], basis: Sequence[Column]) -> float:
    """The geometric mean of the squares that the effects have beside the basis and each other; 0 if one has none."""
    wider = list(basis)
    if len(_added(effects, wider)) < len(effects):
        return 0
    lengths = (sum(map(mul, axis, one)) for axis, one in zip(wider[len(basis) :], effects, strict=True))
    return float(math.prod(lengths) ** (2 / len(effects)))
