"""One band of a recording, seen through that band's filter."""

from collections.abc import Callable, Sequence

import numpy as np

from cortigraph.connectivity.estimate import Signals, sharing_sums
from cortigraph.connectivity.measures import MEASURES, Measure, wanted_sums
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
        self.power = covariance.diagonal() if linear is None else (linear @ covariance * linear).sum(axis=1)

    def analytic(self) -> tuple[np.ndarray, float]:
        return self.signals.analytic(self.band, self.linear)

    def spectra(self) -> tuple[np.ndarray, np.ndarray]:
        return self.signals.spectra(self.linear)

    def sums(self, measure: Measure, split: bool = True) -> Sums:
        return self.signals.sums(self.band, measure, split, self.components if measure.multivariate else self.linear)

    def with_chance(self, measures: Sequence[str]) -> np.ndarray:
        """(2, measures, nodes, nodes): the matrices, and those with half of the time reversed.

        No reversal shows what chance gives a zero-lag measure, so there the second is zero.
        """
        found = np.zeros((2, len(measures), len(self.power), len(self.power)))
        for kin in sharing_sums(measures):
            if MEASURES[kin[0]].spectral:
                sums = self.sums(MEASURES[kin[0]])
            else:
                values, rate = self.analytic()
                half = (values.shape[1] - round(_GAP_SECONDS * rate)) // 2
                sums = Sums(
                    np.concatenate([values[:, :half], values[:, -half:]], axis=1), True, wanted=wanted_sums(kin)
                )
            chance = sums.half_reversed()
            for name in kin:
                found[0, measures.index(name)] = MEASURES[name].matrix(sums)
                if MEASURES[name].kind != "zero-lag":
                    found[1, measures.index(name)] = MEASURES[name].matrix(chance)
        return found
