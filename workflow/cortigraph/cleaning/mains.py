"""Mains removal by regression in sliding windows, after CleanLine (Mullen 2012), instead of a notch."""

import math
from collections.abc import Iterable

import numpy as np

from cortigraph.reading.spans import Stretch

WINDOW_SECONDS = 10
_SEARCH_HZ = 0.3
_ENVELOPE_DEGREE = 3


def remove_mains(data: np.ndarray, sfreq: float, line_freq: float, pieces: Iterable[Stretch]) -> None:
    """Subtract the mains and its harmonics in place from high-passed (channels, samples) data.

    Each window finds its own frequency, and lets each channel's amplitude and phase change slowly.
    """
    harmonics = np.arange(1, math.ceil((sfreq / 2 - 1) / line_freq))
    for start, stop in pieces if len(harmonics) else ():
        length = min(round(WINDOW_SECONDS * sfreq), stop - start)
        if length < sfreq / 2:
            continue
        times = np.arange(length) / sfreq
        taper = np.hanning(length + 2)[1:-1]
        candidates = line_freq + np.linspace(-_SEARCH_HZ, _SEARCH_HZ, 61)
        phases = 2 * np.pi * np.outer(times, candidates)
        probes = taper[:, None] * np.hstack([np.cos(phases), np.sin(phases)])
        degree = round(_ENVELOPE_DEGREE * length / sfreq / WINDOW_SECONDS)
        envelopes = np.polynomial.legendre.legvander(np.linspace(-1, 1, length), degree)
        mains, weight = np.zeros((len(data), stop - start)), np.zeros(stop - start)
        count = math.ceil(2 * (stop - start - length) / length) + 1
        for first in np.linspace(0, stop - start - length, count).round().astype(int):
            window = data[:, start + first : start + first + length]
            power = ((window @ probes) ** 2).sum(axis=0).reshape(2, -1).sum(axis=0)
            angles = 2 * np.pi * candidates[power.argmax()] * np.outer(times, harmonics)
            carriers = np.hstack([np.cos(angles), np.sin(angles)])
            basis = np.linalg.qr((carriers[:, :, None] * envelopes[:, None]).reshape(length, -1))[0]
            mains[:, first : first + length] += (window @ basis) @ (basis.T * taper)
            weight[first : first + length] += taper
        mains /= weight
        data[:, start:stop] -= mains
