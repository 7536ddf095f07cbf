"""What the criteria for bad channels look at."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d

from cortigraph.cleaning import prep
from cortigraph.cleaning.sharing import Sharing
from cortigraph.settings import ChannelSettings
from cortigraph.stretches import Stretch, covariance, joined, total_length, without

_NEIGHBOURS = 6
# A blink and the ringing that the high-pass adds to it.
_BLINK_SECONDS = 1
# In a short recording, PREP's 1% of the windows would be a single one.
_MIN_BAD_WINDOWS = 3


@dataclass
class Evidence:
    """What the criteria look at: the channels under test, and the products that several of them share.

    `data` is (channels, samples) in volts, high-passed at 1 Hz and free of mains. `slow` holds half-second
    means from before any high-pass, and `still` (seconds, channels) is true where the raw signal did not move.
    """

    data: np.ndarray
    sfreq: float
    stretches: list[Stretch]
    points: np.ndarray
    slow: np.ndarray
    still: np.ndarray
    impedances: np.ndarray
    settings: ChannelSettings
    seed: int
    found: dict[str, np.ndarray] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @cached_property
    def sharing(self) -> Sharing:
        return Sharing(self.data, self.sfreq, self.stretches)

    @cached_property
    def slow_apart(self) -> np.ndarray:
        """The size of the slow potentials that a channel shares with no two neighbours."""
        apart = [(self.slow[own] - self.slow[near]).std(axis=1) for own, near in enumerate(self.neighbours)]
        return np.sort(apart, axis=1)[:, 1].clip(1e-12)

    @cached_property
    def smooth(self) -> np.ndarray:
        return prep.below_50_hz(self.data, self.sfreq, self.stretches)

    @cached_property
    def unblinking(self) -> list[Stretch]:
        """The stretches without blinks, whose steep field no spline predicts and which drown all else."""
        if not self.settings.spare_shared:
            return self.stretches
        forehead = np.median(self.smooth[np.argsort(-self.points[:, 1], kind="stable")[:3]], axis=0)
        forehead -= self.smooth.mean(axis=0)
        usual = np.median(np.abs(joined(forehead, self.stretches)))
        blinks = maximum_filter1d(np.abs(forehead), round(_BLINK_SECONDS * self.sfreq)) > max(6 * usual, 40e-6)
        rest = without(self.stretches, blinks)
        return rest if 3 * total_length(rest) > total_length(self.stretches) else self.stretches

    @cached_property
    def amplitude(self) -> np.ndarray:
        return prep.amplitudes(self.data, self.unblinking)

    @cached_property
    def neighbours(self) -> np.ndarray:
        distances = np.linalg.norm(self.points[:, None] - self.points, axis=2)
        return np.argsort(distances, axis=1, kind="stable")[:, 1 : _NEIGHBOURS + 1]

    @cached_property
    def covariance(self) -> np.ndarray:
        return covariance(self.smooth, self.stretches)

    @cached_property
    def correlation(self) -> np.ndarray:
        size = np.sqrt(np.diag(self.covariance))
        return self.covariance / np.outer(size, size)

    @cached_property
    def shared(self) -> np.ndarray:
        """Channels that show what a neighbour shows, at a like size: a field on the scalp, such as a blink or
        strong alpha, and no fault of one electrode."""
        if not self.settings.spare_shared:
            return np.zeros(len(self.data), bool)
        ratio = self.amplitude[:, None] / self.amplitude[self.neighbours]
        alike = np.take_along_axis(self.correlation, self.neighbours, axis=1) > 0.8
        return (alike & (ratio < 1.6) & (ratio > 1 / 1.6)).any(axis=1)

    def too_often(self, bad_windows: np.ndarray) -> np.ndarray:
        fewest = _MIN_BAD_WINDOWS if self.settings.spare_shared else 1
        counts = bad_windows.sum(axis=0)
        return (counts > prep.BAD_WINDOW_SHARE * len(bad_windows)) & (counts >= fewest)

    def sound(self, *criteria: str) -> np.ndarray:
        """The indices of the channels that passed those of `criteria` that have run."""
        bad = [self.found[name] for name in criteria if name in self.found]
        return np.flatnonzero(~np.any([np.zeros(len(self.data), bool), *bad], axis=0))
