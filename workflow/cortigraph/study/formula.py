"""A model's formula, as the terms that it names. formulaic parses it, and nothing in it is ever evaluated."""

import re
from typing import NamedTuple

from cortigraph.errors import InputError, PastLimit

_MOST_CHARACTERS, _MOST_PRODUCTS = 500, 12


class Formula(NamedTuple):
    """Each term is its columns. Those in `categories` were written as C(column)."""

    terms: list[tuple[str, ...]]
    categories: set[str]


def parse_formula(text: str) -> Formula:
    from formulaic import SimpleFormula
    from formulaic.errors import FormulaicError

    # A subject's recordings always form a block, which is what this says to lme4.
    plain = re.sub(r"\+\s*\(\s*1\s*\|\s*(subject|participant_id)\s*\)", "", text).strip().removeprefix("~")
    signs = re.sub("`[^`]*`", "", plain)
    if "~" in signs:
        raise InputError(f"'{text}' needs only what stands after the ~. Each measure is tested in turn.")
    powers = re.findall(r"(?:\*\*|\^)\s*(\S?\d*)", signs)
    if len(plain) > _MOST_CHARACTERS or len(re.findall(r"[*:/]", signs)) > _MOST_PRODUCTS:
        raise PastLimit(
            f"the formula has too many terms: over {_MOST_CHARACTERS} characters or {_MOST_PRODUCTS} products."
        )
    if powers not in ([], ["2"], ["3"]):
        raise InputError(f"'{text}' may have one power, of 2 or 3.")
    try:
        if re.search(r"[^\w\s+*:/().^-]", signs):
            raise SyntaxError
        parsed = SimpleFormula.from_spec(plain)
    except (FormulaicError, SyntaxError, ValueError, RecursionError) as error:
        raise InputError(
            f"'{text}' is no formula. Join columns by +, * and :, as in group * session + age, and put a name with "
            "spaces between backticks."
        ) from error
    found = Formula([], set())
    for term in parsed:
        columns = []
        for factor in term.factors:
            if category := re.fullmatch(r"C\(\s*(?:`([^`]+)`|([\w.]+))\s*\)", factor.expr):
                found.categories.add(category[1] or category[2])
                columns.append(category[1] or category[2])
            elif factor.eval_method.value == "lookup":
                columns.append(factor.expr)
            elif factor.expr != "1":
                raise InputError(
                    f"'{factor.expr}' is no column. A formula can only name columns, and C(column) for numbers that "
                    "stand for categories. Put anything computed in a column of the sheet."
                )
        found.terms.extend([tuple(columns)] * bool(columns))
    if not found.terms:
        raise InputError(f"'{text}' names no column.")
    return found
