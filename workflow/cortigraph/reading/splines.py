"""Spherical-spline interpolation between electrodes (Perrin et al. 1989), as a matrix."""

import numpy as np
from numpy.polynomial.legendre import legval


def spline_matrix(known: np.ndarray, wanted: np.ndarray, smoothing: float = 1e-5) -> np.ndarray:
    """(wanted, known) weights that predict potentials. Both arguments are (n, 3) positions."""
    both = np.vstack([known, wanted])
    centre = np.linalg.lstsq(np.column_stack([2 * both, np.ones(len(both))]), (both**2).sum(axis=1))[0][:3]
    unit = (both - centre) / np.linalg.norm(both - centre, axis=1, keepdims=True)
    order = np.arange(1, 51)
    terms = np.r_[0, (2 * order + 1) / (4 * np.pi * (order * (order + 1.0)) ** 4)]
    count = len(known)
    kernel = np.column_stack([legval(unit @ unit[:count].T, terms), np.ones(len(both))])
    system = np.vstack([kernel[:count] + smoothing * np.eye(count, count + 1), np.r_[np.ones(count), 0]])
    return (kernel[count:] @ np.linalg.pinv(system))[:, :count]
