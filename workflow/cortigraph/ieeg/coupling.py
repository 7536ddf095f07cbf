"""One kind of trial's coherence over time, within and between networks, against its reference interval."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations_with_replacement

import numpy as np
from scipy import fft

from cortigraph.atlas import between
from cortigraph.connectivity.analytic import band_gain
from cortigraph.errors import InputError
from cortigraph.ieeg.coherence import MEASURES, band_bins, pair_coherence, range_coherence, spectra
from cortigraph.ieeg.contacts import Site
from cortigraph.ieeg.epochs import Epochs
from cortigraph.ieeg.evoked import without_evoked
from cortigraph.settings import Band, IeegSettings
from cortigraph.stretches import Stretch
from cortigraph.subsamples import trial_blocks, trial_sizes

_MOST_BLOCKS = 10


@dataclass
class NetworkPairs:
    """`pairs` (pairs, 2) index the sites. `spans` gives each series's range of them, which may be empty."""

    pairs: np.ndarray
    spans: dict[str, slice]

    def combined(self, values: np.ndarray, how: str) -> np.ndarray:
        """From (..., pairs) to (..., series)."""
        parts = (values[..., span] for span in self.spans.values())
        empty = np.full(values.shape[:-1], np.nan, values.dtype)
        return np.stack([getattr(part, how)(axis=-1) if part.shape[-1] else empty for part in parts], axis=-1)


@dataclass
class Coupling:
    """Each is (MEASURES, bands, series, times). `change` is `level` less its mean over the reference interval, and
    `parts` holds the same for each trial or block of trials, and `further` for each further range of trials.

    `pairs` (2, MEASURES, bands, pairs) has each pair's level and z over `contact_interval`, if that is set.
    """

    level: np.ndarray
    change: np.ndarray
    z: np.ndarray
    parts: np.ndarray
    further: np.ndarray
    pairs: np.ndarray


def network_pairs(sites: Sequence[Site], networks: Sequence[str]) -> NetworkPairs:
    """Two bipolar signals that share a contact are coherent by construction, and are no pair."""
    pairs: list[tuple[int, int]] = []
    spans, members = {}, {name: [at for at, site in enumerate(sites) if site.network == name] for name in networks}
    for one, other in combinations_with_replacement(networks, 2):
        first = len(pairs)
        every = ((a, b) for a in members[one] for b in members[other] if one != other or a < b)
        pairs += [(a, b) for a, b in every if not set(sites[a].contacts) & set(sites[b].contacts)]
        spans[between(one, other)] = slice(first, len(pairs))
    return NetworkPairs(np.array(pairs, int).reshape(-1, 2), spans)


def window_times(span: tuple[float, float], settings: IeegSettings) -> np.ndarray:
    """The centres of the windows that lie inside the span."""
    step, half = (1 - settings.overlap) * settings.window_seconds, settings.window_seconds / 2
    return np.round(
        np.arange(np.ceil((span[0] + half) / step - 1e-6), np.floor((span[1] - half) / step + 1e-6) + 1) * step, 9
    )


def reference_windows(times: np.ndarray, interval: Band, settings: IeegSettings) -> np.ndarray:
    half = settings.window_seconds / 2 - 1e-6
    return (times - half >= interval[0]) & (times + half <= interval[1])


