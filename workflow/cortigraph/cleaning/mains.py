"""Mains removal by regression in sliding windows, after CleanLine (Mullen 2012), instead of a notch."""

import math
from collections.abc import Iterable

import numpy as np

from cortigraph.stretches import Stretch

WINDOW_SECONDS = 10
_SEARCH_HZ = 0.3
_ENVELOPE_DEGREE = 3


def remove_mains(
    data: np.ndarray, sfreq: float, line_freq: float, pieces: Iterable[Stretch], with_harmonics: bool = True
) -> None:
    """Subtract the mains and its harmonics in place from high-passed (channels, samples) data.

    Each window finds its own frequency, and lets each channel's amplitude and phase change slowly.
    """
    harmonics = np.arange(1, math.ceil((sfreq / 2 - 1) / line_freq))[: None if with_harmonics else 1]
    for start, stop in pieces if len(harmonics) else ():
        if stop - start >= sfreq / 2:
            data[:, start:stop] -= _hum(data[:, start:stop], sfreq, line_freq, harmonics)


def _hum(data: np.ndarray, sfreq: float, line_freq: float, harmonics: np.ndarray) -> np.ndarray:
    count = data.shape[1]
    length = min(round(WINDOW_SECONDS * sfreq), count)
    times = np.arange(length) / sfreq
    taper = np.hanning(length + 2)[1:-1].astype(data.dtype)
    candidates = line_freq + np.linspace(-_SEARCH_HZ, _SEARCH_HZ, 61)
    phases = 2 * np.pi * np.outer(times, candidates)
    probes = taper[:, None] * np.hstack([np.cos(phases), np.sin(phases)]).astype(data.dtype)
    degree = round(_ENVELOPE_DEGREE * length / sfreq / WINDOW_SECONDS)
    envelopes = np.polynomial.legendre.legvander(np.linspace(-1, 1, length), degree)
    hum, weight = np.zeros_like(data), np.zeros(count, data.dtype)
    for first in np.linspace(0, count - length, math.ceil(2 * count / length) - 1).round().astype(int):
        window = data[:, first : first + length]
        power = ((window @ probes) ** 2).sum(axis=0).reshape(2, -1).sum(axis=0)
        angles = 2 * np.pi * candidates[power.argmax()] * np.outer(times, harmonics)
        carriers = np.hstack([np.cos(angles), np.sin(angles)])
        basis = np.linalg.qr((carriers[:, :, None] * envelopes[:, None]).reshape(length, -1))[0]
        basis = basis.astype(data.dtype)
        hum[:, first : first + length] += (window @ basis) @ (basis.T * taper)
        weight[first : first + length] += taper
    hum /= weight
    return hum
