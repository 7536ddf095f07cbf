"""From signals to the sums of a band, and from those to matrices."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from scipy import fft

from cortigraph.connectivity.analytic import Spectrum
from cortigraph.connectivity.bispectrum import pac
from cortigraph.connectivity.directed import MODEL_HZ, psi, trgc
from cortigraph.connectivity.measures import MEASURES, Measure
from cortigraph.connectivity.sums import Sums
from cortigraph.errors import InputError, Unusable, listing, suggestion
from cortigraph.settings import Band
from cortigraph.spectra import band_widths, segment_spectra, segment_starts
from cortigraph.stretches import Stretch, joined

# With fewer, coherence is near 1 whatever the signals are.
MIN_SEGMENTS = 4
DIRECTED = {"trgc": trgc, "psi": psi}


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
            raise Unusable(
                f"no segment of {self.length / self.sfreq:g} s fits between its breaks and bad spans. See "
                "'connectivity.segment_seconds'."
            )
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
        segments = self._through(filters, self.inside(band))
        components = self.components if filters is None else filters[0].size // len(self.data)
        if measure.multivariate:
            return Sums(segments, split, components)
        return Sums(segments[:, ::components], split)

    def inside(self, band: Band) -> np.ndarray:
        """The (frequencies, rows, segments) of a band, with each row at unit size."""
        frequencies, segments = self.spectra()
        inside = np.flatnonzero((frequencies >= band[0] - 1e-9) & (frequencies <= band[1] + 1e-9) & (frequencies > 0))
        if not len(inside):
            raise InputError(f"no frequency of {self.length / self.sfreq:g} s segments lies in the band {band}.")
        return segments[inside[0] : inside[-1] + 1]

    def spectra(self, filters: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The frequencies from 0 Hz, and their (frequencies, rows, segments)."""
        if len(self.starts) < MIN_SEGMENTS:
            raise Unusable(
                f"only {len(self.starts)} segments of {self.length / self.sfreq:g} s fit between its breaks and bad "
                f"spans; spectral measures need {MIN_SEGMENTS}. See 'connectivity.segment_seconds'."
            )
        return fft.rfftfreq(self.length, 1 / self.sfreq)[: len(self._segments)], self._through(filters, self._segments)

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
    """A (nodes, nodes) matrix with a zero diagonal for each measure. It is symmetric, but for `trgc` and `psi`:
    there entry [a, b] is positive if a leads b, and [b, a] is its negative.

    `data` is (nodes, samples). It may be (nodes, components, samples): then `mim` uses all components and the
    other measures the first. Only the `stretches` are used (see `reading.good_stretches`), each on its own.
    """
    _require_band(band)
    names = [measures] if isinstance(measures, str) else list(measures)
    highest = max(band[1], min(MODEL_HZ, sfreq / 2) * ("trgc" in names))
    signals = Signals(np.asarray(data), sfreq, stretches, segment_seconds, highest)
    matrices: dict[str, np.ndarray] = {}
    for name in DIRECTED.keys() & names:
        frequencies, segments = signals.spectra()
        matrices[name] = DIRECTED[name](frequencies, segments[:, :: signals.components], band)
    for kin in sharing_sums(name for name in names if name not in DIRECTED):
        sums = signals.sums(band, MEASURES[kin[0]])
        matrices |= {name: MEASURES[name].matrix(sums) for name in kin}
    return {name: matrices[name] for name in names}


def phase_amplitude(
    data: np.ndarray,
    sfreq: float,
    phase: Band,
    amplitude: Band,
    *,
    stretches: Sequence[Stretch] | None = None,
    segment_seconds: float = 2,
) -> tuple[np.ndarray, np.ndarray]:
    """Two (nodes, nodes) matrices from (nodes, samples): how far the `phase` band of a moves the `amplitude` band
    of b, from 0 to 1, and what chance gives. The diagonal is the coupling within each node."""
    for band in (phase, amplitude):
        _require_band(band)
    if phase[1] > amplitude[0]:
        raise InputError(f"the band of the phase, {phase}, must lie below that of the amplitude, {amplitude}.")
    highest = max(amplitude[1], min(phase[1] + amplitude[1], sfreq / 2))
    signals = Signals(np.asarray(data), sfreq, stretches, segment_seconds, highest)
    coupling, chance = pac(*signals.spectra(), phase, amplitude)
    return coupling, chance


def _require_band(band: Band) -> None:
    if not 0 <= band[0] < band[1]:
        raise InputError(f"the band must be (low, high) in Hz, not {band}.")


def sharing_sums(names: Iterable[str]) -> list[list[str]]:
    groups: dict[tuple[bool, bool], list[str]] = {}
    for name in names:
        if name not in MEASURES:
            raise InputError(f"'{name}' is no measure. {suggestion(name, [*MEASURES, *DIRECTED])}")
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
