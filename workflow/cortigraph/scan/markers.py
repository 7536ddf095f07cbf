"""The patches of one colour on a scan."""

from dataclasses import dataclass

import numpy as np
from matplotlib.colors import rgb_to_hsv, to_rgb
from scipy.cluster.hierarchy import fclusterdata
from scipy.cluster.vq import kmeans2
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from cortigraph.errors import InputError
from cortigraph.scan.mesh import Scan

# Light changes a colour's brightness, and hardly its hue or saturation. The hue is in turns.
_HUE, _SATURATION, _BRIGHTNESS = 0.1, 0.35, 0.08
_MOST_SHARE = 0.25
_NEIGHBOURS = 8
# Of the usual marker's area.
_SPECK, _SMALLEST, _LARGEST = 0.03, 0.25, 2.5
_TOUCHING, _MOST_TOUCHING = 1.5, 3.5


@dataclass
class Markers:
    """`centres` (n, 3) are in the scan's frame. `sizes` are areas, as shares of the usual one."""

    centres: np.ndarray
    sizes: np.ndarray


def hue_of(colour: str) -> float:
    try:
        hue, saturation, brightness = rgb_to_hsv(to_rgb(colour))
    except ValueError:
        raise InputError(f"'{colour}' is no colour. Give a name such as blue, or a code such as '#2050c0'.") from None
    if saturation < _SATURATION or brightness < _BRIGHTNESS:
        raise InputError(
            f"the colour '{colour}' is too near white, grey or black to be distinguished from light and shade."
        )
    return float(hue)


def find_markers(scan: Scan, colour: str, expected: int) -> Markers:
    """Patches far smaller or larger than the others are left out, such as specks of noise and clothes."""
    hue, saturation, brightness = rgb_to_hsv(scan.colours.clip(0, 1)).T
    chosen = (np.abs((hue - hue_of(colour) + 0.5) % 1 - 0.5) < _HUE) & (saturation > _SATURATION)
    chosen &= brightness > _BRIGHTNESS
    everything = KDTree(scan.points)
    # Most of a marker's point's neighbours have its colour too, and few of a speck's.
    candidates = np.flatnonzero(chosen)
    distances, near = everything.query(scan.points[candidates], _NEIGHBOURS + 1)
    solid = np.r_[chosen, False][near].mean(axis=1) > 0.5
    if solid.sum() <= _NEIGHBOURS:
        return Markers(np.empty((0, 3)), np.empty(0))
    if solid.sum() > _MOST_SHARE * len(chosen):
        raise InputError(
            f"{solid.sum() / len(chosen):.0%} of it is {colour}, which is too much for markers. If clothes have that "
            "colour, crop the scan to the head."
        )
    points = scan.points[candidates[solid]]
    patches = _patches(points, float(np.median(distances[solid, -1])))
    counts, centres = np.bincount(patches), _centres(points, patches)
    # The larger half of the expected ones are whole markers, whatever else there is.
    whole = np.argsort(-counts)[: min(expected, int((counts > _NEIGHBOURS).sum())) or 1]
    usual = np.median(counts[whole])
    for patch in np.flatnonzero((counts > _TOUCHING * usual) & (counts < _MOST_TOUCHING * usual)):
        own = np.flatnonzero(patches == patch)
        if (parts := _parted(points[own], round(counts[patch] / usual))) is not None:
            patches[own] = np.where(parts, patches.max() + parts, patch)
    counts, centres = np.bincount(patches), _centres(points, patches)
    kept = np.flatnonzero((counts > _SPECK * usual) & (counts < _LARGEST * usual))
    if len(kept) > 1:
        # A hole or a glint can cut a marker in two, whose centres are then closer than its diameter.
        spreads = np.sqrt(np.bincount(patches, ((points - centres[patches]) ** 2).sum(axis=1)) / counts)
        joined = fclusterdata(centres[kept], 2.2 * np.median(spreads[whole]), "distance", method="complete") - 1
        centres, counts = _centres(centres[kept], joined, counts[kept]), np.bincount(joined, counts[kept])
    likely = (counts > _SMALLEST * usual) & (counts < _LARGEST * usual)
    return Markers(centres[likely], counts[likely] / usual)


def _patches(points: np.ndarray, reach: float) -> np.ndarray:
    distances, near = KDTree(points).query(points, 2 * _NEIGHBOURS, distance_upper_bound=1.3 * reach)
    rows, columns = np.nonzero(np.isfinite(distances))
    links = coo_array((np.ones(len(rows), bool), (rows, near[rows, columns])), (len(points),) * 2)
    return connected_components(links, directed=False)[1]


def _parted(points: np.ndarray, count: int) -> np.ndarray | None:
    """Each point's part, if the patch is so many markers that touch, and not one round spot."""
    centred = points - points.mean(axis=0)
    variances, axes = np.linalg.eigh(centred.T @ centred)
    if variances[2] < 2 * variances[1]:
        return None
    along = np.argsort(centred @ axes[:, 2])
    starts = np.array([centred[own].mean(axis=0) for own in np.array_split(along, count)])
    return np.unique(kmeans2(centred, starts, minit="matrix")[1], return_inverse=True)[1]


def _centres(points: np.ndarray, groups: np.ndarray, weights: np.ndarray | float = 1) -> np.ndarray:
    weights = np.ones(len(points)) * weights
    return np.transpose([np.bincount(groups, weights * axis) / np.bincount(groups, weights) for axis in points.T])
