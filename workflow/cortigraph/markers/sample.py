"""The signals from which markers are computed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from cortigraph.connectivity.band import InBand
from cortigraph.connectivity.connectome import transformed
from cortigraph.settings import Band, Config
from cortigraph.sources.bands import BandInverse, Filters
from cortigraph.stretches import Stretch, joined

if TYPE_CHECKING:
    from cortigraph.store.signals import StoredSignals

_Result = TypeVar("_Result")
# For each band: the channels' covariance, and the parcels' filters that follow from it.
Pooled = list[tuple[np.ndarray, Filters | None]]


@dataclass(eq=False)
class Sample:
    """These `stretches` of a recording: all of it, or a subsample that is `matched` with those of others.

    `peers` has the samples of each recording that was measured with it. If those are paired, `pooled` gives what they
    share in some bands, each as its name and limits.
    """

    recording: "StoredSignals"
    stretches: Sequence[Stretch]
    config: Config
    matched: bool
    peers: Sequence[Sequence["Sample"]]
    pooled: Callable[..., Pooled] | None = None
    _results: dict[object, Any] = field(default_factory=dict)

    def once(self, function: Callable[["Sample"], _Result]) -> _Result:
        """For work that several markers share."""
        if function not in self._results:
            self._results[function] = function(self)
        return self._results[function]

    @cached_property
    def bands(self) -> dict[str, InBand]:
        """The nodes' signals in each band, through that band's filter."""
        signals, bands = self._cut(), self.config.bands
        spectra = transformed(signals.data, signals.sfreq, signals.stretches, bands, self.config.connectivity)
        shared = self.pooled(*bands.items()) if self.pooled and signals.filters else None
        return {
            name: InBand(spectra, band, shared[at][1] if shared else signals.filters)
            for at, (name, band) in enumerate(bands.items())
        }

    def broadband(self) -> "StoredSignals":
        """The nodes' signals through one filter for all frequencies, which is chosen as that of the stored ones is."""
        signals = self._cut()
        if not signals.filters:
            return signals
        if signals.read_nodes and not self.matched:
            return replace(signals, data=signals.read_nodes(), filters=None)
        chosen = signals.filters.settings.component_band if isinstance(signals.filters, BandInverse) else None
        low, high = chosen or self.config.spectra.range
        band = {"": (low, min(high, *(samples[0].recording.sfreq / 2 for samples in self.peers)))}
        [(_, filters)] = self.pooled(*band.items()) if self.pooled else pool([signals], band, self.config)
        assert filters
        return replace(signals, data=filters.linear.astype(np.float32) @ signals.data, filters=None)

    def release(self) -> None:
        """Free the memory of the `bands`."""
        vars(self).pop("bands", None)

    def _cut(self) -> "StoredSignals":
        if not self.matched:
            return self.recording
        ends = accumulate((stop - start for start, stop in self.stretches), initial=0)
        return replace(self.recording, data=joined(self.recording.data, self.stretches), stretches=[*pairwise(ends)])


def pool(recordings: Sequence["StoredSignals"], bands: Mapping[str, Band], config: Config) -> Pooled:
    """From recordings with the same channels. Every second counts alike, whichever it is from."""
    total, make_filters = np.zeros((1, 1, 1)), recordings[-1].filters
    for recording in recordings:
        spectra = transformed(recording.data, recording.sfreq, recording.stretches, bands, config.connectivity)
        total = total + len(spectra.starts) * np.array([spectra.covariance(band) for band in bands.values()])
    return [(covariance, make_filters(covariance) if make_filters else None) for covariance in total]
