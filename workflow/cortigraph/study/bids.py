"""A study from a BIDS folder.

Files are found by name and not opened, so planning needs neither MNE nor mne-bids.
"""

import json
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from cortigraph.errors import InputError, listing
from cortigraph.study.bids_tables import with_covariates
from cortigraph.study.recording import ENTITIES, Recording
from cortigraph.study.text import read_text
from cortigraph.study.unread_files import unread_warnings

_SUFFIXES = (".edf", ".bdf", ".vhdr", ".set", ".fif", ".mff", ".cnt", ".gdf", ".raw")
_FURTHER = (".xdf", ".nedf", ".cdt", ".lay", ".mat")
# By these, Nihon Kohden's and Curry's files differ from the samples of a BrainVision recording.
_HEADERS = {".eeg": (".21E", ".PNT"), ".dat": (".dap",)}


def read_bids(root: Path, warnings: list[str], datatypes: Sequence[str] = ("eeg",)) -> list[tuple[str, Recording]]:
    """Each recording of these datatypes under `root`, with its path as the place that defines it."""
    folders = [one for kind in datatypes for one in (*root.glob(f"sub-*/{kind}"), *root.glob(f"sub-*/ses-*/{kind}"))]
    files = sorted(path for folder in folders for path in _signal_files(folder))
    warnings += (unread := unread_warnings(root, files, datatypes))
    if not files:
        sheets = sorted(path.name for path in root.glob("*.[tc]sv") if path.name != "participants.tsv")
        hint = f"To use a sheet, give its path, such as {root / sheets[0]}." if sheets else "Or give a sheet."
        if "ieeg" not in datatypes and any(root.glob("sub-*/**/ieeg")):
            hint = "Its intracranial recordings need 'analyses: [ieeg]'."
        usual = f"sub-*/[ses-*/]{datatypes[0]}/sub-*_{datatypes[0]}.edf"
        raise InputError(f"{root}: no BIDS recordings ({usual} and the like). {' '.join([hint, *unread])}")
    index = cache(_sidecar_index)

    def inherited(path: Path, ending: str) -> list[Path]:
        """The sidecars that apply to `path`, the most specific last."""
        own = _entities(path.name).items()
        folders = [folder for folder in reversed(path.parents) if folder.is_relative_to(root)]
        return [
            sidecar
            for folder in folders
            for entities, sidecar in index(folder).get(ending, [])
            if entities.items() <= own
        ]

    recordings = []
    for path in files:
        entities = _entities(path.name)
        if "task" not in entities:
            raise InputError(f"{path}: the name has no task-<label>, which gives the condition.")
        values: dict[str, Any] = {column: entities.get(key) for column, key in ENTITIES.items()}
        for table in ("channels", "electrodes", "events"):
            found = inherited(path, f"{table}.tsv")
            if table == "electrodes":
                found = _electrodes(path, found, index(path.parent).get("electrodes.tsv", []), warnings)
            values[table] = str(found[-1]) if found else None
        recording = Recording(
            **values,
            path=str(path),
            sidecars=tuple(map(str, inherited(path, f"{path.parent.name}.json"))),
            datatype=path.parent.name,
        )
        recordings.append(recording)
    return [(one.path, one) for one in with_covariates(root, recordings, warnings)]


def _electrodes(
    path: Path, found: list[Path], beside: list[tuple[dict[str, str], Path]], warnings: list[str]
) -> list[Path]:
    """The best comes last. An `acq` may say how the positions were taken, which the recording's name then lacks."""
    own = _entities(path.name)
    if not found:
        found = [
            file for entities, file in beside if all(own.get(key, label) == label for key, label in entities.items())
        ]
        if len({_entities(file.name).get("acq") for file in found}) > 1:
            names = listing(file.name for file in found)
            warnings.append(f"{path}: its positions could be any of {names}, so none is used. Keep one.")
            return []
    # Contacts are looked up in the template's atlas, whereas a cap's positions are best as they were measured.
    wanted = path.parent.name == "ieeg"

    def rank(file: Path) -> tuple[bool, int, int, bool]:
        fits = wanted == bool(re.search(r"_space-(MNI|fsaverage|IXI549|ICBM)", file.name))
        return fits, len(file.parts), len(_entities(file.name).keys() - {"space"}), "_space-CapTrak" in file.name

    return sorted(found, key=rank)


def _signal_files(folder: Path) -> list[Path]:
    """An intracranial sidecar without its signal stands for the recording, whose contacts can still be mapped."""
    named = [
        path for path in folder.iterdir() if path.name.startswith("sub-") and path.stem.endswith(f"_{folder.name}")
    ]
    # The first part of a split FIF file leads to the others.
    first = [path for path in named if _entities(path.name).get("split", "1").lstrip("0") == "1"]
    signals = [path for path in first if path.suffix.lower() in _SUFFIXES]
    # BIDS allows none of these, so they count only where it has no better.
    for path in sorted(first):
        headed = path.suffix.lower() in _FURTHER or any(
            path.with_suffix(one).exists() for one in _HEADERS.get(path.suffix.lower(), ())
        )
        signals += [path] * (headed and not any(one.stem == path.stem for one in signals))
    # cortigraph's own cleaned recordings are there in two formats, and only the FIF has the positions.
    signals = [
        path for path in signals if not (path.match("*_desc-clean_eeg.vhdr") and path.with_suffix(".fif") in signals)
    ]
    present = [_entities(path.name).items() for path in named if path.suffix != ".json"]
    lone = [
        path
        for path in first
        if path.suffix == ".json" and not any(_entities(path.name).items() <= one for one in present)
    ]
    return signals + [path for path in lone if folder.name == "ieeg" and "task" in _entities(path.name)]


def read_sidecars(paths: tuple[str, ...]) -> dict[str, Any]:
    """The JSON sidecars merged, later ones winning."""
    merged: dict[str, Any] = {}
    for path in paths:
        try:
            content = json.loads(read_text(Path(path)))
        except json.JSONDecodeError as error:
            raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}).") from error
        if not isinstance(content, dict):
            raise InputError(f"{path}: a sidecar must be a JSON object.")
        merged |= content
    return merged


def _entities(name: str) -> dict[str, str]:
    pairs = (part.partition("-") for part in name.split("_")[:-1])
    return {key: label for key, _, label in pairs}


def _sidecar_index(folder: Path) -> dict[str, list[tuple[dict[str, str], Path]]]:
    """A folder's sidecars by their ending, those with more entities last."""
    index: dict[str, list[tuple[dict[str, str], Path]]] = {}
    for path in sorted(folder.iterdir(), key=lambda path: (path.name.count("_"), path.name)):
        entities = _entities(path.name)
        # `space` names the electrodes' frame, not a recording, and positions are aligned here anyway.
        entities.pop("space", None)
        index.setdefault(path.name.rpartition("_")[2], []).append((entities, path))
    return index
