"""Band-passed analytic signals, made in the frequency domain at no higher a rate than the band needs."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np
from scipy import fft

from cortigraph.settings import Band
from cortigraph.stretches import Stretch

EDGE_SECONDS = 0.25
_PADDING_SECONDS = 5
_SAMPLES_PER_HZ = 4
_MIN_RATE = 32
_LEAST_GAIN = 1e-4
_ROWS_AT_ONCE, _VALUES_AT_ONCE = 4, 2**21


def band_gain(frequencies: np.ndarray, band: Band) -> np.ndarray:
    """The gain of a fourth-order Butterworth band-pass applied forward and backward."""
    low, high = band
    positive = frequencies.clip(1e-9)
    return 1 / (1 + ((positive**2 - low * high) / (positive * (high - low))) ** 8)


def band_reach(band: Band) -> float:
    """The frequency above which its gain no longer counts."""
    half = _LEAST_GAIN ** (-1 / 8) * (band[1] - band[0]) / 2
    return half + math.sqrt(half**2 + band[0] * band[1])


class Spectrum:
    """The Fourier transform of each stretch of (nodes, samples) data, from which any band can be cut.

    Each stretch fades in and out over EDGE_SECONDS, which are then left out, so no phase spans a break.
    Frequencies above `highest` are not kept.
    """

    def __init__(
        self, rows: Iterable[np.ndarray], sfreq: float, stretches: Sequence[Stretch], highest: float = math.inf
    ) -> None:
        self.sfreq, self.edge = sfreq, round(EDGE_SECONDS * sfreq)
        spans = [(start, stop) for start, stop in stretches if stop - start >= 4 * self.edge]
        sizes = [fft.next_fast_len(stop - start + round(_PADDING_SECONDS * sfreq), real=True) for start, stop in spans]
        kept = [int(min(highest / sfreq, 0.5) * size) + 1 for size in sizes]
        found: list[list[np.ndarray]] = [[] for _ in spans]
        waiting = iter(rows)
        # The transform takes several rows at once in little more time than one.
        while block := list(islice(waiting, _ROWS_AT_ONCE)):
            for own, (start, stop), size, count in zip(found, spans, sizes, kept, strict=True):
                own.append(self._transform([row[start:stop] for row in block], size)[:, :count].copy())
        self.parts = [
            (np.concatenate(found.pop(0)), size, self.edge, stop - start - self.edge)
            for (start, stop), size in zip(spans, sizes, strict=True)
        ]

    def _transform(self, rows: list[np.ndarray], size: int) -> np.ndarray:
        padded, edge = np.zeros((len(rows), size), rows[0].dtype), self.edge
        fade = np.sin(np.pi / 2 * (np.arange(edge) + 0.5) / edge).astype(padded.dtype) ** 2
        part = np.stack(rows, out=padded[:, : len(rows[0])])
        part -= part.mean(axis=1, keepdims=True)
        part[:, :edge] *= fade
        part[:, -edge:] *= fade[::-1]
        return fft.rfft(padded)

    def stretches(self, band: Band) -> Iterator[np.ndarray]:
        """Each stretch's (nodes, samples) at the full rate, without its edges."""
        for coefficients, size, start, stop in self.parts:
            gain = 2 * band_gain(fft.rfftfreq(size, 1 / self.sfreq), band).astype(coefficients.real.dtype)
            yield np.ascontiguousarray(fft.ifft(coefficients * gain, size)[:, start:stop])

    def analytic(self, band: Band, weights: np.ndarray | None = None) -> tuple[np.ndarray, float]:
        """(nodes, samples) with the stretches joined, and their rate. `weights` (nodes, rows) mix the rows first.

        All nodes are shifted in frequency alike, which changes no envelope and no phase difference.
        """
        rate = min(max(_SAMPLES_PER_HZ * (band[1] - band[0]), _MIN_RATE), self.sfreq)
        cuts = []
        for coefficients, size, start, stop in self.parts:
            gain = band_gain(fft.rfftfreq(size, 1 / self.sfreq), band)
            first, last = np.flatnonzero(gain > _LEAST_GAIN)[[0, -1]] + [0, 1]
            count = fft.next_fast_len(max(round(size * rate / self.sfreq), last - first))
            gain = (2 * gain[first:last] * count / size).astype(coefficients.real.dtype)
            cuts.append((coefficients[:, first:last], gain, count, -(-start * count // size), stop * count // size))
        nodes, ends = len(cuts[0][0] if weights is None else weights), np.cumsum([b - a for *_, a, b in cuts])
        signals = np.empty((nodes, ends[-1]), cuts[0][0].dtype)
        for (inside, gain, count, start, stop), end in zip(cuts, ends, strict=True):
            step = max(_VALUES_AT_ONCE // count, _ROWS_AT_ONCE)
            for rows in (slice(at, at + step) for at in range(0, nodes, step)):
                own = inside[rows] if weights is None else (weights[rows] @ inside.view(gain.dtype)).view(inside.dtype)
                padded = np.zeros((len(own), count), own.dtype)
                np.multiply(own, gain.astype(own.dtype), out=padded[:, : len(gain)])
                signals[rows, end - stop + start : end] = fft.ifft(padded, overwrite_x=True)[:, start:stop]
        return signals, rate
