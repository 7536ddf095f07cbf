"""Electrode positions that come with a recording, in whatever frame and unit they are."""

from pathlib import Path

import mne
import numpy as np

from cortigraph.errors import naming
from cortigraph.reading.caps import FIDUCIALS, Positions
from cortigraph.reading.formats.base import library_call
from cortigraph.study.bids import read_sidecars
from cortigraph.study.parts import coordinate_system_file
from cortigraph.study.table import read_table
from cortigraph.study.text import parse_number, require_file

_LANDMARKS = {
    "nasion": ("nas", "nasion", "fidnz"),
    "lpa": ("lpa", "fidt9"),
    "rpa": ("rpa", "fidt10"),
}


def read_electrodes(path: Path) -> tuple[Positions, dict[str, float]]:
    """Positions, and impedances in kΩ, by label: from a table of name, x, y and z, or a file MNE reads."""
    require_file(path)
    if path.suffix.lower() not in (".tsv", ".csv"):
        read = mne.channels.read_dig_captrak if path.suffix == ".bvct" else mne.channels.read_custom_montage
        with library_call(path, "electrode positions"):
            return _from_montage(read(path)), {}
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
    return _usable(positions)


def _from_montage(montage: mne.channels.DigMontage) -> Positions:
    found = montage.get_positions()
    named = {_landmark(label): point for label, point in found["ch_pos"].items()}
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
