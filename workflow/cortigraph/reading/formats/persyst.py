"""Persyst: a layout in text, and interleaved samples. MNE passes over the header's length and the channels' numbers."""

import re
from pathlib import Path

import mne
import numpy as np

from cortigraph.errors import InputError, naming
from cortigraph.mne_internals import ComputedRaw
from cortigraph.reading.formats.base import Signals, check_limits
from cortigraph.reading.spans import BREAK, Event
from cortigraph.study.parts import brainvision_field, persyst_samples
from cortigraph.study.text import parse_number, read_bytes, read_text, require_file

_TYPES = {0: "<i2", 7: "<i4"}


def open_persyst(path: Path) -> Signals:
    if (samples := persyst_samples(path)) is None:
        raise InputError("this is no Persyst layout: it names no file of samples.")
    require_file(samples)
    layout = read_text(path)

    def number(key: str, default: str = "") -> float:
        with naming(f"its {key}"):
            return parse_number(brainvision_field(_section(layout, "FileInfo"), key) or default)

    sfreq, count, start = number("SamplingRate"), int(number("WaveformCount")), int(number("HeaderLength", "0"))
    order = brainvision_field(layout, "FileType") or "Interleaved"
    if order.casefold() != "interleaved" or (kind := int(number("DataType", "0"))) not in _TYPES:
        raise InputError("only interleaved samples of DataType 0 or 7 are read. Export it as EDF.")
    entries = re.findall(r"^(.+)=\s*(\d+)\s*$", _section(layout, "ChannelMap"), re.MULTILINE)
    labels = {int(place): label.strip() for label, place in entries}
    if len(entries) != count or sorted(labels) != list(range(1, len(entries) + 1)):
        raise InputError(f"its ChannelMap does not number the {count} channels of its WaveformCount.")
    frame, volts = count * np.dtype(_TYPES[kind]).itemsize, 1e-6 * number("Calibration")
    check_limits(count, length := (samples.stat().st_size - start) // max(frame, 1), sfreq)

    def read(span: slice) -> np.ndarray:
        content = read_bytes(samples, (span.stop - span.start) * frame, start + span.start * frame)
        return volts * np.frombuffer(content, _TYPES[kind]).reshape(-1, count).T

    signals = Signals.of("Persyst", ComputedRaw(mne.create_info(count, sfreq, "eeg"), length, read), "uV")
    signals.labels = [labels[place].upper().partition("-REF")[0] for place in sorted(labels)]
    comments = re.findall(r"^(\d+\.?\d*),(\d+\.?\d*),[^,\n]*,[^,\n]*,(.*)", _section(layout, "Comments"), re.MULTILINE)
    signals.events = [Event(float(onset), float(length), text.strip()) for onset, length, text in comments]
    # This section gives the clock time of some samples, and is all that tells of a pause.
    places, times = np.array(re.findall(r"(\d+)=([\d.]+)", _section(layout, "SampleTimes")), float).reshape(-1, 2).T
    lost = np.abs((np.diff(times) - np.diff(places) / sfreq + 43_200) % 86_400 - 43_200)
    resumed = places[1:][lost > 0.1 + 1e-4 * np.diff(places) / sfreq]
    signals.events += [Event(place / sfreq, 0.0, BREAK) for place in resumed.tolist()]
    return signals


def _section(layout: str, name: str) -> str:
    found = re.search(rf"^\[{name}\](.*?)(?=^\[|\Z)", layout, re.MULTILINE | re.IGNORECASE | re.DOTALL)
    return found[1] if found else ""
