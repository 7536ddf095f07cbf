"""The measures. To add one, write its function here and give its name in `settings/sections.py`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cortigraph.connectivity.sums import Sums

Formula = Callable[[Sums], np.ndarray]
LEAKAGE = "zero lag: leakage and power move it"


@dataclass(frozen=True)
class Described:
    """The `kind` is `zero-lag` if mixing alone raises the measure, and else `lagged`, `envelope`, `directed` or
    `cross-frequency`. The `description` is for the methods text."""

    label: str
    description: str
    kind: str

    @property
    def caution(self) -> str | None:
        """For the column of this name in the tables."""
        return LEAKAGE if self.kind == "zero-lag" else None


@dataclass(frozen=True)
class Measure(Described):
    """A `spectral` formula works on each frequency of the segments, the others on the analytic signal.

    `over_pairs` names a sum of its own that takes a pass over each pair. A `sharp` measure sees parcels through the
    beamformers. If the formula has a bias that no chance level shows, contrasts take that of the `unbiased` measure.
    """

    formula: Formula
    spectral: bool = False
    multivariate: bool = False
    over_pairs: str | None = None
    sharp: bool = False
    unbiased: str | None = None

    @property
    def as_tested(self) -> "Measure":
        return replace(self, formula=MEASURES[self.unbiased].formula, over_pairs=None) if self.unbiased else self

    def matrix(self, sums: Sums) -> np.ndarray:
        """Exactly symmetric, with a zero diagonal."""
        values = self.formula(sums)
        upper = np.triu(values.mean(axis=0) if self.spectral else values, 1)
        return upper + upper.T


MEASURES: dict[str, Measure] = {}


def wanted_sums(measures: Iterable[Measure]) -> set[str]:
    return {measure.over_pairs for measure in measures if measure.over_pairs}


def _measure(label: str, kind: str, description: str, **traits: Any) -> Callable[[Formula], Formula]:
    """The `description` is the measure's entry in the report's methods text."""

    def register(formula: Formula) -> Formula:
        MEASURES[formula.__name__] = Measure(label, description, kind, formula, **traits)
        return formula

    return register


@_measure("PLV", "zero-lag", "the phase-locking value (Lachaux et al. 1999)")
def plv(sums: Sums) -> np.ndarray:
    return (np.abs(sums.phase) / sums.count).clip(max=1)


@_measure("PLI", "lagged", "the phase lag index (Stam et al. 2007)", over_pairs="sign_imag")
def pli(sums: Sums) -> np.ndarray:
    return sums.ratio(np.abs(sums.sign_imag), sums.count)


@_measure("wPLI", "lagged", "the weighted phase lag index (Vinck et al. 2011)")
def wpli(sums: Sums) -> np.ndarray:
    return sums.ratio(np.abs(sums.imag), sums.abs_imag).clip(max=1)


@_measure("ciPLV", "lagged", "the corrected imaginary phase-locking value (Bruña et al. 2018)")
def ciplv(sums: Sums) -> np.ndarray:
    mean = sums.phase / sums.count
    return sums.ratio(np.abs(mean.imag), np.sqrt((1 - mean.real**2).clip(0))).clip(max=1)


@_measure("absCPCC", "zero-lag", "the magnitude of the complex Pearson correlation (Šverko 2023)")
def abscpcc(sums: Sums) -> np.ndarray:
    return np.abs(sums.coherency).clip(max=1)


@_measure("imCPCC", "lagged", "the imaginary part of the complex Pearson correlation (Šverko 2023)")
def imcpcc(sums: Sums) -> np.ndarray:
    return sums.ratio(np.abs(sums.imag) * sums.scale, 1)


@_measure(
    "AEC",
    "envelope",
    "the envelope correlation after pairwise orthogonalisation (Hipp et al. 2012)",
    over_pairs="orthogonal",
    unbiased="daec",
)
def aec(sums: Sums) -> np.ndarray:
    own = sums.square_orthogonal - sums.orthogonal**2 / sums.count
    other = sums.power - sums.envelope**2 / sums.count
    one_way = sums.ratio(sums.envelope_covariance, np.sqrt((own * other).clip(0)))
    return ((one_way + one_way.T) / 2).clip(-1, 1)


@_measure(
    "dAEC",
    "envelope",
    "a debiased envelope correlation (dAEC): the covariance of the two signals' power over windows of 1.5 s, minus "
    "the fourth-order term that independent sources give by leaking into both, divided by the standard deviations "
    "of the instantaneous powers and by the share of power that orthogonalisation leaves",
    sharp=True,
)
def daec(sums: Sums) -> np.ndarray:
    deviations = np.sqrt((sums.square_power / sums.count - (sums.power / sums.count) ** 2).clip(0))
    scale = np.outer(deviations, deviations) * (1 - (sums.real * sums.scale) ** 2)
    return sums.ratio(sums.window_covariance, scale).clip(-1, 1)


@_measure("Coherence", "zero-lag", "coherence", spectral=True)
def coh(sums: Sums) -> np.ndarray:
    return np.abs(sums.coherency).clip(max=1)


@_measure("Squared coherence", "zero-lag", "magnitude-squared coherence", spectral=True)
def mscoh(sums: Sums) -> np.ndarray:
    return coh(sums) ** 2


@_measure(
    "Imaginary coherence", "lagged", "the absolute imaginary part of coherency (Nolte et al. 2004)", spectral=True
)
def imcoh(sums: Sums) -> np.ndarray:
    return sums.ratio(np.abs(sums.imag) * sums.scale, 1)


@_measure("Lagged coherence", "lagged", "lagged coherence (Pascual-Marqui 2007)", spectral=True)
def lagcoh(sums: Sums) -> np.ndarray:
    return sums.ratio(sums.coherency.imag**2, 1 - sums.coherency.real**2).clip(max=1)


@_measure("dwPLI", "lagged", "the debiased squared weighted phase lag index (Vinck et al. 2011)", spectral=True)
def dwpli(sums: Sums) -> np.ndarray:
    return sums.ratio(sums.imag**2 - sums.square_imag, sums.abs_imag**2 - sums.square_imag).clip(max=1)


@_measure("MIM", "lagged", "the multivariate interaction measure (Ewald et al. 2012)", spectral=True, multivariate=True)
def mim(sums: Sums) -> np.ndarray:
    size, (frequencies, signals, _) = sums.components, sums.real.shape
    nodes = signals // size
    blocks = sums.coherency.reshape(frequencies, nodes, size, nodes, size)
    variances, axes = np.linalg.eigh(np.einsum("fnanb->fnab", blocks.real))
    scales = np.where(variances > 1e-10, variances.clip(1e-10) ** -0.5, 0)
    whitening = (axes * scales[..., None, :]).swapaxes(-1, -2)
    once = (whitening @ blocks.imag.reshape(frequencies, nodes, size, signals)).reshape(frequencies, signals, -1)
    twice = whitening @ once.swapaxes(1, 2).reshape(frequencies, nodes, size, signals)
    return (twice**2).reshape(blocks.shape).sum(axis=(2, 4))
