"""From signals to the sums of a band, and from those to matrices."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from cortigraph.connectivity.analytic import Spectrum, band_reach
from cortigraph.connectivity.bispectrum import pac
from cortigraph.connectivity.directed import MODEL_HZ, psi, trgc
from cortigraph.connectivity.measures import MEASURES, Measure, wanted_sums
from cortigraph.connectivity.sums import Sums
from cortigraph.errors import InputError, Unusable, listing, suggestion
from cortigraph.settings import Band
from cortigraph.spectra import band_widths, segment_starts
from cortigraph.stretches import Stretch, joined

# With fewer, coherence is near 1 whatever the signals are.
MIN_SEGMENTS = 4
DIRECTED = {"trgc": trgc, "psi": psi}


class Signals:
    """(nodes, samples) or (nodes, components, samples), transformed once for all bands up to `highest` Hz.

    Where a method takes `filters`, (nodes, rows) or (nodes, components, rows), it works on the signals that they make.
    Naming the `bands` that will be asked for saves memory.
    """

    def __init__(
        self,
        data: np.ndarray,
        sfreq: float,
        stretches: Sequence[Stretch] | None,
        segment_seconds: float,
        highest: float,
        bands: Iterable[Band] = (),
    ) -> None:
        if data.ndim not in (2, 3) or len(data) < 2 or data.shape[-1] <= len(data) or np.iscomplexobj(data):
            raise InputError(f"the data must be real and shaped (nodes, samples), not {data.shape}.")
        if highest > sfreq / 2:
            raise InputError(f"a band reaches {highest:g} Hz, but a rate of {sfreq:g} Hz covers only {sfreq / 2:g}.")
        self.sfreq, self.highest, self.length = sfreq, highest, round(segment_seconds * sfreq)
        self.components = data.shape[1] if data.ndim == 3 else 1
        self.stretches = [(0, data.shape[-1])] if stretches is None else list(stretches)
        if not self.stretches or not all(0 <= start < stop <= data.shape[-1] for start, stop in self.stretches):
            raise InputError("the stretches must be [start, stop) ranges of samples inside the data.")
        self.data = (data if data.dtype == np.float32 else data.astype(float, copy=False)).reshape(-1, data.shape[-1])
        self._middles, self.sizes = _ranges(self.data, self.stretches, self.components)
        self._reach = max(map(band_reach, bands), default=math.inf)
        self.starts = segment_starts(self.stretches, self.length)

    @cached_property
    def _spectrum(self) -> Spectrum:
        spectrum = Spectrum(self._rows(self.components), self.sfreq, self.stretches, self._reach)
        if not spectrum.parts:
            raise Unusable("phases need at least 1 s without a discontinuity.")
        return spectrum

    @cached_property
    def _segments(self) -> np.ndarray:
        """(frequencies, rows, segments)"""
        if not self.starts:
            raise Unusable(
                f"no segment of {self.length / self.sfreq:g} s fits between its discontinuities and bad spans. See "
                "'connectivity.segment_seconds'."
            )
        count = min(int(self.highest * self.length / self.sfreq + 0.5) + 1, self.length // 2 + 1)
        segments = np.empty((count, len(self.data), len(self.starts)), np.complex64)
        taper, starts = np.hanning(self.length).astype(np.float32), np.array(self.starts)
        for at, row in enumerate(self._rows()):
            windows = sliding_window_view(row, self.length)[starts]
            windows -= windows.mean(axis=1, keepdims=True)
            windows *= taper
            segments[:, at] = fft.rfft(windows)[:, :count].T
        return segments

    def forget_segments(self) -> None:
        """For their memory. They are made again if asked for."""
        vars(self).pop("_segments", None)

    def _rows(self, step: int = 1) -> Iterator[np.ndarray]:
        """At unit size, where single precision is enough for any unit."""
        for signal, middle, size in zip(self.data[::step], self._middles[::step], self.sizes[::step], strict=True):
            row = np.zeros(len(signal), np.float32)
            for start, stop in self.stretches:
                np.multiply(signal[start:stop] - float(middle), float(1 / size), out=row[start:stop])
            yield row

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
        return self._spectrum.analytic(band, None if filters is None else self._weights(filters))

    def sums(self, band: Band, kin: Sequence[Measure], split: bool = False, filters: np.ndarray | None = None) -> Sums:
        """For measures that can share them. See `sharing_sums`."""
        if not kin[0].spectral:
            values, rate = self.analytic(band, filters)
            return Sums(values, split, wanted=wanted_sums(kin), rate=rate)
        segments = self._through(filters, self.inside(band))
        components = self.components if filters is None else filters[0].size // len(self.data)
        if kin[0].multivariate:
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
                f"only {len(self.starts)} segments of {self.length / self.sfreq:g} s fit between its discontinuities "
                f"and bad spans; spectral measures need {MIN_SEGMENTS}. See 'connectivity.segment_seconds'."
            )
        return fft.rfftfreq(self.length, 1 / self.sfreq)[: len(self._segments)], self._through(filters, self._segments)

    def _through(self, filters: np.ndarray | None, values: np.ndarray) -> np.ndarray:
        if filters is None:
            return values
        return (self._weights(filters) @ values.view(np.float32)).view(np.complex64)

    def _weights(self, filters: np.ndarray) -> np.ndarray:
        weights = filters.reshape(-1, len(self.data)) * self.sizes
        return (weights / np.linalg.norm(weights, axis=1, keepdims=True).clip(1e-300)).astype(np.float32)


def connectivity(
    data: np.ndarray,
    sfreq: float,
    band: Band,
    measures: Iterable[str],
    *,
    stretches: Sequence[Stretch] | None = None,
    segment_seconds: float = 2,
) -> dict[str, np.ndarray]:
    """Estimate the connectivity of each pair of signals in one band.

    Args:
        data: (nodes, samples). With (nodes, components, samples), `mim` uses all components and the other measures the
            first.
        sfreq: The sampling rate in Hz.
        band: Its low and high limit in Hz.
        measures: Their names, such as `wpli`.
        stretches: The ranges of samples to use, each on its own, as `good_stretches` gives them. By default, all is
            one.
        segment_seconds: The length of the segments, for the measures that use them.

    Returns:
        A (nodes, nodes) matrix with a zero diagonal for each measure. It is symmetric, but for `trgc` and `psi`: there
        entry [a, b] is positive if a leads b, and [b, a] is its negative.

    Example:
        >>> phase = 2 * np.pi * 10 * np.arange(2500) / 250
        >>> found = connectivity(np.array([np.sin(phase), np.cos(phase)]), 250, (8, 13), ["wpli"])
        >>> print(found["wpli"].round(2))
        [[0. 1.]
         [1. 0.]]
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
        sums = signals.sums(band, [*kin.values()])
        matrices |= {name: measure.matrix(sums) for name, measure in kin.items()}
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
    """Estimate how far the phase of a slow band in one signal moves the amplitude of a fast band in another.

    Args:
        data: (nodes, samples).
        sfreq: The sampling rate in Hz.
        phase: The slow band in Hz.
        amplitude: The fast band in Hz.
        stretches: The ranges of samples to use. By default, all is one.
        segment_seconds: The length of the segments.

    Returns:
        Two (nodes, nodes) matrices from 0 to 1: the coupling from each row to each column, and what chance gives. The
        diagonal is the coupling within each node.

    Example:
        >>> slow = np.sin(2 * np.pi * 6 * np.arange(15000) / 250)
        >>> noise = np.random.default_rng(0).standard_normal((2, 15000))
        >>> coupling, chance = phase_amplitude(noise * [1 + slow, 1 + 0 * slow] + slow, 250, (5, 7), (30, 45))
        >>> coupling.shape, chance.shape
        ((2, 2), (2, 2))
    """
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


def sharing_sums(names: Iterable[str], as_tested: bool = False) -> list[dict[str, Measure]]:
    groups: dict[tuple[bool, ...], dict[str, Measure]] = {}
    for name in names:
        if name not in MEASURES:
            raise InputError(f"'{name}' is no measure. {suggestion(name, [*MEASURES, *DIRECTED])}")
        measure = MEASURES[name].as_tested if as_tested else MEASURES[name]
        groups.setdefault((measure.spectral, measure.multivariate, measure.sharp), {})[name] = measure
    return list(groups.values())


def _ranges(data: np.ndarray, stretches: list[Stretch], components: int) -> tuple[np.ndarray, np.ndarray]:
    """Each row's mean, and the distance between its extremes."""
    middles, sizes = np.zeros((2, len(data)))
    for row, signal in enumerate(data):
        used = joined(signal, stretches)
        sizes[row] = float(used.max()) - float(used.min())
        middles[row] = used.mean(dtype=float) if np.isfinite(sizes[row]) else 0
    if unusable := [str(row // components) for row in np.flatnonzero(~np.isfinite(sizes) | (sizes == 0))]:
        raise InputError(f"the nodes {listing(unusable)} (counted from 0) are flat or contain NaN. Leave them out.")
    return middles, sizes
