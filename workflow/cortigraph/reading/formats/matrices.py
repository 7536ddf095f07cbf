"""Plain matrices, as text or in a MATLAB file, whose longer side is time; and FieldTrip's trials."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np

from cortigraph.errors import InputError, listing
from cortigraph.reading.formats.base import Signals, check_limits, library_call
from cortigraph.reading.spans import BREAK, Event
from cortigraph.reading.units import voltage_unit
from cortigraph.study.text import read_text

MAX_MATRIX_BYTES = 2 * 2**30
_RATE_NAMES = ("sfreq", "srate", "fs", "fsample", "sampling_rate", "samplingrate")
_TIME_LABEL = re.compile(r"(t|times?|timestamps?)\b", re.IGNORECASE)


def open_text(path: Path, sfreq: float | None) -> Signals:
    """Channel names are the first row, or the first column if channels are rows."""
    lines = [line for line in read_text(path, limit=MAX_MATRIX_BYTES).split("\n") if line.strip()]
    comments = [line.lstrip("#% ") for line in lines if line.startswith(("#", "%"))]
    lines = [line.rstrip() for line in lines if not line.startswith(("#", "%"))]
    if not lines:
        raise InputError("it holds no samples.")
    separator = _separator(lines[-1])

    def cells(line: str) -> list[str]:
        found = next(csv.reader([line.rstrip(separator)], delimiter=separator)) if separator else line.split()
        return [cell.strip() for cell in found]

    width, labels = len(cells(lines[-1])), None
    # Channels called 1, 2, 3 cannot be told from a first sample, except that samples do not count up.
    counts_up = width > 2 and cells(lines[0]) == [str(number + 1) for number in range(width)]
    while lines and (counts_up or not all(map(_is_number, cells(lines[0])[1:] or cells(lines[0])))):
        labels, counts_up = cells(lines.pop(0)), False
    if labels is None and comments and len(cells(comments[-1])) == width:
        labels = cells(comments[-1])
    if not lines:
        raise InputError("it holds no rows of numbers.")
    if width > len(lines) and not _is_number(cells(lines[-1])[0]):
        labels = [cells(line)[0] for line in lines]
        lines = [line.split(separator, 1)[-1] for line in lines]
    elif width > len(lines):
        labels = None
    text = "\n".join(line.rstrip(separator) for line in lines).replace('"', "")
    if separator != ",":
        text = text.replace(",", ".")
    if separator:
        text = re.sub(f"(?<={separator})(?={separator})|^(?={separator})", "nan", text, flags=re.MULTILINE)
    with library_call(path, "a matrix of numbers"):
        matrix = np.loadtxt(io.StringIO(text), delimiter=separator, ndmin=2)
    return _signals("text matrix", matrix, labels, sfreq)


def _separator(line: str) -> str | None:
    for separator in "\t;":
        if separator in line:
            return separator
    # Commas inside numbers that spaces keep apart are decimal commas.
    return "," if "," in line and not re.search(r"\d +[-+\d]", line) else None


def _is_number(cell: str) -> bool:
    try:
        float(cell.replace(",", ".") or "nan")
    except ValueError:
        return False
    return True


def open_matlab(path: Path, sfreq: float | None) -> Signals:
    """The signal is the one large matrix, and its names the one list of as many strings."""
    from pymatreader import read_mat

    if path.stat().st_size > MAX_MATRIX_BYTES:
        raise InputError(f"larger than {MAX_MATRIX_BYTES // 2**30} GB, the limit for a matrix.")
    with library_call(path, "a MATLAB file"):
        content = read_mat(path)
    structs = {name: one for name, one in [*content.items(), ("", content)] if isinstance(one, dict)}
    if len(found := [name for name, one in structs.items() if {"trial", "label"} <= one.keys()]) > 1:
        raise InputError(f"it holds several of FieldTrip's structures ({listing(found)}). Save one alone.")
    if found:
        return _fieldtrip(structs[found[0]], sfreq)
    variables = dict(_leaves(content, ""))
    arrays = {name: value for name, value in variables.items() if getattr(value, "dtype", np.dtype("O")).kind in "iuf"}
    largest = max((array.size for array in arrays.values()), default=0)
    large = [name for name, array in arrays.items() if array.size > max(largest / 2, 1)]
    if len(large) != 1 or arrays[large[0]].ndim > 2:
        shapes = listing(f"{name} {arrays[name].shape}" for name in large) or "none"
        raise InputError(f"it must hold one matrix of channels by samples, or FieldTrip's trials; found: {shapes}.")
    matrix = np.atleast_2d(arrays[large[0]])
    lists = {
        tuple(str(item).strip() for item in value): name
        for name, value in variables.items()
        if isinstance(value, list | np.ndarray) and np.ndim(np.asarray(value, object)) == 1
        if len(value) == min(matrix.shape) and all(isinstance(item, str) for item in value)
        if len(set(value)) > len(value) / 2
    }
    if len(lists) > 1:
        raise InputError(f"the channel names could be any of {listing(lists.values())}. Keep one.")
    for name, value in variables.items():
        if name.rpartition(".")[2].casefold() in _RATE_NAMES and isinstance(value, int | float | np.number):
            sfreq = float(value)  # open_signals compares this with the sheet's.
    return _signals("MATLAB matrix", matrix, list(next(iter(lists))) if lists else None, sfreq)


def _fieldtrip(struct: dict[str, Any], sfreq: float | None) -> Signals:
    """MNE's reader takes only trials of one length, and only under a given name."""
    labels, trials = [str(label).strip() for label in np.atleast_1d(struct["label"])], struct["trial"]
    single = isinstance(trials, np.ndarray) and trials.dtype != object and trials.ndim <= 2
    trials = [np.atleast_2d(trial) for trial in ([trials] if single else trials)]
    if not trials or any(trial.ndim != 2 or len(trial) != len(labels) for trial in trials):
        raise InputError(f"FieldTrip's trials must each have a row for each of its {len(labels)} labels.")
    times = struct.get("time", [])
    times = [times] * len(trials) if len(times) and np.ndim(times[0]) == 0 else times
    if "fsample" in struct or len(times):
        sfreq = float(struct["fsample"] if "fsample" in struct else 1 / np.diff(times[0]).mean())
    signals = _signals("FieldTrip", np.hstack(trials).T, labels, sfreq, turn=True)
    header = struct["hdr"] if isinstance(struct.get("hdr"), dict) else {}
    units = dict(zip(*(np.atleast_1d(header.get(key, [])).tolist() for key in ("label", "chanunit")), strict=False))
    signals.units = [unit if voltage_unit(unit := str(units.get(label))) else "" for label in labels]
    signals.epochs = np.cumsum([0, *(trial.shape[1] for trial in trials[:-1])]).tolist()
    if (
        len(times) == len(trials)
        and (info := np.asarray(struct.get("trialinfo", []))).dtype.kind in "iuf"
        and info.size
    ):
        codes, rate = info.reshape(len(trials), -1)[:, 0].tolist(), signals.raw.info["sfreq"]
        zeros = (start + int(np.abs(own).argmin()) for start, own in zip(signals.epochs, times, strict=True))
        signals.events = [Event(zero / rate, 0.0, f"{code:g}") for zero, code in zip(zeros, codes, strict=True)]
    return signals


