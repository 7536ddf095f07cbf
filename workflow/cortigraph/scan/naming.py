"""Which marker is which electrode: the cap is turned, stretched and bent onto the markers.

From many starts, soft matches harden while the map grows more flexible (Myronenko and Song 2010).
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from cortigraph.errors import InputError

_TURNS, _FOLLOWED, _HOPS = 24, 6, 24
# How far a marker may lie from where the others put its electrode: in spacings of the cap, and at most in radii.
_REACH, _MOST_REACH = 0.5, 0.22
# In markers explained. A cap is nearly the same from the front and from the back.
_CLEAR = 0.7
# Of the electrodes. Where more are missing at one end, or more markers are left over, the cap fits a row off too.
_LEAST_NAMED, _MOST_SPARE, _STRAY_SPOTS = 0.87, 0.1, 4
_STIFFNESS = 0.03
# The width in radii and the weight of the cap's bending: with the skull's shape, and with the face.
_BENDS, _MOST_BENDS = ((0.7, 1), (0.3, 0.03)), 80


@dataclass
class Naming:
    """By electrode: its marker or -1, where the other electrodes put it, and how far the marker is from there, as a
    share of what is allowed. It is `disputed` if a fit that is nearly as good gives its marker another name. `frame`
    (4, 3) takes the scan to the cap's frame, roughly."""

    markers: np.ndarray
    expected: np.ndarray
    strays: np.ndarray
    disputed: np.ndarray
    frame: np.ndarray


def name_markers(centres: np.ndarray, cap: np.ndarray, nasion: np.ndarray | None = None) -> Naming:
    """`cap` (electrodes, 3) has x to the right, y to the front and z up. `nasion` is in the scan's frame."""
    (found, middle, radius), (sites, cap_middle, cap_radius) = _on_a_sphere(centres), _on_a_sphere(cap)
    search = _Search(sites, found)
    upright = Rotation.align_vectors(_direction(found), _direction(sites))[0]
    turns = Rotation.from_rotvec(np.outer(np.arange(_TURNS) * 2 * np.pi / _TURNS, _direction(sites)))
    fits = sorted((search.fit((upright * turn).apply(sites), 0.25) for turn in turns), key=lambda fit: -fit.score)
    if nasion is not None:
        fits = [fit for fit in fits if fit.front @ (nasion - middle) > 0] or fits
    followed: list[_Fit] = []
    for fit in fits:
        if len(followed) < _FOLLOWED and all(fit.front @ other.front < 0.95 for other in followed):
            followed.append(fit)
    best, *others = sorted(map(search.improved, followed), key=lambda fit: -fit.score)
    named = best.markers >= 0
    if named.sum() < _LEAST_NAMED * len(cap) or best.score < 0.7 * min(len(cap), len(centres)):
        raise InputError(
            f"its {len(centres)} markers do not form this cap of {len(cap)} electrodes, of which {_LEAST_NAMED:.0%} "
            "must show. Check the cap's name and the colour, and that the scan goes all around the head."
        )
    if len(centres) - named.sum() > _STRAY_SPOTS + _MOST_SPARE * len(cap):
        raise InputError(
            f"it has {len(centres)} markers, which is too many for {len(cap)} electrodes. Name the whole cap, and crop "
            "away whatever else has the markers' colour."
        )
    if any(other.score > best.score - _CLEAR and (other.markers != best.markers).mean() > 0.5 for other in others):
        raise InputError(
            "its markers fit the cap as well with the front somewhere else. Give the place of the nose in the scan's "
            "coordinates, as --nasion X Y Z."
            if nasion is None
            else "its markers fit the cap in several ways. Too many are hidden."
        )
    turn = Rotation.align_vectors(sites[named], found[best.markers[named]])[0].as_matrix().T * cap_radius / radius
    frame = np.vstack([turn, cap_middle - middle @ turn])
    rivals = [fit.markers for fit in search.tried if fit.score > best.score - _CLEAR and fit.front @ best.front > 0]
    disputed = np.any([(own != best.markers) & np.isin(best.markers, own[own >= 0]) for own in rivals], axis=0)
    return Naming(best.markers, middle + radius * best.expected, best.strays, disputed, frame)


@dataclass
class _Fit:
    expected: np.ndarray
    markers: np.ndarray
    strays: np.ndarray
    score: float
    front: np.ndarray


