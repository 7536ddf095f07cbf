"""What the cleaning of one recording left for people to look at."""

import numpy as np

from cortigraph.drawing.colours import decibels
from cortigraph.drawing.scalp import Scalp
from cortigraph.store.arrays import Arrays
from cortigraph.store.names import RecordingFiles
from cortigraph.store.tables import read_rows


class Views:
    """`spectra` (dB re 1 µV²/Hz) and `traces` (µV) are (before and after, channels, ...)."""

    def __init__(self, files: RecordingFiles) -> None:
        with Arrays(files.views) as stored:
            self.channels, self.positions = stored.labels("channel"), stored["position"]
            self.frequencies, self.times = stored["frequency"], stored["time"]
            self.spectra = decibels(np.array([stored["spectrum_before"], stored["spectrum_after"]]), "V")[0]
            self.traces = 1e6 * np.array([stored["trace_before"], stored["trace_after"]])
            self.component_maps, self.component_spectra = (
                stored[name] if name in stored else np.empty((0, 0)) for name in ("component_map", "component_spectrum")
            )
        self.traces -= self.traces.mean(axis=2, keepdims=True)
        self.reasons = {row["name"]: row["status_description"] for row in read_rows(files.channels, status="bad")}
        self.bad = np.array([name in self.reasons for name in self.channels])
        self.scalp = Scalp(self.positions, pixels=72)
