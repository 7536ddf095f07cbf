"""The template's fine mesh, solved once for everybody by resources/make_lead_field.py.

The file holds each dipole's field on every vertex of the scalp, as a weighted sum of a few hundred maps.
"""

import numpy as np

from cortigraph.head.lead_field import Dipoles
from cortigraph.home import ROOT

FILE = ROOT / "resources/fsaverage_lead_field.npz"
_TRIANGLES_TRIED = 24


def template_gain(electrodes: np.ndarray) -> tuple[np.ndarray, Dipoles]:
    """(electrodes, dipoles, 3) in volts per ampere-metre, for positions in fsaverage's MRI frame."""
    with np.load(FILE) as stored:
        corners, shares = _nearest_on(stored["scalp"], stored["triangles"], electrodes)
        maps = np.einsum("mec,ec->em", _unpacked(stored["maps"])[:, corners], shares) * stored["map_scales"]
        gain = (maps.astype(np.float32) @ _unpacked(stored["weights"])).reshape(len(electrodes), -1, 3)
        gain *= stored["dipole_scales"][:, None]
        return gain, Dipoles(stored["points"], stored["normals"], stored["vertices"])


def packed(values: np.ndarray) -> np.ndarray:
    """Rounded, as three planes of bytes with the sign in the lowest bit. So the upper planes are mostly zero."""
    whole = values.round().astype(np.int64)
    folded = np.where(whole < 0, -2 * whole - 1, 2 * whole)
    if folded.max() >= 2**24:
        raise OverflowError("the values need more than three bytes")
    return np.array([folded >> shift & 255 for shift in (0, 8, 16)], np.uint8)


def _unpacked(planes: np.ndarray) -> np.ndarray:
    values = np.empty(planes.shape[1:], np.float32)
    for row, low, middle, high in zip(values, *planes, strict=True):
        folded = low | middle.astype(np.int32) << 8 | high.astype(np.int32) << 16
        row[:] = (folded >> 1) ^ -(folded & 1)
    return values


def _nearest_on(vertices: np.ndarray, triangles: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each point, the three vertices around the nearest place on the surface, and their shares in it."""
    centres = vertices[triangles].mean(axis=1)
    near = np.argpartition((centres**2).sum(axis=1) - 2 * points @ centres.T, _TRIANGLES_TRIED)
    tried = triangles[near[:, :_TRIANGLES_TRIED]]
    corners = vertices[tried] - points[:, None, None]
    sides = np.roll(corners, -1, axis=2) - corners
    # The nearest place is on one of the three sides, or else it is the foot on the triangle's plane.
    along = (-(corners * sides).sum(axis=3) / (sides**2).sum(axis=3)).clip(0, 1)[..., None]
    on_sides = (1 - along) * np.eye(3) + along * np.roll(np.eye(3), 1, axis=1)
    normals = np.cross(sides[:, :, :1], sides[:, :, 1:2])
    foot = (np.cross(np.roll(corners, -1, axis=2), np.roll(corners, -2, axis=2)) * normals).sum(axis=3).clip(0)
    shares = np.concatenate([on_sides, (foot / foot.sum(axis=2, keepdims=True))[:, :, None]], axis=2)
    best = ((shares @ corners) ** 2).sum(axis=3).reshape(len(points), -1).argmin(axis=1)
    rows = np.arange(len(points))
    return tried[rows, best // 4], shares[rows, best // 4, best % 4]
