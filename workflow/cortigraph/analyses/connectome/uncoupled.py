"""What a study's heads give with no coupling at all: independent dipoles, analysed as the recordings were."""

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.connectivity.band import InBand
from cortigraph.connectivity.estimate import Signals, sharing_sums
from cortigraph.connectivity.measures import MEASURES, wanted_sums
from cortigraph.settings import Config
from cortigraph.sources.bands import BandInverse, Filters
from cortigraph.sources.reduction import mean_magnitude
from cortigraph.store.arrays import Arrays
from cortigraph.store.signals import read_inverse
from cortigraph.store.study import Results

MOST_RECORDINGS = 8
_MOST_SECONDS = 600
_SENSOR_NOISE = 0.05


def uncoupled_mean(results: Results) -> np.ndarray | None:
    """(measures, bands, nodes, nodes), over a few of the recordings' heads, each at its own length."""
    usable, found = results.usable, []
    for seed, at in enumerate(np.unique(np.linspace(0, len(usable) - 1, MOST_RECORDINGS).round().astype(int))):
        inverse, fixed = read_inverse(usable[at].files)
        with Arrays(usable[at].files.of(names.MATRICES, "source")) as stored:
            seconds = min(stored.attribute("seconds"), _MOST_SECONDS)
        if inverse.arrays:
            found.append(uncoupled(inverse, fixed, seconds, results.config, np.random.default_rng(seed)))
    return np.mean(found, axis=0) if found else None


def uncoupled(
    inverse: BandInverse, fixed: Filters, seconds: float, config: Config, rng: np.random.Generator
) -> np.ndarray:
    """The matrices of one recording in which all dipoles are independent, white and equally strong."""
    highest, measures = max(high for _, high in config.bands.values()), config.connectivity.symmetric
    sfreq, background = max(2.5 * highest, 64), inverse.arrays["background"]
    variances, axes = np.linalg.eigh(background / background.diagonal().mean())
    data = axes * np.sqrt(variances + _SENSOR_NOISE**2) @ rng.standard_normal((len(axes), round(seconds * sfreq)))
    sensors = Signals(data, sfreq, None, config.connectivity.segment_seconds, highest)
    parcels, filters = sensors, inverse if inverse.by_band else fixed
    if inverse.settings.reduction == "magnitude":
        rectified = mean_magnitude(inverse.arrays["kernel"], data, inverse.arrays["parcels"])
        parcels = Signals(rectified, sfreq, None, config.connectivity.segment_seconds, highest)
    found = np.zeros((len(measures), len(config.bands), len(fixed.linear), len(fixed.linear)))
    for column, band in enumerate(config.bands.values()):
        linear = InBand(sensors, band, filters)
        plain = linear if parcels is sensors else InBand(parcels, band, None)
        for kin in sharing_sums(measures):
            sums = (linear if MEASURES[kin[0]].multivariate else plain).sums(MEASURES[kin[0]], split=False)
            sums.wanted = wanted_sums(kin)
            for name in kin:
                found[measures.index(name), column] = MEASURES[name].matrix(sums)
    return found


def explained(real: np.ndarray, uncoupled: np.ndarray) -> np.ndarray:
    """The squared correlation along the last axis, or 0 where it is negative. NaN if either is constant."""
    real, uncoupled = (values - values.mean(axis=-1, keepdims=True) for values in (real, uncoupled))
    sizes = (real**2).sum(axis=-1) * (uncoupled**2).sum(axis=-1)
    return (real * uncoupled).sum(axis=-1).clip(0) ** 2 / np.where(sizes > 0, sizes, np.nan)
