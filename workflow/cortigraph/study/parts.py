"""The files that make up a recording."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from cortigraph.errors import InputError
from cortigraph.study.recording import Recording
from cortigraph.study.text import decode, read_bytes, require_file

_MAX_HEADER_BYTES = 2**22


def brainvision_header(path: Path) -> str:
    return decode(read_bytes(path, _MAX_HEADER_BYTES))


def brainvision_field(header: str, key: str) -> str | None:
    found = re.search(rf"^{key}[ \t]*=[ \t]*(\S.*?)\s*$", header, flags=re.MULTILINE | re.IGNORECASE)
    return found[1] if found else None


def brainvision_part(path: Path, key: str) -> Path | None:
    """The header's `DataFile` or `MarkerFile`, or its namesake sibling if the triplet was renamed."""
    named = brainvision_field(brainvision_header(path), key)
    if named is None:
        return None
    stated = path.parent / named.replace("$b", path.stem).replace("\\", "/")
    usual = ".eeg" if key == "DataFile" else ".vmrk"
    siblings = [path.with_suffix(suffix) for suffix in (stated.suffix, usual, usual.upper()) if suffix]
    sibling = next((sibling for sibling in siblings if os.path.lexists(sibling)), None)
    if sibling is None or sibling == stated:
        require_file(stated)
        return stated
    if stated.exists() and sibling.exists() and not stated.samefile(sibling):
        raise InputError(
            f"{path}: its {key} is {stated.name}, but {sibling.name} lies beside it too, so either could "
            f"be meant. Correct the {key} line, or remove the file that does not belong."
        )
    require_file(sibling)
    return sibling


def persyst_samples(layout: Path) -> Path | None:
    named = brainvision_field(brainvision_header(layout), "File")
    return layout.with_name(named.replace("\\", "/").rpartition("/")[2]) if named else None


def samples_file(path: Path) -> Path:
    """The largest part of a recording."""
    return max(filter(Path.is_file, [path, *_companions(path)]), key=lambda file: file.stat().st_size, default=path)


def recording_files(recording: Recording) -> list[Path]:
    """Every existing file that reading this recording may open. What is missing is reported when reading."""
    path = Path(recording.path)
    files = [path]
    with suppress(InputError, OSError):
        files += _companions(path)
    extras = (recording.channels, recording.electrodes, recording.events, *recording.sidecars)
    files += [Path(extra) for extra in extras if extra]
    if recording.electrodes:
        files.append(coordinate_system_file(Path(recording.electrodes)))
    return [file for file in dict.fromkeys(files) if os.path.isfile(file)]  # noqa: PTH113 (never raises)


def freesurfer_files(folder: Path) -> dict[str, list[Path]]:
    """Those parts of a FreeSurfer subject that are there in full: t1, cortex, bem and fiducials."""
    shells = ("inner_skull", "outer_skull", "outer_skin")
    choices = {
        "t1": [[folder / "mri/T1.mgz"], [folder / "mri/orig.mgz"]],
        "cortex": [[folder / f"surf/{side}.{kind}" for side in ("lh", "rh") for kind in ("white", "sphere.reg")]],
        "bem": [
            [folder / f"bem/{shell}.surf" for shell in shells],
            [folder / f"bem/watershed/{folder.name}_{shell}_surface" for shell in shells],
            *([file] for file in sorted(folder.glob("bem/*-*-*-*-bem.fif"))),
        ],
        "fiducials": [[file] for file in sorted(folder.glob("bem/*-fiducials.fif"))],
    }
    found = {
        part: next((files for files in sets if all(map(os.path.isfile, files))), []) for part, sets in choices.items()
    }
    if not found["cortex"] and any(map(os.path.lexists, choices["cortex"][0])):
        for file in choices["cortex"][0]:
            require_file(file)
    return {part: files for part, files in found.items() if files}


def head_files(given: Mapping[str, str | None]) -> list[Path]:
    """Every existing file behind a recording's anatomy, trans, tissues and forward."""
    files = [Path(path) for path in given.values() if path]
    for folder in [path for path in files if os.path.isdir(path)]:  # noqa: PTH112 (never raises)
        with suppress(InputError):
            files += [file for part in freesurfer_files(folder).values() for file in part]
    return [file for file in files if os.path.isfile(file)]  # noqa: PTH113


def coordinate_system_file(electrodes: Path) -> Path:
    return electrodes.with_name(electrodes.name.removesuffix("electrodes.tsv") + "coordsystem.json")


def _companions(path: Path) -> list[Path]:
    match path.suffix.lower():
        case ".vhdr":
            files: list[Path] = []
            for key in ("DataFile", "MarkerFile"):
                with suppress(InputError):
                    files += filter(None, [brainvision_part(path, key)])
            return files
        case ".set":
            return [path.with_suffix(".fdt")]
        case ".cnt":
            return [path.with_suffix(".evt"), path.with_suffix(".seg")]
        case ".eeg":
            return [path.with_suffix(suffix) for suffix in (".21E", ".PNT", ".pnt", ".LOG")]
        case ".cdt":
            return [Path(f"{path}.{suffix}") for suffix in ("dpa", "dpo", "cef", "ceo")]
        case ".dat":
            return [path.with_suffix(suffix) for suffix in (".dap", ".rs3", ".cef", ".ceo")]
        case ".lay":
            return list(filter(None, [persyst_samples(path)]))
        case ".mff":
            return sorted(path.iterdir())
        case ".fif":
            stem = re.escape(path.stem)
            split = re.sub(r"split\\-\d+", r"split-\\d+", stem)
            return sorted(p for p in path.parent.iterdir() if re.fullmatch(rf"({split}|{stem}-\d+)\.fif", p.name))
    return []
