"""One band of a recording, seen through that band's filter."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from cortigraph.connectivity.estimate import Signals, sharing_sums
from cortigraph.connectivity.measures import Measure
from cortigraph.connectivity.sums import Sums
from cortigraph.settings import Band
from cortigraph.sources.bands import Filters

FilterMaker = Callable[[np.ndarray], Filters]
# Left out between the halves, so that even a rhythm 1 Hz wide has forgotten the first when the second starts.
_GAP_SECONDS = 0.5


class InBand:
    """`filters` are given, or made from the signals' covariance in the band. Without any, the signals are the nodes."""

    def __init__(self, signals: Signals, band: Band, filters: Filters | FilterMaker | None) -> None:
        self.signals, self.band = signals, band
        self.covariance = covariance = signals.covariance(band)
        made = filters(covariance) if callable(filters) else filters
        self.linear = linear = made.linear if made else None
        self.components = made.components if made else None
        self.sharp = made.sharp if made and made.sharp is not None else linear
        self.power = covariance.diagonal() if linear is None else (linear @ covariance * linear).sum(axis=1)

    def spectra(self) -> tuple[np.ndarray, np.ndarray]:
        return self.signals.spectra(self.linear)

    def filters_for(self, measure: Measure) -> np.ndarray | None:
        return self.components if measure.multivariate else self.sharp if measure.sharp else self.linear

    def sums(self, kin: Iterable[Measure]) -> Sums:
        measures = list(kin)
        return self.signals.sums(self.band, measures, True, self.filters_for(measures[0]))

    def with_chance(self, names: Sequence[str], debiased: bool = True) -> np.ndarray:
        """(2, measures, nodes, nodes): the matrices as they are tested, and those with half of the time reversed.

        No reversal shows what chance gives a zero-lag measure, so there the second is zero.
        """
        found = np.zeros((2, len(names), len(self.power), len(self.power)))
        for kin in sharing_sums(names, as_tested=debiased):
            sums = self.sums(kin.values())
            if sums.rate:
                half = (sums.count - round(_GAP_SECONDS * sums.rate)) // 2
                values = np.concatenate([sums.values[:, :half], sums.values[:, -half:]], axis=1)
                sums = Sums(values, True, wanted=sums.wanted, rate=sums.rate)
            chance = sums.half_reversed()
            for name, measure in kin.items():
                found[0, names.index(name)] = measure.matrix(sums)
                if measure.kind != "zero-lag":
                    found[1, names.index(name)] = measure.matrix(chance)
        return found
