"""All that one recording gives in one space: matrices, power, trust and pair statistics for every band."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from cortigraph.connectivity.circular import HISTOGRAM_BINS, example_pairs, pair_statistics, phase_histogram
from cortigraph.connectivity.estimate import Signals, sharing_sums
from cortigraph.connectivity.measures import MEASURES
from cortigraph.connectivity.sums import Sums
from cortigraph.connectivity.trust import surrogate_sums, verdict
from cortigraph.errors import Unusable
from cortigraph.settings import Band, ConnectivitySettings
from cortigraph.spectra import band_power, power_spectrum
from cortigraph.stretches import Stretch, first_samples, total_length


@dataclass
class Connectome:
    """`matrices` is (measures, bands, nodes, nodes), `power` (bands, nodes), each of `trust` (measures, bands).

    `pairs` and `examples` have one entry per band. An example is two nodes and their phase histogram.
    """

    matrices: np.ndarray
    seconds: float
    power: np.ndarray = field(default_factory=lambda: np.empty(0))
    trust: dict[str, np.ndarray] = field(default_factory=dict)
    pairs: list[dict[str, np.ndarray]] = field(default_factory=list)
    examples: list[dict[str, tuple[tuple[int, int], np.ndarray]]] = field(default_factory=list)


def connectome(
    data: np.ndarray,
    sfreq: float,
    stretches: Sequence[Stretch],
    bands: Mapping[str, Band],
    settings: ConnectivitySettings,
    components: np.ndarray | None = None,
) -> Connectome:
    """`components` is (nodes, components, samples), for the multivariate measures."""
    stretches = _fixed_length(stretches, sfreq, settings.seconds)
    highest = max(high for _, high in bands.values())
    plain = Signals(data, sfreq, stretches, settings.segment_seconds, highest)
    several = plain if components is None else Signals(components, sfreq, stretches, settings.segment_seconds, highest)
    shape = (len(settings.measures), len(bands))
    result = Connectome(np.zeros((*shape, len(data), len(data))), total_length(stretches) / sfreq)
    for column, band in enumerate(bands.values()):
        analytic, rate = plain.analytic(band)
        over_time = Sums(analytic, split=True)
        for kin in sharing_sums(settings.measures):
            measure = MEASURES[kin[0]]
            signals = several if measure.multivariate else plain
            sums = signals.sums(band, measure, split=True) if measure.spectral else over_time
            surrogates = surrogate_sums(sums)
            for name in kin:
                place = settings.measures.index(name), column
                result.matrices[place] = MEASURES[name].matrix(sums)
                for key, value in verdict(MEASURES[name], result.matrices[place], sums, surrogates).items():
                    result.trust.setdefault(key, np.zeros(shape))[place] = value
        if settings.pairs:
            result.pairs.append(pair_statistics(over_time, rate))
            result.examples.append(
                {
                    name: (pair, phase_histogram(*analytic[list(pair)]))
                    if pair
                    else ((-1, -1), np.zeros(HISTOGRAM_BINS))
                    for name, pair in example_pairs(result.pairs[-1]).items()
                }
            )
    if not any(stop - start >= plain.length for start, stop in stretches):
        raise Unusable(f"no segment of {settings.segment_seconds:g} s fits between its breaks and bad spans.")
    frequencies, density = power_spectrum(data, sfreq, stretches, settings.segment_seconds)
    result.power = np.array([band_power(frequencies, density, band) for band in bands.values()])
    return result


def _fixed_length(stretches: Sequence[Stretch], sfreq: float, seconds: float | None) -> list[Stretch]:
    if seconds is None:
        return list(stretches)
    if total_length(stretches) < round(seconds * sfreq):
        raise Unusable(
            f"it has {total_length(stretches) / sfreq:.1f} clean seconds, and 'connectivity.seconds' asks for "
            f"{seconds:g}."
        )
    return first_samples(stretches, round(seconds * sfreq))
