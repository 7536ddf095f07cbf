"""A 3D scan of a head with a marker on each electrode, and all that a depth camera does to it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from cortigraph.head.surfaces import Nearest, Surface
from cortigraph.reading.scalp import CENTRE

_SKIN, _CLOTH, _BLUE = (0.85, 0.62, 0.5), (0.45, 0.45, 0.47), (0.15, 0.3, 0.8)
# In metres.
_EDGE, _HEIGHT, _WIDTH, _NOISE = 0.002, 0.004, 0.01, 0.0004


@dataclass
class Simulated:
    """A mesh with a colour from 0 to 1 on each vertex. `electrodes` are the true places, and `millimetre` is one in
    the mesh's unit. The `hidden` electrodes show no marker."""

    vertices: np.ndarray
    triangles: np.ndarray
    colours: np.ndarray
    electrodes: np.ndarray
    hidden: np.ndarray
    millimetre: float


def reshaped(points: np.ndarray) -> np.ndarray:
    """From the template onto a head that is rounder, smaller and lopsided."""
    points = points - CENTRE
    return CENTRE + points * [1.04, 0.9, 0.95] + 0.5 * points[:, [1, 2, 0]] * points[:, [2, 0, 0]]


def worn(head: Surface, sites: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A cap that belongs at these `sites`, some 8 mm askew, and each electrode a further 1.5 mm off on each axis."""
    askew = Rotation.from_rotvec(rng.normal(0, 0.06, 3)).apply(sites - sites.mean(axis=0)) + sites.mean(axis=0)
    skin = Nearest(head)
    points = skin.projected(askew + rng.normal(0, 0.0015, sites.shape))
    # Electrodes have a size, and push each other aside.
    for _ in range(20):
        apart = points[:, None] - points
        distances = np.linalg.norm(apart, axis=2, keepdims=True).clip(1e-9)
        points = skin.projected(points + (apart * (_WIDTH / distances - 1).clip(0)).sum(axis=1) / 2)
    return points


def simulate_scan(
    head: Surface, sites: np.ndarray, rng: np.random.Generator, colour: tuple[float, ...] = _BLUE, hidden: float = 0.05
) -> Simulated:
    """`sites` are on the head. A share of them is `hidden` by a hole or by hair. Other holes fall anywhere, a few
    spots and a badge have the markers' colour, and the light is uneven and tinted."""
    vertices, triangles = _refined(head)
    normals = Nearest(head).planes(vertices)[1]
    distances, nearest = KDTree(sites).query(vertices)
    radius = min(0.006, 0.25 * np.median(KDTree(sites).query(sites, 2)[0][:, 1]))
    concealed = np.isin(np.arange(len(sites)), rng.choice(len(sites), round(hidden * len(sites)), replace=False))
    colours = np.where(distances[:, None] < 0.03, _CLOTH, _SKIN)
    colours[distances < radius] = colour
    colours[concealed[nearest] & (distances < 1.5 * radius)] = (0.2, 0.13, 0.08)
    bare = vertices[distances > 0.03]
    for place, size in zip(rng.choice(bare, 5), [0.001, 0.002, radius, radius, 0.015], strict=True):
        colours[(np.linalg.norm(vertices - place, axis=1) < size) & (distances > 0.02)] = colour
    lamps = Rotation.random(2, rng=rng).apply([0, 0, 1])
    light = 0.3 + (normals @ lamps.T).clip(0) @ [[0.6, 0.55, 0.45], [0.25, 0.28, 0.33]]
    colours = (colours * light + rng.normal(0, 0.02, colours.shape)).clip(0, 1)
    holes = KDTree(rng.choice(vertices, 30)).query(vertices)[0] < 0.003
    holes |= (concealed & (rng.random(len(sites)) < 0.5))[nearest] & (distances < 2 * radius) & (distances < 0.009)
    # An electrode stands on the scalp, with its marker on top.
    vertices = vertices + normals * (_HEIGHT * (1.6 - distances / radius / 2).clip(0, 1))[:, None]
    vertices += rng.normal(0, _NOISE, vertices.shape)
    tops = sites + _HEIGHT * Nearest(head).planes(sites)[1]
    unit, turn, shift = 10 ** rng.uniform(-1, 3), Rotation.random(rng=rng), rng.normal(0, 1, 3)
    vertices, tops = (unit * (turn.apply(points) + shift) for points in (vertices, tops))
    return Simulated(vertices, triangles[~holes[triangles].any(axis=1)], colours, tops, concealed, unit / 1000)


def _refined(surface: Surface) -> tuple[np.ndarray, np.ndarray]:
    vertices, triangles = surface["rr"].astype(float), surface["tris"].astype(int)
    while np.median(np.linalg.norm(vertices[triangles[:, 0]] - vertices[triangles[:, 1]], axis=1)) > _EDGE:
        ends = np.sort([triangles, np.roll(triangles, -1, axis=1)], axis=0)
        edges, numbers = np.unique(ends[0] * len(vertices) + ends[1], return_inverse=True)
        middles = len(vertices) + numbers.reshape(-1, 3)
        corners = np.stack([triangles, middles, np.roll(middles, 1, axis=1)], axis=2).reshape(-1, 3)
        halves = (vertices[edges // len(vertices)] + vertices[edges % len(vertices)]) / 2
        vertices, triangles = np.vstack([vertices, halves]), np.vstack([corners, middles])
    return vertices, triangles
