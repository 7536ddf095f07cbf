"""From a contrast of two levels to its design, and to the subjects who can take part."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from statistics import fmean

from cortigraph.errors import PastLimit
from cortigraph.study.columns import numbers_of, value_of
from cortigraph.study.design import MOST_COLUMNS, Design, Term
from cortigraph.study.modelling import COLLINEAR
from cortigraph.study.recording import Recording

# A subject's recordings at each level.
Cell = tuple[list[Recording], ...]


def usable_cells(
    cells: Mapping[str, Cell],
    levels: Sequence[str],
    paired: bool,
    covariates: Sequence[str],
    usable: Collection[str] | None,
    left_out: dict[str, str],
) -> dict[str, Cell]:
    """Those of the subjects who have all that is needed. The others are added to `left_out`."""
    complete = {}
    for subject, cell in sorted(cells.items()):
        kept = tuple([recording for recording in side if usable is None or recording.name in usable] for side in cell)
        sides = zip(levels, cell, kept, strict=True)
        lacks = [f"no usable recording of {level}" for level, side, rest in sides if (paired or side) and not rest]
        lacks += [f"no value for {name}" for name in covariates if any(kept) and not _texts(kept[0] + kept[1], name)]
        if lacks:
            left_out[subject] = " and ".join(lacks)
        else:
            complete[subject] = kept
    return complete


def two_level_design(
    column: str, levels: tuple[str, ...], paired: bool, covariates: Sequence[str], cells: Sequence[Cell]
) -> Design:
    """A paired design adjusts for the change in a covariate that differs between the levels, unless that change is
    the contrast over again, as age is for two sessions. Else it adjusts for the distance from the mean."""
    sides_at = ((level, side) for cell in cells for level, side in zip(levels, cell, strict=True))
    values = {recording.name: dict[str, str | float]({column: level}) for level, side in sides_at for recording in side}
    terms: list[Term] = [(column,)]
    averaged, constant = [], []
    for covariate in covariates if cells else ():
        # A value that a subject's sheet rows give only once holds for all of their recordings.
        sides = [[_texts(side, covariate) or _texts(cell[0] + cell[1], covariate) for side in cell] for cell in cells]
        codings = list(_codings(covariate, sorted({text for cell in sides for side in cell for text in side})))
        if not any(len({*coding.values()}) > 1 for _, coding in codings):
            constant.append(covariate)
        for name, coding in codings:
            name = f"{name} as a number" if name == column else name
            means = [[fmean(coding[text] for text in side) for side in cell] for cell in sides]
            changes = [first - second for first, second in means]
            changing = paired and max(map(abs, changes)) > 1e-9
            if changing and sum(changes) ** 2 <= COLLINEAR * len(changes) * sum(change**2 for change in changes):
                terms.append((name,))
            else:
                averaged += [covariate] if changing else []
                means = [[fmean(both)] * 2 for both in means]
                if len({round(level, 9) for level, _ in means}) > 1:
                    terms.append((name, column) if paired else (name,))
            for cell, both in zip(cells, means, strict=True):
                for side, mean in zip(cell, both, strict=True):
                    for recording in side:
                        values[recording.name][name] = mean
    within = (column,) if paired else ()
    design = Design(tuple(terms), (column,), {column: levels}, values, within, two_levels=True)
    return replace(design, averaged=(*dict.fromkeys(averaged),), constant=tuple(constant))


def _texts(recordings: list[Recording], covariate: str) -> list[str]:
    return [text for recording in recordings if (text := value_of(recording, covariate)) is not None]


def _codings(covariate: str, texts: list[str]) -> list[tuple[str, dict[str, float]]]:
    """Each with its name: a number as itself, and words as one indicator for each but the first."""
    if numbers := numbers_of(covariate, texts):
        return [(covariate, numbers)]
    words = sorted({text.casefold() for text in texts})[1:]
    if len(words) >= MOST_COLUMNS:
        raise PastLimit(f"its covariate '{covariate}' has {len(words) + 1:,} levels, and the limit is {MOST_COLUMNS}.")
    return [(f"{covariate} {word}", {text: float(text.casefold() == word) for text in texts}) for word in words]
