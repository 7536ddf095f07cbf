"""The two unrelated formats that end in .cnt: Neuroscan's and ANT Neuro's."""

import struct
from pathlib import Path

import mne
import numpy as np

from cortigraph.errors import InputError
from cortigraph.reading.formats.base import Signals, check_limits, check_size, library_call
from cortigraph.study.text import read_bytes

_SETUP_BYTES = 900
_ELECTRODE_BYTES = 75


def open_cnt(path: Path) -> Signals:
    """The content decides, because ANT's library crashes the process on a Neuroscan file."""
    start = read_bytes(path, _SETUP_BYTES)
    if start.startswith((b"RIFF", b"RF64")) and b"CNT " in start[8:16]:
        return _open_ant(path, start)
    if start.startswith(b"Version") and len(start) == _SETUP_BYTES:
        return _open_neuroscan(path, start)
    raise InputError("it has neither a Neuroscan nor an ANT Neuro header.")


def _open_ant(path: Path, start: bytes) -> Signals:
    from antio import read_cnt
    from antio.parser import read_info, read_triggers

    check_size(path, struct.unpack_from("<Q" if start.startswith(b"RF64") else "<I", start, 4)[0])
    with library_call(path, "ANT Neuro CNT"):
        raw = mne.io.read_raw_ant(path)
        file = read_cnt(path)
        references, impedances = read_info(file)[2], read_triggers(file)[3]
    signals = Signals.of("ANT Neuro CNT", raw, "uV")
    signals.reference = max(references, key=references.count) or None
    signals.references = dict(zip(raw.ch_names, references, strict=False))
    if impedances:
        signals.impedances = {name: ohms / 1000 for name, ohms in zip(raw.ch_names, impedances[0], strict=False)}
    return signals


def _open_neuroscan(path: Path, setup: bytes) -> Signals:
    (n_channels,), (sfreq,) = struct.unpack_from("<H", setup, 370), struct.unpack_from("<H", setup, 376)
    (n_samples,), (data_end,) = struct.unpack_from("<i", setup, 864), struct.unpack_from("<I", setup, 886)
    check_limits(n_channels, 2, sfreq)
    check_size(path, data_end)
    data_start = _SETUP_BYTES + _ELECTRODE_BYTES * n_channels
    width = (data_end - data_start) / (n_channels * n_samples) if n_samples > 0 else 0
    if width not in (2, 4):
        width = _sample_width(read_bytes(path, min(max(data_end - data_start, 0), 2**22), data_start), n_channels)
    with library_call(path, "Neuroscan CNT"):
        raw = mne.io.read_raw_cnt(
            path, data_format=f"int{8 * int(width)}", recompute_n_samples=path.stat().st_size < 2e9
        )
    signals = Signals.of("Neuroscan CNT", raw, "uV")
    # The header holds a flat layout for the screen, which MNE wraps around a sphere.
    signals.has_positions = False
    return signals


def _sample_width(data: bytes, n_channels: int) -> int:
    """The header does not say. In 32-bit samples the upper halves hardly ever change."""
    frames = len(data) // (4 * n_channels)
    if frames < 2:
        raise InputError("it contains no samples.")
    halves = np.frombuffer(data, "<i2", frames * n_channels * 2).reshape(frames, n_channels, 2)
    lower, upper = np.abs(np.diff(halves.astype(float), axis=0)).clip(max=100).mean(axis=(0, 1))
    return 4 if upper < lower / 8 else 2
