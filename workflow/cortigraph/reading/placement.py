"""Where each EEG channel lies on the template head."""

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np

from cortigraph.errors import InputError, listing
from cortigraph.reading.caps import (
    FIDUCIALS,
    TEN_FIVE,
    Cap,
    Positions,
    cap_positions,
    electrode_names,
    named_cap,
    recognise_cap,
    stacked,
    stock_positions,
)
from cortigraph.reading.scalp import fit_affine, fit_similarity, fit_to_scalp, head_to_mri, moved, onto_scalp

MIN_ELECTRODES = 8
_MIN_ANCHORS = 8
_IDEAL_WITHIN = 0.0015
_MAX_MISFIT = 0.025
_MAX_STRAY = 0.06


@dataclass(frozen=True)
class Placement:
    """`electrodes` maps channel names to final names, in the order of `points` (n, 3; MRI frame).

    `distance` is the median gap in metres between the fitted cap and the scalp, before projection.
    """

    cap: str
    electrodes: dict[str, str]
    points: np.ndarray
    distance: float
    measured: bool


def place(names: Sequence[str], own: Positions, montage: str | None) -> Placement:
    """Use the recording's `own` positions if they were measured on the subject, else the cap's.

    Positions on a sphere or copied from a stock template say nothing about this head, and using them
    would make the result depend on the program that exported the file. The montage `file` uses them anyway.
    """
    forced = montage is not None and montage.casefold() == "file"
    located = [name for name in names if name in own]
    has_own = len(located) >= max(_MIN_ANCHORS, len(names) / 2)
    if forced and not has_own:
        raise InputError("the montage is 'file', but neither the recording nor 'electrodes' gives positions.")
    try:
        cap = recognise_cap(names) if forced or montage is None else named_cap(montage, names)
    except InputError:
        if not has_own or (montage is not None and not forced):
            raise
        fitted = _fit_by_landmarks(located, own)
        return _projected("own positions", {name: name for name in sorted(located)}, fitted, True)

    template = cap_positions(cap.name)
    order = {name: index for index, name in enumerate(template)}
    electrodes = dict(sorted(cap.electrodes.items(), key=lambda pair: order[pair[1]]))
    positions = {name: template[electrode] for name, electrode in electrodes.items()}
    if 2 * len(electrodes) <= len(names):
        unknown = listing([name for name in names if name not in electrodes], most=5)
        raise InputError(f"the montage '{montage}' lacks most of its channels ({unknown}).")
    anchors = [name for name in electrodes if name in own]
    measured = has_own and len(anchors) >= _MIN_ANCHORS and (forced or not _is_ideal(anchors, own, cap))
    if measured:
        positions |= _fit_by_names(located, anchors, own, positions)
        electrodes |= {name: name for name in sorted(located) if name not in electrodes}
    return _projected(cap.name, electrodes, positions, measured)


def as_montage(names: Sequence[str], points: np.ndarray) -> mne.channels.DigMontage:
    """Points on fsaverage's scalp as a montage in its head frame."""
    to_head = mne.transforms.invert_transform(head_to_mri())
    landmarks = mne.transforms.apply_trans(to_head, stacked(stock_positions("fsaverage_1005"), FIDUCIALS))
    return mne.channels.make_dig_montage(
        ch_pos=dict(zip(names, mne.transforms.apply_trans(to_head, points), strict=True)),
        coord_frame="head",
        **dict(zip(FIDUCIALS, landmarks, strict=True)),
    )


def _projected(cap: str, electrodes: dict[str, str], positions: Positions, measured: bool) -> Placement:
    if len(electrodes) < MIN_ELECTRODES:
        raise InputError(
            f"only {len(electrodes)} EEG channels have a position ({listing(electrodes.values(), 15)}); "
            f"cleaning needs at least {MIN_ELECTRODES}."
        )
    owners: dict[str, str] = {}
    for name, electrode in electrodes.items():
        if owners.setdefault(electrode, name) != name:
            raise InputError(
                f"the channels '{owners[electrode]}' and '{name}' are both the electrode {electrode}. "
                "Leave one out with 'reading.drop'."
            )
    near = stacked(positions, list(electrodes))
    points = onto_scalp(near)
    gaps = np.linalg.norm(points[:, None] - points, axis=2) + np.eye(len(points))
    if gaps.min() < 0.001:
        first, second = (list(electrodes)[index] for index in np.unravel_index(gaps.argmin(), gaps.shape))
        raise InputError(f"the channels '{first}' and '{second}' have the same position.")
    distance = float(np.median(np.linalg.norm(points - near, axis=1)))
    return Placement(cap, electrodes, points, distance, measured)


