"""Independent components of the good channels, and which of them to remove."""

import hashlib
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from cortigraph.cleaning.iclabel import CLASSES
from cortigraph.cleaning.picard import picard
from cortigraph.settings import IcaSettings
from cortigraph.stretches import Stretch, covariance, total_length

# n components need about 20 n² samples (Onton and Makeig 2006). More than that adds time and little else.
_SAMPLES_PER_WEIGHT = 20
_ALWAYS_USED = 50_000
# A Gaussian's kurtosis is 3, and that of a course of blinks far above.
_BLINK_KURTOSIS = 5
_BLINK_SECONDS = 0.1


@dataclass(frozen=True)
class Decomposition:
    """`unmixing` (components, channels) gives sources of unit variance, and `maps` is its inverse.

    Components are ordered by the variance that they explain, and each map's largest entry is positive.
    """

    unmixing: np.ndarray
    maps: np.ndarray
    rank: int
    converged: bool
    explained: np.ndarray


def decompose(data: np.ndarray, stretches: list[Stretch], settings: IcaSettings, seed: int) -> Decomposition:
    """ICA of as many principal components of (channels, samples) as its rank and length support."""
    variances, axes = np.linalg.eigh(covariance(data, stretches))
    variances, axes = variances[::-1], _signed(axes[:, ::-1])
    # Single precision and earlier interpolation leave dimensions that hold only rounding.
    rank = int((variances > 1e-7 * variances[0]).sum())
    available = total_length(stretches)
    count = min(rank, settings.max_components, int(np.sqrt(available / _SAMPLES_PER_WEIGHT)))
    whitening = (axes[:, :count] / np.sqrt(variances[:count])).T
    samples = np.concatenate([np.arange(start, stop) for start, stop in stretches])
    used = min(available, max(_SAMPLES_PER_WEIGHT * count**2, _ALWAYS_USED))
    white = whitening.astype(data.dtype) @ data[:, samples[np.linspace(0, available - 1, used).astype(int)]]
    white -= white.mean(axis=1, keepdims=True)
    start = np.linalg.qr(np.random.default_rng(seed).standard_normal((count, count)))[0]
    steady = settings.rule == "weighted"
    rotation, converged = picard(white, start, steady) if settings.method == "picard" else _fastica(white, start)
    rotation = rotation / np.linalg.norm(rotation, axis=1, keepdims=True)
    maps = (axes[:, :count] * np.sqrt(variances[:count])) @ np.linalg.inv(rotation)
    maps = _signed(maps[:, np.argsort(-(maps**2).sum(axis=0), kind="stable")])
    return Decomposition(np.linalg.pinv(maps), maps, rank, converged, (maps**2).sum(axis=0) / variances.sum())


def artefacts(probabilities: np.ndarray, kurtosis: np.ndarray, settings: IcaSettings) -> np.ndarray:
    """The mask of the components that a rule removes whole, from (components, CLASSES) probabilities."""
    brain, other = CLASSES.index("brain"), CLASSES.index("other")
    strongest_artefact = np.delete(probabilities, [brain, other], axis=1).max(axis=1)
    if settings.rule == "keep_brain":
        first, second = np.argsort(-probabilities, axis=1, kind="stable").T[:2]
        return ~((first == brain) | ((first == other) & (second == brain)))
    if settings.rule == "sverko":
        return (probabilities[:, brain] <= 0.05) | (strongest_artefact >= 0.9)
    # ICLabel is often unsure of a blink in short data. The spiky course settles it.
    blinks = (probabilities.argmax(axis=1) == CLASSES.index("eye")) & (kurtosis > _BLINK_KURTOSIS)
    return (strongest_artefact > settings.threshold) | (blinks & settings.blinks)


def class_weights(probabilities: np.ndarray, kurtosis: np.ndarray, settings: IcaSettings) -> np.ndarray:
    """(components, CLASSES): how far each is removed as that artefact. A row sums to at most 1, and nothing jumps."""
    found, eye = probabilities * ~np.isin(CLASSES, ("brain", "other")), CLASSES.index("eye")
    total, span = found.sum(axis=1, keepdims=True).clip(1e-9), max(2 * (1 - settings.threshold), 1e-9)
    found *= ramp(total, max(settings.threshold - span, 0), settings.threshold) / total
    if settings.blinks:
        blink = ramp(probabilities[:, eye], 0.1, 0.4) * ramp(kurtosis, _BLINK_KURTOSIS - 1, _BLINK_KURTOSIS + 1)
        found = _with_eye(found, blink)
    return found


def with_blink_echoes(weights: np.ndarray, sources: Iterable[np.ndarray], sfreq: float) -> np.ndarray:
    """No two blinks have quite one map, so ICA leaves a part of them in components that do not look like an eye. These
    count as eye too, as far as they swell during the blinks. `sources` is (components, samples)."""
    length = round(_BLINK_SECONDS * sfreq)
    power = [uniform_filter1d(source, length)[:: length // 4] ** 2 for source in sources]
    shares = zip(weights[:, CLASSES.index("eye")], power, strict=True)
    eyes = sum((weight * (own / own.mean()) for weight, own in shares), np.zeros(len(power[0])))
    blinking = ramp(eyes / max(np.median(eyes), 1e-9), 15, 30)
    if not 0.005 < blinking.mean() < 0.5:
        return weights
    # One gross artefact, in which all swell, must not decide.
    times = np.array([own / own.sum() for own in (blinking, 1 - blinking)])
    during, between = np.transpose([times @ own.clip(max=30 * np.median(own)) for own in power])
    return _with_eye(weights, ramp(during / between, 2.5, 4) * ramp(weights[:, CLASSES.index("eye")].max(), 0, 1))


def _with_eye(weights: np.ndarray, eye: np.ndarray) -> np.ndarray:
    return weights * (1 - eye[:, None]) + np.outer(eye, np.array(CLASSES) == "eye")


def ramp(values: np.ndarray, low: float, high: float) -> np.ndarray:
    return ((values - low) / (high - low)).clip(0, 1)


def fingerprints(maps: np.ndarray, setup: object) -> list[str]:
    """A mark for each component: a hash of what ICA was given, then the map's side of 32 fixed planes."""
    digest = hashlib.sha256(repr(setup).encode()).hexdigest()[:6]
    # Not a random generator, whose stream a new NumPy may change.
    noise = np.frombuffer(hashlib.shake_256(b"planes").digest(32 * len(maps)), np.uint8)
    sides = (noise.reshape(32, -1) - 127.5) @ maps > 0
    return [f"ica-{digest}-{np.packbits(column).tobytes().hex()}" for column in sides.T]


def same_component(one: str, other: str) -> bool:
    """One plane may differ, since another machine's rounding can move a map across it."""
    return one[:10] == other[:10] and (int(one[11:], 16) ^ int(other[11:], 16)).bit_count() <= 1


def _fastica(white: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, bool]:
    from sklearn.decomposition import FastICA

    with warnings.catch_warnings(action="ignore"):
        fitted = FastICA(whiten=False, w_init=start, max_iter=500).fit(white.T.astype(float))
    return fitted.components_, bool(fitted.n_iter_ < 500)


def _signed(columns: np.ndarray) -> np.ndarray:
    return columns * np.sign(columns[np.abs(columns).argmax(axis=0), np.arange(columns.shape[1])])
