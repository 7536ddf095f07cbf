"""Whether the signals fit their places: alike channels must lie side by side on the cap, in broad fields."""

import numpy as np
from scipy.spatial.distance import cdist

from cortigraph.cleaning.gains import roughness
from cortigraph.cleaning.sharing import Sharing

_BAND = (2, 24)
# Under this correlation with the most similar channels, the signals say nothing about places.
_STRUCTURE = 0.25
# A channel counts as misplaced by at most so many spacings of the cap.
_FAR = 4
# In a cap this sparse, one exchange of neighbours gains up to this share under the right names too.
_SPARSE, _CHANCE = 19, 0.2
# One exchange changes a smaller share of a denser cap.
_SMOOTHER, _USUAL_CAP = 0.11, 64
# No sound recording of 19 channels gains this much.
_PLAIN = 0.22
# Potentials have more than this share of their variance in slopes across the head, on a sparse cap and on one of 32
# or more.
_SLOPING = (0.43, 0.37)
# A Laplacian's neighbours correlate by more than the first, and other names gain it less than the second.
_SMOOTH, _CLEARLY_MISNAMED = 0.12, 0.15


def misfit(sharing: Sharing, points: np.ndarray, good: np.ndarray) -> tuple[float, list[int]]:
    """The gain of the `best_names`, and the channels that they move, the farthest first.

    Removing components, above all the eyes', changes which channels are alike. So a modest gain counts only if those
    names also make the field clearly smoother, with each channel at its own size and at one size.
    """
    gain, places = best_names(sharing, points, good)
    covariance, rough = sharing.flattened(_BAND, good), roughness(points[good])
    both = np.array([covariance, covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))])
    given, best = ((both * own).sum(axis=(1, 2)) for own in (rough, rough[np.ix_(places, places)]))
    is_smoother = (given / best).min() > 1 + _SMOOTHER * min(_USUAL_CAP / len(good), 1)
    is_plain = gain > _PLAIN * min(np.sqrt(_SPARSE / len(good)), 1)
    if not (is_smoother or is_plain) or (len(points) < _SPARSE and gain < _CHANCE):
        return 0, []
    moved = np.linalg.norm(points[good] - points[good[places]], axis=1)
    return gain, good[np.argsort(-moved, kind="stable")[: (moved > 0).sum()]].tolist()


def best_names(sharing: Sharing, points: np.ndarray, good: np.ndarray) -> tuple[float, np.ndarray]:
    """How much farther alike channels lie apart than under the best names found, as a share; and each one's place under
    those. Mirroring or turning the whole cap changes no distance, and goes unseen.

    Likeness is the partial correlation, which an artefact that many channels share hardly moves.
    """
    covariance, count = sharing.flattened(_BAND, good), len(good)
    correlation = covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    if np.sort(correlation, axis=1)[:, -4:-1].mean() < _STRUCTURE:
        return 0, np.arange(count)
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
    return cost(given) / cost(best) - 1, best


def is_density(sharing: Sharing, points: np.ndarray, good: np.ndarray) -> bool:
    """Whether the signals are a surface Laplacian, and not merely under the wrong names."""
    lacks_slopes = is_local(sharing.flattened((4, 13), good), points[good])
    return lacks_slopes and best_names(sharing, points, good)[0] < _CLEARLY_MISNAMED


def is_local(covariance: np.ndarray, points: np.ndarray) -> bool:
    """Smooth from one electrode to the next, unlike noise, but with little that slopes across the head."""
    centred = covariance - covariance.mean(axis=0) - covariance.mean(axis=1, keepdims=True) + covariance.mean()
    correlation = centred / np.sqrt(np.outer(centred.diagonal(), centred.diagonal()))
    nearest, slopes = np.argsort(cdist(points, points), axis=1)[:, 1:4], np.linalg.qr(points - points.mean(axis=0))[0]
    is_smooth = np.take_along_axis(correlation, nearest, 1).mean() > _SMOOTH
    return bool(is_smooth and (slopes * (correlation @ slopes)).sum() < _SLOPING[len(points) >= 32] * len(points))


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
