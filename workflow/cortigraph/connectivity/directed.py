"""Which of two signals leads. Entry [a, b] is positive if a leads b, and mixing alone gives zero on average."""

import numpy as np
from scipy import fft

from cortigraph.settings import Band

# Granger's model is fitted to the spectrum up to here, or to the band's top if that is higher.
MODEL_HZ = 45
ORDER = 20
_PAIRS_AT_ONCE = 1000
# Keeps the model of two copies of one signal solvable.
_RIDGE = 1e-10


def psi(frequencies: np.ndarray, segments: np.ndarray, band: Band) -> np.ndarray:
    """The phase slope index (Nolte et al. 2008) of (frequencies, nodes, segments), strictly inside the band."""
    cross = _cross_spectra(segments[(frequencies > band[0] + 1e-9) & (frequencies < band[1] - 1e-9)])
    scale = np.einsum("fnn->fn", cross.real).clip(1e-300) ** -0.5
    coherency = cross * scale[:, :, None] * scale[:, None]
    return (coherency[:-1].conj() * coherency[1:]).sum(axis=0).imag


def trgc(frequencies: np.ndarray, segments: np.ndarray, band: Band) -> np.ndarray:
    """Net Granger causality less that of the reversed signals (Haufe et al. 2013), as a mean over the band."""
    frequencies = frequencies[frequencies <= max(MODEL_HZ, band[1]) + 1e-9]
    order, count = min(ORDER, len(frequencies) - 2), segments.shape[1]
    lagged = fft.irfft(_cross_spectra(segments[: len(frequencies)]), axis=0)[: order + 1]
    scale = lagged[0].diagonal() ** -0.5
    lagged *= np.outer(scale, scale)
    lagged[0] += _RIDGE * np.eye(count)
    inside = frequencies[(frequencies >= band[0] - 1e-9) & (frequencies <= band[1] + 1e-9)]
    delays = np.exp(-1j * np.pi * np.outer(inside / frequencies[-1], np.arange(1, order + 1)))
    found, ends = np.zeros((count, count)), np.transpose(np.triu_indices(count, 1))
    for pairs in np.array_split(ends, len(ends) // _PAIRS_AT_ONCE + 1):
        own = lagged[:, pairs[:, :, None], pairs[:, None]].swapaxes(0, 1)
        found[*pairs.T] = _net_causality(own, delays) - _net_causality(own.swapaxes(2, 3), delays)
    return found - found.T


def _cross_spectra(segments: np.ndarray) -> np.ndarray:
    segments = segments.astype(complex)
    return segments @ segments.conj().swapaxes(1, 2)


def _net_causality(lagged: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """Geweke's (1982) causality of the first signal on the second less the reverse, from (pairs, lags, 2, 2)
    autocovariances. The model solves the Yule-Walker equations."""
    count, order = len(lagged), lagged.shape[1] - 1
    both_ways = np.concatenate([lagged[:, :0:-1].swapaxes(2, 3), lagged], axis=1)
    steps = np.arange(order)
    past = both_ways[:, order + steps - steps[:, None]].swapaxes(2, 3).reshape(count, 2 * order, 2 * order)
    present = lagged[:, 1:].swapaxes(2, 3).reshape(count, 2 * order, 2)
    weights = np.linalg.solve(past, present)
    noise = (lagged[:, 0] - weights.swapaxes(1, 2) @ present)[:, None]
    whitening = np.eye(2) - (delays @ weights.reshape(count, order, 4)).reshape(count, -1, 2, 2).swapaxes(2, 3)

    def causality(source: int, target: int) -> np.ndarray:
        # The target's row of the transfer function, but for its determinant, which cancels.
        own, other = whitening[..., source, source], -whitening[..., target, source]
        shared = noise[..., source, target] / noise[..., target, target]
        brought = np.abs(other) ** 2 * (noise[..., source, source] - shared * noise[..., source, target]).clip(0)
        return np.log1p(brought / (np.abs(own + shared * other) ** 2 * noise[..., target, target]))

    return (causality(0, 1) - causality(1, 0)).mean(axis=1)
