"""The covariance of two signals' power, without what independent sources that leak into both would give.

Let P be the signals' power in a window and S their cross-spectrum. For any real mixture of independent sources,
cov(P[a], P[b]) has the mean of Re var(S) = var(Re S) - var(Im S), however the sources come in bursts: both are one sum
over the sources' fourth cumulants. Their difference is a sum over pairs of sources, with weights of zero or more, of
the covariance of the pair's power.
"""

import numpy as np

from cortigraph.connectivity.pairwise import folded_cross

WINDOW_SECONDS = 1.5
# So many values of the windows' cross-spectra are held at once.
_AT_ONCE = 2**17


def power_covariance(values: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """(nodes, nodes) from analytic signals, over windows that overlap by half.

    The second is what chance gives: the covariance of each window with the one that is half the time away.
    """
    count, length = values.shape
    half = max(round(length / (rate * WINDOW_SECONDS) - 0.5), 1)
    total, squares, products = np.zeros((3, count, count))
    powers, step = np.zeros((2, half, count)), _AT_ONCE // count**2 + 3
    for first in range(0, half, step):
        stop = min(first + step, half)
        crosses = (folded_cross(_blocks(values, 2 * half + 1, shift + first, shift + stop + 1)) for shift in (0, half))
        # A window is two neighbouring blocks.
        both = [cross[1:] + cross[:-1] for cross in crosses]
        for at, windows in enumerate(both):
            # With F folded, Re (S S') is the mean of F F'ᵀ and its transpose.
            turned = np.ascontiguousarray(windows.swapaxes(1, 2))
            total += windows.sum(axis=0)
            squares += np.einsum("wab,wab->ab", windows, turned)
            powers[at, first:stop] = windows.diagonal(0, 1, 2)
        products += np.einsum("wab,wab->ab", both[0], turned)
    centred, steady = powers - powers.mean(axis=(0, 1)), total * total.T / (2 * half)
    together, apart = sum(side.T @ side for side in centred), centred[0].T @ centred[1] - products
    return (together - squares + steady) / (2 * half), (apart + apart.T + steady) / (2 * half)


def _blocks(values: np.ndarray, count: int, first: int, stop: int) -> np.ndarray:
    """(blocks, nodes, samples) of some among `count`, scaled for a mean over two. The early ones have a sample more."""
    size, longer = divmod(values.shape[1], count)
    blocks, middle = np.zeros((stop - first, len(values), size + 1), values.dtype), min(max(longer, first), stop)
    for low, high, own in ((first, middle, size + 1), (middle, stop, size)):
        start = low * size + min(low, longer)
        cut = values[:, start : start + (high - low) * own].reshape(len(values), high - low, own)
        np.multiply(cut.swapaxes(0, 1), (2 * own) ** -0.5, out=blocks[low - first : high - first, :, :own])
    return blocks
