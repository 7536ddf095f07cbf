"""The fsaverage5 surfaces that nilearn ships, read without the seconds that importing it takes."""

from functools import cache
from importlib.metadata import distribution

import nibabel
import numpy as np

from cortigraph.atlas import schaefer_parcels

HEMISPHERES = {"LH": "left", "RH": "right"}


def surface_data(kind: str, hemisphere: str) -> list[np.ndarray]:
    """The arrays of `white`, `pial`, `infl`, `sphere` (millimetres, triangles) or `sulc` (depth)."""
    path = f"nilearn/datasets/data/fsaverage5/{kind}_{HEMISPHERES[hemisphere]}.gii.gz"
    image = nibabel.GiftiImage.from_filename(str(distribution("nilearn").locate_file(path)))
    return [array.data for array in image.darrays]


def vertex_normals(points: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    corners = points[triangles]
    normals = np.zeros(points.shape)
    np.add.at(normals, triangles, np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, None])
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


@cache
def vertex_parcels(hemisphere: str) -> np.ndarray:
    """Each vertex's index among the parcels, or -1 on the medial wall."""
    indices = np.full(10242, -1)
    for index, parcel in enumerate(schaefer_parcels()):
        if parcel.hemisphere == hemisphere:
            indices[list(parcel.vertices)] = index
    return indices


def parcel_centres() -> np.ndarray:
    """(parcels, 3) in MNI305 millimetres."""
    white = {hemisphere: surface_data("white", hemisphere)[0] for hemisphere in HEMISPHERES}
    return np.array([white[one.hemisphere][list(one.vertices)].mean(axis=0) for one in schaefer_parcels()])
