"""EDF, EDF+ and BDF. MNE reads the samples; the header is read here for what MNE passes over."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

from cortigraph.errors import InputError
from cortigraph.reading.formats.base import Signals, check_limits, check_size, library_call, read_named
from cortigraph.reading.names import parse_label
from cortigraph.reading.passband import prefiltering
from cortigraph.reading.spans import BREAK, Event
from cortigraph.reading.triggers import are_whole, steps, trigger_channel, trigger_events
from cortigraph.study.text import decode, read_bytes

# The spellings that MNE converts to volts. It takes any other for volts.
_MNE_SCALES = {"µV": 1e-6, "\x83\xcaV": 1e-6, "uV": 1e-6, "mV": 1e-3}
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_RECORDS = 1024
_TIMED_TEXT = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\x00]*)")


@dataclass(frozen=True)
class _Header:
    """`ranges` is (physical minimum and maximum, digital minimum and maximum; channels)."""

    variant: str
    sample_bytes: int
    n_records: int
    record_seconds: float
    labels: list[str]
    units: list[str]
    ranges: np.ndarray
    samples_per_record: list[int]
    prefiltering: list[str]
    stated_records: int

    @property
    def size(self) -> int:
        return 256 * (len(self.labels) + 1)

    @property
    def edges(self) -> list[int]:
        """Where each channel's bytes start in a record, and the record's size."""
        return (np.cumsum([0, *self.samples_per_record]) * self.sample_bytes).tolist()


def open_edf(path: Path) -> Signals:
    header = _read_header(path)
    signal = [index for index, label in enumerate(header.labels) if label not in _ANNOTATIONS]
    if not signal:
        raise InputError("it contains annotations but no signal.")
    # MNE raises all channels to the fastest one's rate, so only those at the EEG's rate are opened.
    eeg = [index for index in signal if parse_label(header.labels[index]).kind == "eeg"] or signal
    count = Counter(header.samples_per_record[index] for index in eeg).most_common(1)[0][0]
    sfreq = count / header.record_seconds
    check_limits(len(signal), count * header.n_records, sfreq)
    left_out = {}
    for index in signal:
        if header.samples_per_record[index] != count:
            left_out[header.labels[index]] = "sampled at another rate than the EEG"
        elif not np.diff(header.ranges[:, index])[::2].all():
            left_out[header.labels[index]] = "its calibration range is empty"
    kept = [index for index in signal if header.labels[index] not in left_out]
    if not kept:
        raise InputError("no channel has a calibration range.")
    read = mne.io.read_raw_bdf if header.sample_bytes == 3 else mne.io.read_raw_edf
    with library_call(path, header.variant):
        # Latin-1 never fails, and the annotations are decoded again below.
        raw = read_named(
            read, path, f".{header.variant[:3]}", exclude=list(left_out), stim_channel=None, encoding="latin1"
        )
    units, (triggers, pauses) = [header.units[index] for index in kept], _read_triggers(path, header)
    signals = Signals(
        header.variant,
        raw,
        [header.labels[index] for index in kept],
        ["eeg"] * len(kept),
        units,
        [_MNE_SCALES.get(unit, 1.0) for unit in units],
        events=_read_events(path, header, sfreq) + pauses,
        triggers=triggers,
        left_out=left_out,
        passbands=[prefiltering(header.prefiltering[index]) for index in kept],
    )
    # MNE exports a mark on one channel as the text, @@ and the label.
    texts = ((one, one.description.split("@@")) for one in signals.events or ())
    signals.events = [one for one, (text, *on) in texts if not signals.mark(one._replace(description=text), on)]
    if header.stated_records > header.n_records:
        signals.warnings.append(
            f"It is cut short, as by a crash or an unfinished copy: the {header.n_records:,} whole records of the "
            f"{header.stated_records:,} that its header claims were read."
        )
    elif header.stated_records != header.n_records:
        signals.warnings.append(f"Its header lacks the true length; all {header.n_records} records were read.")
    return signals


def _read_header(path: Path) -> _Header:
    fixed = read_bytes(path, 256)
    is_bdf = fixed.startswith(b"\xffBIOSEMI")
    kind = "BDF" if is_bdf else "EDF"
    if len(fixed) < 256 or not (is_bdf or fixed[:8].strip(b" \0") == b"0"):
        raise InputError(f"it does not start with the header of an {path.suffix} file.")
    count = int(_number(fixed[252:256], "number of channels"))
    check_limits(count, 2, 1)
    check_size(path, 256 * (count + 1))
    table = read_bytes(path, 256 * count, offset=256)

    def column(offset: int, width: int) -> list[bytes]:
        return [table[offset * count + width * index :][:width].strip() for index in range(count)]

    ranges = np.array([[_number(cell, "calibration") for cell in column(at, 8)] for at in (104, 112, 120, 128)])
    samples = [int(_number(cell, "samples per record")) for cell in column(216, 8)]
    record_seconds = _number(fixed[244:252], "record length")
    if min(samples) < 1 or record_seconds <= 0 or _number(fixed[184:192], "size") != 256 * (count + 1):
        raise InputError("its header is damaged: the sizes in it are impossible.")
    sample_bytes = 3 if is_bdf else 2
    stated = int(_number(fixed[236:244], "number of records"))
    check_size(path, 256 * (count + 1) + sum(samples) * sample_bytes)
    present = (path.stat().st_size - 256 * (count + 1)) // (sum(samples) * sample_bytes)
    plus = re.match(rb"[EB]DF(\+[CD])", fixed[192:])
    return _Header(
        variant=kind + (plus[1].decode() if plus else ""),
        sample_bytes=sample_bytes,
        n_records=present,
        record_seconds=record_seconds,
        labels=[cell.decode("latin-1") for cell in column(0, 16)],
        units=[cell.decode("latin-1") for cell in column(96, 8)],
        ranges=ranges,
        samples_per_record=samples,
        prefiltering=[decode(cell) for cell in column(136, 80)],
        stated_records=stated,
    )


def _number(cell: bytes, what: str) -> float:
    try:
        value = float(cell.split(b"\0")[0].replace(b",", b"."))
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        raise InputError(f"its header is damaged: the {what} is {decode(cell).strip()!r}.")
    return value


def _read_triggers(path: Path, header: _Header) -> tuple[list[Event], list[Event]]:
    """The events of its trigger channel, and the breaks that BioSemi marks there when a recording resumes."""
    if (index := trigger_channel(header.labels)) is None:
        return [], []
    places, values = steps(_digital(path, header, index))
    sfreq = header.samples_per_record[index] / header.record_seconds
    if header.sample_bytes == 3 and header.units[index].casefold() == "boolean":
        # 16 lines, then the bit of a new epoch, then the amplifier's state. An unused upper port reads as all high.
        bits = values.astype(np.int64)
        codes = bits & (0xFF if ((bits & 0xFF00) == 0xFF00).all() else 0xFFFF)
        resumed = places[1:][np.diff(bits >> 16 & 1) > 0]
        return trigger_events(places, codes, sfreq), [Event(place / sfreq, 0.0, BREAK) for place in resumed.tolist()]
    low, high, least, most = header.ranges[:, index]
    physical = low + (values - least) * (high - low) / (most - least) if high != low and most != least else values
    return trigger_events(places, physical if are_whole(physical) else values, sfreq), []


def _digital(path: Path, header: _Header, index: int) -> Iterator[np.ndarray]:
    """One channel's stored numbers, without reading the others."""
    edges, width = header.edges, header.sample_bytes
    with path.open("rb", buffering=0) as file:
        for first in range(0, header.n_records, _RECORDS):
            parts = []
            for record in range(first, min(first + _RECORDS, header.n_records)):
                file.seek(header.size + record * edges[-1] + edges[index])
                parts.append(file.read(edges[index + 1] - edges[index]))
            stored = np.frombuffer(b"".join(parts), np.uint8).reshape(-1, width)
            yield np.pad(stored, ((0, 0), (4 - width, 0))).view("<i4").ravel() >> 8 * (4 - width)


