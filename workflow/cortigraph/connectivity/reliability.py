"""How far a matrix can be trusted: does it repeat, and does it rise above what chance gives?"""

import numpy as np

from cortigraph.connectivity.measures import Measure
from cortigraph.connectivity.sums import Sums

_SURROGATE_NODES = 32


def surrogate_sums(sums: Sums) -> Sums:
    """Some nodes, and the same ones half a record later: their spectra and length, without any coupling."""
    nodes = sums.values.shape[-2] // sums.components
    chosen = np.unique(np.linspace(0, nodes - 1, _SURROGATE_NODES).astype(int))
    rows = (chosen[:, None] * sums.components + np.arange(sums.components)).ravel()
    values = np.empty((*sums.values.shape[:-2], 2 * len(rows), sums.count), sums.values.dtype)
    for at, row in enumerate(rows):
        values[..., at, :] = sums.values[..., row, :]
        values[..., len(rows) + at, :] = np.roll(sums.values[..., row, :], sums.count // 2, axis=-1)
    return Sums(values, components=sums.components, wanted=sums.wanted, across=len(rows), rate=sums.rate)


def verdict(measure: Measure, matrix: np.ndarray, sums: Sums, surrogates: Sums) -> dict[str, float]:
    """`split_half` correlates the edges of the two halves. `noise_floor` is the surrogates' 95th percentile."""
    edges = np.triu_indices(len(matrix), 1)
    first, second = (measure.matrix(half)[edges] for half in sums.halves)
    chance = measure.matrix(surrogates)
    chance = chance[: len(chance) // 2, len(chance) // 2 :]
    # A node against its own later self meets each stretch twice, once each way, which cancels any lag.
    chance = chance[~np.eye(len(chance), dtype=bool)]
    floor = float(np.percentile(chance, 95))
    return {
        "split_half": float(np.corrcoef(first, second)[0, 1]) if first.std() * second.std() > 0 else np.nan,
        "noise_mean": float(chance.mean()),
        "noise_floor": floor,
        "above_floor": float((matrix[edges] > floor).mean()),
    }
