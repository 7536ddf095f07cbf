"""The Lab Streaming Layer's XDF, read by pyxdf: one stream of EEG, with the markers of all others."""

import logging
from pathlib import Path
from typing import Any

import mne
import numpy as np

from cortigraph.errors import InputError, listing
from cortigraph.reading.formats.base import Signals, check_limits, library_call
from cortigraph.reading.spans import BREAK, Event
from cortigraph.study.text import read_bytes

# Time stamps of wireless amplifiers come in bursts, so only a longer silence is a break.
_BREAK_SECONDS = 0.5
_OTHER_TYPES = ("eog", "ecg", "emg", "aux", "misc", "trigger", "marker", "markers", "acc", "gyro", "ppg", "gsr")


def open_xdf(path: Path, name: str | None = None) -> Signals:
    """`name` chooses among several streams of EEG."""
    import pyxdf

    if read_bytes(path, 4) != b"XDF:":
        raise InputError("it does not start with the header of an XDF file.")
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    with library_call(path, "XDF"):
        streams, _ = pyxdf.load_xdf(
            path, jitter_break_threshold_seconds=_BREAK_SECONDS, jitter_break_threshold_samples=4
        )
    streams = [one for one in streams if len(one["time_stamps"])]
    eeg, warnings = _chosen(streams, name), []
    stamps, sfreq, measured = eeg["time_stamps"], _rate(eeg), eeg["info"]["effective_srate"]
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
    kinds = ((_child(one, "type") or "").casefold() for one in channels)
    signals.kinds = ["misc" if kind in _OTHER_TYPES else "eeg" for kind in kinds]
    signals.reference = _child(_child(_child(eeg["info"], "desc"), "reference"), "label")
    signals.events = [Event(first / sfreq, 0.0, BREAK) for first, _ in eeg["info"]["segments"][1:]]
    for stream in (one for one in streams if not _rate(one) and len(one["time_series"][0]) == 1):
        # A marker from before the first sample may begin a block, so it keeps its negative time.
        places = np.interp(stream["time_stamps"], stamps, np.arange(len(stamps))) / sfreq
        places += stream["time_stamps"] - stream["time_stamps"].clip(stamps[0], stamps[-1])
        texts = (value if isinstance(value, str) else f"{value:g}" for (value,) in stream["time_series"])
        signals.events += (Event(place, 0.0, text) for place, text in zip(places.tolist(), texts, strict=True) if text)
    return signals


def _chosen(streams: list[dict[str, Any]], name: str | None) -> dict[str, Any]:
    steady = [one for one in streams if _rate(one) and isinstance(one["time_series"], np.ndarray)]
    if name:
        found = [one for one in steady if name in (_child(one["info"], key) for key in ("name", "source_id"))]
    else:
        found = [one for one in steady if (_child(one["info"], "type") or "").casefold() == "eeg"] or steady
    if len(found) != 1:
        known = listing(f"{_child(one['info'], 'name')} ({_child(one['info'], 'source_id')})" for one in steady)
        if not steady:
            raise InputError("it holds no stream with a steady rate.")
        what = f"no stream called '{name}'" if not found else "several streams that may be the EEG"
        raise InputError(f"it holds {what}. Give one's name or source in the sheet's 'stream' column: {known}.")
    return found[0]


def _rate(stream: dict[str, Any]) -> float:
    return float(_child(stream["info"], "nominal_srate") or 0)


def _child(element: Any, name: str) -> Any:
    """pyxdf gives each child of an XML element as a list."""
    return (element.get(name) or [None])[0] if isinstance(element, dict) else None
