"""A three-layer boundary-element model of fsaverage, from files that MNE and nilearn ship."""

from pathlib import Path

import mne
import numpy as np

from cortigraph.cache import cached, digest
from cortigraph.cortex import HEMISPHERES, surface_data, vertex_normals, vertex_parcels
from cortigraph.reading.scalp import CENTRE, FSAVERAGE, ray_lengths, scalp

# Brain, skull and scalp in S/m: MNE's defaults.
CONDUCTIVITIES = (0.3, 0.006, 0.3)
_SKULL_METRES = 0.007
_SUBDIVISIONS = {"coarse": 3, "fine": 4}
# FreeSurfer numbers the vertices of each icosahedron before those of the next finer one.
DIPOLES_PER_HEMISPHERE = 2562


def shells(mesh: str) -> tuple[list[np.ndarray], np.ndarray]:
    """Vertices of the inner skull, outer skull and scalp (metres, MRI frame), and their shared triangles.

    They lie on the same rays, so the shells cannot cross. No outer skull is shipped: it is put 7 mm outside
    the inner one, or half way to the scalp where that is nearer.
    """
    sphere = mne.surface._get_ico_surface(_SUBDIVISIONS[mesh])
    rays = sphere["rr"] / np.linalg.norm(sphere["rr"], axis=1, keepdims=True)
    inner_skull = mne.read_bem_surfaces(FSAVERAGE / "fsaverage-inner_skull-bem.fif", verbose="error")[0]
    inner, outer = ray_lengths(inner_skull, rays), ray_lengths(scalp(), rays)
    skull = inner + np.minimum(_SKULL_METRES, (outer - inner) / 2)
    return [CENTRE + rays * lengths[:, None] for lengths in (inner, skull, outer)], sphere["tris"]


def solve_bem(
    layers: list[np.ndarray], triangles: np.ndarray, conductivities: tuple[float, ...] = CONDUCTIVITIES
) -> mne.bem.ConductorModel:
    fiff = mne.io.constants.FIFF
    kinds = [fiff.FIFFV_BEM_SURF_ID_BRAIN, fiff.FIFFV_BEM_SURF_ID_SKULL, fiff.FIFFV_BEM_SURF_ID_HEAD]
    surfaces = [{"rr": 1000 * layer, "tris": triangles.copy()} for layer in layers]
    with mne.use_log_level("error"):
        return mne.make_bem_solution(mne.bem._surfaces_to_bem(surfaces, kinds, conductivities))


def template_key(mesh: str) -> str:
    """Changes with anything that the template is made from."""
    code = (Path(one.__code__.co_filename).read_bytes() for one in (shells, ray_lengths, surface_data))
    return digest(mesh, mne.__version__, *code)


def template_bem(mesh: str, cache: Path) -> Path:
    """The file of the solved model."""
    return cached(
        cache / f"fsaverage-{mesh}-{template_key(mesh)}-bem-sol.fif",
        lambda path: mne.write_bem_solution(path, solve_bem(*shells(mesh)), verbose="error"),
    )


def template_dipoles() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Positions (metres, MRI frame), outward normals and parcel indices of points on the white surface."""
    points, normals, parcels = [], [], []
    for hemisphere in HEMISPHERES:
        vertices, triangles = surface_data("white", hemisphere)
        points.append(vertices[:DIPOLES_PER_HEMISPHERE].astype(float) / 1000)
        normals.append(vertex_normals(vertices, triangles)[:DIPOLES_PER_HEMISPHERE])
        parcels.append(vertex_parcels(hemisphere)[:DIPOLES_PER_HEMISPHERE])
    return np.concatenate(points), np.concatenate(normals), np.concatenate(parcels)
