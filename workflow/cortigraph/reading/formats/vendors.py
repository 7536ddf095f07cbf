"""Nihon Kohden, Curry and Neuroelectrics, as MNE reads them."""

import re
from pathlib import Path

import mne

from cortigraph.errors import InputError
from cortigraph.reading.formats.base import Signals, library_call
from cortigraph.reading.formats.native import open_epochs
from cortigraph.reading.spans import BREAK, events_of
from cortigraph.study.text import decode, read_bytes, require_file

_NIHON_KOHDEN = re.compile(rb"(EEG|QI|DAE)-\d{3,4}[A-Z]? +V\d\d")
_NIHON_KOHDEN_OTHERS = re.compile(r"\$.*|[EZ]|(X|NA|DC|BN|PG|BP)\d.*|Mark\d|UNK.*")


def open_eeg(path: Path) -> Signals:
    """Several makers end their files in .eeg."""
    if _NIHON_KOHDEN.match(start := read_bytes(path, 16)):
        if start.startswith(b"EEG-1200"):
            raise InputError("Nihon Kohden's type EEG-1200A has another layout, which is not read. Export it as EDF.")
        return _open_nihon_kohden(path)
    if (header := path.with_suffix(".vhdr")).exists():
        raise InputError(f"this is one part of a recording. Give its .vhdr file, {header.name}, instead.")
    if start.startswith(b"Version"):
        raise InputError("it contains Neuroscan's epochs, which are not read. Give the continuous .cnt file.")
    raise InputError(
        f"it is no Nihon Kohden file, and there is no BrainVision header {header.name} beside it. Restore that "
        "header, or export the recording as EDF."
    )


def open_dat(path: Path) -> Signals:
    if path.with_suffix(".dap").exists():
        return open_curry(path)
    for header in filter(Path.exists, map(path.with_suffix, (".lay", ".vhdr"))):
        raise InputError(f"this is one part of a recording. Give its {header.suffix} file, {header.name}, instead.")
    raise InputError(
        "it lacks the header that says what it contains: Curry's .dap, Persyst's .lay or BrainVision's .vhdr."
    )


def _open_nihon_kohden(path: Path) -> Signals:
    with library_call(path, "Nihon Kohden"):
        # Latin-1 never fails, and the texts are decoded again below.
        raw = mne.io.read_raw_nihon(path, encoding="latin1")
        if BREAK in raw.annotations.description:
            # MNE fails on some parts that span a pause.
            raw.load_data()
    signals = Signals.of("Nihon Kohden", raw, "uV")
    # MNE takes any name with a Z in it, such as CZ, for no EEG.
    signals.kinds = ["misc" if _NIHON_KOHDEN_OTHERS.fullmatch(name) else "eeg" for name in raw.ch_names]
    signals.events = [one._replace(description=decode(one.description.encode("latin-1"))) for one in events_of(raw)]
    if not path.with_suffix(".21E").exists():
        signals.warnings.append(f"{path.stem}.21E is missing, so its channels have the maker's default names.")
    return signals


def open_curry(path: Path) -> Signals:
    if path.suffix.lower() == ".dat":
        require_file(path.with_suffix(".rs3"))
    elif not Path(f"{path}.dpo").exists():
        require_file(Path(f"{path}.dpa"))
    with library_call(path, "Curry"):
        found = mne.io.read_raw_curry(path, on_bad_hpi_match="ignore")
    return open_epochs(found, "Curry", "uV") if isinstance(found, mne.BaseEpochs) else Signals.of("Curry", found, "uV")


def open_nedf(path: Path) -> Signals:
    with library_call(path, "Neuroelectrics NEDF"):
        # MNE misreads a part that does not start with one of the file's chunks.
        raw = mne.io.read_raw_nedf(path, preload=True)
    return Signals.of("Neuroelectrics NEDF", raw, "nV")
