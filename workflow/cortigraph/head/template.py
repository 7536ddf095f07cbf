"""fsaverage's skull, scalp and dipoles, from files that MNE and nilearn ship."""

from pathlib import Path

import mne
import numpy as np

from cortigraph.cache import cached, digest
from cortigraph.cortex import HEMISPHERES, VERTICES, both_sides, surface_data, vertex_normals
from cortigraph.head.bem import solve_bem
from cortigraph.head.surfaces import Surface, icosahedron
from cortigraph.reading.scalp import CENTRE, FSAVERAGE, ray_lengths, scalp

_SKULL_METRES = 0.007
# The vertices of both sides that carry a dipole. FreeSurfer numbers an icosahedron's before the next finer one's.
DIPOLES = np.flatnonzero(np.arange(2 * VERTICES) % VERTICES < 2562)


def shells(mesh: str) -> list[Surface]:
    """Inner skull, outer skull and scalp, in fsaverage's MRI frame. They lie on the same rays, so cannot cross."""
    rays, triangles = icosahedron(mesh)
    inner_skull = mne.read_bem_surfaces(FSAVERAGE / "fsaverage-inner_skull-bem.fif", verbose="error")[0]
    inner, outer = ray_lengths(inner_skull, rays), ray_lengths(scalp(), rays)
    skull = outer_skull(inner, outer)
    return [{"rr": CENTRE + rays * lengths[:, None], "tris": triangles} for lengths in (inner, skull, outer)]


def outer_skull(inner: np.ndarray, scalp: np.ndarray) -> np.ndarray:
    """None is shipped: along each ray it is 7 mm outside the inner one, or half way to the scalp if that is nearer."""
    return inner + np.minimum(_SKULL_METRES, (scalp - inner) / 2)


def template_key(mesh: str) -> str:
    """Changes with anything that the template is made from."""
    sources = (shells, solve_bem, icosahedron, ray_lengths, vertex_normals)
    return digest(mesh, mne.__version__, *(Path(one.__code__.co_filename).read_bytes() for one in sources))


def template_bem(mesh: str, cache: Path) -> Path:
    """The file of the solved model."""
    return cached(
        cache / f"fsaverage-{mesh}-{template_key(mesh)}-bem-sol.fif",
        lambda path: mne.write_bem_solution(path, solve_bem(shells(mesh)), verbose="error"),
    )


def white_surface(points: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Positions in metres and outward normals of the vertices of both sides: fsaverage's, or moved to `points`."""
    points = both_sides("white") / 1000 if points is None else points
    triangles = [surface_data("white", side)[1] + index * VERTICES for index, side in enumerate(HEMISPHERES)]
    return points, vertex_normals(points, np.concatenate(triangles))
