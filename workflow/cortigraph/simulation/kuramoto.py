"""Test signals from coupled oscillators (Kuramoto 1975), after Šverko (2023, chapter 3 and section 4.5)."""

import numpy as np

SFREQ = 256
_CENTRE = 2 * np.pi * 10


def kuramoto_phases(
    count: int | tuple[int, int], n_samples: int, coupling: float, rng: np.random.Generator, spread: float = 0.1
) -> np.ndarray:
    """(oscillators, samples) at SFREQ, or with two counts so many separate groups. Natural frequencies lie within the
    share `spread` of 10 Hz."""
    natural = _CENTRE * rng.uniform(1 - spread, 1 + spread, count)
    phases = np.empty((n_samples, *natural.shape))
    phases[0] = rng.uniform(0, 2 * np.pi, count)
    for sample in range(1, n_samples):
        phasors = np.exp(1j * phases[sample - 1])
        pull = (phasors.mean(axis=-1, keepdims=True) * phasors.conj()).imag
        phases[sample] = phases[sample - 1] + (natural + coupling * pull) / SFREQ
    return np.moveaxis(phases, 0, -1)


def kuramoto_signals(seed: int = 0, n_samples: int = 10_000) -> np.ndarray:
    """(24, samples) in three groups of eight.

    In each of the first two, a locked component whose lags are spread over the circle is added to a free
    one. The third stands for volume conduction, so it has one natural frequency and starts once it is in
    phase: unequal frequencies would lock with small constant lags, for which wPLI is 1.
    """
    rng = np.random.default_rng(seed)
    lags = 2 * np.pi * np.arange(8)[:, None] / 8
    lagged = [
        np.sin(kuramoto_phases(8, n_samples, 8, rng) + lags) + np.sin(kuramoto_phases(8, n_samples, 0, rng))
        for _ in range(2)
    ]
    return np.vstack([*lagged, np.sin(kuramoto_phases(8, SFREQ + n_samples, 100, rng, spread=0)[:, SFREQ:])])
