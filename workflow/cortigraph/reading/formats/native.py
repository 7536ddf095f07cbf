"""The formats for which MNE's reader needs only a guard: FIF, EEGLAB, EGI and GDF."""

import re
import struct
from itertools import zip_longest
from pathlib import Path
from typing import Any

import mne
import numpy as np

from cortigraph.errors import InputError
from cortigraph.reading.formats.base import Signals, check_limits, check_size, library_call, read_named
from cortigraph.reading.spans import BREAK, Event, events_of
from cortigraph.study.text import decode, read_bytes, require_file

_REJECTING = re.compile(r"(ica)?rej(manual|thresh|const|jp|kurt|freq|global)")
_GDF_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV", 0: "", 512: ""}
_GDF_SAMPLE_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}


def open_fif(path: Path) -> Signals:
    with library_call(path, "FIF"):
        try:
            found = read_named(mne.io.read_raw_fif, path, ".fif", allow_maxshield="yes")
        except ValueError as error:
            if "No raw data" not in str(error):
                raise
            found = mne.read_epochs(path, proj=False, verbose="error")
    return open_raw(found)


def open_raw(found: mne.io.BaseRaw | mne.BaseEpochs) -> Signals:
    signals = open_epochs(found, "FIF", "V") if isinstance(found, mne.BaseEpochs) else Signals.of("FIF", found, "V")
    if found.info["line_freq"]:
        signals.line_freq = float(found.info["line_freq"])
    return signals


def open_epochs(epochs: mne.BaseEpochs, format: str, unit: str) -> Signals:
    """Side by side, each with its event."""
    data, sfreq = epochs.get_data(verbose="error"), epochs.info["sfreq"]
    if not len(data):
        raise InputError("all of its epochs have been dropped.")
    signals = Signals.of(format, mne.io.RawArray(np.hstack(list(data)), epochs.info, verbose="error"), unit)
    signals.epochs = list(range(0, signals.raw.n_times, data.shape[2]))
    names, zero = {code: name for name, code in epochs.event_id.items()}, np.abs(epochs.times).argmin()
    codes = zip(signals.epochs, epochs.events[:, 2].tolist(), strict=True)
    signals.events = [Event(float(start + zero) / sfreq, 0.0, names.get(code, str(code))) for start, code in codes]
    return signals


def open_eeglab(path: Path) -> Signals:
    from pymatreader import read_mat

    with library_call(path, "EEGLAB"):
        fields = read_mat(path, ["EEG", "trials", "ref", "nbchan", "pnts", "event", "reject"], ["data"])
        fields = fields.get("EEG", fields)
        trials, values = int(fields["trials"]), int(fields["nbchan"] * fields["pnts"] * fields["trials"])
    sibling = path.with_suffix(".fdt")
    if sibling.is_symlink():
        require_file(sibling)
    with library_call(path, "EEGLAB"):
        # MNE would name an epoch by all of its events together, and fails on one that has none.
        unnamed = np.c_[np.arange(trials), np.zeros(trials, int), np.ones(trials, int)]
        if trials > 1:
            found = mne.io.read_epochs_eeglab(path, unnamed, {"": 1})
            events = _epoch_events(fields, found.info["sfreq"])
        else:
            events = events_of(found := read_named(mne.io.read_raw_eeglab, path, ".set"))
    if trials == 1 and not found.preload and (data := Path(found.filenames[0])).suffix == ".fdt":
        if sibling.exists() and not sibling.samefile(data):
            raise InputError(
                f"it names {data.name} as its data, but {sibling.name} lies beside it too, so either could "
                "be meant. Save it again in EEGLAB, or remove the file that does not belong."
            )
        check_size(data, 4 * values)
    signals = open_epochs(found, "EEGLAB", "uV") if trials > 1 else Signals.of("EEGLAB", found, "uV")
    # Where the types are numbers, this one is EEGLAB's boundary.
    signals.events = [event._replace(description=BREAK) if event[2] in ("-99", "-99.0") else event for event in events]
    signals.reference = fields["ref"] if isinstance(fields.get("ref"), str) else None
    return signals


def is_eeglab(path: Path) -> bool:
    """Of a MATLAB file."""
    from pymatreader import read_mat

    wanted = ["nbchan", "pnts", "trials", "srate", "chanlocs", "xmin"]
    with library_call(path, "a MATLAB file"):
        fields = read_mat(path, ["EEG", *wanted], ["data"])
    fields = fields.get("EEG", fields)
    return isinstance(fields, dict) and fields.keys() >= set(wanted)


