"""Electrodes that gel or sweat has joined, by their electrical distance (Tenke and Kayser 2001)."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from cortigraph.cleaning.sharing import RHYTHMS, SLOW, Sharing, differences

# A bridged pair's difference is under this share of what the electrodes around it give, in amplitude.
_BRIDGED = 0.17
_AROUND = 8


def find_bridges(sharing: Sharing, points: np.ndarray, good: np.ndarray) -> list[list[int]]:
    """The groups of channels that carry one signal, among the indices `good`."""
    bands = [sharing.covariance(band, good) for band in (*SLOW, *RHYTHMS)]
    apart = differences(np.sum([one / np.median(one.diagonal()) for one in bands], axis=0))
    distances = cdist(points[good], points[good])
    near = np.argsort(distances, axis=1, kind="stable")[:, 1 : _AROUND + 1]
    around = np.percentile(np.take_along_axis(apart, near, axis=1), 60, axis=1)
    # Inside a large bridge all neighbours are alike, and beside a noisy patch none are.
    around = around.clip(*np.percentile(around, [30, 70]))
    spacing = np.median(np.take_along_axis(distances, near[:, :1], axis=1))
    expected = np.minimum.outer(around, around) * (distances / spacing).clip(max=1) ** 2
    count, labels = connected_components(apart < _BRIDGED**2 * expected, directed=False)
    return [good[labels == label].tolist() for label in range(count) if (labels == label).sum() > 1]
