"""Telling the online reference, which is flat by definition, from a dead electrode."""

import numpy as np

from cortigraph.reading.splines import spline_matrix
from cortigraph.stretches import Stretch, window_starts


def reference_ratio(
    data: np.ndarray, points: np.ndarray, site: np.ndarray, sfreq: float, stretches: list[Stretch]
) -> float:
    """How far the other channels put `site` from zero: well under 1 at the reference, near 1 elsewhere.

    Potentials measured against an electrode fall to zero towards it. So the potential predicted there is
    small, both beside its distance from the mean of all channels and beside the nearest channels.
    """
    length = round(sfreq)
    starts = window_starts(stretches, length)
    if not starts:
        return np.nan
    windows = np.stack([data[:, start : start + length] for start in starts[:: len(starts) // 60 + 1]])
    frequencies = np.fft.rfftfreq(length, 1 / sfreq)
    spectra = np.fft.rfft((windows - windows.mean(axis=2, keepdims=True)) * np.hanning(length))
    spectra = spectra[..., (frequencies >= 4) & (frequencies <= 13)]

    def size(values: np.ndarray) -> np.ndarray:
        return np.median(np.linalg.norm(values, axis=-1), axis=0)

    sound = (size(spectra) > 1e-6 * np.median(size(spectra))) & (size(spectra) < 3 * np.median(size(spectra)))
    if sound.sum() < 8:
        return np.nan
    spectra, points = spectra[:, sound], points[sound]
    predicted = spline_matrix(points, site[None])[0] @ spectra
    nearest = np.argsort(np.linalg.norm(points - site, axis=1))[:4]
    scales = size(predicted - spectra.mean(axis=1)), np.median(size(spectra[:, nearest]))
    return float(size(predicted) / min(scales))
