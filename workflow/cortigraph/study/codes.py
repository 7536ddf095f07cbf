"""Numbers in a covariate that stand for a missing value."""

import re
from collections.abc import Sequence
from dataclasses import replace

from cortigraph.errors import InputError, listing
from cortigraph.study.columns import covariates_of, numbers_of
from cortigraph.study.recording import Recording

# The first are codes wherever they lie apart. The others are as often true values, and need a column of many.
_CODE = re.compile(r"(-?(9{3,}|9{2,}[78]|8{3,}|7{3,})|-(9{1,2}|98|88|77)|(?P<doubtful>-1|99))([.,]0)?")
_MANY = 5
_OLDEST = 125


def without_codes(recordings: Sequence[Recording], source: str, warnings: list[str]) -> list[Recording]:
    for column in covariates_of(recordings):
        codes = _codes(column, [text for recording in recordings if (text := recording.covariates.get(column))])
        if coded := sorted(
            {recording.subject for recording in recordings if recording.covariates.get(column) in codes}
        ):
            warnings.append(
                f"{source}: '{column}' is {listing(sorted(codes))} for {listing(coded, 20)}, far from all others. "
                "That is taken as a code for a missing value. If it is a true value, write it with two decimals."
            )
            recordings = [_without(recording, column, codes) for recording in recordings]
    return list(recordings)


def _without(recording: Recording, column: str, codes: set[str]) -> Recording:
    kept = {name: text for name, text in recording.covariates.items() if name != column or text not in codes}
    return replace(recording, covariates=kept)


def _codes(column: str, texts: list[str]) -> set[str]:
    """A code lies farther from the other values than those from each other, or is the only negative one, or no age."""
    matches = {text: match for text in set(texts) if (match := _CODE.fullmatch(text))}
    try:
        numbers = numbers_of(column, list(set(texts))) if matches else {}
    except InputError:
        return set()
    if len(others := sorted({value for text, value in numbers.items() if text not in matches})) < 2:
        return set()
    low, high, codes = others[0], others[-1], set()
    for text, match in matches.items():
        value, is_age = numbers[text], "age" in column.split("_")
        is_far = max(low - value, value - high) > high - low or (is_age and high < _OLDEST < value)
        is_negative = value < 0 <= low and (is_age or low - value > 3 * (high - low) / (len(others) - 1))
        if (is_far or is_negative) and (len(others) >= _MANY or not match["doubtful"]):
            codes.add(text)
    return codes
