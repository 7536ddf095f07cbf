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
from cortigraph.reading.clock import clock_breaks
from cortigraph.reading.formats.base import Signals, check_limits, library_call
from cortigraph.reading.names import is_electrode, parse_label
from cortigraph.reading.spans import Event
from cortigraph.reading.triggers import code_name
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
        raise InputError("it contains no samples.")
    separator = _separator(lines[-1])

    def cells(line: str) -> list[str]:
        found = next(csv.reader([line.rstrip(separator)], delimiter=separator)) if separator else line.split()
        return [cell.strip() for cell in found]

    # A column of text, such as the time of day, has text in the last line too.
    last, labels = cells(lines[-1]), None
    texts = {at for at, cell in enumerate(last) if not _is_number(cell)}

    def is_sample(line: str) -> bool:
        numbers = [_is_number(cell) for at, cell in enumerate(cells(line)) if at not in texts and cell]
        return all(numbers[1:] or numbers or [False]) or (2 * sum(numbers) > len(numbers) >= len(last) / 2)

    # Channels called 1, 2, 3 cannot be told from a first sample, except that samples do not count up.
    counts_up = len(last) > 2 and cells(lines[0]) == [str(number + 1) for number in range(len(last))]
    while lines and (counts_up or not is_sample(lines[0])):
        labels, counts_up = cells(lines.pop(0)), False
    if labels is None and comments and len(cells(comments[-1])) == len(last):
        labels = cells(comments[-1])
    if not lines:
        raise InputError("it contains no rows of numbers.")
    if len(last) > len(lines):
        labels, texts = [cells(line)[0] for line in lines] if 0 in texts else None, texts & {0}
    elif labels and len(labels) >= len(last):
        # The last columns may be filled only now and then, and are no EEG.
        texts |= {
            at
            for at, cell in enumerate(last)
            if not cell and labels[at] and not is_electrode(parse_label(labels[at]).name)
        }
        labels = [label for at, label in enumerate(labels[: len(last)]) if at not in texts] + [
            label for label in labels[len(last) :] if is_electrode(parse_label(label).name)
        ]
    else:
        texts = set()
    columns = [at for at in range(len(last)) if at not in texts]
    text = "\n".join(lines).replace('"', "")
    if separator != ",":
        text = text.replace(",", ".")
    if separator:
        text = re.sub(f"(?<={separator})(?= *{separator})|^(?={separator})", "nan", text, flags=re.MULTILINE)
    try:
        matrix = np.loadtxt(io.StringIO(text), delimiter=separator, ndmin=2, usecols=columns)
    except ValueError:
        raise InputError(_fault(map(cells, lines), columns)) from None
    # Without names, nothing says that a longer row has only further columns.
    for number, line in enumerate(() if labels else lines, 1):
        if (count := len(cells(line))) > len(last):
            raise InputError(f"its row {number} of numbers has {count} values, and its last has {len(last)}.")
    return _signals("text matrix", matrix, labels, sfreq)


def _fault(rows: Iterator[list[str]], columns: list[int]) -> str:
    for number, row in enumerate(rows, 1):
        if len(row) <= columns[-1]:
            return f"its row {number} of numbers has {len(row)} values, where {columns[-1] + 1} are needed."
        if wrong := [row[at] for at in columns if not _is_number(row[at])]:
            return f"its row {number} of numbers has '{wrong[0][:40]}', which is no number."
    return "it is no table of numbers."


def _separator(line: str) -> str | None:
    for separator in "\t;":
        if separator in line:
            return separator
    # Commas inside numbers that spaces keep apart are decimal commas.
    words = line.split()
    are_decimal = len(words) > 1 and all(_is_number(word) and not word.endswith(",") for word in words[1:])
    return "," if "," in line and not (are_decimal and not words[0].endswith(",")) else None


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
        raise InputError(f"it contains several of FieldTrip's structures ({listing(found)}). Save one alone.")
    if found:
        return _fieldtrip(structs[found[0]], sfreq)
    variables = dict(_leaves(content, ""))
    arrays = {name: value for name, value in variables.items() if getattr(value, "dtype", np.dtype("O")).kind in "iuf"}
    largest = max((array.size for array in arrays.values()), default=0)
    large = [name for name, array in arrays.items() if array.size > max(largest / 2, 1)]
    if len(large) != 1 or arrays[large[0]].ndim > 2:
        shapes = listing(f"{name} {arrays[name].shape}" for name in large) or "none"
        raise InputError(f"it must contain one matrix of channels by samples, or FieldTrip's trials; found: {shapes}.")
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
        signals.events = [Event(zero / rate, 0.0, code_name(code)) for zero, code in zip(zeros, codes, strict=True)]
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
    for per_second in (1, 1000, sfreq) if np.isfinite(times).all() else ():
        breaks, rate = clock_breaks(times / per_second, sfreq)
        if abs(rate / sfreq - 1) < 0.01 and 2 * len(breaks) < len(times):
            return breaks
    step = (np.nanmax(times) - np.nanmin(times)) / (len(times) - 1)
    raise InputError(f"the column '{label}' advances by {step:g}, which does not fit {sfreq:g} Hz.")
