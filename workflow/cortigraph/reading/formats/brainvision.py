"""BrainVision: a header, a marker file and the samples."""

import math
from pathlib import Path

import mne

from cortigraph.errors import InputError
from cortigraph.reading.formats.base import Signals, check_limits, check_size, library_call
from cortigraph.reading.spans import Event
from cortigraph.study.parts import brainvision_field, brainvision_header, brainvision_part
from cortigraph.study.text import read_text

_SAMPLE_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
# The spellings that MNE scales. It takes any other for volts.
_MNE_SCALES = {"µV": 1e-6, "uV": 1e-6, "mV": 1e-3, "nV": 1e-9, "µS": 1e-6, "uS": 1e-6}


def open_brainvision(path: Path) -> Signals:
    header = brainvision_header(path)
    data, markers = brainvision_part(path, "DataFile"), brainvision_part(path, "MarkerFile")
    count = brainvision_field(header, "NumberOfChannels") or ""
    if data is None or not count.isdecimal():
        raise InputError("this is no BrainVision header: it lacks DataFile or NumberOfChannels.")
    check_limits(int(count), 2, 1)
    if (brainvision_field(header, "UseBigEndianOrder") or "").upper() == "YES":
        raise InputError("its samples are big-endian, which is not supported. Export it again.")
    frame = int(count) * _SAMPLE_BYTES.get(brainvision_field(header, "BinaryFormat") or "", 0)
    points = brainvision_field(header, "DataPoints") or ""
    if points.isdecimal():
        check_size(data, int(points) * frame)
    if frame:
        # A part of a sample at the end means lost data, or a header with the wrong number of channels.
        check_size(data, math.ceil(data.stat().st_size / frame) * frame)
    entries = [(brainvision_field(header, f"Ch{number + 1}") or "").split(",") for number in range(int(count))]
    labels = [entry[0].replace("\\1", ",") for entry in entries]
    with library_call(path, "BrainVision"):
        raw = mne.io.read_raw_brainvision(path, eog=(), misc=(), overrides={"data_fname": data, "marker_fname": False})
    # The format's unit is the microvolt unless the header names another.
    units = [entry[3].replace("Â", "") if len(entry) > 3 and entry[3] else "µV" for entry in entries]
    references = {entry[1] for entry, unit in zip(entries, units, strict=True) if entry[1:] and unit in _MNE_SCALES}
    return Signals(
        "BrainVision",
        raw,
        labels,
        ["eeg"] * len(labels),
        units,
        [_MNE_SCALES.get(unit, 1.0) for unit in units],
        reference=(references.pop() or None) if len(references) == 1 else None,
        events=_read_markers(markers, raw.info["sfreq"], raw.n_times) if markers else [],
        impedances={
            label: entry["imp"] / (1000 if entry["imp_unit"] == "Ohm" else 1)
            for label, entry in raw.impedances.items()
            if math.isfinite(entry["imp"])
        },
    )


def _read_markers(path: Path, sfreq: float, n_samples: int) -> list[Event]:
    """MNE drops the first New Segment wherever it lies, and opens the file in the locale's encoding."""
    events = []
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        key, _, value = line.partition("=")
        if not (key.startswith("Mk") and key[2:].isdecimal()):
            continue
        kind, description, position, length, *_ = [*value.split(","), "", "", ""]
        if not position.strip().lstrip("-").isdecimal():
            raise InputError(f"{path}, line {number}: the marker has no position.")
        if int(position) > n_samples + sfreq:
            raise InputError(f"{path.name} has markers beyond the end of the data, which must be cut short.")
        duration = int(length) if length.strip().isdecimal() else 0
        events.append(Event((int(position) - 1) / sfreq, duration / sfreq, f"{kind}/{description}".replace("\\1", ",")))
    return events
