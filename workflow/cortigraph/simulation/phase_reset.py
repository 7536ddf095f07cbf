"""Trials in which ongoing rhythms start anew (Mäkinen et al. 2005), as Šverko (2023, section 4.6) describes them."""

import numpy as np

from cortigraph.simulation.brain import pink_noise

SFREQ = 250
_CHANNELS, _TRIALS, _SAMPLES, _WAVES = 31, 973, 200, 4
_HERTZ = (0.5, 45)


def phase_reset_signals(seed: int = 0, shared: bool = True) -> np.ndarray:
    """(channels, samples), with the trials side by side.

    In each trial a source sums four sinusoids of random frequencies and phases. At one random moment, all phases
    are set to zero. The thesis does not say how the channels relate. Either they see one `shared` source, with gains
    from -1 to 1 and under pink noise of the source's size, or each is a source of its own.
    """
    rng, times = np.random.default_rng(seed), np.arange(_SAMPLES) / SFREQ
    resets, sources = rng.choice(times, (_TRIALS, 1)), np.zeros((1 if shared else _CHANNELS, _TRIALS, _SAMPLES))
    for source in sources:
        speeds, phases = (2 * np.pi * rng.uniform(low, high, (_WAVES, _TRIALS, 1)) for low, high in (_HERTZ, (0, 1)))
        source[:] = np.sin(np.where(times < resets, phases + speeds * times, speeds * (times - resets))).sum(axis=0)
    signals = sources.reshape(len(sources), -1)
    if not shared:
        return signals
    noise = signals.std() * pink_noise((_CHANNELS, signals.shape[1]), SFREQ, rng)
    return np.linspace(-1, 1, _CHANNELS)[:, None] * signals + noise
