"""From signals to the sums of a band, and from those to matrices."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from scipy import fft

from cortigraph.connectivity.analytic import Spectrum
from cortigraph.connectivity.measures import MEASURES, Measure
from cortigraph.connectivity.sums import Sums
from cortigraph.errors import InputError, Unusable, listing, suggestion
from cortigraph.settings import Band
from cortigraph.spectra import band_widths, segment_spectra, segment_starts
from cortigraph.stretches import Stretch, joined

# With fewer, coherence is near 1 whatever the signals are.
MIN_SEGMENTS = 4


class Signals:
    """(nodes, samples) or (nodes, components, samples), transformed once for all bands up to `highest` Hz.

    Where a method takes `filters`, (nodes, rows) or (nodes, components, rows), it works on the signals that they make.
    """

    def __init__(
        self,
        data: np.ndarray,
        sfreq: float,
        stretches: Sequence[Stretch] | None,
        segment_seconds: float,
        highest: float,
    ) -> None:
        if data.ndim not in (2, 3) or len(data) < 2 or data.shape[-1] <= len(data) or np.iscomplexobj(data):
            raise InputError(f"the data must be real and shaped (nodes, samples), not {data.shape}.")
        if highest > sfreq / 2:
            raise InputError(f"a band reaches {highest:g} Hz, but a rate of {sfreq:g} Hz holds only {sfreq / 2:g}.")
        self.sfreq, self.highest, self.length = sfreq, highest, round(segment_seconds * sfreq)
        self.components = data.shape[1] if data.ndim == 3 else 1
        self.stretches = [(0, data.shape[-1])] if stretches is None else list(stretches)
        if not self.stretches or not all(0 <= start < stop <= data.shape[-1] for start, stop in self.stretches):
            raise InputError("the stretches must be [start, stop) ranges of samples inside the data.")
        self.data, self.sizes = _standardised(data.reshape(-1, data.shape[-1]), self.stretches, self.components)
        self.starts = segment_starts(self.stretches, self.length)

    @cached_property
    def _spectrum(self) -> Spectrum:
        spectrum = Spectrum(self.data[:: self.components], self.sfreq, self.stretches)
        if not spectrum.parts:
            raise Unusable("phases need at least 1 s without a break.")
        return spectrum

    @cached_property
    def _segments(self) -> np.ndarray:
        """(frequencies, rows, segments)"""
        if not self.starts:
            raise Unusable(f"no segment of {self.length / self.sfreq:g} s fits between its breaks and bad spans.")
        count = min(int(self.highest * self.length / self.sfreq + 0.5) + 1, self.length // 2 + 1)
        batches = [batch[..., :count].copy() for batch in segment_spectra(self.data, self.starts, self.length)]
        segments = np.concatenate(batches).reshape(len(self.starts), -1)
        return np.ascontiguousarray(segments.T).reshape(len(self.data), count, -1).swapaxes(0, 1)

    def covariance(self, band: Band) -> np.ndarray:
        """Of the rows, in their own unit: the real part of Welch's cross-spectrum, integrated over the band."""
        widths = band_widths(fft.rfftfreq(self.length, 1 / self.sfreq), band)
        widths[1 : (self.length + 1) // 2] *= 2
        total = np.zeros((len(self.data), len(self.data)))
        for at in np.flatnonzero(widths[: len(self._segments)]):
            parts = self._segments[at].astype(complex).view(float)
            total += widths[at] * (parts @ parts.T)
        scale = len(self.starts) * self.sfreq * (np.hanning(self.length) ** 2).sum()
        return total * np.outer(self.sizes, self.sizes) / scale

    def analytic(self, band: Band, filters: np.ndarray | None = None) -> tuple[np.ndarray, float]:
        values, rate = self._spectrum.analytic(band)
        return self._through(filters, values), rate

    def sums(self, band: Band, measure: Measure, split: bool = False, filters: np.ndarray | None = None) -> Sums:
        """What `measure` needs. Measures that agree in `spectral` and `multivariate` can share it."""
        if not measure.spectral:
            return Sums(self.analytic(band, filters)[0], split)
        if len(self.starts) < MIN_SEGMENTS:
            raise Unusable(
                f"only {len(self.starts)} segments of {self.length / self.sfreq:g} s fit between its breaks and bad "
                f"spans; spectral measures need {MIN_SEGMENTS}."
            )
        frequencies = fft.rfftfreq(self.length, 1 / self.sfreq)
        inside = np.flatnonzero((frequencies >= band[0] - 1e-9) & (frequencies <= band[1] + 1e-9) & (frequencies > 0))
        if not len(inside):
            raise InputError(f"no frequency of {self.length / self.sfreq:g} s segments lies in the band {band}.")
        segments = self._through(filters, self._segments[inside[0] : inside[-1] + 1])
        components = self.components if filters is None else filters[0].size // len(self.data)
        if measure.multivariate:
            return Sums(segments, split, components)
        return Sums(segments[:, ::components], split)

    def _through(self, filters: np.ndarray | None, values: np.ndarray) -> np.ndarray:
        if filters is None:
            return values
        weights = filters.reshape(-1, len(self.data)) * self.sizes
        weights /= np.linalg.norm(weights, axis=1, keepdims=True).clip(1e-300)
        return (weights.astype(np.float32) @ np.ascontiguousarray(values).view(np.float32)).view(np.complex64)


def connectivity(
    data: np.ndarray,
    sfreq: float,
    band: Band,
    measures: Iterable[str],
    *,
    stretches: Sequence[Stretch] | None = None,
    segment_seconds: float = 2,
) -> dict[str, np.ndarray]:
    """A symmetric (nodes, nodes) matrix with a zero diagonal for each measure.

    `data` is (nodes, samples). It may be (nodes, components, samples): then `mim` uses all components and the
    other measures the first. Only the `stretches` are used (see `reading.good_stretches`), each on its own.
    """
    if not 0 <= band[0] < band[1]:
        raise InputError(f"the band must be (low, high) in Hz, not {band}.")
    names = [measures] if isinstance(measures, str) else list(measures)
    signals = Signals(np.asarray(data), sfreq, stretches, segment_seconds, band[1])
    matrices: dict[str, np.ndarray] = {}
    for kin in sharing_sums(names):
        sums = signals.sums(band, MEASURES[kin[0]])
        matrices |= {name: MEASURES[name].matrix(sums) for name in kin}
    return {name: matrices[name] for name in names}


def sharing_sums(names: Iterable[str]) -> list[list[str]]:
    groups: dict[tuple[bool, bool], list[str]] = {}
    for name in names:
        if name not in MEASURES:
            raise InputError(f"'{name}' is no measure. {suggestion(name, MEASURES)}")
        groups.setdefault((MEASURES[name].spectral, MEASURES[name].multivariate), []).append(name)
    return list(groups.values())


def _standardised(data: np.ndarray, stretches: list[Stretch], components: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows at unit size, where single precision is enough for any unit, and their sizes before."""
    result, sizes = np.zeros(data.shape, np.float32), np.zeros(len(data))
    unusable = []
    for row, signal in enumerate(data):
        used = joined(signal, stretches)
        sizes[row] = size = float(used.max()) - float(used.min())
        if not np.isfinite(size) or size == 0:
            unusable.append(str(row // components))
            continue
        middle = used.mean(dtype=float)
        for start, stop in stretches:
            result[row, start:stop] = (signal[start:stop] - middle) * (1 / size)
    if unusable:
        raise InputError(f"the nodes {listing(unusable)} (counted from 0) are flat or hold NaN. Leave them out.")
    return result, sizes
