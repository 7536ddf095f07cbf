"""Columns of a sheet as the columns of a linear model."""

from collections.abc import Iterable, Sequence

import numpy as np

Column = Sequence[float | str | None]


def coded(columns: Iterable[Column], known: np.ndarray, curved: bool = False) -> np.ndarray:
    """(subjects, columns), the first of which is the intercept. Words become indicators.

    If `curved`, a number that spans over a factor of two gets its square too. A value that is missing, or a word that
    none of the `known` subjects has, stands at their mean.
    """
    parts = []
    for column in columns:
        if words := sorted(
            {value for value, is_known in zip(column, known, strict=True) if is_known and isinstance(value, str)}
        ):
            parts += [
                np.array([value == word if value in words else np.nan for value in column], float) for word in words[1:]
            ]
        else:
            parts.append(numbers := np.array(column, float))
            if curved and len(distinct := np.unique(np.abs(numbers[known]))) > 4 and distinct[-1] > 2 * distinct[0]:
                parts.append((numbers - numbers[known].mean()) ** 2)
    varying = (part for part in parts if part[known].std() > 1e-9 * np.abs(part[known]).max())
    scaled = (np.nan_to_num((part - part[known].mean()) / part[known].std()) for part in varying)
    return np.column_stack([np.ones(len(known)), *scaled])
