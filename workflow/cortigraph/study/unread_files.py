"""What in a BIDS folder looks like a recording or a subject, and is not read."""

import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

_SIGNALS = re.compile(
    r".*\.(edf|bdf|gdf|vhdr|vmrk|eeg|set|fdt|fif|fif\.gz|mff|cnt|raw|xdf|nedf|cdt|lay|nwb|mefd|trc)", re.I
)
_PART_OF = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_OTHER_KINDS = ("meg", "nirs", "emg", "anat", "func", "dwi", "fmap", "pet", "perf", "motion", "beh", "micr", "mrs")


def unread_warnings(root: Path, read: Collection[Path], datatypes: Sequence[str]) -> list[str]:
    """One for each reason, with every name. `read` are the files of the recordings."""
    stems, found = {_stem(path): path for path in read}, defaultdict(list)
    having = {path.relative_to(root).parts[0] for path in read}
    for entry in sorted(root.iterdir()):
        is_subject = entry.is_dir() and bool(re.match(r"sub(j|ject)?[-_ \d]", entry.name, re.IGNORECASE))
        unread = [path for path in (_files(entry) if is_subject else [entry]) if _looks_like_one(path)]
        by_stem = defaultdict(list)
        for path in unread:
            by_stem[_stem(path)].append(path)
        for stem, parts in by_stem.items():
            if stem not in stems:
                main = min(parts, key=lambda path: (path.suffix in (".json", ".tsv"), path.suffix == ".vmrk"))
                found[_reason(main, root, datatypes)].append(main.relative_to(root).as_posix())
            else:
                others = (
                    one for one in parts if one.suffix.lower() in (".xdf", ".nedf", ".cdt", ".lay", ".nwb", ".mefd")
                )
                twins = [one.relative_to(root).as_posix() for one in others if one != stems[stem]]
                found["another format of the same name is read"] += twins
        if is_subject and entry.name not in having and not unread:
            found[f"the folder contains no {' or '.join(datatypes)} recording"].append(entry.name)
    return [f"{root}: not read, since {reason}: {', '.join(names)}." for reason, names in found.items() if names]


def _files(folder: Path) -> Iterator[Path]:
    """Some recordings are folders."""
    for parent, folders, files in os.walk(folder, followlinks=True):
        bundles = [name for name in folders if _SIGNALS.fullmatch(name)]
        deep = len(Path(parent).relative_to(folder).parts) > 3
        folders[:] = sorted(name for name in folders if name not in (*bundles, *_OTHER_KINDS) and not deep)
        yield from (Path(parent, name) for name in sorted([*files, *bundles]))


def _looks_like_one(path: Path) -> bool:
    named = re.fullmatch(r"sub-.*_task-.*_i?eeg\.[\w.]+", path.name, re.IGNORECASE)
    if path.suffix == ".json":
        # A sidecar that several recordings inherit lies higher up, or lacks their run.
        own = set(path.stem.split("_"))
        others = (set(other.stem.split("_")) for other in path.parent.iterdir() if other.suffix != ".json")
        return bool(named) and path.parent.name in ("eeg", "ieeg") and not any(own <= other for other in others)
    return bool(named or _SIGNALS.fullmatch(path.name)) and not path.name.startswith(".")


def _stem(path: Path) -> Path:
    return path.with_name(re.sub(r"_split-\d+|(?<=eeg)-\d+(?=\.fif)", "", path.name).partition(".")[0])


def _reason(path: Path, root: Path, datatypes: Sequence[str]) -> str:
    kind, place = path.parent.name, path.relative_to(root).as_posix()
    if kind in ("eeg", "ieeg") and kind not in datatypes:
        return f"no chosen analysis takes {kind} ('analyses')"
    if not re.fullmatch(r"sub-[^/]+/(ses-[^/]+/)?(i?eeg)/sub-[^/]+_\2\.[^/]+", place):
        return f"the name or folder is not BIDS's (sub-*/[ses-*/]{datatypes[0]}/sub-*_{datatypes[0]}.*)"
    if path.suffix == ".json":
        return "only the sidecar is there"
    if path.suffix.lower() in _PART_OF:
        return f"the header ({_PART_OF[path.suffix.lower()]}) is missing"
    if "_split-" in path.name:
        return "the first part of the split file is missing"
    return f"the format {''.join(path.suffixes)} is not known (export it as EDF or BrainVision)"
