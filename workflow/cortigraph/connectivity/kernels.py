"""The loops over pairs and samples, compiled by Numba. They take a fifth of the time of NumPy's."""

import numpy as np
from numba import njit


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract", "nsz"}, error_model="numpy")
def add_sums(
    real: np.ndarray, imag: np.ndarray, weights: np.ndarray, signed: bool, across: int, totals: np.ndarray
) -> None:
    """From (groups, nodes, samples) into (5, groups, nodes, nodes): the sums of |Im S|, of its square and if asked of
    its sign. With `weights`, the last two are those of |Im S| times the weight of the column's node, and of its square.
    """
    zero, one = np.zeros(1, real.dtype)[0], np.ones(1, real.dtype)[0]
    for group in range(len(real)):
        x, y, total = real[group], imag[group], totals[:, group]
        for a in range(across or len(x)):
            for b in range(max(a + 1, across), len(x)):
                size = square = sign = by_a = by_b = square_a = square_b = zero
                if weights.size:
                    for at in range(x.shape[1]):
                        lag = abs(y[a, at] * x[b, at] - x[a, at] * y[b, at])
                        first, second = lag * weights[group, a, at], lag * weights[group, b, at]
                        size, square, by_a, by_b = size + lag, square + lag * lag, by_a + first, by_b + second
                        square_a, square_b = square_a + first * first, square_b + second * second
                    total[3, a, b] += by_b
                    total[3, b, a] += by_a
                    total[4, a, b] += square_b
                    total[4, b, a] += square_a
                else:
                    for at in range(x.shape[1]):
                        lag = y[a, at] * x[b, at] - x[a, at] * y[b, at]
                        size, square = size + abs(lag), square + lag * lag
                total[0, a, b] += size
                total[1, a, b] += square
                if signed:
                    for at in range(x.shape[1]):
                        ahead, behind = y[a, at] * x[b, at], x[a, at] * y[b, at]
                        sign += (one if ahead > behind else zero) - (one if ahead < behind else zero)
                    total[2, a, b] += sign


# Loaded with this module, so that jobs which are forked later need not do so.
add_sums.compile("(f4[:, :, ::1], f4[:, :, ::1], f4[:, :, ::1], b1, i8, f8[:, :, :, ::1])")
