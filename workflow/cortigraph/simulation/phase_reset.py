"""Trials in which ongoing rhythms start anew (Mäkinen et al. 2005), as Šverko (2023, section 4.6) describes them."""

import numpy as np

SFREQ = 250
_CHANNELS, _TRIALS, _SAMPLES, _WAVES = 31, 973, 200, 4
_HERTZ = (0.5, 45)


def phase_reset_signals(seed: int = 0) -> np.ndarray:
    """(channels, samples), with the trials side by side.

    In each trial a channel sums four sinusoids of its own frequencies and phases. At one random moment, the phases
    of all are set to zero.
    """
    rng, times = np.random.default_rng(seed), np.arange(_SAMPLES) / SFREQ
    resets, signals = rng.choice(times, (_TRIALS, 1)), np.zeros((_CHANNELS, _TRIALS, _SAMPLES))
    for signal in signals:
        speeds, phases = (2 * np.pi * rng.uniform(low, high, (_WAVES, _TRIALS, 1)) for low, high in (_HERTZ, (0, 1)))
        signal[:] = np.sin(np.where(times < resets, phases + speeds * times, speeds * (times - resets))).sum(axis=0)
    return signals.reshape(_CHANNELS, -1)
