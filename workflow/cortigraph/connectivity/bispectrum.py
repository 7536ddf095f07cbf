"""Phase-amplitude coupling by the bispectrum."""

import numpy as np

from cortigraph.settings import Band


def pac(frequencies: np.ndarray, segments: np.ndarray, phase: Band, amplitude: Band) -> np.ndarray:
    """(2, nodes, nodes) from (frequencies, nodes, segments): how the phase of a moves the amplitude of b, and what
    chance gives, which is the same with the second half of the segments counted against the first.

    Between nodes it is the antisymmetrised bispectrum (Chella et al. 2014), in which a source that mixes into both
    cancels. Within a node it is the plain one. Both are over the threenorm (Shahbazi et al. 2014), and a mean over the
    pairs of frequencies whose sum the segments hold.
    """
    slow, fast = (
        np.flatnonzero((frequencies >= low - 1e-9) & (frequencies <= high + 1e-9) & (frequencies > 0))
        for low, high in (phase, amplitude)
    )
    count, half = segments.shape[1], segments.shape[2] // 2
    segments = segments / np.abs(segments).max(axis=(0, 2), keepdims=True)
    total, used, nodes = np.zeros((2, count, count)), 0, np.arange(count)
    for at in slow:
        within = fast[fast + at < len(frequencies)]
        low, high, summed = segments[at], segments[within], segments[within + at].conj()
        # The receiving node's two frequencies against the sender's slow one, and the same with the first two swapped.
        terms = [(low, (high * summed).swapaxes(1, 2)), (high, (low * summed).swapaxes(1, 2))]
        plain, swapped = (
            np.array([left[..., part] @ right[:, part] for part in (slice(half), slice(half, None))])
            for left, right in terms
        )
        norm, swapped_norm = (np.abs(left) @ np.abs(right) for left, right in terms)
        swapped[..., nodes, nodes] = swapped_norm[..., nodes, nodes] = 0
        first, second = (plain - swapped) / (norm + swapped_norm).clip(1e-35)
        total += np.abs([first + second, first - second]).sum(axis=1)
        used += len(within)
    return total / (used or np.nan)
