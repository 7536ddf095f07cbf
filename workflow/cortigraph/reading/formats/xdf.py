"""The Lab Streaming Layer's XDF, read by pyxdf: one stream of EEG, with the markers of all others."""

import logging
from pathlib import Path
from typing import Any

import mne
import numpy as np

from cortigraph.errors import InputError, listing, naming
from cortigraph.reading.clock import clock_breaks
from cortigraph.reading.formats.base import Signals, check_limits, library_call
from cortigraph.reading.spans import BREAK, Event
from cortigraph.reading.triggers import code_name
from cortigraph.study.text import parse_number, read_bytes

# Time stamps of wireless amplifiers come in bursts, so only a longer silence is a break.
_BREAK_SECONDS = 0.5
_OTHER_TYPES = ("eog", "ecg", "emg", "aux", "misc", "trigger", "marker", "markers", "acc", "gyro", "ppg", "gsr")


def open_xdf(path: Path, name: str | None = None) -> Signals:
    """`name` chooses among several streams of EEG."""
    import pyxdf

    if read_bytes(path, 4) != b"XDF:":
        raise InputError("it does not start with the header of an XDF file.")
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    with library_call(path, "XDF"), path.open("rb") as file:
        streams, _ = pyxdf.load_xdf(
            file, jitter_break_threshold_seconds=_BREAK_SECONDS, jitter_break_threshold_samples=4
        )
    streams = [one for one in streams if len(one["time_stamps"])]
    eeg, warnings = _chosen(streams, name), []
    stamps, sfreq, measured = eeg["time_stamps"], _rate(eeg), eeg["info"]["effective_srate"]
    breaks = [Event(first / sfreq, 0.0, BREAK) for first, _ in eeg["info"]["segments"][1:]]
    may_drop = _child(_child(_child(eeg["info"], "desc"), "synchronization"), "can_drop_samples") or ""
    if may_drop.casefold() == "true" and len(stamps) > 1:
        # pyxdf leaves the stamps of such a stream as they are, and seeks no gaps in them.
        breaks, measured = clock_breaks(stamps, sfreq)
    if measured and abs(measured / sfreq - 1) > 0.01:
        warnings.append(
            f"It states {sfreq:g} Hz, but {measured:.1f} samples arrived per second. The stated rate is used. If "
            "samples were lost on the way, its phases cannot be trusted."
        )
    check_limits(eeg["time_series"].shape[1], len(stamps), sfreq)
    raw = mne.io.RawArray(eeg["time_series"].T, mne.create_info(eeg["time_series"].shape[1], sfreq), verbose="error")
    signals, described = Signals.of("XDF", raw, ""), (_child(_child(eeg["info"], "desc"), "channels") or {})
    channels = described.get("channel", [])
    signals.named = len(channels) == len(raw.ch_names) and all(_child(one, "label") for one in channels)
    channels = channels if signals.named else [{"label": [str(number + 1)]} for number in range(len(raw.ch_names))]
    signals.labels, signals.warnings = [_child(one, "label") for one in channels], warnings
    signals.units = [_child(one, "unit") or "" for one in channels]
    with naming("its scaling_factor"):
        signals.scales = [1 / (parse_number(_child(one, "scaling_factor") or "1") or 1) for one in channels]
    kinds = ((_child(one, "type") or "").casefold() for one in channels)
    signals.kinds = ["misc" if kind in _OTHER_TYPES else "eeg" for kind in kinds]
    signals.reference = _child(_child(_child(eeg["info"], "desc"), "reference"), "label")
    signals.events = breaks
    for stream in (one for one in streams if one is not eeg):
        # A marker from before the first sample may begin a block, so it keeps its negative time.
        places = np.interp(stream["time_stamps"], stamps, np.arange(len(stamps))) / sfreq
        places += stream["time_stamps"] - stream["time_stamps"].clip(stamps[0], stamps[-1])
        signals.events += (Event(float(places[at]), 0.0, text) for at, text in _markers(stream) if text)
    return signals


def _markers(stream: dict[str, Any]) -> list[tuple[int, str]]:
    """Each one's sample and name. Of several channels, the first that changes gives the names."""
    rows, is_marker = stream["time_series"], "marker" in (_child(stream["info"], "type") or "").casefold()
    if not (is_marker or isinstance(rows, list) or (not _rate(stream) and len(rows[0]) == 1)):
        return []
    columns = [
        [value if isinstance(value, str) else code_name(value) for value in column]
        for column in zip(*rows, strict=True)
    ]
    names = next((column for column in columns if len(set(column)) > 1), columns[0])
    # A stream that is sampled all the time holds its code, or 0, until the next.
    is_held = _rate(stream) and len(names) > _rate(stream) * np.ptp(stream["time_stamps"]) / 2 > 1
    return [
        (at, name) for at, name in enumerate(names) if not (is_held and (name == "0" or (at and name == names[at - 1])))
    ]


def _chosen(streams: list[dict[str, Any]], name: str | None) -> dict[str, Any]:
    steady = [one for one in streams if _rate(one) and isinstance(one["time_series"], np.ndarray)]
    if name:
        found = [one for one in steady if name in (_child(one["info"], key) for key in ("name", "source_id"))]
    else:
        found = [one for one in steady if (_child(one["info"], "type") or "").casefold() == "eeg"] or steady
    if len(found) != 1:
        known = listing(f"{_child(one['info'], 'name')} ({_child(one['info'], 'source_id')})" for one in steady)
        if not steady:
            raise InputError("it contains no stream with a steady rate.")
        what = f"no stream called '{name}'" if not found else "several streams that may be the EEG"
        raise InputError(f"it contains {what}. Give one's name or source in the sheet's 'stream' column: {known}.")
    return found[0]


def _rate(stream: dict[str, Any]) -> float:
    return float(_child(stream["info"], "nominal_srate") or 0)


def _child(element: Any, name: str) -> Any:
    """pyxdf gives each child of an XML element as a list."""
    return (element.get(name) or [None])[0] if isinstance(element, dict) else None
