"""The fsaverage5 surfaces that nilearn ships, read without the seconds that importing it takes."""

from functools import cache
from importlib.metadata import distribution

import numpy as np

from cortigraph.atlas import Atlas, schaefer_parcels

HEMISPHERES = {"LH": "left", "RH": "right"}
VERTICES = 10_242
# FreeSurfer's published affine map from MNI305.
_TO_MNI152 = np.array(
    [[0.9975, -0.0073, 0.0176, -0.0429], [0.0146, 1.0009, -0.0024, 1.5496], [-0.0130, -0.0093, 0.9971, 1.1840]]
)


@cache
def surface_data(kind: str, hemisphere: str) -> list[np.ndarray]:
    """The arrays of `white`, `pial`, `infl`, `sphere` (millimetres, triangles) or `sulc` (depth)."""
    import nibabel

    image = nibabel.GiftiImage.from_filename(nilearn_file(f"fsaverage5/{kind}_{HEMISPHERES[hemisphere]}.gii.gz"))
    return [array.data for array in image.darrays]


def vertex_normals(points: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    corners = points[triangles]
    normals = np.zeros(points.shape)
    np.add.at(normals, triangles, np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, None])
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


@cache
def both_sides(kind: str) -> np.ndarray:
    """(2 VERTICES, 3) of a surface in MNI305 millimetres: the left hemisphere, then the right."""
    return np.concatenate([surface_data(kind, hemisphere)[0] for hemisphere in HEMISPHERES]).astype(float)


def vertex_parcels(atlas: Atlas | None = None) -> np.ndarray:
    """For the vertices of both sides, the index among the parcels, or -1 where there is none."""
    indices = np.full(2 * VERTICES, -1)
    for index, parcel in enumerate(atlas or schaefer_parcels()):
        indices[np.array(parcel.vertices, int) + VERTICES * (parcel.hemisphere == "RH")] = index
    return indices


def parcel_centres(atlas: Atlas) -> np.ndarray:
    """(parcels, 3) in MNI305 millimetres."""
    indices = vertex_parcels(atlas)
    return np.array([both_sides("white")[indices == index].mean(axis=0) for index in range(len(atlas))])


def to_mni152(millimetres: np.ndarray) -> np.ndarray:
    """From fsaverage's MNI305."""
    return millimetres @ _TO_MNI152[:, :3].T + _TO_MNI152[:, 3]


def from_mni152(millimetres: np.ndarray) -> np.ndarray:
    return (millimetres - _TO_MNI152[:, 3]) @ np.linalg.inv(_TO_MNI152[:, :3]).T


def nilearn_file(name: str) -> str:
    return str(distribution("nilearn").locate_file(f"nilearn/datasets/data/{name}"))
