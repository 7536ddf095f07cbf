"""Extended infomax ICA by the Picard algorithm (Ablin, Cardoso and Gramfort 2018).

The model is that of python-picard with `ortho=False, extended=True`, against which this is tested. It is
written here for speed: single precision, and one pass over cache-sized blocks per step.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

_BLOCK = 1024
_MEMORY = 7
_MAX_STEPS = 500
_MIN_CURVATURE = 0.01
# The gradient's own sampling error is 1 / sqrt(samples), over ten times as much.
_TOLERANCE = 2e-4
# Among near-Gaussian sources the search can creep on for long. It ends when ten steps gain less log-likelihood
# per weight than this; fitting mere noise gains 0.5.
_PLATEAU = 0.005
# Small problems are cheap, and are searched to the end: where a plateau ends depends on rounding.
_SMALL = 2e7
_STEADY_CURVATURE, _STEADY_GRADIENT = 0.05, 2e-3


class _Moments(NamedTuple):
    """Means over samples, with y the sources and t = tanh(y)."""

    log_cosh: np.ndarray
    t_y: np.ndarray
    t2: np.ndarray
    t2_y2: np.ndarray


def picard(white: np.ndarray, start: np.ndarray, steady: bool = False) -> tuple[np.ndarray, bool]:
    """The unmixing matrix of whitened (components, samples) data, and whether the search converged.

    L-BFGS's long steps let rounding decide which optimum is reached. So a `steady` search of a small problem takes
    plain quasi-Newton steps until it is near one.
    """
    white = white.astype(np.float32)
    blocks = [np.ascontiguousarray(white[:, at : at + _BLOCK]) for at in range(0, white.shape[1], _BLOCK)]
    spread = (white @ white.T).astype(float) / white.shape[1]
    unmixing, moments = start, _moments(start, blocks)
    history: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=_MEMORY)
    signs, step, previous = np.zeros(len(start)), None, np.zeros_like(start)

    def loss(matrix: np.ndarray, found: _Moments) -> float:
        return signs @ found.log_cosh + np.trace(matrix @ spread @ matrix.T) / 2 - np.linalg.slogdet(matrix)[1]

    plateau = 0 if len(white) * white.size < _SMALL else _PLATEAU * start.size / white.shape[1]
    least, near = (_STEADY_CURVATURE, _STEADY_GRADIENT) if steady and not plateau else (_MIN_CURVATURE, np.inf)
    gains = deque([np.inf], maxlen=10)
    for _ in range(_MAX_STEPS):
        covariance = unmixing @ spread @ unmixing.T
        # Each source is taken as peaked (+1) or flat (-1), whichever is stable (Lee et al. 1999).
        stable = np.where((1 - moments.t2) * np.diag(covariance) > np.diag(moments.t_y), 1.0, -1.0)
        gradient = stable[:, None] * moments.t_y + covariance - np.eye(len(start))
        if np.abs(gradient).max() < _TOLERANCE or sum(gains) < plateau:
            return unmixing, True
        if (stable != signs).any() or np.abs(gradient).max() > near:
            history.clear()
        elif step is not None and (step * (gradient - previous)).sum() > 0:
            history.append((step, gradient - previous))
        signs, previous = stable, gradient
        curvature = (1 + signs[:, None]) * np.diag(covariance) - signs[:, None] * moments.t2_y2
        direction, current = _direction(gradient, curvature, least, history), loss(unmixing, moments)
        for halvings in range(8):
            step = direction / 2**halvings
            trial = unmixing + step @ unmixing
            found = _moments(trial, blocks)
            if (gain := current - loss(trial, found)) > 0:
                gains.append(gain)
                unmixing, moments = trial, found
                break
        else:
            if not history:
                # No step lowers the loss by more than single precision can show.
                return unmixing, bool(np.abs(gradient).max() < 10 * _TOLERANCE)
            history.clear()
            step = None
    return unmixing, False


def _moments(unmixing: np.ndarray, blocks: list[np.ndarray]) -> _Moments:
    size, matrix = len(unmixing), unmixing.astype(np.float32)
    log_cosh, t2, t_y, t2_y2 = np.zeros(size), np.zeros(size), np.zeros((size, size)), np.zeros((size, size))
    # The curvature only guides the steps, so a part of the samples is enough for it.
    every = max(len(blocks) // 16, 1)
    room = np.empty((3, blocks[0].size), np.float32)
    for index, block in enumerate(blocks):
        sources, scores, spare = room[:, : block.size].reshape(3, *block.shape)
        np.matmul(matrix, block, out=sources)
        np.tanh(sources, out=scores)
        t_y += scores @ sources.T
        np.abs(sources, out=sources)
        np.abs(scores, out=scores)
        # log cosh y = |y| - log(1 + |tanh y|). One logarithm serves for the product of several.
        factors = np.add(scores, 1, out=spare).reshape(size, math.gcd(block.shape[1], 16), -1)
        log_cosh += sources.sum(axis=1) - np.log(factors.prod(axis=1)).sum(axis=1, dtype=float)
        scores *= scores
        t2 += scores.sum(axis=1)
        if index % every == 0:
            sources *= sources
            t2_y2 += scores @ sources.T
    count, some = (sum(block.shape[1] for block in blocks[::step]) for step in (1, every))
    return _Moments(log_cosh / count, t_y / count, t2 / count, t2_y2 / some)


def _direction(
    gradient: np.ndarray, curvature: np.ndarray, least: float, history: deque[tuple[np.ndarray, np.ndarray]]
) -> np.ndarray:
    """L-BFGS, started from a Hessian that couples each entry only with its transpose."""
    lowest = (curvature + curvature.T - np.sqrt((curvature - curvature.T) ** 2 + 4)) / 2
    curvature = curvature + (least - lowest).clip(0) * (1 - np.eye(len(gradient)))
    rest, weights = gradient.copy(), []
    for step, change in reversed(history):
        weights.append((step * rest).sum() / (step * change).sum())
        rest -= weights[-1] * change
    determinant = curvature * curvature.T - 1
    np.fill_diagonal(determinant, 1)
    direction = (curvature.T * rest - rest.T) / determinant
    np.fill_diagonal(direction, np.diag(rest) / (np.diag(curvature) + 1))
    for (step, change), weight in zip(history, reversed(weights), strict=True):
        direction += (weight - (change * direction).sum() / (step * change).sum()) * step
    return -direction
