"""A scalp as seen from one side, and the electrodes on it."""

from collections.abc import Mapping

import numpy as np

# Each view's directions to the right, upward and towards the viewer.
HEAD_VIEWS = {
    "left": [[0, -1, 0], [0, 0, 1], [-1, 0, 0]],
    "front": [[-1, 0, 0], [0, 0, 1], [0, 1, 0]],
    "right": [[0, 1, 0], [0, 0, 1], [1, 0, 0]],
    "above": [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
}
# Left, right, bottom and top, in metres from the centre.
EXTENT = (-0.125, 0.125, -0.13, 0.12)


def shaded(surface: Mapping[str, np.ndarray], view: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The triangles that face the viewer, the farthest first; their colours; and the centre of the view."""
    frame, corners = np.array(HEAD_VIEWS[view]), surface["rr"][surface["tris"]]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-30)
    centre = np.r_[(surface["rr"].min(axis=0) + surface["rr"].max(axis=0))[:2] / 2, surface["rr"][:, 2].max() - 0.1]
    normals *= np.sign((normals * (corners[:, 0] - centre)).sum())
    seen, facing = (corners - centre) @ frame.T, normals @ frame[2]
    order = np.argsort(seen[..., 2].mean(axis=1))
    order = order[facing[order] > 0]
    shade = (0.62 + 0.33 * facing[order, None]) * [1, 0.97, 0.94]
    return seen[order, :, :2], shade, centre


def places_in(view: str, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where points, given from the centre, lie in the view, and which of them face the viewer."""
    places = points @ np.transpose(HEAD_VIEWS[view])
    return places[:, :2], places[:, 2] > -0.05 * np.linalg.norm(places, axis=1)
