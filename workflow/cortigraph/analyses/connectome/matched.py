"""The values that a contrast tests: from equal amounts of data, through one filter, and above chance."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple, cast

import numpy as np

from cortigraph.connectivity.asymmetric import asymmetric, reach
from cortigraph.connectivity.band import InBand
from cortigraph.connectivity.estimate import Signals
from cortigraph.connectivity.lags import Lags
from cortigraph.connectivity.measures import MEASURES
from cortigraph.graphs.describe import describe, quantities
from cortigraph.rhythms.describe import describe_spectra, known_mean, to_compare
from cortigraph.settings import Config
from cortigraph.sources.bands import BandInverse, Filters
from cortigraph.store.signals import StoredSignals
from cortigraph.stretches import Stretch, joined
from cortigraph.subsamples import subsamples

Values = dict[str, np.ndarray]


class Matched(NamedTuple):
    """The thresholds' labels, each recording's `values`, and its `lags` by band and subsample."""

    thresholds: list[str]
    values: list[Values]
    lags: list[list[Sequence[Lags]]]


class _Estimate(NamedTuple):
    """Of one subsample. `matrices` and `chance` are (measures, bands, nodes, nodes), and `further` is ready to test."""

    matrices: np.ndarray
    chance: np.ndarray
    further: Values
    lags: list[Lags]


def matched_values(
    recordings: Sequence[StoredSignals], pieces: Sequence[int], config: Config, paired: bool, with_lags: bool = False
) -> Matched:
    """For each of one subject's recordings, the means over its subsamples.

    `connectivity` is (measures, bands, nodes, nodes), `power_db` (bands, nodes), and the graph measures have the
    thresholds first. In a paired comparison the recordings share their filters. Between groups each subject has their
    own, which then come from one subsample, since a filter fits its data the better the fewer they are.
    """
    config = replace(config, bands=dict(recordings[0].bands or config.bands))
    pooled = _pooled([one for one in recordings if paired and (one.filters or with_lags)], config)
    found = [list(_estimates(one, pieces, config, pooled.get(one.channels), with_lags)) for one in recordings]
    references = np.min([np.mean([one.matrices.max(axis=(2, 3)) for one in own], axis=0) for own in found], axis=0)
    kinds = np.array([MEASURES[name].kind for name in config.connectivity.symmetric])
    means = []
    for own in found:
        totals: Values = {}
        for matrices, chance, further, _ in own:
            thresholds, graphs = describe(matrices, references, config.graph)
            values = {name: graphs[name].astype(float) for name in quantities(config.graph)}
            if (kept := kinds != "zero-lag").any():
                by_chance = describe(chance[kept], references[kept], config.graph)[1]
                for name, value in values.items():
                    value[:, kept] -= by_chance[name]
            # An envelope correlation is signed, so by chance its edges are zero on average.
            values["connectivity"] = matrices - chance * (kinds == "lagged")[:, None, None, None]
            for name, value in (values | further).items():
                totals[name] = totals.get(name, 0) + value / len(own)
        means.append(totals)
    return Matched(thresholds, means, [list(zip(*(one.lags for one in own), strict=True)) for own in found])


def matched_spectra(
    recordings: Sequence[StoredSignals], pieces: Sequence[int], config: Config, paired: bool
) -> list[Values]:
    """As `matched_values`. A spectrum needs one filter for all frequencies, chosen as that of the stored signals is.

    All are fitted over the range that they share.
    """
    bands, inverse, seconds = (
        recordings[0].bands or config.bands,
        recordings[0].filters,
        config.connectivity.segment_seconds,
    )
    chosen = inverse.settings.component_band if isinstance(inverse, BandInverse) else None
    passband = max(one.passband[0] for one in recordings), min(one.passband[1] for one in recordings)
    low, high = chosen or config.spectra.range
    broad = replace(config, bands={"": (low, min(high, *(one.sfreq / 2 for one in recordings)))})
    pooled, found = _pooled([one for one in recordings if paired and one.filters], broad), []
    for one in recordings:
        each = []
        for stretches in subsamples(one.stretches, one.sfreq, pieces):
            data, shared = joined(one.data, stretches), pooled.get(one.channels)
            if one.filters:
                shared = shared or _pooled([replace(one, stretches=stretches)], broad)[one.channels]
                data = cast(Filters, shared[0].filters).linear.astype(np.float32) @ data
            own = describe_spectra(data, one.sfreq, _in_turn(stretches), bands, config.spectra, passband, seconds)
            each.append(to_compare(own))
        found.append({name: known_mean(np.array([own[name] for own in each]), 0, 0.49) for name in each[0]})
    return found


def matched_power(
    recordings: Sequence[StoredSignals], pieces: Sequence[int], config: Config, paired: bool
) -> list[Values]:
    """The `power_db` of `matched_values` alone."""
    config = replace(config, bands=dict(recordings[0].bands or config.bands))
    pooled, found = _pooled([one for one in recordings if paired and one.filters], config), []
    for one in recordings:
        cuts = subsamples(one.stretches, one.sfreq, pieces)
        each = (_parts(one, stretches, config, pooled.get(one.channels)).values() for stretches in cuts)
        found.append({"power_db": np.mean(10 * np.log10([[part.power for part in own] for own in each]), axis=0)})
    return found


class _Shared(NamedTuple):
    """For one band of all that is paired."""

    covariance: np.ndarray
    filters: Filters | None


def _estimates(
    recording: StoredSignals, pieces: Sequence[int], config: Config, shared: list[_Shared] | None, with_lags: bool
) -> Iterator[_Estimate]:
    inverse = recording.filters if isinstance(recording.filters, BandInverse) else None
    for stretches in subsamples(recording.stretches, recording.sfreq, pieces):
        parts, lags = _parts(recording, stretches, config, shared), []
        for at, part in enumerate(parts.values() if with_lags else ()):
            lags.append(Lags.of(part, shared[at].covariance if shared else None, inverse))
        both = np.stack([part.with_chance(config.connectivity.symmetric) for part in parts.values()], axis=2)
        further = asymmetric(parts, config.connectivity.measures)
        if "pac" in further:
            further["pac"] = further["pac"] - further.pop("chance")
        further["power_db"] = 10 * np.log10([part.power for part in parts.values()])
        yield _Estimate(both[0], both[1], further, lags)


def _parts(
    recording: StoredSignals, stretches: Sequence[Stretch], config: Config, shared: list[_Shared] | None
) -> dict[str, InBand]:
    signals = _signals(recording, stretches, config)
    return {
        name: InBand(signals, band, shared[at].filters if shared else recording.filters)
        for at, (name, band) in enumerate(config.bands.items())
    }


def _pooled(recordings: Sequence[StoredSignals], config: Config) -> dict[tuple[str, ...], list[_Shared]]:
    """From all recordings with the same channels. Every second counts alike, whichever it is from."""
    pooled: dict[tuple[str, ...], np.ndarray] = {}
    for one in recordings:
        signals = _signals(one, one.stretches, config)
        own = len(signals.starts) * np.array([signals.covariance(band) for band in config.bands.values()])
        pooled[one.channels] = pooled.get(one.channels, 0) + own
    makers = {one.channels: one.filters for one in recordings}
    return {key: [_Shared(own, make(own) if make else None) for own in pooled[key]] for key, make in makers.items()}


def _signals(recording: StoredSignals, stretches: Sequence[Stretch], config: Config) -> Signals:
    highest, seconds = (
        reach(config.bands, config.connectivity.measures, recording.sfreq),
        config.connectivity.segment_seconds,
    )
    return Signals(joined(recording.data, stretches), recording.sfreq, _in_turn(stretches), seconds, highest)


def _in_turn(stretches: Sequence[Stretch]) -> list[Stretch]:
    return list(pairwise(accumulate((stop - start for start, stop in stretches), initial=0)))
