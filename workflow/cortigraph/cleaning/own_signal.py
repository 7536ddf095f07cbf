"""Criteria on the part of a channel that no other shares. They hold at any reference, gain and density.

Each asks two things: that this part is large beside the recording's EEG, and beside that of the other channels.
"""

import numpy as np

from cortigraph.cleaning.evidence import Evidence
from cortigraph.cleaning.sharing import FAST, RHYTHMS


def unshared(evidence: Evidence) -> np.ndarray:
    """A signal of its own even in theta, alpha and beta, where eyes and muscles have little."""
    own, whole = zip(*(evidence.sharing.bands[band] for band in RHYTHMS), strict=True)
    size, ratio = (np.sqrt(own / np.c_[usual]).min(axis=0) for usual in (np.array(whole), np.median(own, axis=1)))
    # Where all electrodes are noisy, only the worst gain from being replaced by their neighbours.
    worst = (ratio > 1.3) & (size * ratio > np.clip(np.percentile(size * ratio, 80), 1.25, 2.5))
    # On a sparse cap a sound channel has much of its own, but the others still predict a part. Chance alone lets
    # them predict more, the more they are.
    predicted = evidence.sharing.beyond_common[1]
    return (size > 0.6) & ((predicted < 0.04) | (worst & (predicted < len(size) / 150)) | (size * ratio > 5))


def fast_noise(evidence: Evidence) -> np.ndarray:
    """Noise above 25 Hz. The tension of a muscle mostly stays under these limits, and is left to ICA."""
    sharing = evidence.sharing
    own = np.array([sharing.bands[band][0] for band in FAST if band in sharing.bands])
    size = 1e-6 * np.sqrt(own.sum(axis=0)) / sharing.amplitude()
    ratio = np.sqrt(own / np.median(own, axis=1, keepdims=True)).max(axis=0)
    return (size > 0.6) & (ratio > 5) & (size * ratio > 7)


def slow_noise(evidence: Evidence) -> np.ndarray:
    own = evidence.slow_apart
    return (own > 3.5 * np.median(own)) & (own > 4 * evidence.sharing.amplitude())


def silent(evidence: Evidence) -> np.ndarray:
    """Nothing but the signal that all channels carry: a flat channel under the noise of a poor reference."""
    return are_silent(evidence.sharing.beyond_common[0], evidence.points)


def are_silent(beyond_common: np.ndarray, points: np.ndarray) -> np.ndarray:
    nearest = np.argsort(np.linalg.norm(points[:, None] - points, axis=2), axis=1, kind="stable")[:, 1:5]
    return beyond_common < 0.06 * np.median(beyond_common[nearest], axis=1)