def trial_parts(count: int, settings: IeegSettings) -> list[np.ndarray]:
    """Independent estimates, for a test within one patient: each trial, or blocks of at least three."""
    parts = count if settings.estimate == "within_trials" else max(min(count // 3, _MOST_BLOCKS), 1)
    return np.array_split(np.arange(count), parts)


class EqualTrials:
    """Coherence across few trials is high by chance, so kinds and recordings are compared on equally many.

    `block` is the size of independent blocks in every kind, and `sizes` those of the subsamples.
    """

    def __init__(self, counts: Collection[int], fewest: int, settings: IeegSettings) -> None:
        across = settings.estimate == "across_trials"
        self.block = min(max(min(counts) // _MOST_BLOCKS, 3), *counts) if across else 0
        self.sizes = trial_sizes(counts, fewest) if across else []

    def blocks(self, count: int) -> list[Stretch]:
        return (
            [(start, start + self.block) for start in range(0, count - self.block + 1, self.block)]
            if self.block
            else []
        )

    def ranges(self, count: int) -> list[Stretch]:
        """The blocks, then the subsamples of each size."""
        return self.blocks(count) + [one for size in self.sizes for one in trial_blocks(count, size)]

    def split(self, count: int, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From a value for each of the ranges to those of the blocks, and the mean of each size."""
        counts = [len(self.blocks(count)), *(len(trial_blocks(count, size)) for size in self.sizes)]
        blocks, *sized = np.split(values, np.cumsum(counts)[:-1])
        return blocks, np.array([own.mean(axis=0) if len(own) else np.full(own.shape[1:], np.nan) for own in sized])


def coupling(
    epochs: Epochs,
    pairs: NetworkPairs,
    bands: Sequence[Band],
    times: np.ndarray,
    reference: np.ndarray,
    settings: IeegSettings,
    further: Sequence[Stretch] = (),
) -> Coupling:
    """`reference` is a mask of the `times`. `further` ranges of trials are for estimates across trials."""
    shape = (len(MEASURES), len(bands), len(pairs.spans), len(times))
    level, z = np.full((2, *shape), np.nan, np.float32)
    ranges = [(own[0], own[-1] + 1) for own in trial_parts(len(epochs.data), settings)]
    parts = np.full((len(ranges) + len(further), *shape), np.nan, np.float32)
    single = np.full((2, *shape[:2], len(pairs.pairs)), np.nan, np.float32)
    estimate = _within if settings.estimate == "within_trials" else partial(_across, parts=[*ranges, *further])
    for rows, signals, limits in _views(epochs, bands, settings) if len(pairs.pairs) else ():
        *found, single[:, :, rows] = estimate(signals, pairs, limits, times, reference, settings)
        level[:, rows], z[:, rows], parts[:, :, rows] = (np.moveaxis(values, -4, -1) for values in found)
    change, parts = (values - values[..., reference].mean(axis=-1, keepdims=True) for values in (level, parts))
    return Coupling(level, change, z, parts[: len(ranges)], parts[len(ranges) :], single)


def _views(
    epochs: Epochs, bands: Sequence[Band], settings: IeegSettings
) -> Iterator[tuple[list[int], Epochs, list[Band]]]:
    """Which bands, the signals for them, and at which frequencies: for an envelope, up to its band's width."""
    epochs, envelope_from = without_evoked(epochs) if settings.subtract_evoked else epochs, settings.envelope_from
    plain = [row for row, band in enumerate(bands) if envelope_from is None or band[0] < envelope_from]
    if plain:
        yield plain, epochs, [bands[row] for row in plain]
    count = epochs.data.shape[2]
    size = fft.next_fast_len(count + round(epochs.sfreq))
    for row in sorted(set(range(len(bands))) - set(plain)):
        gain = band_gain(fft.rfftfreq(size, 1 / epochs.sfreq), bands[row]).astype(np.float32)
        envelopes = np.empty_like(epochs.data)
        for envelope, trial in zip(envelopes, epochs.data, strict=True):
            envelope[:] = np.abs(fft.ifft(fft.rfft(trial, size) * gain, size)[:, :count])
        if settings.subtract_evoked or settings.estimate == "across_trials":
            # The mean envelope is the change of power, which would pass for coupling.
            envelopes -= envelopes.mean(axis=0)
        yield [row], Epochs(envelopes, epochs.sfreq, epochs.start), [(0, bands[row][1] - bands[row][0])]


def _over_interval(values: np.ndarray, times: np.ndarray, settings: IeegSettings) -> np.ndarray:
    """The mean along the first axis over the windows that are centred in `contact_interval`."""
    if (interval := settings.contact_interval) is None:
        return np.full(values.shape[1:], np.nan)
    if not (inside := (times >= interval[0] - 1e-9) & (times <= interval[1] + 1e-9)).any():
        raise InputError(
            f"no window is centred in 'ieeg.contact_interval'. They are at {times[0]:g} to {times[-1]:g} s."
        )
    return values[inside].mean(axis=0)


def _z(values: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """In place, along the first axis."""
    mean, spread = values[reference].mean(axis=0), values[reference].std(axis=0, ddof=1)
    values -= mean
    values /= np.where(spread > 1e-7, spread, np.inf)
    return values


def _across(
    epochs: Epochs,
    pairs: NetworkPairs,
    bands: Sequence[Band],
    times: np.ndarray,
    reference: np.ndarray,
    settings: IeegSettings,
    parts: Sequence[Stretch],
) -> tuple[np.ndarray, ...]:
    """Level, z and parts as (..., times, MEASURES, bands, series), and the single pairs.

    Each trial gives one segment, the whole window: independent ones, so that lagged coherence has the same bias
    whatever the power and the shared signal.
    """
    length = round(settings.window_seconds * epochs.sfreq)
    bins, groups = band_bins(bands, length, epochs.sfreq), np.array([(0, len(epochs.data)), *parts])
    each, combined = np.empty((len(times), len(MEASURES), len(bands), len(pairs.pairs)), np.float32), []
    for index, start in enumerate(epochs.starts(times - settings.window_seconds / 2)):
        found = range_coherence(
            spectra(epochs.data, [start], length)[:, :, 0].swapaxes(0, 1), groups, pairs.pairs, bins
        )
        each[index] = found[0]
        combined.append(pairs.combined(found, settings.combine))
    levels, level = np.stack(combined, axis=1), _over_interval(each, times, settings)
    z = pairs.combined(_z(each, reference), settings.combine)
    return levels[0], z, levels[1:], np.array([level, _over_interval(each, times, settings)])


def _within(
    epochs: Epochs,
    pairs: NetworkPairs,
    bands: Sequence[Band],
    times: np.ndarray,
    reference: np.ndarray,
    settings: IeegSettings,
) -> tuple[np.ndarray, ...]:
    """The same from the overlapping segments of each window, with z taken in each trial."""
    length, hop = round(settings.segment_seconds * epochs.sfreq), (1 - settings.overlap) * settings.segment_seconds
    offsets = hop * np.arange(int((settings.window_seconds - settings.segment_seconds) / hop + 1e-6) + 1)
    wanted = epochs.starts(np.round((times - settings.window_seconds / 2)[:, None] + offsets, 9))
    starts, groups = np.unique(wanted, return_inverse=True)
    bins, parts = band_bins(bands, length, epochs.sfreq), []
    total = np.zeros((len(times), len(MEASURES), len(bands), len(pairs.pairs)), np.float32)
    level = np.zeros(total.shape[1:])
    for trial in epochs.data:
        found = pair_coherence(spectra(trial, starts, length), list(groups.reshape(wanted.shape)), pairs.pairs, bins)
        parts.append(pairs.combined(found, settings.combine))
        level += _over_interval(found, times, settings)
        total += _z(found, reference)
    single = np.array([level, _over_interval(total, times, settings)]) / len(parts)
    return np.mean(parts, axis=0), pairs.combined(total, settings.combine) / len(parts), np.array(parts), single
