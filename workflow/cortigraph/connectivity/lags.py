"""A band's lagged coupling in a form from which the coupling of chosen nodes can be taken out."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from cortigraph.connectivity.band import InBand
from cortigraph.settings import Band
from cortigraph.sources.bands import BandInverse

# Within so many Hz, a lag of tens of milliseconds does not change the sign of the imaginary cross-spectrum.
_PART_HZ = 4
_MOST_ROWS = 64
_REGULARISATION = 0.05


def lag_parts(band: Band) -> int:
    return math.ceil((band[1] - band[0]) / _PART_HZ)


@dataclass
class Lags:
    """In the directions of the `basis` (rows, directions): the `imaginary` cross-spectrum of each (half, part of the
    band), the `covariance` by which signals are regressed out, and `filters` (2, nodes, directions) of unit power.

    The first filters are the nodes' own, and the second are `sharpened`.
    """

    basis: np.ndarray
    imaginary: np.ndarray
    covariance: np.ndarray
    filters: np.ndarray

    @classmethod
    def of(cls, part: InBand, pooled: np.ndarray | None, inverse: BandInverse | None) -> "Lags":
        """`pooled` is the covariance of all that is compared, if that is more than this."""
        signals, rows = part.signals, len(part.signals.data)
        basis, shared = np.eye(rows), part.covariance if pooled is None else pooled
        if inverse and rows > _MOST_ROWS:
            # A dense cap is reduced to the directions in which the brain's dipoles are strongest.
            basis = np.linalg.eigh(inverse.arrays["background"])[1][:, -_MOST_ROWS:]
        filters = np.eye(rows) if part.linear is None else part.linear
        both = np.array([filters, inverse.sharpened(filters, shared, _REGULARISATION) if inverse else filters]) @ basis
        segments = (basis.T * signals.sizes) @ signals.inside(part.band)
        segments /= np.linalg.norm(segments)
        real = np.hstack(list(segments)).view(float)
        both /= np.sqrt((both @ (real @ real.T) * both).sum(axis=2, keepdims=True))
        imaginary = []
        for half in np.array_split(segments, 2, axis=2):
            products = half.imag @ half.real.swapaxes(1, 2)
            pieces = np.array_split(products - products.swapaxes(1, 2), lag_parts(part.band))
            imaginary.append([piece.sum(axis=0) for piece in pieces])
        found = basis, np.array(imaginary), basis.T @ shared @ basis / shared.trace(), both
        return cls(*(values.astype(np.float32) for values in found))

    def without(self, nodes: Collection[int], by_part: bool) -> np.ndarray:
        """(2, edges): imaginary coherence above chance through either set of filters, with these nodes' signals
        regressed out of all. It stays relative to the power before, so what they explain goes to zero."""
        filters = self.filters
        if nodes:
            removed = filters[0, sorted(nodes)].astype(float)
            patterns = self.covariance @ removed.T
            weights = np.linalg.pinv(removed @ patterns, 1e-6, hermitian=True) @ removed
            filters = (filters - filters @ patterns @ weights).astype(np.float32)
        imaginary = self.imaginary if by_part else self.imaginary.sum(axis=1, keepdims=True)
        first, second = filters @ imaginary[:, :, None] @ filters.swapaxes(1, 2)
        above_chance = (np.abs(first + second) - np.abs(first - second)).sum(axis=0)
        return above_chance[:, *np.triu_indices(filters.shape[1], 1)]
