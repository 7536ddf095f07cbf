"""Spherical-spline interpolation between electrodes (Perrin et al. 1989), as a matrix."""

import numpy as np
from numpy.polynomial.legendre import legval

_SMOOTHING = 1e-5


def on_unit_sphere(points: np.ndarray) -> np.ndarray:
    """The (n, 3) directions of `points` from the centre of the sphere that fits them best."""
    centre = np.linalg.lstsq(np.column_stack([2 * points, np.ones(len(points))]), (points**2).sum(axis=1))[0]
    return (points - centre[:3]) / np.linalg.norm(points - centre[:3], axis=1, keepdims=True)


def spline_kernel(points: np.ndarray) -> np.ndarray:
    unit = on_unit_sphere(points)
    order = np.arange(1, 51)
    return legval(unit @ unit.T, np.r_[0, (2 * order + 1) / (4 * np.pi * (order * (order + 1.0)) ** 4)])


def spline_weights(kernel: np.ndarray, known: np.ndarray) -> np.ndarray:
    """(all electrodes, known) weights that predict every electrode from those with the indices `known`."""
    count = len(known)
    basis = np.column_stack([kernel[:, known], np.ones(len(kernel))])
    system = np.vstack([basis[known] + _SMOOTHING * np.eye(count, count + 1), np.r_[np.ones(count), 0]])
    return basis @ np.linalg.inv(system)[:, :count]


def spline_matrix(known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """(wanted, known) weights that predict potentials. Both arguments are (n, 3) positions."""
    return spline_weights(spline_kernel(np.vstack([known, wanted])), np.arange(len(known)))[len(known) :]
