"""BrainVision: a header, a marker file and the samples."""

import math
import re
from collections.abc import Iterator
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
    size = data.stat().st_size
    # Channels that are stored one after another cannot be found in a file that is cut short.
    if points.isdecimal() and (brainvision_field(header, "DataOrientation") or "").upper() != "MULTIPLEXED":
        check_size(data, int(points) * frame)
    if brainvision_field(header, f"Ch{int(count) + 1}") or not brainvision_field(header, f"Ch{count}"):
        raise InputError(f"its header is damaged: it does not list the {count} channels of its NumberOfChannels.")
    entries = [(brainvision_field(header, f"Ch{number + 1}") or "").split(",") for number in range(int(count))]
    labels = [entry[0].replace("\\1", ",") for entry in entries]
    with library_call(path, "BrainVision"):
        overrides = {"data_fname": data.absolute(), "marker_fname": False}
        raw = mne.io.read_raw_brainvision(path, eog=(), misc=(), overrides=overrides)
    # The format's unit is the microvolt unless the header names another.
    units = [entry[3].replace("Â", "") if len(entry) > 3 and entry[3] else "µV" for entry in entries]
    references = {one: entry[1] for one, entry in zip(labels, entries, strict=True) if entry[1:] and entry[1]}
    online = re.search(r"^Reference Channel Name\s*=\s*(\S+)", header, re.MULTILINE)
    signals = Signals(
        "BrainVision",
        raw,
        labels,
        ["eeg"] * len(labels),
        units,
        [_MNE_SCALES.get(unit, 1.0) for unit in units],
        reference=online[1] if online else None,
        references=references,
        impedances={
            label: entry["imp"] / (1000 if entry["imp_unit"] == "Ohm" else 1)
            for label, entry in raw.impedances.items()
            if math.isfinite(entry["imp"])
        },
    )
    signals.impedances |= dict.fromkeys(re.findall(r"^(.+):\s+(?:Out of Range|Disconnected)!", header, re.M), math.inf)
    marked = list(_read_markers(markers, raw.info["sfreq"])) if markers else []
    signals.events = [one for one, channel in marked if not signals.mark(one, labels[channel - 1 : channel])]
    late = any(one.onset > raw.duration + 1 for one, _ in marked)
    if late or (frame and (size % frame or (points.isdecimal() and int(points) * frame > size))):
        signals.warnings.append(
            f"{data.name} is cut short, as by a crash or an unfinished copy: its {raw.duration:.1f} s were read."
        )
    if (length := brainvision_field(header, "SegmentDataPoints") or "").isdecimal() and int(length) > 1:
        signals.epochs = list(range(0, raw.n_times, int(length)))
    return signals


def _read_markers(path: Path, sfreq: float) -> Iterator[tuple[Event, int]]:
    """Each with the number of its channel, or 0 for all.

    MNE drops the first New Segment wherever it lies, and opens the file in the locale's encoding.
    """
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        key, _, value = line.partition("=")
        if not (key.startswith("Mk") and key[2:].isdecimal()):
            continue
        kind, description, position, length, channel, *_ = [*value.split(","), "", "", "", ""]
        if not position.strip().lstrip("-").isdecimal():
            raise InputError(f"{path}, line {number}: the marker has no position.")
        duration, on = (int(text) if text.strip().isdecimal() else 0 for text in (length, channel))
        yield Event((int(position) - 1) / sfreq, duration / sfreq, f"{kind}/{description}".replace("\\1", ",")), on
