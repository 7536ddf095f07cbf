"""Stored signals of either space, read back in the single precision that they were saved in."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import mne
import numpy as np

from cortigraph.reading.samples import single_precision
from cortigraph.reading.spans import Event, events_of, good_stretches
from cortigraph.settings import Band, SourceSettings, from_plain
from cortigraph.sources.bands import BandInverse, Filters
from cortigraph.spectra import band_covariance
from cortigraph.store.arrays import Arrays
from cortigraph.store.checksums import intact
from cortigraph.store.names import RecordingFiles
from cortigraph.store.spaces import stored_spaces
from cortigraph.stretches import Stretch

# The dimensions of what a `BandInverse` holds.
INVERSE = {
    "background": ("channel", "other_channel"),
    "to_topography": ("channel", "other_channel"),
    "basis": ("node", "direction", "channel"),
    "mean_flip": ("node", "channel"),
    "gain": ("channel", "dipole", "axis"),
    "kernel": ("dipole", "axis", "channel"),
    "parcels": ("dipole",),
    "normals": ("dipole", "axis"),
}


@dataclass
class StoredSignals:
    """`data` is (nodes, samples). With `filters` it holds `channels`, whose covariance in a band gives the filters.

    `passband` is what all filters have left, and `bands` are the subject's own, if they have any. Where `data` holds
    channels, `read_nodes` gives the nodes' stored signals. In either space, `read_posterior` gives those of the back
    third of the electrodes. `debiased` says whether a test takes aec by the formula of daec.
    """

    data: np.ndarray
    sfreq: float
    nodes: list[str]
    stretches: list[Stretch]
    unit: str
    events: list[Event]
    filters: Callable[[np.ndarray], Filters] | None = None
    channels: tuple[str, ...] = ()
    passband: Band = (0, math.inf)
    bands: Mapping[str, Band] | None = None
    read_nodes: Callable[[], np.ndarray] | None = None
    read_posterior: Callable[[], np.ndarray] | None = None
    debiased: bool = True

    def posterior(self) -> np.ndarray:
        """Signals that were not read from a file have no places, so all of them count."""
        return self.read_posterior() if self.read_posterior else self.data

    def in_band(self, band: Band) -> np.ndarray:
        """(nodes, samples) through this band's filter. They still hold all frequencies."""
        if self.filters is None:
            return self.data
        linear = self.filters(band_covariance(self.data, self.sfreq, self.stretches, band)).linear
        return linear.astype(np.float32) @ self.data


def read_signals(files: RecordingFiles, space: str) -> StoredSignals:
    stored_spaces(files, [space])
    raw = mne.io.read_raw_fif(intact(files.parcels if space == "source" else files.cleaned), verbose="error")
    data = single_precision(raw)
    unit, info = "V", raw.info
    if space == "source":
        with Arrays(files.filters) as filters:
            unit = filters.attribute("signal_unit")
        info = mne.io.read_info(intact(files.cleaned), verbose="error")
    signals = StoredSignals(data, raw.info["sfreq"], raw.ch_names, good_stretches(raw), unit, events_of(raw))
    back = np.argsort([channel["loc"][1] for channel in info["chs"]])[: max(info["nchan"] // 3, 2)]

    def read_posterior() -> np.ndarray:
        return (data if space == "sensor" else read_signals(files, "sensor").data)[back]

    return replace(signals, passband=(info["highpass"], info["lowpass"]), read_posterior=read_posterior)


def read_for_bands(files: RecordingFiles, space: str, multivariate: bool = False) -> StoredSignals:
    """The signals of a space, for an analysis that takes one band at a time."""
    if space == "sensor":
        return read_signals(files, space)
    stored_spaces(files, [space])
    with Arrays(files.filters) as stored:
        nodes, channels, unit = stored.labels("node"), stored.labels("channel"), stored.attribute("signal_unit")
    inverse, fixed = read_inverse(files)
    if not (inverse.by_band or multivariate):
        return read_signals(files, space)
    sensors = read_signals(files, "sensor")
    data = sensors.data if sensors.nodes == channels else sensors.data[list(map(sensors.nodes.index, channels))]
    if not inverse.by_band:
        # No filter makes a magnitude, so the stored signals come along as further channels.
        data = np.concatenate([read_signals(files, space).data, data])
        fixed = Filters(np.eye(len(nodes), len(data)), np.pad(fixed.components, ((0, 0), (0, 0), (len(nodes), 0))))
    filters = inverse if inverse.by_band else lambda _: fixed
    signals = replace(sensors, data=data, nodes=nodes, unit=unit, filters=filters, channels=tuple(channels))
    return replace(signals, read_nodes=lambda: read_signals(files, space).data)


def read_inverse(files: RecordingFiles) -> tuple[BandInverse, Filters]:
    """With the filters of the stored signals. A file without an inverse has only those."""
    with Arrays(files.filters) as stored:
        arrays = {name: stored[name] for name in INVERSE if name in stored}
        settings = json.loads(stored.attribute("settings")) if arrays else {"filters": "recording"}
        fixed = Filters(stored["parcel_filter"], stored["component_filters"])
    return BandInverse(from_plain(SourceSettings, settings), arrays), fixed
