"""The three-layer boundary-element model, which MNE solves."""

from collections.abc import Sequence

import mne
import numpy as np

# Brain, skull and scalp in S/m: MNE's defaults.
CONDUCTIVITIES = (0.3, 0.006, 0.3)


def solve_bem(
    shells: Sequence[dict[str, np.ndarray]], conductivities: tuple[float, ...] = CONDUCTIVITIES
) -> "mne.bem.ConductorModel":
    """`shells` are closed and nested, the innermost first."""
    fiff = mne.io.constants.FIFF
    kinds = [fiff.FIFFV_BEM_SURF_ID_BRAIN, fiff.FIFFV_BEM_SURF_ID_SKULL, fiff.FIFFV_BEM_SURF_ID_HEAD]
    surfaces = []
    for shell, kind, sigma in zip(shells, kinds, conductivities, strict=True):
        # Rounded as in MNE's own models, which pass through millimetres.
        surface = {"rr": 1000 * shell["rr"] / 1000, "tris": shell["tris"].copy(), "np": len(shell["rr"])}
        surfaces.append(surface | {"id": kind, "sigma": sigma, "coord_frame": fiff.FIFFV_COORD_MRI})
    return mne.make_bem_solution(surfaces[::-1], verbose="error")


def mne_forward(
    names: Sequence[str], electrodes: np.ndarray, points: np.ndarray, model: "mne.bem.ConductorModel"
) -> "mne.Forward":
    """Everything is in one frame, which MNE takes for the head's and the MRI's."""
    info = mne.create_info(list(names), 100, "eeg")
    with mne.use_log_level("error"):
        positions = dict(zip(names, electrodes.astype(float), strict=True))
        info.set_montage(mne.channels.make_dig_montage(positions, coord_frame="head"))
        space = mne.setup_volume_source_space(pos={"rr": points, "nn": np.tile([0, 0, 1.0], (len(points), 1))})
        forward = mne.make_forward_solution(info, None, space, model, meg=False)
    if forward["nsource"] != len(points):
        raise RuntimeError(f"{len(points) - forward['nsource']} dipoles lie outside the inner skull")
    return forward


def bem_gain(electrodes: np.ndarray, points: np.ndarray, model: "mne.bem.ConductorModel") -> np.ndarray:
    """(electrodes, dipoles, 3) in volts per ampere-metre."""
    forward = mne_forward([str(index) for index in range(len(electrodes))], electrodes, points, model)
    return forward["sol"]["data"].reshape(len(electrodes), -1, 3)
