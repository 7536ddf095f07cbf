"""The finite elements against the analytic four-shell sphere and against MNE's boundary elements,
and the coregistration against a known misplacement."""

from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np
from numpy.polynomial import legendre
from scipy.spatial.transform import Rotation

from cortigraph.head.anatomy import Anatomy, template_anatomy
from cortigraph.head.bem import CONDUCTIVITIES, bem_gain
from cortigraph.head.coregistration import coregister
from cortigraph.head.fem import fem_gain
from cortigraph.head.surfaces import Nearest
from cortigraph.head.template import template_bem
from cortigraph.head.tissues import five_tissues
from cortigraph.head.volumes import Volume
from cortigraph.reading.caps import electrode_names
from cortigraph.reading.digitised import Digitised
from cortigraph.reading.placement import place

# Brain, CSF, skull and scalp, in metres and S/m.
RADII = (0.078, 0.080, 0.086, 0.092)
SIGMAS = (0.33, 1.79, 0.01, 0.43)


def sphere_gain(electrodes: np.ndarray, points: np.ndarray) -> np.ndarray:
    """(electrodes, dipoles, 3), by the series of Legendre polynomials."""
    n, radii = np.arange(1, 120), np.array(RADII) / RADII[-1]
    # Each order's potential and r σ dV/dr, carried inward from the surface, through which no current flows.
    potential, flux = np.ones(len(n)), np.zeros(len(n))
    for shell in (3, 2, 1, 0):
        falling = (n * potential - flux / SIGMAS[shell]) / (2 * n + 1)
        if shell:
            ratio = radii[shell - 1] / radii[shell]
            rising, falling = (potential - falling) * ratio**n, falling / ratio ** (n + 1)
            potential, flux = rising + falling, SIGMAS[shell] * (n * rising - (n + 1) * falling)
    directions, gain = electrodes / np.linalg.norm(electrodes, axis=1, keepdims=True), []
    for point in points:
        depth = np.linalg.norm(point)
        weights = np.r_[0, (depth / RADII[-1]) ** (n - 1) / (falling * radii[0] ** (n + 1))]
        cosines = directions @ point / depth
        radial = legendre.legval(cosines, weights * np.r_[0, n])
        across = legendre.legval(cosines, legendre.legder(weights))
        gain.append(np.outer(radial - cosines * across, point / depth) + across[:, None] * directions)
    return np.stack(gain, axis=1) / (4 * np.pi * SIGMAS[0] * RADII[-1] ** 2)


def field_errors(ours: np.ndarray, true: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each dipole and axis: the distance between the two unit-length maps (RDM, 0 to 2), and the share by
    which their lengths differ."""
    maps = [gain - gain.mean(axis=0) for gain in (ours, true)]
    lengths = [np.linalg.norm(gain, axis=0) for gain in maps]
    return np.linalg.norm(maps[0] / lengths[0] - maps[1] / lengths[1], axis=0), np.abs(lengths[0] / lengths[1] - 1)


def sphere_sites(electrodes: int, dipoles: int = 300) -> tuple[np.ndarray, np.ndarray]:
    """Electrodes all over the sphere, and dipoles that fill it evenly out to 90% of the brain's radius."""
    heights, turns = np.linspace(-1, 1, electrodes + 2)[1:-1], 2.39996 * np.arange(electrodes)
    sites = np.column_stack([np.sqrt(1 - heights**2) * np.cos(turns), np.sqrt(1 - heights**2) * np.sin(turns), heights])
    rng = np.random.default_rng(0)
    points = rng.standard_normal((dipoles, 3))
    depths = 0.9 * RADII[0] * rng.random(dipoles) ** (1 / 3)
    return RADII[-1] * sites, points * (depths / np.linalg.norm(points, axis=1))[:, None]


def fem_errors(cache: Path, steps: Sequence[float] = (4, 3, 2), electrodes: int = 32) -> list[dict[str, object]]:
    return [*sphere_errors(steps, electrodes), template_errors(cache, steps[-1], "fine")]


def sphere_errors(steps: Sequence[float], electrodes: int) -> list[dict[str, object]]:
    (sites, points), rows = sphere_sites(electrodes), []
    outer = np.linalg.norm(points, axis=1) > 0.85 * RADII[0]
    for step in steps:
        grid = Volume.around(RADII[-1] * np.array([[-1.0] * 3, [1.0] * 3]), step / 1000, 0.004)
        grid.values = np.r_[SIGMAS, 0][np.searchsorted(RADII, np.linalg.norm(grid.points(), axis=-1))]
        # As in a head, each dipole goes to the centre of its cube. The truth stays where it was.
        centres = grid.points()[tuple(grid.indices(points).round().astype(int).T)]
        rdm, magnitude = field_errors(fem_gain(grid, sites, centres), sphere_gain(sites, points))
        rows.append(_row("four-shell sphere", step, rdm, magnitude) | {"outermost_rdm": np.median(rdm[outer])})
    return rows


def template_errors(cache: Path, step: float, mesh: str, cap: str = "biosemi32") -> dict[str, object]:
    anatomy, sites = template_anatomy(), place(electrode_names(cap), {}, None).points
    labels, points = five_tissues(anatomy, step / 1000), anatomy.dipoles.points[::5]
    brain, skull, scalp = CONDUCTIVITIES
    conductivity = Volume(np.array([0, scalp, skull, brain, brain, brain])[labels.values], labels.placement)
    true = bem_gain(sites, points, mne.read_bem_solution(template_bem(mesh, cache), verbose="error"))
    return _row("three-layer template", step, *field_errors(fem_gain(conductivity, sites, points), true))


def _row(head: str, step: float, rdm: np.ndarray, magnitude: np.ndarray) -> dict[str, object]:
    medians = {"median_rdm": np.median(rdm), "median_magnitude_error": np.median(magnitude)}
    return {"head": head, "voxel_mm": step, **medians, "rdm_95": np.percentile(rdm, 95)}


def misplaced_cap(anatomy: Anatomy, seed: int, landmarks: bool = True) -> float:
    """The mean distance in metres between the coregistered electrodes and where the true map puts them.

    The cap sits some 6 mm askew, is digitised in millimetres with 2 mm of noise on each axis, and is turned at random.
    """
    rng, template = np.random.default_rng(seed), place(electrode_names("biosemi64"), {}, None).points
    worn = Rotation.from_rotvec(rng.normal(0, 0.045, 3)).apply(template)
    true = np.vstack([Nearest(anatomy.surfaces[2]).projected(anatomy.warp.forward(worn)), anatomy.landmarks])
    noisy = true + rng.normal(0, 0.002, true.shape)
    own = 1000 * (Rotation.random(rng=rng).apply(noisy) + rng.normal(0, 0.1, 3))
    digitised = Digitised(own[:-3], own[-3:] if landmarks else np.full((3, 3), np.nan), np.empty((0, 3)), True)
    return float(np.linalg.norm(coregister(anatomy, template, digitised, None).points - noisy[:-3], axis=1).mean())


def coregistration_errors(runs: int = 100) -> list[dict[str, object]]:
    anatomy, rows = template_anatomy(), []
    for landmarks in (True, False):
        errors = 1000 * np.array([misplaced_cap(anatomy, seed, landmarks) for seed in range(runs)])
        row = {"landmarks": "yes" if landmarks else "no", "runs": runs, "median_mm": np.median(errors)}
        rows.append(row | {"largest_mm": errors.max(), "within_3_mm": np.mean(errors <= 3)})
    return rows
