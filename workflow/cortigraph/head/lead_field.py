"""A lead field, kept in the cache for all recordings that share a head and a montage."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import mne
import numpy as np

from cortigraph.atlas import Atlas
from cortigraph.cortex import vertex_parcels
from cortigraph.head.bem import mne_forward
from cortigraph.mne_internals import replace_gain


@dataclass
class Dipoles:
    """Positions in metres and the cortex's outward normals, each (dipoles, 3).

    `vertices` gives the vertex of fsaverage5 (both sides) that each stands for, or -1.
    """

    points: np.ndarray
    normals: np.ndarray
    vertices: np.ndarray

    def only(self, kept: np.ndarray) -> "Dipoles":
        return Dipoles(self.points[kept], self.normals[kept], self.vertices[kept])


def save_lead_field(
    path: Path, channels: Sequence[str], gain: np.ndarray, dipoles: Dipoles, facts: dict[str, Any], **views: Any
) -> None:
    """`gain` is (channels, dipoles, 3). `facts` and `views` are for the report."""
    arrays = vars(dipoles) | {f"view_{name}": values for name, values in views.items()}
    np.savez(path, channels=list(channels), gain=gain, facts=json.dumps(facts), **arrays)


class LeadField:
    """What `template_lead_field` and `make_lead_field` return. Its dipoles may point in any direction.

    Attributes:
        gain: (channels, dipoles, 3) in volts per ampere-metre, at average reference.
        parcels: Each dipole's index in the atlas, or -1 if it lies in no parcel.

    Example:
        >>> from cortigraph.head import template_lead_field
        >>> from cortigraph.reading import read_recording
        >>> raw = read_recording("rest.edf").raw
        >>> template_lead_field(raw.info, "cache").parcels.shape
        (5124,)
    """

    def __init__(self, path: Path, atlas: Atlas) -> None:
        self.path, self.atlas = path, atlas
        with np.load(path) as stored:
            self.channels: list[str] = stored["channels"].tolist()
            self.facts: dict[str, Any] = json.loads(str(stored["facts"]))
            self.points, self.normals, self._gain = stored["points"], stored["normals"], stored["gain"]
            self.parcels: np.ndarray = np.r_[vertex_parcels(atlas), -1][stored["vertices"]]
            self.views = {name.removeprefix("view_"): stored[name] for name in stored if name.startswith("view_")}

    @cached_property
    def gain(self) -> np.ndarray:
        """(channels, dipoles, 3) in volts per ampere-metre, at average reference."""
        gain = self._gain.astype(float, order="C")
        gain -= gain.mean(axis=0)
        return gain

    @cached_property
    def forward(self) -> "mne.Forward":
        """For MNE's inverses, which use only the gain. MNE has no constructor, so a sphere's is overwritten."""
        sphere = mne.make_sphere_model((0, 0, 0), 10, verbose="error")
        directions = np.random.default_rng(0).standard_normal((len(self.channels), 3))
        forward = mne_forward(self.channels, directions, self.points, sphere)
        replace_gain(forward, self.gain.reshape(len(self.channels), -1))
        return forward
