"""A study from a BIDS folder.

Files are found by name and not opened, so planning needs neither MNE nor mne-bids.
"""

import json
import os
from functools import cache
from pathlib import Path
from typing import Any

from cortigraph.errors import InputError
from cortigraph.study.recording import ENTITIES, Recording
from cortigraph.study.table import read_table
from cortigraph.study.text import read_text

_SUFFIXES = (".edf", ".bdf", ".vhdr", ".set", ".fif", ".mff", ".cnt", ".gdf", ".raw")


def read_bids(root: Path, warnings: list[str]) -> list[tuple[str, Recording]]:
    """Each EEG recording under `root`, with its path as the place that defines it."""
    files = sorted(
        path
        for folder in (*root.glob("sub-*/eeg"), *root.glob("sub-*/ses-*/eeg"))
        for path in folder.iterdir()
        if path.name.startswith("sub-") and path.stem.endswith("_eeg") and path.suffix.lower() in _SUFFIXES
        # The first part of a split FIF file leads to the others.
        if _entities(path.name).get("split", "1").lstrip("0") == "1"
    )
    if not files:
        sheets = sorted(path.name for path in root.glob("*.[tc]sv") if path.name != "participants.tsv")
        hint = f"To use a sheet, give its path, such as {root / sheets[0]}." if sheets else "Or give a sheet."
        raise InputError(f"{root}: no BIDS recordings (sub-*/[ses-*/]eeg/sub-*_eeg.edf and the like). {hint}")
    participants = _participants(root / "participants.tsv", warnings)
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
            values[table] = str(found[-1]) if found else None
        recording = Recording(
            **values,
            path=str(path),
            sidecars=tuple(map(str, inherited(path, "eeg.json"))),
            covariates=participants.get(entities["sub"], {}),
        )
        recordings.append((str(path), recording))
    return recordings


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


def _participants(path: Path, warnings: list[str]) -> dict[str, dict[str, str]]:
    if not os.path.lexists(path):
        return {}
    participants: dict[str, dict[str, str]] = {}
    for row in read_table(path, ["participant_id"], warnings=warnings):
        subject = row.cells.get("participant_id", "").removeprefix("sub-")
        if subject in participants:
            raise InputError(f"{row.place}: the participant '{subject}' appears twice.")
        columns = (name for name in row.cells if name != "participant_id")
        participants[subject] = {name: text for name in columns if (text := row.text(name))}
    return participants
