"""The output folder as a whole: whose it is, and how it describes itself."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from cortigraph import __version__
from cortigraph.errors import InputError
from cortigraph.store import names
from cortigraph.store.records import write_json, write_whole
from cortigraph.study.recording import Recording


def check_folder(output: Path, source: str | None, recordings: Iterable[Recording]) -> None:
    """Refuse a folder where results could overwrite something else."""
    if output.exists() and not output.is_dir():
        raise InputError(f"{output}: the output must be a folder, but this is a file.")
    advice = "Give a new or empty folder as the output."
    if source is not None and Path(source).resolve() == output.resolve():
        raise InputError(f"{output}: this is the input, which is never written to. {advice}")
    if (description := output / names.DESCRIPTION).exists():
        try:
            content = json.loads(description.read_bytes())
            ours, version = content["GeneratedBy"][0]["Name"] == "cortigraph", int(content["FormatVersion"])
        except (OSError, ValueError, LookupError, TypeError):
            ours, version = False, 0
        if not ours:
            raise InputError(f"{output}: this folder contains another dataset ({names.DESCRIPTION}). {advice}")
        if version > names.FORMAT_VERSION:
            raise InputError(f"{output}: written in format {version} by a newer cortigraph. Upgrade. {advice}")
    elif not (output / names.STATE).exists():
        taken = [name for name in ("group", names.FIGURES, names.PAGES, names.REPORT) if (output / name).exists()]
        if taken := taken + sorted(path.name for path in output.glob("sub-*/**/*eeg")):
            raise InputError(f"{output}: it contains '{taken[0]}', which cortigraph did not write. {advice}")
    for recording in recordings:
        if Path(recording.path).parent == output / Path(names.stem_of(recording.name, recording.datatype)).parent:
            raise InputError(f"{recording.path}: its results would be written beside it. {advice}")


def describe(output: Path) -> None:
    """Write what BIDS asks of the folder. Lines that the user added to .bidsignore stay."""
    path = output / names.BIDSIGNORE
    ignored = path.read_text(encoding="utf-8", errors="replace").splitlines() if path.exists() else []
    if not set(ignored) >= set(names.NOT_BIDS):
        write_whole(path, "".join(f"{line}\n" for line in dict.fromkeys([*names.NOT_BIDS, *ignored])))
    content = {
        "Name": "cortigraph results",
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "cortigraph", "Version": __version__}],
        "FormatVersion": names.FORMAT_VERSION,
    }
    with suppress(OSError, ValueError):
        if json.loads((output / names.DESCRIPTION).read_bytes()) == content:
            return
    write_json(output / names.DESCRIPTION, content)
