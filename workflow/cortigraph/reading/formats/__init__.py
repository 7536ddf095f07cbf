"""Opening a file of any supported format without loading its samples."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path

import mne

from cortigraph.errors import InputError
from cortigraph.reading.formats import brainvision, cnt, edf, matrices, native, persyst, vendors, xdf
from cortigraph.reading.formats.base import Signals, check_limits, library_call, without_advice
from cortigraph.study.text import read_bytes, require_file

_OPENERS: dict[str, Callable[[Path], Signals]] = {
    ".edf": edf.open_edf,
    ".bdf": edf.open_edf,
    ".gdf": native.open_gdf,
    ".vhdr": brainvision.open_brainvision,
    ".set": native.open_eeglab,
    ".mff": native.open_mff,
    ".raw": native.open_egi_raw,
    ".cnt": cnt.open_cnt,
    ".fif": native.open_fif,
    ".fif.gz": native.open_fif,
    ".eeg": vendors.open_eeg,
    ".dat": vendors.open_dat,
    ".cdt": vendors.open_curry,
    ".lay": persyst.open_persyst,
    ".nedf": vendors.open_nedf,
    ".xdf": xdf.open_xdf,
}
_MATRICES = {".mat": matrices.open_matlab} | dict.fromkeys((".txt", ".csv", ".tsv", ".asc"), matrices.open_text)
_HEADER_OF = {".vmrk": ".vhdr", ".fdt": ".set", ".21e": ".EEG", ".pnt": ".EEG", ".dap": ".dat", ".rs3": ".dat"}
_HEADER_OF |= {".dpa": ".cdt", ".dpo": ".cdt"}
# How these containers start, whatever their ending.
_STARTS = {
    ".edf": rb"(0       |\xffBIOSEMI).{160}\d\d\D\d\d\D.{10}\d",
    ".gdf": rb"GDF \d\.\d",
    ".fif": rb"\0\0\0\x64\0\0\0\x1f\0\0\0\x14",
    ".xdf": rb"XDF:",
    ".mat": rb"MATLAB \d\.\d MAT-file",
}
# What MNE only warns of, although the samples that it then returns are wrong or incomplete.
_FATAL_WARNINGS = ("Invalid tag", "Split raw file detected")


def open_signals(path: Path, sfreq: float | None = None, stream: str | None = None) -> Signals:
    """`sfreq` is needed for matrices. Any other file's header must agree with it. `stream` is one of an XDF file."""
    require_file(path)
    suffix = ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()
    suffix = _by_content(path) or suffix
    if suffix in _HEADER_OF:
        raise InputError(f"this is one part of a recording. Give its {_HEADER_OF[suffix]} file instead.")
    if suffix not in _OPENERS and suffix not in _MATRICES:
        raise InputError(f"'{suffix}' is no known format. Known: {', '.join([*_OPENERS, *_MATRICES])}.")
    if path.is_file() and path.stat().st_size == 0:
        raise InputError("the file is empty.")
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        if suffix in _MATRICES:
            signals = _MATRICES[suffix](path, sfreq)
        else:
            signals = xdf.open_xdf(path, stream) if stream else _OPENERS[suffix](path)
    for message in (str(warning.message) for warning in caught):
        if message.startswith(_FATAL_WARNINGS):
            raise InputError(f"the file is cut short or lacks a part ({without_advice(message, path)}).")
        if message.startswith("Omitted") and signals.events is None:
            signals.warnings.append("Some of its events lie outside the data: the file may be cut short.")
    raw = signals.raw
    check_limits(len(raw.ch_names), raw.n_times, raw.info["sfreq"])
    if sfreq is not None and abs(sfreq / raw.info["sfreq"] - 1) > 1e-3:
        raise InputError(f"its rate is {raw.info['sfreq']:g} Hz, but the sheet's 'sfreq' says {sfreq:g}.")
    with library_call(path, f"{signals.format}, whose header claims more data than the file has"):
        raw.get_data(start=raw.n_times - 1, verbose="error")
    return signals


def _by_content(path: Path) -> str | None:
    """EEGLAB's files are MATLAB's, with these fields."""
    start = read_bytes(path, 256) if path.is_file() else b""
    suffix = next((suffix for suffix, pattern in _STARTS.items() if re.match(pattern, start, re.DOTALL)), None)
    if suffix != ".mat":
        return suffix
    return ".set" if path.suffix.lower() == ".set" or native.is_eeglab(path) else suffix
