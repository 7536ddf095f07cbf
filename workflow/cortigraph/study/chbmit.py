"""The CHB-MIT Scalp EEG Database (Shoeb 2009): its summary files, and its folder as a study."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from cortigraph.errors import InputError
from cortigraph.study.recording import Recording
from cortigraph.study.text import read_text

_DAY = 86_400


@dataclass
class Entry:
    """`clock` is the file's start in seconds from the first day's midnight, and `seizures` are seconds into it."""

    clock: float | None = None
    declared: int | None = None
    seizures: list[list[float]] = field(default_factory=list)


def is_summary(path: str) -> bool:
    return path.casefold().endswith("summary.txt")


def read_summary(path: Path) -> dict[str, Entry]:
    """By file name."""
    entries: dict[str, Entry] = {}
    entry, latest = Entry(), 0.0
    for number, line in enumerate(read_text(path).splitlines(), 1):
        key, _, text = (" ".join(part.split()) for part in line.partition(":"))
        try:
            if (key := key.casefold()) == "file name":
                if entries.setdefault(text, entry := Entry()) is not entry:
                    raise ValueError("the file is listed twice")
            elif key == "file start time":
                hours, minutes, seconds = map(int, text.split(":"))
                # Only the time of day is given, and the files are in order.
                latest += (3600 * hours + 60 * minutes + seconds - latest) % _DAY
                entry.clock = latest
            elif key.startswith("number of seizures"):
                entry.declared = int(text)
            elif found := re.fullmatch(r"seizure (?:\d+ )?(start|end) time", key):
                entry.seizures += [[]] * (found[1] == "start")
                entry.seizures[-1].append(float(text.casefold().removesuffix("seconds")))
        except (ValueError, IndexError) as error:
            raise InputError(f"{path}, line {number}: '{line.strip()}' is not understood ({error}).") from error
    for name, entry in entries.items():
        if len(entry.seizures) != entry.declared or not all(
            len(one) == 2 and 0 <= one[0] < one[1] for one in entry.seizures
        ):
            raise InputError(
                f"{path}: {name} declares {entry.declared} seizures, but lacks a start and a later end for each."
            )
    if not entries:
        raise InputError(f"{path}: it lists no file, so it is no CHB-MIT summary.")
    return entries


def seizures_around(summary: Path, recording: Path) -> list[tuple[float, float]]:
    """Start and end in seconds from this file's start, also of the seizures in the patient's other files."""
    entries = {name.casefold(): entry for name, entry in read_summary(summary).items()}
    if (own := entries.get(recording.name.casefold())) is None:
        raise InputError(f"{summary}: it does not list {recording.name}, so nothing is known of its seizures.")
    found = [(start, stop) for start, stop in own.seizures]
    for entry in entries.values():
        if entry is not own and entry.clock is not None and own.clock is not None:
            found += [
                (start + entry.clock - own.clock, stop + entry.clock - own.clock) for start, stop in entry.seizures
            ]
    return sorted(found)


def summary_beside(recording: Path) -> str | None:
    found = re.match(r"chb\d+", recording.name)
    path = recording.with_name(f"{found[0]}-summary.txt") if found else None
    return str(path) if path and os.path.lexists(path) else None


def read_chbmit(root: Path, warnings: list[str]) -> list[tuple[str, Recording]]:
    """The listed files that are there, of the database or of one patient's folder. Empty for any other folder."""
    recordings = []
    for summary in sorted([*root.glob("chb*-summary.txt"), *root.glob("chb*/chb*-summary.txt")]):
        case, listed = summary.name.partition("-")[0], read_summary(summary)
        if absent := [name for name in listed if not summary.with_name(name).exists()]:
            warnings.append(f"{summary}: these files are listed, but not there: {', '.join(absent)}.")
        for path in sorted(summary.parent.glob(f"{case}*.edf")):
            if path.name not in listed:
                warnings.append(f"{path}: {summary.name} does not list it, so it is left out.")
                continue
            # chb21 is chb01 a year and a half later. As two subjects they would leak into each other's folds.
            subject, run = case.replace("chb21", "chb01"), path.stem.removeprefix(case).lstrip("_").replace("+", "plus")
            found = Recording(
                subject=subject, session=case, condition="monitoring", run=run, path=str(path), events=str(summary)
            )
            recordings.append((str(path), found))
    return recordings