def _epoch_events(fields: dict[str, Any], sfreq: float) -> list[Event]:
    """With a bad span for each epoch that is marked for rejection, by hand or by any of EEGLAB's tests."""
    structs = {name: value for name, value in fields.items() if isinstance(value, dict)}
    table, marks = structs.get("event", {}), structs.get("reject", {})
    kinds, latencies, lengths = (
        table[name] if isinstance(table.get(name), list) else [table.get(name)]
        for name in ("type", "latency", "duration")
    )
    events = [
        Event((latency - 1) / sfreq, float(np.nansum(np.array(length, float))) / sfreq, str(kind))
        for kind, latency, length in zip_longest(kinds, latencies, lengths)
        if latency is not None and np.size(latency) == 1 and np.isfinite(latency)
    ]
    seconds, trials = fields["pnts"] / sfreq, int(fields["trials"])
    flags = [np.ravel(own) for name, own in marks.items() if _REJECTING.fullmatch(name) and np.size(own) == trials]
    return events + [
        Event(at * seconds, seconds, "BAD_rejected") for at in np.flatnonzero(np.any(flags, axis=0)).tolist()
    ]


def open_mff(path: Path) -> Signals:
    if not path.is_dir():
        raise InputError("an .mff recording is a folder. Unpack this file first.")
    for part in ("signal1.bin", "info.xml", "info1.xml"):
        require_file(path / part)
    with library_call(path, "EGI MFF"):
        raw = mne.io.read_raw_egi(path)
    signals = Signals.of("EGI MFF", raw, "uV")
    with library_call(path, "EGI MFF"):
        signals.impedances = _mff_impedances(path / "info1.xml", raw.ch_names)
    return signals


def _mff_impedances(path: Path, names: list[str]) -> dict[str, float]:
    from defusedxml import ElementTree

    for calibration in ElementTree.parse(path).iterfind(".//{*}calibration"):
        if calibration.findtext("{*}type") == "ICAL":
            return {names[int(one.get("n")) - 1]: float(one.text) for one in calibration.iterfind(".//{*}ch")}
    return {}


def open_egi_raw(path: Path) -> Signals:
    header = read_bytes(path, 36)
    version = int.from_bytes(header[:4], "big")
    if len(header) < 36 or version not in (2, 4, 6):
        raise InputError("it is not a continuous EGI simple binary file (version 2, 4 or 6).")
    sfreq, n_channels, _, _, _, n_samples, n_events = struct.unpack_from(">5hih", header, 20)
    check_limits(n_channels, n_samples, sfreq)
    check_size(path, 36 + 4 * n_events + (n_channels + n_events) * n_samples * {2: 2, 4: 4, 6: 8}[version])
    with library_call(path, "EGI simple binary"):
        raw = mne.io.read_raw_egi(path)
    return Signals.of("EGI simple binary", raw, "uV")


def open_gdf(path: Path) -> Signals:
    fixed = read_bytes(path, 256)
    version = re.match(rb"GDF (\d\.\d+)", fixed)
    if version is None or len(fixed) < 256:
        raise InputError("it does not start with the header of a GDF file.")
    (n_records,), (count,) = struct.unpack_from("<q", fixed, 236), struct.unpack_from("<H", fixed, 252)
    check_limits(count, 2, 1)
    check_size(path, 256 * (count + 1))
    table = read_bytes(path, 256 * count, offset=256)
    samples, types = np.frombuffer(table, "<u4", 2 * count, 216 * count).reshape(2, count).tolist()
    record = sum(n * _GDF_SAMPLE_BYTES.get(kind, 1) for n, kind in zip(samples, types, strict=True))
    check_size(path, 256 * (count + 1) + n_records * record)
    if len(set(samples)) > 1:
        raise InputError("its channels have different rates, which is not supported for GDF. Export the EEG.")
    if float(version[1]) < 1.9:
        units = [decode(table[96 * count + 8 * index :][:8]).strip("\0 ") for index in range(count)]
        scales = [1e-6 if unit.startswith("uV") else 1.0 for unit in units]
    else:
        codes = np.frombuffer(table, "<u2", count, 102 * count).tolist()
        units = [_GDF_UNITS.get(code, f"code {code}") for code in codes]
        scales = [{"uV": 1e-6, "mV": 1e-3}.get(unit, 1.0) for unit in units]
    with library_call(path, "GDF"):
        raw = read_named(mne.io.read_raw_gdf, path, ".gdf", stim_channel=None)
    signals = Signals.of("GDF", raw, "")
    signals.units, signals.scales = units, scales
    # 0x7FFE is GDF's code for the start of a new segment.
    raw.annotations.rename({"32766": "boundary"} if "32766" in raw.annotations.description else {})
    return signals
