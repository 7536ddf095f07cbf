"""The recordings of a study, from either kind of input."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from cortigraph.errors import InputError, listing, suggestion
from cortigraph.settings import Selection
from cortigraph.study.bids import read_bids
from cortigraph.study.blocks import with_blocks
from cortigraph.study.chbmit import read_chbmit
from cortigraph.study.codes import without_codes
from cortigraph.study.copies import same_files
from cortigraph.study.recording import Recording, matches, name_clashes
from cortigraph.study.sheet import read_sheet


@dataclass(frozen=True)
class Study:
    """`recordings` are the selected ones and `unselected` the rest, each sorted by name.

    `wholes` are, by name, the files from which recordings are cut as blocks.
    """

    recordings: list[Recording]
    unselected: list[Recording]
    warnings: list[str]
    wholes: dict[str, Recording] = field(default_factory=dict)


def read_study(
    source: str | Path,
    selection: Selection | None = None,
    problems: list[str] | None = None,
    datatypes: Sequence[str] = ("eeg",),
    blocks: Mapping[str, Sequence[str]] | None = None,
) -> Study:
    """List a study's recordings, without opening them.

    Args:
        source: A sheet, a BIDS folder, or the folder of the CHB-MIT database.
        selection: The subjects, sessions and conditions to select. By default, all are.
        problems: A list that collects the faults of single rows. Without one, they raise `InputError`.
        datatypes: `eeg`, `ieeg` or both. A sheet's rows are of the first, unless they say otherwise.
        blocks: The events that mark each condition within a file, as in the setting of that name.

    Returns:
        A study whose `recordings` are the selected ones, sorted by name. It also has `unselected` and `warnings`.

    Example:
        >>> [one.name for one in read_study("recordings.csv").recordings]
        ['sub-01_task-rest']
    """
    path = Path(source).absolute()
    warnings: list[str] = []
    faults: list[str] = []
    if path.is_dir():
        placed = read_chbmit(path, warnings) or read_bids(path, warnings, datatypes)
    else:
        placed = read_sheet(path, warnings, faults, datatypes[0])
    faults += name_clashes(placed)
    if faults and (problems is None or not placed):
        raise InputError("\n".join(faults))
    if problems is not None:
        problems += faults
    recordings = without_codes([recording for _, recording in placed], str(path), warnings)
    if foreign := [one for one in recordings if one.datatype not in datatypes]:
        names = ", ".join(one.name for one in foreign)
        warnings.append(
            f"{path}: not read, since no chosen analysis takes {foreign[0].datatype} ('analyses'): {names}."
        )
    aside = {one.name: one for one in _repeats(recordings, warnings) + foreign}
    taken = [one for one in recordings if aside.get(one.name) is not one]
    study = select(taken, selection or Selection(), str(path), warnings, blocks)
    return replace(study, unselected=[*study.unselected, *aside.values()])


def _repeats(recordings: list[Recording], warnings: list[str]) -> list[Recording]:
    """A dataset may hold one recording both as monopolar and as bipolar. It counts once."""
    twins = {
        (one.name.replace("_acq-monopolar", "_acq-bipolar")): one for one in recordings if "_acq-monopolar" in one.name
    }
    aside = []
    for bipolar in (one for one in recordings if one.datatype == "ieeg" and one.name in twins):
        has_only_tables = [Path(one.path).suffix == ".json" for one in (twins[bipolar.name], bipolar)]
        aside.append(twins[bipolar.name] if has_only_tables == [True, False] else bipolar)
    if aside:
        warnings.append(
            f"{len(aside)} recordings are there both monopolar and bipolar, and count once. Not used: "
            f"{listing((one.name for one in aside), len(aside))}."
        )
    return aside


def select(
    recordings: list[Recording],
    selection: Selection,
    source: str,
    warnings: list[str],
    blocks: Mapping[str, Sequence[str]] | None = None,
) -> Study:
    """Apply a selection. A value that matches nothing is an error, since it is probably a typing slip."""
    spanned = [
        replace(
            one,
            start=selection.start if one.start is None else one.start,
            stop=selection.stop if one.stop is None else one.stop,
        )
        for one in recordings
    ]
    recordings, wholes = with_blocks(spanned, blocks or {})
    chosen = recordings = sorted(recordings, key=lambda recording: recording.name)

    def fits(one: Recording, column: str, text: str) -> bool:
        return matches(one, column, text) or (one.whole is not None and matches(wholes[one.whole], column, text))

    for column in ("subject", "session", "condition"):
        wanted = getattr(selection, f"{column}s")
        for text in wanted:
            if not any(fits(recording, column, text) for recording in recordings):
                present = {getattr(recording, column) or "n/a" for recording in recordings}
                raise InputError(
                    f"{source}: select.{column}s names '{text}', which is not in the study. "
                    f"{suggestion(text, sorted(present))}"
                )
        if wanted:
            chosen = [one for one in chosen if any(fits(one, column, text) for text in wanted)]
    if not chosen:
        raise InputError(f"{source}: no recording meets all of the 'select' settings.")
    names = {recording.name for recording in chosen}
    unselected = [recording for recording in recordings if recording.name not in names]
    files = {one.whole or one.name: wholes[one.whole] if one.whole else one for one in chosen}
    return Study(chosen, unselected, warnings + same_files(files.values()), wholes)
