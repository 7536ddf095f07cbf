"""The files of the cleaning step."""

import shutil
from collections.abc import Iterator
from typing import Any

import mne
import numpy as np

from cortigraph.cleaning.clean import Cleaned
from cortigraph.cleaning.iclabel import CLASSES
from cortigraph.mne_internals import BUFFER_SECONDS
from cortigraph.reading.read import Reading
from cortigraph.reading.spans import events_of, is_bad
from cortigraph.store.arrays import write_arrays
from cortigraph.store.bids import write_derivative
from cortigraph.store.checksums import intact
from cortigraph.store.names import RecordingFiles
from cortigraph.store.tables import write_table

_COMPONENT_COLUMNS = ("component", *CLASSES, "status", "status_description", "variance", "fingerprint", "removed")


def write_cleaned(files: RecordingFiles, reading: Reading, cleaned: Cleaned) -> dict[str, Any]:
    """Write the files, and return the facts for the step's record."""
    write_table(files.channels, _channel_rows(reading, cleaned))
    write_table(files.components, _component_rows(cleaned), _COMPONENT_COLUMNS)
    cleaned.raw.save(files.cleaned, buffer_size_sec=BUFFER_SECONDS, verbose="error")
    write_derivative(files, cleaned.raw)
    _write_views(files, cleaned)
    if own := reading.digitised:
        rows = {"electrodes": "channel", "landmarks": "landmark", "shape": "point"}
        variables = {name: ((row, "axis"), getattr(own, name)) for name, row in rows.items()}
        write_arrays(files.digitised, {"channel": cleaned.raw.ch_names}, variables, measured=int(own.measured))
    components, (low, high) = cleaned.components, reading.passband
    return (
        cleaned.facts
        | time_facts(cleaned.raw, reading.start, cleaned.clean_seconds)
        | {
            "decompositions": 1 + len(components.others) if components else 0,
            "components": len(components.removed) if components else 0,
            "removed_components": int(components.removed.sum()) if components else 0,
            "rank": components.decomposition.rank if components else None,
            "sfreq": cleaned.raw.info["sfreq"],
            "line_freq": cleaned.raw.info["line_freq"],
            "passband": [low, min(high, cleaned.raw.info["sfreq"] / 2)],
            "cap": reading.cap,
            "reading": reading.facts,
            "notes": cleaned.notes,
            "fingerprint": reading.fingerprint,
        }
    )


def time_facts(raw: mne.io.BaseRaw, start: float, clean_seconds: float) -> dict[str, Any]:
    return {
        "clean_seconds": round(clean_seconds, 3),
        "seconds": raw.n_times / raw.info["sfreq"],
        "start": start,
        "bad_spans": [
            [round(start + one.onset, 3), round(start + one.onset + one.duration, 3), one.description]
            for one in events_of(raw)
            if is_bad(one)
        ],
    }


def write_block(files: RecordingFiles, whole: RecordingFiles, raw: mne.io.BaseRaw) -> None:
    """The account of the channels and components is that of the whole file."""
    files.cleaned.parent.mkdir(parents=True, exist_ok=True)
    for name in ("channels", "components", "views", "digitised"):
        if getattr(whole, name).exists():
            shutil.copyfile(intact(getattr(whole, name)), getattr(files, name))
    raw.save(files.cleaned, buffer_size_sec=BUFFER_SECONDS, verbose="error")
    write_derivative(files, raw)


def _channel_rows(reading: Reading, cleaned: Cleaned) -> Iterator[dict[str, Any]]:
    """The channels of the cleaned file in its order, then those that were left out."""
    used = {channel.name: channel for channel in reading.channels if channel.unused is None}
    for channel in [
        *(used[name] for name in cleaned.raw.ch_names),
        *(one for one in reading.channels if one.unused),
    ]:
        reasons = [] if channel.unused else cleaned.bad_channels.get(channel.name, [])
        reference = "online reference" if channel.name == reading.reference else None
        yield {
            "name": channel.name,
            "status": "unused" if channel.unused else "bad" if reasons else "good",
            "status_description": channel.unused or ", ".join(reasons) or cleaned.mended.get(channel.name, reference),
            "type": channel.kind.upper(),
            "label": channel.label,
            "impedance": channel.impedance,
        }


def _component_rows(cleaned: Cleaned) -> Iterator[dict[str, Any]]:
    if (components := cleaned.components) is None:
        return
    for number, probabilities in enumerate(components.probabilities):
        yield {
            "component": number,
            **dict(zip(CLASSES, probabilities, strict=True)),
            "status": "bad" if components.removed[number] else "good",
            "status_description": "manual" if components.manual[number] else CLASSES[probabilities.argmax()],
            "variance": components.decomposition.explained[number],
            "fingerprint": components.fingerprints[number],
            "removed": components.shares[number],
        }


def _write_views(files: RecordingFiles, cleaned: Cleaned) -> None:
    raw, views = cleaned.raw, cleaned.views
    labels = {
        "channel": raw.ch_names,
        "axis": list("xyz"),
        "frequency": views["frequency"],
        "time": views["time"],
    }
    variables: dict[str, tuple[tuple[str, ...], np.ndarray]] = {
        "position": (("channel", "axis"), np.array([channel["loc"][:3] for channel in raw.info["chs"]]))
    }
    for kind, dimension in (("spectrum", "frequency"), ("trace", "time")):
        for name in (f"{kind}_before", f"{kind}_after"):
            variables[name] = ("channel", dimension), views[name].astype(np.float32)
    if components := cleaned.components:
        maps = np.full((len(components.removed), len(raw.ch_names)), np.nan, np.float32)
        maps[:, [name not in cleaned.bad_channels for name in raw.ch_names]] = components.decomposition.maps.T
        variables["component_map"] = ("component", "channel"), maps
        variables["component_spectrum"] = ("component", "frequency"), components.spectra.astype(np.float32)
    write_arrays(files.views, labels, variables, units="m, V, V^2/Hz, s, Hz")
