"""Whether the signals fit their names: channels that are alike must lie side by side on the cap."""

import numpy as np
from scipy.spatial.distance import cdist

from cortigraph.cleaning.sharing import Sharing

# Under this correlation with the most similar channels, the signals say nothing about places.
_STRUCTURE = 0.25
# A channel counts as misplaced by at most so many spacings of the cap.
_FAR = 4
# In a cap this sparse, one exchange of neighbours gains up to this share under the right names too.
_SPARSE, _CHANCE = 19, 0.2


def misfit(sharing: Sharing, points: np.ndarray, good: np.ndarray) -> tuple[float, list[int]]:
    """How much farther alike channels lie apart than under the best names found, as a share; and the channels that
    those names move, the farthest first. Mirroring or turning the whole cap changes no distance, and goes unseen.

    Likeness is the partial correlation, which an artefact that many channels share hardly moves.
    """
    covariance, count = sharing.flattened((2, 24), good), len(good)
    correlation = covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    if np.sort(correlation, axis=1)[:, -4:-1].mean() < _STRUCTURE:
        return 0, []
    precision = np.linalg.inv(correlation + 0.5 * np.eye(count) + 10 / count)
    alike = (-precision).clip(0) ** 2 / np.outer(precision.diagonal(), precision.diagonal())
    distances = cdist(points[good], points[good])
    distances = (distances / np.sort(distances, axis=1)[:, 1:4].mean()).clip(max=_FAR)

    def cost(places: np.ndarray) -> float:
        return float((alike * distances[np.ix_(places, places)]).sum())

    # Names that have slipped by a place or two are out of reach of single exchanges.
    given = np.arange(count)
    starts = [given, *(np.roll(given, shift) for shift in (-2, -1, 1, 2))]
    best = min((_exchanged(alike, distances, start) for start in starts), key=cost)
    moved, gain = distances[given, best], cost(given) / cost(best) - 1
    if len(points) < _SPARSE and gain < _CHANCE:
        return 0, []
    return gain, good[np.argsort(-moved, kind="stable")[: (moved > 0).sum()]].tolist()


def _exchanged(alike: np.ndarray, distances: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Make the best exchange of two channels, until none gains over 5% of what a channel costs."""
    places, placed = places.copy(), distances[np.ix_(places, places)]
    costs = alike @ placed
    least = 0.05 * costs.diagonal().mean()
    while True:
        change = costs + costs.T - costs.diagonal()[:, None] - costs.diagonal() + 2 * alike * placed
        one, other = np.unravel_index(change.argmin(), change.shape)
        if 2 * change[one, other] > -least:
            return places
        costs += np.outer(alike[:, one] - alike[:, other], placed[other] - placed[one])
        for array in (places, placed, placed.T, costs.T):
            array[[one, other]] = array[[other, one]]
