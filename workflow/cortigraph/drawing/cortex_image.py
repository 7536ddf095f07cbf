"""Values on the cortex as pixels. The surface is rasterised once, and each map only looks its colours up."""

from functools import cache

import numpy as np
from matplotlib.cm import ScalarMappable

from cortigraph.atlas import Atlas
from cortigraph.cortex import HEMISPHERES, surface_data, vertex_normals, vertex_parcels

_WALL = (0.85, 0.85, 0.85, 1)


def cortex_image(
    parcels: np.ndarray, light: np.ndarray, values: np.ndarray, colours: ScalarMappable, faded: np.ndarray | None = None
) -> np.ndarray:
    """On a `mosaic`. `values` has one entry per parcel, and those in the mask `faded` are shown pale."""
    table = np.array(colours.to_rgba(values))
    if faded is not None:
        table[faded] = 0.25 * table[faded] + 0.75 * np.array([0.92, 0.92, 0.92, 1])
    image = (255 * np.vstack([table, [1, 1, 1, 0], _WALL])).astype(np.uint8).take(parcels, axis=0)
    image[..., :3] = image[..., :3] * light[..., None]
    return image


@cache
def mosaic(atlas: Atlas, pixels: int) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's parcel (-1 for the medial wall, -2 for the background) and brightness."""
    sides = list(zip(HEMISPHERES, vertex_parcels(atlas).reshape(2, -1), strict=True))
    views = [[_view(*side, lateral, pixels) for side in sides] for lateral in (True, False)]
    parcels, light = (np.block([[view[part] for view in row] for row in views]) for part in (0, 1))
    border = np.zeros(parcels.shape, bool)
    border[1:, 1:] = (parcels[1:, 1:] != parcels[:-1, 1:]) | (parcels[1:, 1:] != parcels[1:, :-1])
    return parcels, (light * np.where(border & (parcels > -2), 0.75, 1)).astype(np.float32)


def _view(hemisphere: str, indices: np.ndarray, lateral: bool, pixels: int) -> tuple[np.ndarray, np.ndarray]:
    points, triangles = surface_data("infl", hemisphere)
    towards = -1 if (hemisphere == "LH") == lateral else 1
    flat = (points[:, 1:] - (points[:, 1:].max(axis=0) + points[:, 1:].min(axis=0)) / 2) * [towards, -1]
    shape = (round(0.72 * pixels), pixels)
    flat = flat * (0.96 * pixels / np.ptp(flat[:, 0])) + [shape[1] / 2, shape[0] / 2]
    facing = towards * vertex_normals(points, triangles)[:, 0]
    triangles = triangles[facing[triangles].max(axis=1) > 0]
    triangles = triangles[np.argsort(towards * points[triangles, 0].mean(axis=1), kind="stable")]
    corners = flat[triangles]
    reach = int(np.ptp(corners, axis=1).max()) + 1
    candidates = np.ceil(corners.min(axis=1))[:, None] + np.indices((reach, reach)).reshape(2, -1).T
    offsets = corners[:, :, None] - candidates[:, None]
    after, last = np.roll(offsets, -1, axis=1), np.roll(offsets, -2, axis=1)
    # Twice the areas that a pixel makes with each side: its barycentric weights, up to a factor.
    areas = after[..., 0] * last[..., 1] - after[..., 1] * last[..., 0]
    weights = areas * np.sign(areas.sum(axis=1, keepdims=True))
    hit, place = np.nonzero((weights >= 0).all(axis=1))
    columns, rows = candidates[hit, place].astype(int).T
    vertices = triangles[hit, weights[hit, :, place].argmax(axis=1)]
    parcels, light = np.full(shape, -2), np.ones(shape)
    # Nearer triangles come later, and overwrite.
    parcels[rows, columns] = indices[vertices]
    light[rows, columns] = 0.72 + 0.28 * facing[vertices].clip(0)
    return parcels, light
