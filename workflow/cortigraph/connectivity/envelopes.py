"""The covariance of two signals' power, without what independent sources that leak into both would give.

Let P be the signals' power in a window and S their cross-spectrum. For any real mixture of independent sources,
cov(P[a], P[b]) has the mean of Re var(S) = var(Re S) - var(Im S), however the sources come in bursts: both are one sum
over the sources' fourth cumulants. Their difference is a sum over pairs of sources, with weights of zero or more, of
the covariance of the pair's power.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

WINDOW_SECONDS = 1.5


def power_covariance(values: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """(nodes, nodes) from analytic signals, over windows that overlap by half.

    The second is what chance gives: the covariance of each window with the one that is half the time away.
    """
    half = max(round(values.shape[1] / (rate * WINDOW_SECONDS) - 0.5), 1)
    blocks, shape = np.array_split(values, 2 * half + 1, axis=1), (len(values), len(values))
    total, squares, products, powers = np.zeros(shape, complex), np.zeros(shape), np.zeros(shape), []
    for early, late in zip(_windows(blocks[: half + 1]), _windows(blocks[half:]), strict=True):
        total += early + late
        squares += (early * early + late * late).real
        products += 2 * (early * late).real
        powers += [early.diagonal().real.astype(float), late.diagonal().real.astype(float)]
    centred, steady = powers - np.mean(powers, axis=0), np.square(total).real / len(powers)
    together, apart = centred.T @ centred, centred[::2].T @ centred[1::2]
    return (together - squares + steady) / len(powers), (apart + apart.T - products + steady) / len(powers)


def _windows(blocks: list[np.ndarray]) -> Iterator[np.ndarray]:
    """The cross-spectrum of each two neighbours."""
    halves = (block @ block.conj().T / (2 * block.shape[1]) for block in blocks)
    return (first + second for first, second in pairwise(halves))