def _misfit(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    return np.linalg.norm(moved(source, fit_similarity(source, target)) - target, axis=1)


def _is_ideal(anchors: list[str], own: Positions, cap: Cap) -> bool:
    points = stacked(own, anchors)
    points = points - points.mean(axis=0)
    points *= 0.08 / np.sqrt((points**2).sum(axis=1).mean())
    if np.linalg.svd(points, compute_uv=False)[-1] < 1e-3:
        return True  # A flat layout for plotting.
    centre = np.linalg.lstsq(np.column_stack([2 * points, np.ones(len(points))]), (points**2).sum(axis=1))[0]
    radii = np.linalg.norm(points - centre[:3], axis=1)
    if np.percentile(np.abs(radii - np.median(radii)), 80) < _IDEAL_WITHIN / 3:
        return True
    for montage in ("colin27_1005", "fsaverage_1005") if cap.name == TEN_FIVE else (cap.name,):
        known = set(electrode_names(montage))
        shared = [index for index, name in enumerate(anchors) if cap.electrodes[name] in known]
        stock = stacked(stock_positions(montage), [cap.electrodes[anchors[index]] for index in shared])
        if len(shared) >= _MIN_ANCHORS:
            misfit = np.linalg.norm(moved(points[shared], fit_affine(points[shared], stock)) - stock, axis=1)
            if np.median(misfit) < _IDEAL_WITHIN:
                return True
    return False


def _fit_by_names(located: list[str], anchors: list[str], own: Positions, template: Positions) -> Positions:
    """Matching names to the template fixes the unit and the axes, whatever the file declares."""
    source, target = stacked(own, anchors), stacked(template, anchors)
    misfit = _misfit(source, target)
    advice = "Correct the positions, or set the montage to a cap's name and leave them out."
    if np.median(_misfit(source * [-1, 1, 1], target)) < np.median(misfit) / 2:
        raise InputError(f"the electrode positions are a mirror image of the cap. {advice}")
    strays = [name for name, distance in zip(anchors, misfit, strict=True) if distance > _MAX_STRAY]
    if strays or np.median(misfit) > _MAX_MISFIT:
        raise InputError(f"the positions of {listing(strays or anchors)} do not fit their names. {advice}")
    return dict(zip(located, fit_to_scalp(stacked(own, located), source, target), strict=True))


def _fit_by_landmarks(located: list[str], own: Positions) -> Positions:
    if not all(name in own for name in FIDUCIALS):
        raise InputError(
            "the channel names fit no known cap, and the positions come without the landmarks NAS, LPA and "
            "RPA, so their orientation is unknown. Add the landmarks, or name the cap under 'montage'."
        )
    landmarks, targets = stacked(own, FIDUCIALS), stacked(stock_positions("fsaverage_1005"), FIDUCIALS)
    points = stacked(own, located)
    rough = moved(points, fit_similarity(landmarks, targets))
    height = np.median(rough[:, 2] - targets[:, 2].mean())
    off_scalp = np.median(np.linalg.norm(rough - onto_scalp(rough), axis=1))
    # Caps are symmetric from left to right, so one that is symmetric from front to back is turned.
    turned = _asymmetry(rough, axis=1) < _asymmetry(rough, axis=0) / 2
    if height < 0 or off_scalp > 2 * _MAX_MISFIT or turned:
        raise InputError(
            "the electrode positions do not form a cap above the landmarks NAS, LPA and RPA: they seem "
            "turned, mirrored or in another unit. Correct them, or name the cap under 'montage'."
        )
    return dict(zip(located, fit_to_scalp(points, landmarks, targets), strict=True))


def _asymmetry(points: np.ndarray, axis: int) -> float:
    mirrored = points.copy()
    mirrored[:, axis] = 2 * points[:, axis].mean() - points[:, axis]
    return float(np.linalg.norm(points[:, None] - mirrored, axis=2).min(axis=1).mean())
