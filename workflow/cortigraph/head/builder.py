"""Solving a head for one montage: boundary or finite elements, on the template or on a subject's own anatomy."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import mne
import numpy as np

from cortigraph.errors import InputError, listing, naming
from cortigraph.head import tissues
from cortigraph.head.anatomy import Anatomy, read_anatomy, template_anatomy
from cortigraph.head.bem import bem_gain, solve_bem
from cortigraph.head.conductivities import five_of, read_conductivities
from cortigraph.head.coregistration import coregister
from cortigraph.head.fem import fem_gain
from cortigraph.head.lead_field import Dipoles, save_lead_field
from cortigraph.head.own_forward import read_forward
from cortigraph.head.scalp_fields import template_gain
from cortigraph.head.sections import sections
from cortigraph.head.surfaces import Nearest, nested
from cortigraph.head.template import template_bem
from cortigraph.head.volumes import Warp, read_labels
from cortigraph.reading.digitised import Digitised
from cortigraph.settings import HeadSettings, IndividualFiles
from cortigraph.study.parts import freesurfer_files

# A boundary-element solution is unreliable closer to the inner skull than this, in metres.
_MARGIN = 0.001
_MAX_LOST = 0.1


@dataclass
class Builder:
    labels: Mapping[str, str]
    template: np.ndarray
    digitised: Digitised | None
    settings: HeadSettings
    files: IndividualFiles
    cache: Path
    progress: Callable[[str], None]

    def __post_init__(self) -> None:
        self.facts: dict[str, Any] = {"warnings": []}
        self.views: dict[str, np.ndarray] = {}

    @cached_property
    def anatomy(self) -> Anatomy:
        if not self.files.anatomy:
            return template_anatomy()
        self.progress(f"building the head of {Path(self.files.anatomy).name}")
        return read_anatomy(Path(self.files.anatomy), self.cache)

    def save(self, path: Path) -> None:
        files, anatomy, channels = self.files, self.anatomy, list(self.labels)
        self.facts |= {"anatomy": anatomy.kind, "model": self.settings.model, **anatomy.facts}
        if files.forward:
            cortex = freesurfer_files(Path(files.anatomy)).get("cortex") if files.anatomy else None
            with naming(files.forward):
                channels, gain, dipoles = read_forward(Path(files.forward), self.labels, anatomy, cortex)
            self.facts["model"] = "own"
            if missing := [name for name in self.labels if name not in channels]:
                self.facts["warnings"].append(f"The forward solution lacks {listing(missing)}, so sources do too.")
        elif self.settings.model == "fem":
            gain, dipoles = self._fem(self._electrodes())
        else:
            gain, dipoles = self._bem(self._electrodes())
        self.facts["dipoles"] = len(dipoles.points)
        save_lead_field(path, channels, gain, dipoles, self.facts, **self.views)

    def _electrodes(self) -> np.ndarray:
        if not (self.files.anatomy or self.files.trans):
            return self.template
        skin, trans = self.anatomy.surfaces[2], self.files.trans
        with naming(trans or str(self.files.anatomy)):
            found = coregister(self.anatomy, self.template, self.digitised, Path(trans) if trans else None)
        residual = round(1000 * float(np.median(found.residuals)), 1)
        self.facts |= {"coregistration": found.method, "residual_mm": residual}
        self.facts["largest_residual_mm"] = round(1000 * float(found.residuals.max()), 1)
        if residual > 5:
            self.facts["warnings"].append(f"The electrodes lie a median {residual} mm from the scalp.")
        self.views |= {"scalp": skin["rr"], "triangles": skin["tris"], "electrodes": found.points}
        self.views["residuals"] = found.residuals
        return Nearest(skin).projected(found.points)

    def _bem(self, electrodes: np.ndarray) -> tuple[np.ndarray, Dipoles]:
        if self.files.tissues:
            raise InputError(f"{self.files.tissues}: a tissue volume needs 'head.model: fem'.")
        anatomy, mesh = self.anatomy, self.settings.mesh
        if not self.files.anatomy and mesh == "fine":
            return template_gain(electrodes)
        if not self.files.anatomy:
            model = mne.read_bem_solution(template_bem(mesh, self.cache), verbose="error")
            return bem_gain(electrodes, anatomy.dipoles.points, model), anatomy.dipoles
        with naming(self.files.anatomy):
            shells, pushed = nested(anatomy.surfaces, mesh)
            dipoles = self._kept(anatomy.dipoles, Nearest(shells[0]).heights(anatomy.dipoles.points) < -_MARGIN)
        if pushed > 0.05:
            self.facts["warnings"].append(f"Skull and scalp were moved apart to 2 mm over {pushed:.0%} of the head.")
        self.views |= sections(anatomy.t1, shells, dipoles.points)
        return bem_gain(electrodes, dipoles.points, solve_bem(shells)), dipoles

    def _fem(self, electrodes: np.ndarray) -> tuple[np.ndarray, Dipoles]:
        anatomy, volume = self.anatomy, self.files.tissues or self.settings.tissues
        with naming(volume or self.files.anatomy or "the template"):
            head = self._head(volume)
            points, inside = tissues.into_brain(head, anatomy.dipoles.points)
            dipoles = self._kept(Dipoles(points, anatomy.dipoles.normals, anatomy.dipoles.vertices), inside)
            gain = fem_gain(head.conductivity, electrodes, dipoles.points, self.progress)
        used = sorted(set(np.unique(head.labels.values).tolist()) - {0})
        self.facts["tissues"] = [[label, head.tissues[label].name, head.tissues[label].conductivity] for label in used]
        self.views |= sections(anatomy.t1, anatomy.surfaces, dipoles.points, head.labels)
        return gain, dipoles

    def _head(self, volume: str | None) -> tissues.Head:
        anatomy, settings, step = self.anatomy, self.settings, self.settings.voxel_mm / 1000
        if volume is None:
            return tissues.Head(tissues.five_tissues(anatomy, step), five_of(settings.conductivities or "five"))
        if settings.conductivities is None:
            raise InputError("name the table of its labels in 'head.conductivities': simnibs, corvo or a file.")
        labels, locate = read_labels(Path(volume)), anatomy.warp.backward
        if not self.files.tissues:
            labels = labels.in_fsaverage()
        elif anatomy.origin is None:
            raise InputError("a subject's own tissues need their T1, or a FreeSurfer subject with one, as 'anatomy'.")
        else:
            labels, locate = labels.shifted(-anatomy.origin), Warp(np.eye(4, 3)).backward
        original = tissues.Head(labels, read_conductivities(settings.conductivities))
        head, self.facts["sealed_cubes"] = tissues.resampled(original, anatomy, step, locate, settings.skull_holes)
        return head

    def _kept(self, dipoles: Dipoles, inside: np.ndarray) -> Dipoles:
        if (lost := int((~inside).sum())) > _MAX_LOST * len(inside):
            raise InputError(
                f"{lost:,} of {len(inside):,} dipoles lie outside its brain. Is it in the right space, and are its "
                "labels those of the table?"
            )
        if lost:
            self.facts["warnings"].append(f"{lost} of {len(inside):,} dipoles lay outside the brain and were left out.")
        return dipoles.only(inside)
