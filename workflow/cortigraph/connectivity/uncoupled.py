"""What a recording would give if its sources had their own places, power, spectra and bursts, and no coupling.

A band is split into uncorrelated components, each of which is shifted in time by itself before they are mixed again.
"""

from collections.abc import Sequence

import numpy as np

from cortigraph.connectivity.band import InBand
from cortigraph.connectivity.estimate import sharing_sums
from cortigraph.connectivity.measures import wanted_sums
from cortigraph.connectivity.sums import Sums

# The weaker principal components are shifted as they are.
_SEPARATED = 32
_STEPS = 15


def uncoupled(band: InBand, names: Sequence[str], rng: np.random.Generator) -> np.ndarray:
    """(measures, nodes, nodes)"""
    signals, matrices = band.signals, dict[str, np.ndarray]()
    sizes = signals.sizes / signals.sizes.max()
    analytic, rate = signals.analytic(band.band)
    unmixing = _unmixing(analytic * sizes[:, None].astype(np.float32), rate)
    shifts, mixing = rng.random(len(unmixing)), np.linalg.inv(unmixing)

    def shifted(values: np.ndarray, filters: np.ndarray | None) -> np.ndarray:
        parts = _mixed(unmixing * sizes, values)
        for at, shift in enumerate(shifts):
            parts[..., at, :] = np.roll(parts[..., at, :], int(shift * parts.shape[-1]), axis=-1)
        weights = mixing if filters is None else filters.reshape(-1, len(mixing)) @ mixing
        return _mixed(weights / np.linalg.norm(weights, axis=1, keepdims=True), parts)

    for kin in sharing_sums(names):
        first = next(iter(kin.values()))
        values = shifted(signals.inside(band.band) if first.spectral else analytic, band.filters_for(first))
        sums = Sums(values, False, values.shape[-2] // len(band.power), wanted_sums(kin.values()), rate=rate)
        matrices |= {name: measure.matrix(sums) for name, measure in kin.items()}
    return np.array([matrices[name] for name in names])


def _mixed(weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    """NumPy would make the weights complex, which doubles the work."""
    real = values.real.dtype
    return (weights.astype(real) @ values.view(real)).view(values.dtype)


def _unmixing(analytic: np.ndarray, rate: float) -> np.ndarray:
    """A square matrix. Sources are told apart by when, and at which frequencies, they are strong: the rotation makes
    the covariances of all seconds and of all parts of the spectrum as diagonal as it can."""
    real = analytic.view(analytic.real.dtype)
    variances, axes = (part[..., ::-1] for part in np.linalg.eigh((real @ real.T).astype(float) / real.shape[1]))
    count = min(int((variances > 1e-5 * variances[0]).sum()), _SEPARATED)
    whitening = (axes[:, :count] / np.sqrt(variances[:count])).T
    white, seconds, changes = _mixed(whitening, analytic.astype(complex)), max(int(analytic.shape[1] / rate), 2), []
    for values, pieces in ((white, seconds), (np.fft.fft(white, norm="ortho"), round(rate))):
        covariances = np.array(
            [part @ part.T / part.shape[1] for part in np.array_split(values.view(float), pieces, 1)]
        )
        levels = np.trace(covariances, axis1=1, axis2=2)[:, None, None] / count
        changes += list((covariances - levels * np.eye(count)) / np.sqrt(pieces))
    rotation, stacked = np.eye(count), np.array(changes)
    for _ in range(_STEPS):
        turned = rotation @ stacked
        left, _, right = np.linalg.svd(np.einsum("tk,tkc->kc", (turned * rotation).sum(axis=2), turned))
        rotation = left @ right
    return np.vstack([rotation @ whitening, axes[:, count:].T / np.sqrt(variances[0])])
