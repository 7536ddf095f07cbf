"""What the channels have in common, band by band. Unless stated, nothing depends on the reference or the gain.

A channel's own signal is what a regression on other channels leaves (de Cheveigné and Simon 2008). Fields on the
scalp, such as blinks and strong alpha, are shared, and leave little.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import fft

from cortigraph.stretches import Stretch, median, window_batches, window_starts

# In Hz, both ends included.
SLOW, RHYTHMS, FAST = ((1, 3),), ((4, 7), (8, 13), (14, 24)), ((25, 44), (45, 100))
_MOST_WINDOWS = 240
_PREDICTORS = 32
_RIDGE = 1e-3


class Sharing:
    """Of (channels, samples) data, from windows of one second. Loud windows count no more than the median one."""

    def __init__(self, data: np.ndarray, sfreq: float, stretches: Sequence[Stretch]) -> None:
        length = round(sfreq)
        starts = window_starts(stretches, length, length // 2)
        batches = window_batches(data, starts[:: len(starts) // _MOST_WINDOWS + 1], length)
        taper = np.hanning(length).astype(data.dtype)
        spectra = np.concatenate([fft.rfft(batch * taper)[..., :101] for batch in batches])
        # (windows, channels, Hz), scaled so that a band's squares sum to its variance in µV².
        self.spectra = spectra * np.float32(1e6 * np.sqrt(2 / length / (taper**2).sum()))
        self._known: dict[tuple[object, ...], Any] = {}

    def covariance(self, band: tuple[int, int], rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """At the average reference of these rows."""
        if (key := (band, self._named(rows))) not in self._known:
            part = self.spectra[:, rows, band[0] : band[1] + 1]
            self._known[key] = _steady_covariance(part - part.mean(axis=1, keepdims=True))
        return self._known[key]

    def flattened(self, band: tuple[int, int], rows: np.ndarray) -> np.ndarray:
        """The same with every frequency counted alike."""
        if (key := ("flattened", band, self._named(rows))) not in self._known:
            part = self.spectra[:, rows, band[0] : band[1] + 1]
            self._known[key] = _steady_covariance(_flat(part - part.mean(axis=1, keepdims=True)))
        return self._known[key]

    def as_recorded(self, band: tuple[int, int]) -> np.ndarray:
        """The same of all rows at their recorded reference, to which a channel's own sign and gain apply."""
        if (key := ("recorded", band)) not in self._known:
            self._known[key] = _steady_covariance(_flat(self.spectra[..., band[0] : band[1] + 1]))
        return self._known[key]

    def crosses(self, band: tuple[int, int], rows: np.ndarray) -> np.ndarray:
        """(Hz, rows, rows): cross-spectra at the recorded reference, in which all rows and windows count alike."""
        part = _flat(self.spectra[:, rows, band[0] : band[1] + 1])
        part /= np.sqrt(np.median((np.abs(part) ** 2).sum(axis=2), axis=0)).clip(1e-6)[:, None]
        part = (part / np.linalg.norm(part, axis=(1, 2), keepdims=True).clip(1e-20)).transpose(2, 1, 0).copy()
        part /= np.linalg.norm(part, axis=(0, 2), keepdims=True).clip(1e-20)
        return part @ part.conj().swapaxes(1, 2)

    @cached_property
    def bands(self) -> dict[tuple[int, int], tuple[np.ndarray, float]]:
        """By band: the variance of each channel's own signal, and that of the median channel's whole signal."""
        found = {}
        for band in (*SLOW, *RHYTHMS, *FAST):
            if band[0] < self.spectra.shape[2] - 1:
                covariance = self.covariance(band)
                errors = np.eye(len(covariance)) - predictions(covariance)
                found[band] = (errors @ covariance * errors).sum(axis=1).clip(1e-30), np.median(covariance.diagonal())
        return found

    def amplitude(self, rows: np.ndarray | slice = slice(None)) -> float:
        """The median channel's usual deviation at 1 to 44 Hz, in volts."""
        if (key := (self._named(rows),)) not in self._known:
            part = self.spectra[:, rows, 1:45]
            # The median over channels is a reference that no faulty one can spoil.
            centre = median(part.real, 1)[:, None] + 1j * median(part.imag, 1)[:, None]
            self._known[key] = float(1e-6 * np.sqrt(np.median((np.abs(part - centre) ** 2).sum(axis=2))))
        return self._known[key]

    def _named(self, rows: np.ndarray | slice) -> bytes:
        return np.arange(self.spectra.shape[1])[rows].tobytes()

    @cached_property
    def beyond_common(self) -> tuple[np.ndarray, np.ndarray]:
        """Each channel's variance less that of the signal that all carry, and the share of this rest that the others
        predict. Every frequency counts alike.

        That signal is the mixture of the channels with the least variance, among those whose weights sum to 1.
        """
        part = self.spectra[..., 2:45]
        covariance, count = _steady_covariance(_flat(part)), part.shape[1]
        inverse = np.linalg.inv(covariance + 1e-6 * covariance.trace() / count * np.eye(count))
        # The mixture is fitted to these very samples, which overlap.
        chance = 1.4 * count / part[:, 0].size
        rest = covariance.diagonal() - (1 + chance) / inverse.sum()
        # With each channel left out in turn: the common signal's variance, and what its regression's weights lack of 1.
        lacking = inverse.sum(axis=1) / inverse.diagonal()
        common = 1 / (inverse.sum() - lacking**2 * inverse.diagonal())
        own = 1 / inverse.diagonal() + lacking**2 * common
        return rest, 1 - own / (covariance.diagonal() + (2 * lacking - 1 - chance) * common).clip(own)


def differences(covariance: np.ndarray) -> np.ndarray:
    """The variance of each pair's difference, and infinity on the diagonal."""
    variance = covariance.diagonal()
    return variance[:, None] + variance - 2 * covariance + np.diag(np.full(len(variance), np.inf))


def predictions(covariance: np.ndarray) -> np.ndarray:
    """(channels, channels) weights that predict each row's channel from those most like it. They sum to 1."""
    count = len(covariance)
    own, others = np.arange(count)[:, None], np.argsort(differences(covariance), axis=1, kind="stable")
    others = others[:, : min(_PREDICTORS, count - 1)]
    across = covariance[own, others]
    # The covariance of the others against this channel as their reference.
    against = covariance[others[:, :, None], others[:, None]] - across[:, :, None] - across[:, None]
    against += covariance[own, own][..., None]
    against += (_RIDGE * np.median(covariance.diagonal()) + 1e-9 * covariance.trace()) * np.eye(others.shape[1])
    found, weights = np.linalg.solve(against, np.ones((*others.shape, 1)))[..., 0], np.zeros((count, count))
    weights[own, others] = found / found.sum(axis=1, keepdims=True)
    return weights


def _flat(part: np.ndarray) -> np.ndarray:
    level = np.sqrt(np.median((np.abs(part) ** 2).mean(axis=1), axis=0))
    return part / level.clip(1e-4 * level.max())


def _steady_covariance(part: np.ndarray) -> np.ndarray:
    power = (np.abs(part) ** 2).sum(axis=(1, 2))
    weights = np.minimum(1, np.median(power) / power.clip(1e-30))
    rows = np.ascontiguousarray(np.hstack(list(part * weights[:, None, None])), complex).view(float)
    return rows @ rows.T / (weights**2).sum()
