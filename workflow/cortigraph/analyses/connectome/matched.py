"""The values that a contrast tests: from equal amounts of data, through one filter, and above chance."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from cortigraph.connectivity.band import InBand
from cortigraph.connectivity.estimate import Signals
from cortigraph.connectivity.measures import MEASURES
from cortigraph.errors import Unusable
from cortigraph.graphs.describe import describe, quantities
from cortigraph.settings import Config
from cortigraph.sources.bands import Filters
from cortigraph.store.signals import StoredSignals
from cortigraph.stretches import Stretch, joined
from cortigraph.subsamples import subsamples

Values = dict[str, np.ndarray]


def matched_values(
    recordings: Sequence[StoredSignals], pieces: Sequence[int], config: Config, paired: bool
) -> tuple[list[str], list[Values]]:
    """The thresholds' labels, and for each of one subject's recordings the means over its subsamples.

    `connectivity` is (measures, bands, nodes, nodes), `power_db` (bands, nodes), and the graph measures have the
    thresholds first. In a paired comparison the recordings share their filters. Between groups each subject has their
    own, which then come from one subsample, since a filter fits its data the better the fewer they are.
    """
    if not pieces:
        raise Unusable("the recordings have no length in common.")
    filters = _common_filters(recordings, config) if paired else [None] * len(recordings)
    found = [list(_estimates(one, pieces, config, own)) for one, own in zip(recordings, filters, strict=True)]
    references = np.min([np.mean([both[0].max(axis=(2, 3)) for both, _ in own], axis=0) for own in found], axis=0)
    kinds = np.array([MEASURES[name].kind for name in config.connectivity.measures])
    means = []
    for own in found:
        totals: Values = {}
        for (matrices, chance), power in own:
            thresholds, graphs = describe(matrices, references, config.graph)
            values = {name: graphs[name].astype(float) for name in quantities(config.graph)}
            if (kept := kinds != "zero-lag").any():
                by_chance = describe(chance[kept], references[kept], config.graph)[1]
                for name, value in values.items():
                    value[:, kept] -= by_chance[name]
            # An envelope correlation is signed, so by chance its edges are zero on average.
            values["connectivity"] = matrices - chance * (kinds == "lagged")[:, None, None, None]
            for name, value in (values | {"power_db": 10 * np.log10(power)}).items():
                totals[name] = totals.get(name, 0) + value / len(own)
        means.append(totals)
    return thresholds, means


def _estimates(
    recording: StoredSignals, pieces: Sequence[int], config: Config, filters: list[Filters] | None
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each subsample: its matrices and those by chance, and its power."""
    for stretches in subsamples(recording.stretches, recording.sfreq, pieces):
        signals = _signals(recording, stretches, config)
        parts = [
            InBand(signals, band, filters[at] if filters else recording.filters)
            for at, band in enumerate(config.bands.values())
        ]
        matrices = np.stack([part.with_chance(config.connectivity.measures) for part in parts], axis=2)
        yield matrices, np.array([part.power for part in parts])


def _common_filters(recordings: Sequence[StoredSignals], config: Config) -> list[list[Filters] | None]:
    """Each band's, from all recordings with the same channels. Every second counts alike, whichever it is from."""
    pooled: dict[tuple[str, ...], np.ndarray] = {}
    for one in recordings:
        if one.filters:
            signals = _signals(one, one.stretches, config)
            own = len(signals.starts) * np.array([signals.covariance(band) for band in config.bands.values()])
            pooled[one.channels] = pooled.get(one.channels, 0) + own
    return [list(map(one.filters, pooled[one.channels])) if one.filters else None for one in recordings]


def _signals(recording: StoredSignals, stretches: Sequence[Stretch], config: Config) -> Signals:
    borders = accumulate((stop - start for start, stop in stretches), initial=0)
    highest, seconds = max(high for _, high in config.bands.values()), config.connectivity.segment_seconds
    return Signals(joined(recording.data, stretches), recording.sfreq, list(pairwise(borders)), seconds, highest)
