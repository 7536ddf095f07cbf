"""A recording of any length, read a block at a time."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cortigraph.reading.channels import Channel
from cortigraph.reading.formats.base import Signals, library_call
from cortigraph.reading.load import selected_span, volt_factors
from cortigraph.reading.overruling import overruled_events
from cortigraph.reading.spans import is_bad, samples
from cortigraph.reading.units import VOLTS, voltage_unit
from cortigraph.settings import ReadingSettings
from cortigraph.stretches import Stretch
from cortigraph.study.overrides import Override
from cortigraph.study.recording import Recording

_EXCERPTS, _EXCERPT_SECONDS = 6, 5


class Stream:
    """Samples and events count from the start of the file, and `stretches` keep to the selected part.

    `signals` are from `open_recording`. Unless the `amplitude` matters, a unit that is missing or unlikely is no error.
    """

    def __init__(
        self,
        signals: Signals,
        channels: Sequence[Channel],
        recording: Recording,
        settings: ReadingSettings,
        amplitude: bool = True,
        overrides: Sequence[Override] = (),
    ) -> None:
        self.signals, self.channels, self._path = signals, list(channels), Path(recording.path)
        self.sfreq, self.warnings = float(signals.raw.info["sfreq"]), list(signals.warnings)
        self.first, self.last = selected_span(recording, signals.raw.n_times, self.sfreq, self.warnings)
        events = [*(signals.events or ()), *(mark for channel in channels for mark in channel.marks)]
        self.events = overruled_events(events, overrides, 0, signals.raw.duration)
        self._factors = 1 / np.array([[signals.scales[channel.index or 0]] for channel in channels])
        given = recording.unit or settings.unit
        if amplitude:
            factors, self.unit = volt_factors(self.excerpt(), self.sfreq, self.channels, given, self.warnings)
        else:
            factors = np.array([[VOLTS[voltage_unit(given or one.unit) or "uV"]] for one in channels])
        self._factors = self._factors * factors

    def read(self, first: int, last: int) -> np.ndarray:
        """(channels, samples) in volts."""
        with library_call(self._path, self.signals.format):
            data = self.signals.raw.get_data([channel.index for channel in self.channels], first, last, verbose="error")
        data *= self._factors
        return data

    def excerpt(self) -> np.ndarray:
        """Half a minute from all over it, side by side."""
        length = round(_EXCERPT_SECONDS * self.sfreq)
        if self.last - self.first <= _EXCERPTS * length:
            return np.nan_to_num(self.read(self.first, self.last))
        starts = np.linspace(self.first, self.last - length, _EXCERPTS).astype(int)
        return np.nan_to_num(np.hstack([self.read(start, start + length) for start in starts]))

    def stretches(self) -> list[Stretch]:
        """Between its breaks and bad spans."""
        found, start = [], self.first
        for first, last in sorted(samples(event, self.sfreq) for event in self.events if is_bad(event)):
            found.append((start, min(first, self.last)))
            start = max(start, last)
        return [(first, last) for first, last in [*found, (start, self.last)] if last > first]
