"""The intraclass correlation of single measurements (McGraw and Wong 1996)."""

import numpy as np
from scipy.special import fdtri

COLUMNS = ("icc", "icc_low", "icc_high", "icc_consistency")


def intraclass(values: np.ndarray) -> dict[str, np.ndarray]:
    """From (subjects, repeats, tests): ICC(A,1) with its 95% interval, and ICC(C,1), which forgives a common shift."""
    count, repeats = values.shape[:2]
    values = values - values.mean(axis=(0, 1))
    rows, columns = values.mean(axis=1, keepdims=True), values.mean(axis=0, keepdims=True)
    subjects = repeats * (rows**2).sum(axis=(0, 1)) / (count - 1)
    sessions = count * (columns**2).sum(axis=(0, 1)) / (repeats - 1)
    error = ((values - rows - columns) ** 2).sum(axis=(0, 1)) / ((count - 1) * (repeats - 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        icc = (subjects - error) / (subjects + (repeats - 1) * error + repeats * (sessions - error) / count)
        a, b = repeats * icc * sessions, (count * (1 + (repeats - 1) * icc) - repeats * icc) * error
        freedom = (count - 1) * (repeats - 1) * (a + b) ** 2 / ((count - 1) * a**2 + b**2)
        rest = repeats * sessions + (repeats * count - repeats - count) * error
        low, high = (
            count * (subjects - f * error) / (f * rest + count * subjects)
            for f in (fdtri(count - 1, freedom, 0.975), fdtri(count - 1, freedom, 0.025))
        )
        consistency = (subjects - error) / (subjects + (repeats - 1) * error)
    return dict(zip(COLUMNS, (icc, low, high, consistency), strict=True))
