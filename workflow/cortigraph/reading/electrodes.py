"""Electrode positions that come with a recording, in whatever frame and unit they are."""

from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np

from cortigraph.errors import InputError, naming
from cortigraph.reading.caps import FIDUCIALS, Positions
from cortigraph.reading.digitised import Digitised
from cortigraph.reading.formats.base import library_call
from cortigraph.study.bids import read_sidecars
from cortigraph.study.parts import coordinate_system_file
from cortigraph.study.table import read_table
from cortigraph.study.text import parse_number, read_text, require_file

# How the labels of points on the head's surface start.
SHAPE = "head shape "
_READERS = {".bvct": "read_dig_captrak", ".hpts": "read_dig_hpts", ".fif": "read_dig_fif", ".xml": "read_dig_egi"}
_LANDMARKS = {
    "nasion": ("nas", "nasion", "fidnz"),
    "lpa": ("lpa", "fidt9"),
    "rpa": ("rpa", "fidt10"),
}


def digitised(names: Sequence[str], own: Positions, measured: bool) -> Digitised | None:
    electrodes, landmarks = (np.array([own.get(name, [np.nan] * 3) for name in part]) for part in (names, FIDUCIALS))
    shape = np.array([point for name, point in own.items() if name.startswith(SHAPE)]).reshape(-1, 3)
    return Digitised(electrodes, landmarks, shape, measured) if np.isfinite(electrodes[:, 0]).sum() >= 8 else None


def read_electrodes(path: Path) -> tuple[Positions, dict[str, float]]:
    """Positions, and impedances in kΩ, by label: from a table of name, x, y and z, or a file MNE reads."""
    require_file(path)
    if path.suffix.lower() not in (".tsv", ".csv"):
        if path.suffix.lower() == ".pos":
            return _polhemus(path), {}
        with library_call(path, "electrode positions"), mne.use_log_level("error"):
            return _from_montage(_read_montage(path)), {}
    positions, impedances = {}, {}
    for row in read_table(path, ("name", "x", "y", "z"), {"label": "name"}):
        label = row.cells.get("name", "")
        # No coordinate is in the thousands, so a comma here is a decimal one.
        cells = [row.text(axis) for axis in "xyz"]
        if all(cells):
            with naming(row.place):
                positions[_landmark(label)] = np.array([parse_number(str(cell).replace(",", ".")) for cell in cells])
        if (impedance := row.text("impedance")) and impedance.replace(".", "").isdigit():
            impedances[label] = parse_number(impedance)
    return _usable(_sidecar_landmarks(coordinate_system_file(path)) | positions), impedances


def positions_in(raw: mne.io.BaseRaw) -> Positions:
    """The positions that the recording itself holds, by MNE's channel names."""
    positions = {channel["ch_name"]: channel["loc"][:3] for channel in raw.info["chs"]}
    cardinal = {1: "lpa", 2: "nasion", 3: "rpa"}
    for point in raw.info["dig"] or []:
        if point["kind"] == mne.io.constants.FIFF.FIFFV_POINT_CARDINAL and point["ident"] in cardinal:
            positions[cardinal[point["ident"]]] = point["r"]
        elif point["kind"] == mne.io.constants.FIFF.FIFFV_POINT_EXTRA:
            positions[f"{SHAPE}{len(positions)}"] = point["r"]
    return _usable(positions)


def _read_montage(path: Path) -> mne.channels.DigMontage:
    if reader := _READERS.get(path.suffix.lower()):
        return getattr(mne.channels, reader)(path)
    # MNE would scale the positions to its standard head. Angles have no size, and need one.
    sized = path.suffix.lower() in (".elc", ".sfp")
    return mne.channels.read_custom_montage(path, head_size=None if sized else 0.095)


def _polhemus(path: Path) -> Positions:
    """As Brainstorm and CTF write it: a count, then lines of a number, a label or both, and x, y and z.

    Points without a label are the head's shape, and a landmark that was taken several times is their mean.
    """
    taken: dict[str, list[list[float]]] = {}
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if len(words := line.split()) >= 4:
            label = f"{SHAPE}{number}" if len(words) == 4 and words[0].isdigit() else " ".join(words[:-3])
            label = label.partition(" ")[2] if len(words) > 4 and words[0].isdigit() else label
            with naming(f"{path}, line {number}"):
                taken.setdefault(_landmark(label), []).append([parse_number(w.replace(",", ".")) for w in words[-3:]])
    if not any(not label.startswith(SHAPE) and label not in FIDUCIALS for label in taken):
        raise InputError(f"{path}: it contains no labelled electrode.")
    return _usable({label: np.mean(points, axis=0) for label, points in taken.items()})


def _from_montage(montage: mne.channels.DigMontage) -> Positions:
    found = montage.get_positions()
    named = {_landmark(label): point for label, point in found["ch_pos"].items()}
    named |= {f"{SHAPE}{index}": point for index, point in enumerate([] if found["hsp"] is None else found["hsp"])}
    return _usable(named | {name: found[name] for name in FIDUCIALS if found[name] is not None})


def _landmark(label: str) -> str:
    return next((name for name, words in _LANDMARKS.items() if label.casefold() in words), label)


def _sidecar_landmarks(path: Path) -> Positions:
    """BIDS landmarks, where they share the electrodes' frame and unit."""
    if not path.is_file():
        return {}
    system = read_sidecars((str(path),))
    for key in ("CoordinateSystem", "CoordinateUnits"):
        if system.get(f"EEG{key}") != system.get(f"AnatomicalLandmark{key}"):
            return {}
    with library_call(path, "a coordinate system"):
        return {
            _landmark(label): np.array(point, float).reshape(3)
            for label, point in system.get("AnatomicalLandmarkCoordinates", {}).items()
            if _landmark(label) in FIDUCIALS
        }


def _usable(positions: Positions) -> Positions:
    return {
        label: np.array(point, float)
        for label, point in positions.items()
        if np.isfinite(point).all() and np.any(point)
    }
