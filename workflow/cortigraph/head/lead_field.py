"""The lead field of one montage, computed once and shared by all recordings that use it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import mne
import numpy as np

from cortigraph.cache import cached, digest
from cortigraph.head.template import template_bem, template_dipoles, template_key
from cortigraph.reading.scalp import head_to_mri
from cortigraph.settings import HeadSettings


@dataclass
class LeadField:
    """A stored forward solution with free orientations, and for each dipole its parcel (-1 for none)
    and the cortex's normal in the head frame."""

    path: Path
    parcels: np.ndarray
    normals: np.ndarray

    @cached_property
    def forward(self) -> mne.Forward:
        return mne.read_forward_solution(self.path, verbose="error")

    @property
    def gain(self) -> np.ndarray:
        """(channels, dipoles, 3) in volts per ampere-metre, at average reference."""
        gain = self.forward["sol"]["data"].astype(float, order="C")
        return (gain - gain.mean(axis=0)).reshape(len(gain), -1, 3)


def template_lead_field(info: mne.Info, cache: str | Path, settings: HeadSettings | None = None) -> LeadField:
    """For electrodes on fsaverage's scalp, as `read_recording` places them."""
    mesh = (settings or HeadSettings()).mesh
    points, normals, parcels = template_dipoles()
    # As a FIF file stores them, so that a recording in memory and on disk has the same lead field.
    electrodes = np.array([channel["loc"][:3] for channel in info["chs"]], np.float32)
    key = digest(template_key(mesh), info.ch_names, electrodes.tobytes(), points.tobytes(), Path(__file__).read_bytes())

    def make(path: Path) -> None:
        model = mne.read_bem_solution(template_bem(mesh, Path(cache)), verbose="error")
        forward = bem_forward(info.ch_names, electrodes, points, normals, model)
        mne.write_forward_solution(path, forward, verbose="error")

    path = cached(Path(cache) / f"{len(electrodes)}-{key}-fwd.fif", make)
    return LeadField(path, parcels, normals @ head_to_mri()["trans"][:3, :3])


def bem_forward(
    names: list[str],
    electrodes: np.ndarray,
    points: np.ndarray,
    normals: np.ndarray,
    bem: mne.bem.ConductorModel,
) -> mne.Forward:
    """`electrodes` are in fsaverage's head frame, `points` and `normals` in its MRI frame."""
    info = mne.create_info(names, 100, "eeg")
    with mne.use_log_level("error"):
        positions = dict(zip(names, electrodes.astype(float), strict=True))
        info.set_montage(mne.channels.make_dig_montage(positions, coord_frame="head"))
        space = mne.setup_volume_source_space(pos={"rr": points, "nn": normals})
        forward = mne.make_forward_solution(info, head_to_mri(), space, bem, meg=False)
    if forward["nsource"] != len(points):
        raise RuntimeError(f"{len(points) - forward['nsource']} dipoles lie outside the inner skull")
    return forward