class _Search:
    def __init__(self, sites: np.ndarray, found: np.ndarray) -> None:
        self.sites, self.found, self.rng = sites, found, np.random.default_rng(0)
        self.tried: list[_Fit] = []
        self.spacing = float(np.median(np.sort(cdist(sites, sites), axis=1)[:, 1]))
        self.reach = min(_REACH * self.spacing, _MOST_REACH)
        # Affine terms, and the smoothest bendings, which cost the more the finer they are.
        squares = cdist(sites, sites, "sqeuclidean")
        strengths, bendings = np.linalg.eigh(sum(share * np.exp(-squares / 2 / width**2) for width, share in _BENDS))
        self.terms = np.c_[np.ones(len(sites)), sites, (bendings * np.sqrt(strengths.clip(0)))[:, -_MOST_BENDS:]]
        self.bending = np.diag(np.arange(self.terms.shape[1]) >= 4)

    def fit(self, start: np.ndarray, width: float) -> _Fit:
        """`start` is the electrodes' places, and `width` how far off they may be."""
        places = start
        for own in np.geomspace(max(width, self.reach), 0.6 * self.reach, 14):
            likeness = np.exp(-cdist(places, self.found, "sqeuclidean") / (2 * own**2))
            # No marker serves two electrodes, and none has to serve any.
            for axis in (1, 0, 1, 0, 1):
                likeness /= likeness.sum(axis=axis, keepdims=True) + 0.03
            weights = likeness.sum(axis=1)
            goals = likeness @ self.found / weights.clip(1e-9)[:, None]
            wide = own > 1.3 * self.reach
            places = self._turned(goals, weights) if wide else self._smoother(weights, 30 * _STIFFNESS) @ goals
        for _ in range(4):
            distances = (cdist(places, self.found) / self.reach).clip(max=1)
            rows, columns = linear_sum_assignment(distances**2)
            markers, strays = np.full(len(places), -1), np.ones(len(places))
            markers[rows], strays[rows] = np.where(distances[rows, columns] < 1, columns, -1), distances[rows, columns]
            # Each electrode is judged by where the others put it, so that no stray marker can draw it near.
            smoother = self._smoother((markers >= 0) * 1.0, _STIFFNESS)
            goals, own_share = self.found[markers], smoother.diagonal()[:, None]
            places = (smoother @ goals - own_share * goals) / (1 - own_share).clip(1e-3)
        front = self.sites[:, 1] @ (places - places.mean(axis=0))
        front /= max(np.linalg.norm(front), 1e-9)
        self.tried.append(_Fit(places, markers, strays, float((1 - strays**2).sum()), front))
        return self.tried[-1]

    def improved(self, fit: _Fit) -> _Fit:
        """A regular net also fits one row off, so it is shaken."""
        for _ in range(_HOPS):
            shake = Rotation.from_rotvec(self.rng.normal(0, 0.6 * self.spacing, 3))
            start = shake.apply(self._turned(fit.expected, np.ones(len(self.sites))))
            fit = max(fit, self.fit(start, self.reach), key=lambda one: one.score)
        return fit

    def _smoother(self, weights: np.ndarray, stiffness: float) -> np.ndarray:
        weighted = self.terms.T * weights
        system = weighted @ self.terms + stiffness * self.bending + 1e-6 * np.eye(len(weighted))
        return self.terms @ np.linalg.solve(system, weighted)

    def _turned(self, goals: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The cap, turned and moved as a whole."""
        weights = weights + 1e-9
        here, there = (np.average(points, axis=0, weights=weights) for points in (self.sites, goals))
        left, _, right = np.linalg.svd((self.sites - here).T * weights @ (goals - there))
        left[:, -1] *= np.sign(np.linalg.det(left @ right))
        return (self.sites - here) @ left @ right + there


def _on_a_sphere(points: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Around the centre of the sphere that fits most of them, in its radii; and that centre and radius."""
    origin = np.median(points, axis=0)
    shifted = points - origin
    sizes = np.linalg.norm(shifted, axis=1)
    kept = sizes < 2 * np.median(sizes)
    for _ in range(5):
        solved = np.linalg.lstsq(np.c_[2 * shifted, np.full(len(points), np.median(sizes))][kept], sizes[kept] ** 2)
        radii = np.linalg.norm(shifted - solved[0][:3], axis=1)
        radius = float(np.median(radii[kept]))
        kept = np.abs(radii / radius - 1) <= 0.3
    return (shifted - solved[0][:3]) / radius, origin + solved[0][:3], radius


def _direction(points: np.ndarray) -> np.ndarray:
    """Towards the top of the cap."""
    mean = points[np.linalg.norm(points, axis=1) < 1.4].mean(axis=0)
    return mean / np.linalg.norm(mean)
