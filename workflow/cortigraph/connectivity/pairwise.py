"""Sums over each pair: S by one real matrix product, and in one pass those of Im S that no such product gives.

See `sums.Sums` for their meaning.
"""

from collections.abc import Collection

import numpy as np

# So many samples of each node stay in the processor's cache, and can be summed in single precision.
_SAMPLES = 512


def folded_cross(values: np.ndarray) -> np.ndarray:
    """Σ Re S + Σ Im S from (..., nodes, samples). The first is its symmetric part, and the second the rest."""
    real = values.real.dtype
    return values.view(real) @ (values * (1 + 1j)).view(real).swapaxes(-1, -2)


def pairwise_sums(values: np.ndarray, names: Collection[str], across: int = 0) -> dict[str, np.ndarray]:
    """`abs_imag`, `square_imag` and the named ones, as (..., nodes, nodes) from (..., nodes, samples).

    `square_orthogonal` comes with `orthogonal`.
    """
    from cortigraph.connectivity.kernels import add_sums

    groups, count = values.reshape(-1, *values.shape[-2:]), values.shape[-2]
    totals = np.zeros((5, len(groups), count, count))
    for first in range(0, groups.shape[2], _SAMPLES):
        block = groups[..., first : first + _SAMPLES]
        # Zeros add nothing, and fill the processor's last vector.
        parts = np.zeros((3, *block.shape[:2], -(-block.shape[2] // 32) * 32), block.real.dtype)
        real, imag, weights = parts[..., : block.shape[2]]
        real[:], imag[:] = block.real, block.imag
        if weighted := "orthogonal" in names:
            np.divide(1, np.abs(block).clip(1e-20), out=weights)
        add_sums(parts[0], parts[1], parts[2, : len(groups) * weighted], "sign_imag" in names, across, totals)
    size, square, sign, *orthogonal = totals.reshape(5, *values.shape[:-1], count)
    found = {"abs_imag": size + size.swapaxes(-1, -2), "square_imag": square + square.swapaxes(-1, -2)}
    if "sign_imag" in names:
        found["sign_imag"] = sign - sign.swapaxes(-1, -2)
    if "orthogonal" in names:
        found["orthogonal"], found["square_orthogonal"] = orthogonal
    return found
