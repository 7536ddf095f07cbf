"""From a contrast's formula and the study's columns to its design, and to the subjects who can take part."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from statistics import fmean, median_high

from cortigraph.errors import InputError, listing, suggestion
from cortigraph.settings import Contrast
from cortigraph.study.columns import absent, column_named, has, in_order, level_of, numbers_of, value_of
from cortigraph.study.design import Design, Term
from cortigraph.study.formula import parse_formula
from cortigraph.study.recording import ENTITIES, Recording

Subjects = dict[str, list[Recording]]
# Others are compared against these, whatever the alphabet says.
_REFERENCE = re.compile(r"pre\w*|before|base(line)?|control\w*|ctrl|healthy|hc|placebo|sham|no(ne)?")
# A number whose change the levels explain by more is those levels over again, as age is for two sessions.
# Adjusting for it would double the standard error.
COLLINEAR = 0.75
# A tested number is followed within subjects if so much of its variance is their own change.
_CHANGING = 0.05


class Modelled:
    """The `terms` of a contrast by the study's own names, and the one to `test`."""

    def __init__(self, contrast: Contrast, recordings: Sequence[Recording]) -> None:
        def named(terms: Sequence[Term]) -> list[Term]:
            return [tuple(dict.fromkeys(column_named(one, recordings) for one in term)) for term in terms]

        formula, self.levels = parse_formula(str(contrast.model)), contrast.levels
        terms = {frozenset(term): term for term in named(formula.terms)}
        self.terms, self.columns = tuple(terms.values()), list(dict.fromkeys(sum(terms.values(), ())))
        self.categories = {*ENTITIES, *(column_named(one, recordings) for one in formula.categories)}
        self.levels_of: dict[str, list[str]] = {}
        if "subject" in self.columns:
            raise InputError("'subject' cannot be a term. Each subject's recordings form a block by themselves.")
        for term in self.terms:
            for part in (part for part in combinations(term, len(term) - 1) if part and frozenset(part) not in terms):
                raise InputError(f"its model has {':'.join(term)} without {':'.join(part)}. Write {' * '.join(term)}.")
        known = listing((":".join(term) for term in self.terms), len(self.terms))
        highest = [term for term in self.terms if len(term) == max(map(len, self.terms))]
        if len(tested := named(parse_formula(contrast.test).terms) if contrast.test else highest) != 1:
            raise InputError(f"give one term as 'test': {known}.")
        if frozenset(tested[0]) not in terms:
            raise InputError(f"its model has no term '{contrast.test}', but only {known}.")
        self.test = terms[frozenset(tested[0])]

    def chosen(self, recordings: Sequence[Recording], left_out: dict[str, str]) -> Sequence[Recording]:
        """Those at the contrast's `levels`. A tested column that has two of them goes before any other."""
        unused = list(self.levels)
        for columns in (self.test, [one for one in self.columns if one not in self.test]):
            fitting = {
                one: [text for text in unused if any(has(it, one, text) for it in recordings)] for one in columns
            }
            fitting = {column: own for column, own in fitting.items() if len(own) > 1}
            for one, other in (two for two in combinations(fitting, 2) if {*fitting[two[0]]} & {*fitting[two[1]]}):
                raise InputError(
                    f"its 'levels' fit both '{one}' and '{other}'. Give one of them other names in the sheet."
                )
            for column, own in fitting.items():
                kept = [one for one in recordings if any(has(one, column, text) for text in own)]
                left_out |= absent(recordings, kept, column)
                recordings, unused = kept, [text for text in unused if text not in own]
                self.categories.add(column)
                self.levels_of[column] = own
        for text in unused:
            present = {value_of(one, column) or "" for one in recordings for column in self.columns}
            raise InputError(
                f"'{text}' is not among two or more 'levels' of one column of the model. {suggestion(text, present)}"
            )
        return recordings

    def design(
        self, recordings: Sequence[Recording], usable: Collection[str] | None, left_out: dict[str, str]
    ) -> tuple[Design, Subjects]:
        """With the subjects who have all that it needs."""
        subjects: Subjects = {}
        for one in sorted(recordings, key=lambda one: one.subject):
            subjects.setdefault(one.subject, []).append(one)
        values: dict[str, dict[str, str | float]] = {one.name: {} for one in recordings}
        factors: dict[str, tuple[str, ...]] = {}
        refusals = []
        for column in self.columns:
            texts = {one.name: text for one in recordings if (text := value_of(one, column))}
            numbers = {} if column in self.categories else numbers_of(column, sorted(set(texts.values())))
            spelt = {level_of(text): text for text in sorted(texts.values(), reverse=True)}
            for name, text in texts.items():
                values[name][column] = numbers[text] if numbers else spelt[level_of(text)]
            if not numbers:
                factors[column] = self._ordered(column, spelt.values(), recordings)
            if column in self.test and len(spelt) < 2:
                refusals.append(
                    f"'{column}' has " + (f"only the value {min(spelt.values())}." if spelt else "no value.")
                )
        within = tuple(
            column
            for column in factors
            if any(len({values[one.name].get(column) for one in own} - {None}) > 1 for own in subjects.values())
        )
        whole = self._complete(subjects, values, within, factors, usable, left_out)
        if len(whole) < 2 and within and (reasons := Counter(left_out[who] for who in subjects.keys() - whole.keys())):
            (why, count), repeated = reasons.most_common(1)[0], listing(f"'{one}'" for one in within)
            refusals.append(
                f"{repeated} changes within some subjects, so each needs every level, but {count} have {why}. Correct "
                "the sheet, or choose the 'levels'."
            )
        # A level that only those left out have would be a column of nothing.
        for column in factors.keys() - self.test:
            present = {values[one.name][column] for own in whole.values() for one in own}
            factors[column] = tuple(level for level in factors[column] if level in present)
        changing, averaged = self._numbers(whole, values, within, factors)
        if changing and not within:
            refusals.append(
                f"'{changing[0]}' changes within subjects. Write C({changing[0]}) to compare its levels, add "
                "session to the model to test change against change, or choose one session by 'where'."
            )
        if (
            changing
            and len({len({tuple(map(values[one.name].get, within)) for one in own}) for own in whole.values()}) > 1
        ):
            refusals.append(
                f"to follow '{changing[0]}', all subjects need the same {listing(within)}. Choose the 'levels'."
            )
        return Design(
            self.terms, self.test, factors, values, within, changing, averaged, next(iter(refusals), None)
        ), whole

    def _ordered(self, column: str, levels: Collection[str], recordings: Sequence[Recording]) -> tuple[str, ...]:
        """Later ones first, so that a difference is the later less the earlier, unless `levels` has an order."""

        def key(level: str) -> tuple[int, bool, str]:
            holder = next(one for one in recordings if value_of(one, column) == level)
            given = next((at for at, text in enumerate(self.levels_of.get(column, ())) if has(holder, column, text)), 0)
            plain = level.casefold()
            return -given, not _REFERENCE.fullmatch(plain), in_order(plain)

        return tuple(sorted(levels, key=key, reverse=True))

    def _complete(
        self,
        subjects: Subjects,
        values: Mapping[str, Mapping[str, str | float]],
        within: Term,
        factors: Mapping[str, Sequence[str]],
        usable: Collection[str] | None,
        left_out: dict[str, str],
    ) -> Subjects:
        """A subject needs each tested level, and as many cells as half of them have: in a crossover that is not all."""

        def cells(own: Sequence[Recording], columns: Sequence[str]) -> set[tuple[str | float, ...]]:
            return {tuple(values[one.name][column] for column in columns) for one in own}

        known = {
            who: [one for one in own if len(values[one.name]) == len(self.columns)] for who, own in subjects.items()
        }
        most = median_high([len(cells(own, within)) for own in known.values() if own] or [1])
        tested, everyone = [one for one in self.test if one in within], [one for own in known.values() for one in own]
        needs = [(tested, cells(everyone, tested)), (list(within), cells(everyone, within))]
        whole = {}
        for who, own in known.items():
            kept = [one for one in own if usable is None or one.name in usable]
            if len(cells(kept, within)) >= most and cells(kept, tested) == needs[0][1]:
                whole[who] = kept
            elif lacking := [one for one in self.columns if any(one not in values[it.name] for it in subjects[who])]:
                left_out[who] = f"no value for {listing(lacking)}"
            else:
                columns, wanted = next((one for one in needs if cells(kept, one[0]) != one[1]), needs[0])
                missing = (" and ".join(map("{} {}".format, columns, one)) for one in wanted - cells(kept, columns))
                left_out[who] = f"no usable recording of {listing(sorted(missing))}".removesuffix(" of ")
        return whole

    def _numbers(
        self, subjects: Subjects, values: dict[str, dict[str, str | float]], within: Term, factors: Collection[str]
    ) -> tuple[Term, Term]:
        """The tested numbers that change within subjects, and the others whose change is replaced by their mean."""
        changing, averaged = [], []
        for column in (one for one in self.columns if one not in factors and subjects):
            means = {who: fmean(float(values[one.name][column]) for one in own) for who, own in subjects.items()}
            changes: dict[tuple[str | float, ...], list[float]] = {}
            for who, name in ((who, one.name) for who, own in subjects.items() for one in own):
                cell = tuple(values[name][one] for one in within)
                changes.setdefault(cell, []).append(float(values[name][column]) - means[who])
            total = sum(change**2 for own in changes.values() for change in own)
            apart = total - sum(sum(own) ** 2 / len(own) for own in changes.values())
            centre = fmean(means.values())
            among = sum(len(subjects[who]) * (mean - centre) ** 2 for who, mean in means.items())
            if total <= 1e-18 * among:
                continue
            if column in self.test and apart > _CHANGING * among and not set(self.test) & set(within):
                changing.append(column)
            elif within and (column in self.test or apart < (1 - COLLINEAR) * total):
                averaged.append(column)
                for who, name in ((who, one.name) for who, own in subjects.items() for one in own):
                    values[name][column] = means[who]
        return tuple(changing), tuple(averaged)


def filled(recordings: Sequence[Recording]) -> list[Recording]:
    """In a column that changes within nobody, what a subject's rows give once holds for all of them."""
    given: dict[str, dict[str, str]] = {}
    changing: set[str] = set()
    for one in recordings:
        own = given.setdefault(one.subject, {})
        changing |= {
            key for key, text in one.covariates.items() if level_of(own.setdefault(key, text)) != level_of(text)
        }
    steady = {
        who: {column: text for column, text in own.items() if column not in changing} for who, own in given.items()
    }
    return [replace(one, covariates=steady.get(one.subject, {}) | one.covariates) for one in recordings]
