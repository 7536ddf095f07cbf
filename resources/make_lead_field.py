"""Make fsaverage_lead_field.npz: solve the template's fine mesh, and keep the field of each dipole on the whole scalp.

Usage: python resources/make_lead_field.py
"""

import numpy as np

from cortigraph.head.bem import bem_gain, solve_bem
from cortigraph.head.scalp_fields import FILE, packed
from cortigraph.head.template import DIPOLES, shells, white_surface

# The maps left out and the rounding together change a dipole's field by about one part in 10,000.
MAPS = 800
STEP = 1.5e-5


def main() -> None:
    surfaces, (points, normals) = shells("fine"), white_surface()
    gain = bem_gain(surfaces[2]["rr"], points[DIPOLES], solve_bem(surfaces)).astype(float)
    gain -= gain.mean(axis=0)
    sizes = np.sqrt((gain**2).sum(axis=(0, 2)) / 3)
    fields = (gain / sizes[:, None]).reshape(len(gain), -1)
    variances, axes = np.linalg.eigh(fields @ fields.T)
    axes, strengths = axes[:, : -MAPS - 1 : -1], np.sqrt(variances[: -MAPS - 1 : -1])
    np.savez_compressed(
        FILE,
        scalp=surfaces[2]["rr"],
        triangles=surfaces[2]["tris"],
        points=points[DIPOLES],
        normals=normals[DIPOLES],
        vertices=DIPOLES,
        maps=packed((axes * strengths).T / STEP),
        map_scales=STEP / strengths,
        weights=packed(axes.T @ fields / STEP),
        dipole_scales=STEP * sizes,
    )


if __name__ == "__main__":
    main()
