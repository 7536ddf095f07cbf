"""Closed triangle surfaces, as MNE holds them: `rr` (points, 3) in metres and `tris` (triangles, 3)."""

from collections.abc import Sequence

import mne
import numpy as np
from scipy.spatial import KDTree

from cortigraph.errors import InputError
from cortigraph.reading.scalp import FSAVERAGE, ray_lengths

Surface = dict[str, np.ndarray]
_SPHERES = {"coarse": 9003, "fine": 9004}
_THINNEST = 0.002
_SAMPLES = np.array([[4, 1, 1], [1, 4, 1], [1, 1, 4], [2, 2, 2]]) / 6


def icosahedron(mesh: str) -> tuple[np.ndarray, np.ndarray]:
    """Unit vectors and triangles, from the spheres that MNE ships."""
    sphere = mne.read_bem_surfaces(FSAVERAGE.parent / "icos.fif.gz", s_id=_SPHERES[mesh], verbose="error")
    return sphere["rr"] / np.linalg.norm(sphere["rr"], axis=1, keepdims=True), sphere["tris"]


def middle(surface: Surface) -> np.ndarray:
    return (surface["rr"].min(axis=0) + surface["rr"].max(axis=0)) / 2


def nested(surfaces: Sequence[Surface], mesh: str) -> tuple[list[Surface], float]:
    """Inner skull, outer skull and scalp on shared rays, each at least 2 mm outside the last, and the share of the
    rays on which that moved one. Segmented surfaces often touch or cross."""
    (rays, triangles), centre = icosahedron(mesh), middle(surfaces[0])
    with np.errstate(divide="ignore"):
        lengths = np.array([ray_lengths(surface, rays, centre) for surface in surfaces])
    if not np.isfinite(lengths).all():
        raise InputError("its skull and scalp are not closed surfaces around one centre.")
    steps = _THINNEST * np.arange(len(surfaces))[:, None]
    apart = np.maximum.accumulate(lengths - steps) + steps
    moved = float((apart - lengths > 1e-4).any(axis=0).mean())
    return [{"rr": centre + rays * radii[:, None], "tris": triangles} for radii in apart], moved


class Nearest:
    """For points near a surface, the plane of the triangle that is nearest."""

    def __init__(self, surface: Surface) -> None:
        corners = surface["rr"][surface["tris"]]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        normals *= np.sign((normals * (corners[:, 0] - middle(surface))).sum())
        self._normals = np.repeat(normals / np.linalg.norm(normals, axis=1)[:, None].clip(1e-30), len(_SAMPLES), axis=0)
        self._points = (_SAMPLES @ corners).reshape(-1, 3)
        self._tree = KDTree(self._points)

    def planes(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A point of each plane, and its outward normal."""
        found = self._tree.query(points)[1]
        return self._points[found], self._normals[found]

    def heights(self, points: np.ndarray) -> np.ndarray:
        """Negative inside."""
        feet, normals = self.planes(points)
        return ((points - feet) * normals).sum(axis=1)

    def projected(self, points: np.ndarray) -> np.ndarray:
        for _ in range(3):
            points = points - self.heights(points)[:, None] * self.planes(points)[1]
        return points


def enclosed(surface: Surface, origin: np.ndarray, step: float, shape: Sequence[int]) -> np.ndarray:
    """Which points of a grid lie inside, by counting the crossings below each."""
    # The small shift keeps the grid's lines off the triangles' edges.
    corners = ((surface["rr"] - origin) / step + [1.3e-5, 2.9e-5, 0])[surface["tris"]]
    crossings = np.zeros((shape[0], shape[1], shape[2] + 1), np.uint8)
    lowest, reach = np.ceil(corners[..., :2].min(axis=1)), int(np.ptp(corners[..., :2], axis=1).max()) + 1
    for offset in np.ndindex(reach, reach):
        lines = lowest + offset
        after, last = (np.roll(corners[..., :2] - lines[:, None], shift, axis=1) for shift in (-1, -2))
        areas = after[..., 0] * last[..., 1] - after[..., 1] * last[..., 0]
        hit = ((areas > 0).all(axis=1) | (areas < 0).all(axis=1)) & ((lines >= 0) & (lines < shape[:2])).all(axis=1)
        levels = np.ceil((areas[hit] * corners[hit, :, 2]).sum(axis=1) / areas[hit].sum(axis=1)).clip(0, shape[2])
        np.add.at(crossings, (*lines[hit].astype(int).T, levels.astype(int)), 1)
    return np.cumsum(crossings[..., :-1], axis=2, dtype=np.uint8) % 2 == 1
