"""Simulated studies in which one to three pairs of parcels are coupled in one condition and not in the other."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from cortigraph.analyses.validation.planted_edge import other_dipoles
from cortigraph.analyses.validation.subjects import SFREQ, Subjects
from cortigraph.atlas import schaefer_parcels
from cortigraph.cortex import both_sides, parcel_centres
from cortigraph.settings import SourceSettings
from cortigraph.simulation.brain import ALPHA, in_band, lagged_rhythms, pink_noise
from cortigraph.store.signals import StoredSignals

_SECONDS = 60
_BACKGROUND = 200
_PATCH_MM = 10
_APART_MM = 40


@dataclass(frozen=True)
class Planted:
    """`pairs` is (pairs, 2) parcels, of which the first leads by the pair's lag in seconds.

    Each source has `strength` times the background's alpha power on the scalp, and the second of a pair also a rhythm
    of its own with `noise` times the power of the shared one. At the first level the pairs are `coupled`, and have
    `louder` times that strength.
    """

    seed: int
    pairs: np.ndarray
    lags: np.ndarray
    strength: float = 0.25
    noise: float = 0
    coupled: bool = True
    louder: float = 1


class PairedSubjects(Subjects):
    """Each subject's sources are other patches of the parcels, with strengths and lags of their own."""

    def __init__(self, cache: Path, settings: SourceSettings) -> None:
        super().__init__(cache, settings)
        self.points = both_sides("white")[other_dipoles()]
        self.distances = cdist(*[parcel_centres(schaefer_parcels())] * 2)

    def planted(self, seed: int, count: int) -> Planted:
        """In any parcels, deep ones too, that lie so far apart that no lead edge can be near two."""
        rng = np.random.default_rng(seed)
        while True:
            ends = rng.choice(len(self.distances), 2 * count, replace=False)
            if (self.distances[np.ix_(ends, ends)] + _APART_MM * np.eye(len(ends))).min() >= _APART_MM:
                return Planted(seed, ends.reshape(count, 2), rng.uniform(0.010, 0.035, count))

    def with_pairs(self, planted: Planted, subject: int, first: bool) -> StoredSignals:
        own, rng = (np.random.default_rng([planted.seed, subject, part]) for part in (2, first))
        count = _SECONDS * SFREQ
        fields = self.fields[:, own.choice(len(self.parcels), _BACKGROUND)] * own.lognormal(0, 0.3, _BACKGROUND)
        data = np.linalg.qr(fields.T).R.T @ pink_noise((len(fields), count), SFREQ, rng)
        data += 0.05 * data.std() * rng.standard_normal(data.shape)
        level, strength = in_band(data, SFREQ, ALPHA).var(), planted.strength * (planted.louder if first else 1)
        for pair, lag in zip(planted.pairs, planted.lags, strict=True):
            rhythms = lagged_rhythms([0, lag * own.uniform(0.8, 1.2)], count, SFREQ, rng)
            local, other = (lagged_rhythms([0], count, SFREQ, rng)[0] for _ in range(2))
            rhythms[1] = (rhythms[1] if first and planted.coupled else other) + np.sqrt(planted.noise) * local
            for parcel, rhythm in zip(pair, rhythms, strict=True):
                centre = self.points[own.choice(np.flatnonzero(self.parcels == parcel))]
                inside = (self.parcels == parcel) & (np.linalg.norm(self.points - centre, axis=1) < _PATCH_MM)
                part = np.outer(self.fields[:, inside].sum(axis=1), rhythm)
                data += part * np.sqrt(strength * level * own.lognormal(0, 0.4) / part.var())
        data *= 15e-6 / np.sqrt(level)
        return StoredSignals(data - data.mean(axis=0), SFREQ, self.nodes, [(0, count)], "A m", [], self.inverse)
