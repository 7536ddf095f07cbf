"""The sums of Im S that no matrix product gives, in one pass over each pair. See `sums.Sums` for their meaning."""

from collections.abc import Collection

import numpy as np

# Five arrays of so many values stay in the processor's second cache.
_BLOCK_VALUES = 2**16
# Clipping to this gives the sign, several times as fast as NumPy's `sign`.
_TINY = 2.0**-100


def pairwise_sums(values: np.ndarray, names: Collection[str], across: int = 0) -> dict[str, np.ndarray]:
    """`abs_imag`, and `sign_imag` and `orthogonal` if named, as (..., nodes, nodes) from (..., nodes, samples)."""
    groups = values.reshape(-1, *values.shape[-2:]) if values.ndim == 2 else values
    count, length = values.shape[-2:]
    samples = min(max(_BLOCK_VALUES // count // 16 * 16, 128), length)
    together = max(_BLOCK_VALUES // count // samples, 1)
    totals = np.zeros((4 if "orthogonal" in names else 2, count, count, len(groups)))
    for group in range(0, len(groups), together):
        for first in range(0, length, samples):
            block = groups[group : group + together, :, first : first + samples].swapaxes(0, 1)
            totals[..., group : group + together] += _of_block(block, names, across)
    upper = np.moveaxis(totals, 3, 1).reshape(len(totals), *values.shape[:-1], count)
    lower = upper.swapaxes(-1, -2)
    found = {"abs_imag": upper[0] + lower[0]}
    if "sign_imag" in names:
        found["sign_imag"] = upper[1] - lower[1]
    if "orthogonal" in names:
        found["orthogonal"] = upper[3] + lower[2]
    return found


def _of_block(block: np.ndarray, names: Collection[str], across: int) -> np.ndarray:
    """From (nodes, groups, samples), upper triangles of (sums, nodes, nodes, groups). The sums are of |Im S|, of its
    sign, and of |Im S| over the envelope of the row's node and of the column's."""
    count, groups, samples = block.shape
    signed, weighted = "sign_imag" in names, "orthogonal" in names
    real, imag, first, second, weights = (_aligned(block.shape, block.real.dtype) for _ in range(5))
    real[:], imag[:] = block.real, block.imag
    if weighted:
        np.divide(1, np.abs(block).clip(1e-20), out=weights)
    found, ones = np.zeros((4 if weighted else 2, count, count, groups), real.dtype), np.ones(samples, real.dtype)
    tiny = real.dtype.type(_TINY)
    for node in range(across or count - 1):
        start = max(node + 1, across)
        lags, spare, own = first[start:], second[start:], found[:, node, start:]
        np.multiply(real[start:], imag[node], out=lags)
        lags -= np.multiply(imag[start:], real[node], out=spare)
        if signed:
            np.dot(lags.clip(-tiny, tiny, out=spare).reshape(-1, samples), ones, out=own[1].reshape(-1))
        np.abs(lags, out=lags)
        np.dot(lags.reshape(-1, samples), ones, out=own[0].reshape(-1))
        if weighted:
            np.vecdot(lags, weights[node], out=own[2])
            np.vecdot(lags, weights[start:], out=own[3])
    found[1] /= tiny
    return found


def _aligned(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """Starting on a cache line, without which every wide load and store straddles two."""
    size = int(np.prod(shape)) * dtype.itemsize
    room = np.empty(size + 64, np.uint8)
    return room[-room.ctypes.data % 64 :][:size].view(dtype).reshape(shape)