def _read_events(path: Path, header: _Header, sfreq: float) -> list[Event]:
    """The annotations in seconds of stored data, and a break wherever a record starts late."""
    edges = header.edges
    channels = [index for index, label in enumerate(header.labels) if label in _ANNOTATIONS]
    starts, marks = [], []
    with path.open("rb") as file:
        for record in range(header.n_records if channels else 0):
            lists = []
            for index in channels:
                file.seek(header.size + record * edges[-1] + edges[index])
                # Nihon Kohden's export leaves out the zero between two entries.
                content = re.sub(
                    rb"\x14\x14(?=[+-]\d+\.\d+[\x14\x15])", b"\x14\x14\0", file.read(edges[index + 1] - edges[index])
                )
                lists += _TIMED_TEXT.findall(content)
            # A record's first entry has no text and gives the time at which the record starts.
            if lists and lists[0][2].startswith(b"\x14"):
                starts.append(float(lists[0][0]))
            for onset, duration, texts in lists:
                marks += [(float(onset), float(duration or 0), decode(text)) for text in texts.split(b"\x14") if text]
    step = header.record_seconds
    if not header.variant.endswith("+D"):
        return [Event(onset - (starts[0] if starts else 0), duration, text) for onset, duration, text in marks]
    if len(starts) != header.n_records:
        raise InputError("it is marked discontinuous, but does not say when each record starts.")

    def stored(clock: float) -> float:
        record = max(bisect_right(starts, clock) - 1, 0)
        return record * step + min(clock - starts[record], step)

    gaps = np.flatnonzero(np.abs(np.diff(starts) - step) > 0.5 / sfreq) + 1
    events = [Event(stored(onset), stored(onset + length) - stored(onset), text) for onset, length, text in marks]
    return events + [Event(float(record * step), 0.0, BREAK) for record in gaps]
