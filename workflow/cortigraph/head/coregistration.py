"""Digitised electrodes onto a head of the same size: a rigid fit by landmarks and iterative closest points."""

from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
from scipy.spatial.transform import Rotation

from cortigraph.errors import InputError
from cortigraph.head.anatomy import Anatomy
from cortigraph.head.surfaces import Nearest
from cortigraph.reading.digitised import Digitised
from cortigraph.reading.formats.base import library_call
from cortigraph.reading.scalp import fit_affine, fit_similarity, moved
from cortigraph.study.text import require_file

# Standard deviations in metres: of a digitised point, of a landmark that was only carried over from the template,
# of the cap's place on the head, and of the electrodes' common height above the skin.
_POINT, _CARRIED, _CAP, _HEIGHT = 0.002, 0.006, 0.015, 0.003
_MAX_RESIDUAL = 0.015


@dataclass
class Coregistration:
    """`points` are the electrodes in the head's frame, before they are projected onto the scalp."""

    method: str
    points: np.ndarray
    residuals: np.ndarray


def coregister(anatomy: Anatomy, template: np.ndarray, own: Digitised | None, trans: Path | None) -> Coregistration:
    """`template` are the same electrodes on fsaverage, which stand in for those that were not digitised."""
    skin, carried = Nearest(anatomy.surfaces[2]), anatomy.warp.forward(template)
    if trans and own is None:
        raise InputError(f"{trans}: a trans file moves the recording's own positions, and it has none.")
    if own is None or not (own.measured or trans):
        return Coregistration("the template's cap", carried, np.abs(skin.heights(carried)))
    known = np.isfinite(own.electrodes).all(axis=1)
    unit = _unit(own.electrodes[known], carried[known])
    electrodes, landmarks = unit * own.electrodes[known], unit * own.landmarks
    has_landmarks = np.isfinite(landmarks).all()
    if trans:
        method, transform = "the trans file", read_trans(trans)
        if has_landmarks:
            electrodes = mne.transforms.apply_trans(mne.transforms.get_ras_to_neuromag_trans(*landmarks), electrodes)
    else:
        method = "landmarks and ICP" if has_landmarks else "the electrodes' names and ICP"
        # All of a cap shifts together, so its electrodes count as three landmarks between them.
        anchors = [(electrodes, carried[known], _CAP * np.sqrt(len(electrodes) / 3))]
        if has_landmarks:
            anchors.append((landmarks, anatomy.landmarks, _POINT if anatomy.marked else _CARRIED))
        transform = rigid_fit(skin, electrodes, unit * own.shape, anchors)
    points = moved(electrodes, transform)
    residuals, strays = np.abs(skin.heights(points)), np.linalg.norm(points - carried[known], axis=1)
    if np.median(residuals) > _MAX_RESIDUAL or np.median(strays) > 3 * _CAP:
        raise InputError(
            f"by {trans or method}, the electrodes lie a median {1000 * np.median(residuals):.0f} mm from the "
            "scalp and "
            f"{1000 * np.median(strays):.0f} mm from their usual sites. Are they and the head of the same person?"
        )
    everyone = moved(carried, fit_affine(carried[known], points))
    everyone[known] = points
    return Coregistration(method, everyone, np.abs(skin.heights(everyone)))


def rigid_fit(
    skin: Nearest, electrodes: np.ndarray, shape: np.ndarray, anchors: list[tuple[np.ndarray, np.ndarray, float]]
) -> np.ndarray:
    """The (4, 3) map that best puts the electrodes and the head's `shape` points on the skin (Chen and Medioni 1992).

    A head is so round that a cap would slide on it. The `anchors` hold it: points, their targets and their error.
    """
    sources, targets = (np.vstack([anchor[part] for anchor in anchors]) for part in (0, 1))
    errors = np.concatenate([np.full(len(points), error) for points, _, error in anchors])
    rotation = fit_similarity(sources, targets)[:3]
    rotation /= np.cbrt(np.linalg.det(rotation))
    transform, height = np.vstack([rotation, targets.mean(axis=0) - sources.mean(axis=0) @ rotation]), 0.0
    shape = shape[:: len(shape) // 200 + 1]
    raised = np.r_[np.ones(len(electrodes)), np.zeros(len(shape))]
    for _ in range(40):
        points, held = moved(np.vstack([electrodes, shape]), transform), moved(sources, transform)
        feet, normals = skin.planes(points)
        gaps = ((points - feet) * normals).sum(axis=1) - raised * height
        # Points on hair, on the nose or on a defaced part count for less.
        weights = 1 / np.hypot(_POINT, gaps / 2.4)
        axes = np.tile(np.eye(3), (len(held), 1))
        firmness = np.repeat(1 / errors, 3)
        rows = [
            weights[:, None] * np.c_[np.cross(points, normals), normals, -raised],
            firmness[:, None] * np.c_[np.cross(np.repeat(held, 3, axis=0), axes), axes, np.zeros(len(axes))],
            np.eye(7)[-1:] / _HEIGHT,
        ]
        misfits = np.r_[weights * gaps, firmness * (held - targets).ravel(), height / _HEIGHT]
        step = np.linalg.lstsq(np.vstack(rows), -misfits)[0]
        transform = transform @ Rotation.from_rotvec(step[:3]).as_matrix().T
        transform[3] += step[3:6]
        height += step[6]
    return transform


def read_trans(path: Path) -> np.ndarray:
    """MNE's map between head and MRI, stored in either direction, as a (4, 3) map to the MRI."""
    require_file(path)
    with library_call(path, "MNE's map between head and MRI"):
        trans = mne.read_trans(path, verbose="error")
        if {trans.from_str, trans.to_str} != {"head", "MRI (surface RAS)"}:
            raise ValueError(f"trans must be a Transform between head<->mri, got {trans.from_str}->{trans.to_str}")
    return (trans if trans.from_str == "head" else mne.transforms.invert_transform(trans))["trans"][:3].T


def _unit(own: np.ndarray, usual: np.ndarray) -> float:
    """Metres per unit, from the size of the cap."""
    scale = np.cbrt(np.linalg.det(fit_similarity(own, usual)[:3]))
    unit = 10.0 ** np.round(np.log10(scale))
    if not 0.75 < scale / unit < 1.33:
        raise InputError(
            f"in m, cm or mm, the digitised cap is {unit / scale:.2f} times the size of the head. "
            "Give the positions at their true size, or leave them out."
        )
    return float(unit)
