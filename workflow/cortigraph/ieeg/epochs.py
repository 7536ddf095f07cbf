"""The trials of one kind."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Epochs:
    """`data` is (trials, sites, samples) in microvolts, and starts `start` seconds from the event."""

    data: np.ndarray
    sfreq: float
    start: float

    def starts(self, times: np.ndarray) -> np.ndarray:
        return np.round((times - self.start) * self.sfreq).astype(int)
