"""Stored signals of either space, read back in the single precision that they were saved in."""

from dataclasses import dataclass

import mne
import numpy as np

from cortigraph.reading.spans import Event, events_of, good_stretches
from cortigraph.store.arrays import Arrays
from cortigraph.store.checksums import intact
from cortigraph.store.names import RecordingFiles
from cortigraph.stretches import Stretch


@dataclass
class StoredSignals:
    """`data` is (nodes, samples)."""

    data: np.ndarray
    sfreq: float
    nodes: list[str]
    stretches: list[Stretch]
    unit: str
    events: list[Event]


def read_signals(files: RecordingFiles, space: str) -> StoredSignals:
    raw = mne.io.read_raw_fif(intact(files.parcels if space == "source" else files.cleaned), verbose="error")
    data = np.empty((len(raw.ch_names), raw.n_times), np.float32)
    for first in range(0, raw.n_times, 2**14):
        data[:, first : first + 2**14] = raw.get_data(start=first, stop=first + 2**14, verbose="error")
    unit = "V"
    if space == "source":
        with Arrays(files.filters) as filters:
            unit = filters.attribute("signal_unit")
    return StoredSignals(data, raw.info["sfreq"], raw.ch_names, good_stretches(raw), unit, events_of(raw))


def read_components(files: RecordingFiles) -> np.ndarray:
    """(parcels, components, samples)"""
    with Arrays(files.filters) as filters:
        sensors = read_signals(files, "sensor")
        rows = [sensors.nodes.index(name) for name in filters.labels("channel")]
        data = sensors.data if len(rows) == len(sensors.data) else sensors.data[rows]
        return filters["component_filters"].astype(np.float32) @ data
