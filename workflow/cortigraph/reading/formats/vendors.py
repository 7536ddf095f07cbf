"""Nihon Kohden, Curry, Persyst and Neuroelectrics, as MNE reads them."""

import re
from pathlib import Path

import mne
import numpy as np

from cortigraph.errors import InputError
from cortigraph.reading.formats.base import Signals, library_call
from cortigraph.reading.formats.native import open_epochs
from cortigraph.reading.spans import BREAK, Event, events_of
from cortigraph.study.parts import persyst_samples
from cortigraph.study.text import decode, read_bytes, read_text, require_file

_NIHON_KOHDEN = re.compile(rb"(EEG|QI|DAE)-\d{3,4}[A-Z]? +V\d\d")
_NIHON_KOHDEN_OTHERS = re.compile(r"\$.*|[EZ]|(X|NA|DC|BN|PG|BP)\d.*|Mark\d|UNK.*")


def open_eeg(path: Path) -> Signals:
    """Several makers end their files in .eeg."""
    if _NIHON_KOHDEN.match(start := read_bytes(path, 16)):
        return _open_nihon_kohden(path)
    if (header := path.with_suffix(".vhdr")).exists():
        raise InputError(f"this is one part of a recording. Give its .vhdr file, {header.name}, instead.")
    if start.startswith(b"Version"):
        raise InputError("it holds Neuroscan's epochs, which are not read. Give the continuous .cnt file.")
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
        "it lacks the header that says what it holds: Curry's .dap, Persyst's .lay or BrainVision's .vhdr."
    )


def _open_nihon_kohden(path: Path) -> Signals:
    with library_call(path, "Nihon Kohden"):
        # Latin-1 never fails, and the texts are decoded again below.
        raw = mne.io.read_raw_nihon(path, encoding="latin1")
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


def open_persyst(path: Path) -> Signals:
    if (samples := persyst_samples(path)) is None:
        raise InputError("this is no Persyst layout: it names no file of samples.")
    require_file(samples)
    with library_call(path, "Persyst"):
        raw = mne.io.read_raw_persyst(path)
    signals, sfreq = Signals.of("Persyst", raw, "uV"), raw.info["sfreq"]
    # This section gives the clock time of some samples, and is all that tells of a pause.
    section = re.search(r"^\[SampleTimes\]([^\[]*)", read_text(path), re.MULTILINE | re.IGNORECASE)
    places, times = np.array(re.findall(r"(\d+)=([\d.]+)", section[1] if section else ""), float).reshape(-1, 2).T
    lost = np.abs((np.diff(times) - np.diff(places) / sfreq + 43_200) % 86_400 - 43_200)
    resumed = places[1:][lost > 0.1 + 1e-4 * np.diff(places) / sfreq]
    signals.events = events_of(raw) + [Event(place / sfreq, 0.0, BREAK) for place in resumed.tolist()]
    return signals
