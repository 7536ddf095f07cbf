"""A recording's matrices in one space, with their reliability and the statistics of each pair, for every band."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from cortigraph.connectivity.asymmetric import reach
from cortigraph.connectivity.band import InBand
from cortigraph.connectivity.circular import HISTOGRAM_BINS, example_pairs, pair_statistics, phase_histogram
from cortigraph.connectivity.estimate import Signals, sharing_sums
from cortigraph.connectivity.measures import MEASURES
from cortigraph.connectivity.reliability import surrogate_sums, verdict
from cortigraph.connectivity.sums import Sums
from cortigraph.errors import Unusable
from cortigraph.settings import Band, ConnectivitySettings
from cortigraph.stretches import Stretch, first_samples, total_length


@dataclass
class Connectome:
    """`matrices` is (measures, bands, nodes, nodes), and each of `reliability` (measures, bands).

    `pairs` and `examples` have one entry per band. An example is two nodes and their phase histogram.
    """

    matrices: np.ndarray
    reliability: dict[str, np.ndarray] = field(default_factory=dict)
    pairs: list[dict[str, np.ndarray]] = field(default_factory=list)
    examples: list[dict[str, tuple[tuple[int, int], np.ndarray]]] = field(default_factory=list)


def transformed(
    data: np.ndarray,
    sfreq: float,
    stretches: Sequence[Stretch],
    bands: Mapping[str, Band],
    settings: ConnectivitySettings,
) -> Signals:
    """Up to the highest frequency that the settings' measures need for these bands."""
    highest = reach(bands, settings.measures, sfreq)
    return Signals(data, sfreq, stretches, settings.segment_seconds, highest, bands.values())


def connectome(bands: Sequence[InBand], settings: ConnectivitySettings) -> Connectome:
    """The `bands` are all of the same signals."""
    nodes = len(bands[0].power)
    result = Connectome(np.zeros((len(settings.symmetric), len(bands), nodes, nodes)))
    for column, band in enumerate(bands):
        for kin in sharing_sums(name for name in settings.symmetric if MEASURES[name].spectral):
            _add(result, column, kin, band.sums(kin.values()), settings)
    bands[0].signals.forget_segments()
    for column, band in enumerate(bands):
        _add_over_time(result, column, band, settings)
    return result


def _add(result: Connectome, column: int, names: Iterable[str], sums: Sums, settings: ConnectivitySettings) -> None:
    surrogates = surrogate_sums(sums)
    for name in names:
        place = settings.symmetric.index(name), column
        result.matrices[place] = MEASURES[name].matrix(sums)
        for key, value in verdict(MEASURES[name], result.matrices[place], sums, surrogates).items():
            result.reliability.setdefault(key, np.zeros(result.matrices.shape[:2]))[place] = value


def _add_over_time(result: Connectome, column: int, part: InBand, settings: ConnectivitySettings) -> None:
    plain = None
    for kin in sharing_sums(name for name in settings.symmetric if not MEASURES[name].spectral):
        _add(result, column, kin, sums := part.sums(kin.values()), settings)
        plain = plain if any(measure.sharp for measure in kin.values()) else sums
    if settings.pairs:
        plain = plain or part.sums([MEASURES["wpli"]])
        result.pairs.append(pair_statistics(plain, plain.rate))
        result.examples.append(
            {
                name: (pair, phase_histogram(*plain.values[list(pair)]))
                if pair
                else ((-1, -1), np.zeros(HISTOGRAM_BINS))
                for name, pair in example_pairs(result.pairs[-1]).items()
            }
        )


def fixed_length(stretches: Sequence[Stretch], sfreq: float, seconds: float | None) -> list[Stretch]:
    if seconds is None:
        return list(stretches)
    if total_length(stretches) < round(seconds * sfreq):
        raise Unusable(
            f"it has {total_length(stretches) / sfreq:.1f} clean seconds, and 'connectivity.seconds' asks for "
            f"{seconds:g}."
        )
    return first_samples(stretches, round(seconds * sfreq))
