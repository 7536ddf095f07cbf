"""Simulated subjects for the negative controls, seen through a head that the inverse does not know."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cortigraph.analyses.validation.planted_edge import other_head
from cortigraph.atlas import schaefer_parcels
from cortigraph.head.model import template_lead_field
from cortigraph.settings import HeadSettings, SourceSettings
from cortigraph.simulation.brain import ALPHA, bursts, cap_info, in_band, lagged_rhythms, pink_noise
from cortigraph.sources.bands import BandInverse
from cortigraph.sources.inverse import inverse_kernel
from cortigraph.store.signals import StoredSignals
from cortigraph.study.demo import PLANTED_EDGES

SFREQ = 100
_BACKGROUND = 200
_RHYTHMS = 12
_LAG = 0.024


@dataclass(frozen=True)
class State:
    """What a recording holds. Strengths are powers, as multiples of the background's in the alpha band.

    `rhythms` is that of 12 uncoupled visual rhythms of some `width` in Hz, and `coupled` that of a lagged pair. A
    second pair has the strength `effect` in `band` whether or not it is `linked`. The visual rhythms have `bursts` of
    this depth, and each source of the background half of that. If the second pair has `swelling` of some depth, it is
    by sharing those bursts that it is linked, and not by its phase.
    """

    seconds: int = 45
    pieces: int = 1
    rhythms: float = 0.5
    coupled: float = 0.3
    sources: int = _BACKGROUND
    linked: bool = False
    effect: float = 0.03
    band: tuple[float, float] = (13, 30)
    bursts: float = 0
    swelling: float = 0
    width: float = 1


def _bursting(signals: np.ndarray, depth: float, rng: np.random.Generator) -> np.ndarray:
    return signals * bursts(signals.shape, SFREQ, depth, rng) if depth else signals


class Subjects:
    """Each has dipoles, strengths and an alpha frequency of their own, which vary a little between their recordings."""

    def __init__(self, cache: Path, settings: SourceSettings) -> None:
        self.info = cap_info("biosemi64", SFREQ)
        self.lead_field = template_lead_field(self.info, cache, HeadSettings(mesh="coarse"))
        self.fields, self.parcels = other_head(self.info)
        self.nodes = [parcel.name for parcel in schaefer_parcels()]
        kernel = inverse_kernel(self.lead_field, np.eye(len(self.fields)), settings)
        self.inverse = BandInverse.of(self.lead_field, kernel, settings)

    def recording(self, subject: int, state: State, number: int) -> StoredSignals:
        own, rng, count = (
            np.random.default_rng(subject),
            np.random.default_rng([subject, number]),
            state.seconds * SFREQ,
        )
        dipoles, sizes = own.choice(len(self.parcels), _BACKGROUND), own.lognormal(0, 0.3, _BACKGROUND)
        fields = (self.fields[:, dipoles] * sizes * rng.lognormal(0, 0.1, _BACKGROUND))[:, : state.sources]
        data = fields @ _bursting(pink_noise((state.sources, count), SFREQ, rng), state.bursts / 2, rng)
        data += 0.05 * data.std() * rng.standard_normal(data.shape)
        levels = {band: in_band(data, SFREQ, band).var() for band in (ALPHA, state.band)}
        visual = np.isin(self.parcels, [at for at, name in enumerate(self.nodes) if "_Vis" in name])
        centre, half = own.uniform(9.5, 10.5), state.width / 2
        rhythms = in_band(rng.standard_normal((_RHYTHMS, count)), SFREQ, (centre - half, centre + half))
        rhythms = _bursting(rhythms, state.bursts, rng)
        second = lagged_rhythms([0, _LAG / 2], count, SFREQ, rng, state.band)
        if state.swelling or not state.linked:
            second[1] = lagged_rhythms([0], count, SFREQ, rng, state.band)[0]
        if state.swelling:
            second *= bursts((1 if state.linked else 2, count), SFREQ, state.swelling, rng)
        one, other = (self._patches(edge) for edge in PLANTED_EDGES)
        for part, power in (
            (self.fields[:, own.choice(np.flatnonzero(visual), _RHYTHMS)] @ rhythms, state.rhythms * levels[ALPHA]),
            (one @ lagged_rhythms([0, _LAG], count, SFREQ, rng), state.coupled * levels[ALPHA]),
            (other @ second, state.effect * levels[state.band]),
        ):
            data += part * np.sqrt(power * own.lognormal(0, 0.4) * rng.lognormal(0, 0.1) / part.var())
        data *= 15e-6 * own.lognormal(0, 0.3) / np.sqrt(levels[ALPHA])
        stretches = [(at * count // state.pieces, (at + 1) * count // state.pieces) for at in range(state.pieces)]
        return StoredSignals(data - data.mean(axis=0), SFREQ, self.nodes, stretches, "A m", [], self.inverse)

    def _patches(self, names: tuple[str, str]) -> np.ndarray:
        patches = np.array([self.fields[:, self.parcels == self.nodes.index(name)].sum(axis=1) for name in names]).T
        return patches / np.linalg.norm(patches, axis=0)
