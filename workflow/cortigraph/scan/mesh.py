"""A scan as coloured points, spread evenly over its surface."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.errors import InputError
from cortigraph.reading.formats.base import library_call
from cortigraph.study.text import read_bytes, require_file

MAX_BYTES = 500_000_000
MAX_FACES = 5_000_000
# Under a millimetre apart, even on a scan with the shoulders.
_POINTS = 600_000
_ADVICE = "Simplify it, as with MeshLab's decimation: a million faces are plenty."


@dataclass
class Scan:
    """`points` (n, 3) are in the file's frame and unit, and `colours` are red, green and blue from 0 to 1."""

    points: np.ndarray
    colours: np.ndarray


def read_scan(path: Path) -> Scan:
    """From a PLY or OBJ mesh with colours on its vertices or faces, or with textures; or from a cloud of points."""
    _check(path)
    try:
        import trimesh
    except ImportError:
        raise InputError("reading a scan needs trimesh: pip install trimesh.") from None
    logging.getLogger("trimesh").setLevel(logging.CRITICAL)
    with library_call(path, "a mesh"):
        parts: list[Any] = trimesh.load_scene(path, process=False).dump()
    meshes = [part for part in parts if len(getattr(part, "faces", ()))]
    if (count := sum(len(part.faces) for part in meshes)) > MAX_FACES:
        raise InputError(f"{path}: it has {count:,} faces, and the limit is {MAX_FACES:,}. {_ADVICE}")
    if not sum(len(part.vertices) for part in parts):
        raise InputError(f"{path}: it contains no surface.")
    with library_call(path, "a mesh"):
        areas = [np.nan_to_num(part.area_faces, posinf=0) for part in meshes]
        whole = sum(own.sum() for own in areas)
        found = [_sampled(part, own / whole) for part, own in zip(meshes, areas, strict=True) if own.any()]
        found = found or [_of_cloud(part) for part in parts]
    points, colours = (np.concatenate(column) for column in zip(*found, strict=True))
    usable = np.isfinite(points).all(axis=1)
    if not usable.any() or not np.ptp(colours, axis=0).any():
        advice = "Its texture's image, and an OBJ's .mtl file, must lie beside it under the names that it gives."
        raise InputError(f"{path}: it has no colours. {advice}")
    return Scan(points[usable], colours[usable] / 255)


def _check(path: Path) -> None:
    require_file(path)
    if path.suffix.lower() not in (".ply", ".obj"):
        raise InputError(f"{path}: a scan must be a PLY or OBJ file.")
    if (size := path.stat().st_size) > MAX_BYTES:
        raise InputError(f"{path}: it has {size / 1e6:,.0f} MB, and the limit is {MAX_BYTES / 1e6:,.0f}. {_ADVICE}")
    for count, kind in ((int(n), k) for k, n in re.findall(rb"element (vertex|face) (\d+)", read_bytes(path, 4096))):
        if count > MAX_FACES:
            what = "faces" if kind == b"face" else "vertices"
            raise InputError(f"{path}: it has {count:,} {what}, and the limit is {MAX_FACES:,}. {_ADVICE}")


def _sampled(mesh: Any, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each face gets its share of the points, at places that fill it more evenly than chance would."""
    ends = np.cumsum(shares) * _POINTS
    numbers = np.arange(int(ends[-1]))
    faces = np.searchsorted(ends, numbers + 0.5)
    # Roberts's sequence, folded from the square into the triangle.
    places = np.outer(numbers, [0.7548776662466927, 0.5698402909980532]) % 1
    places = np.where(places.sum(axis=1, keepdims=True) > 1, 1 - places, places)
    weights, corners, visual = np.c_[places, 1 - places.sum(axis=1)], np.asarray(mesh.faces)[faces], mesh.visual

    def between(values: Any) -> np.ndarray:
        return np.einsum("nc,ncv->nv", weights, np.asarray(values)[corners])

    if visual.kind != "texture":
        colours = visual.face_colors[faces] if visual.kind == "face" else between(visual.vertex_colors).round()
    elif visual.uv is not None and visual.material.image is not None:
        colours = visual.material.to_color(between(visual.uv))
    else:
        colours = np.tile(visual.material.main_color, (len(faces), 1))
    return between(mesh.vertices), np.asarray(colours, float)[:, :3]


def _of_cloud(cloud: Any) -> tuple[np.ndarray, np.ndarray]:
    points, colours = np.asarray(cloud.vertices), np.asarray(getattr(cloud, "colors", ()), float)
    return points, colours[:, :3] if len(colours) == len(points) else np.zeros_like(points)