def _leaves(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            if not key.startswith("__"):
                yield from _leaves(inner, f"{name}.{key}".lstrip("."))
    else:
        yield name, value


def _signals(
    format: str, matrix: np.ndarray, labels: list[str] | None, sfreq: float | None, turn: bool = False
) -> Signals:
    if sfreq is None:
        raise InputError(
            "a matrix does not state its sampling rate. Give it in the sheet's 'sfreq' column, or to `view` as --sfreq."
        )
    data = np.asarray(matrix.T if turn or matrix.shape[0] > matrix.shape[1] else matrix, float)
    check_limits(len(data), data.shape[1], sfreq)
    if labels is not None and len(labels) != len(data):
        raise InputError(f"it has {len(labels)} channel names for {len(data)} channels.")
    raw = mne.io.RawArray(data, mne.create_info(len(data), sfreq, "eeg"), verbose="error")
    signals = Signals.of(format, raw, "")
    signals.named = labels is not None
    signals.labels = [label or "index" for label in labels or [str(number + 1) for number in range(len(data))]]
    signals.events = []
    for label, times in zip(signals.labels, data, strict=True):
        if _TIME_LABEL.match(label):
            signals.events += _breaks(times, sfreq, label)
    return signals


def _breaks(times: np.ndarray, sfreq: float, label: str) -> list[Event]:
    """Jumps in a time column, which may count seconds, milliseconds or samples and may be rounded."""
    steps = np.diff(times)
    jumps = np.abs(steps) > 2.5 * np.percentile(steps, 95)
    step = steps[~jumps].mean()
    if not any(abs(step * sfreq / per_second - 1) < 0.01 for per_second in (1, 1000, sfreq)):
        raise InputError(f"the column '{label}' advances by {step:g}, which does not fit {sfreq:g} Hz.")
    return [Event((index + 1) / sfreq, 0.0, BREAK) for index in np.flatnonzero(jumps).tolist()]
