"""Artefacts to plant in a recording. Data are (channels, samples) in volts."""

import numpy as np

FAULTS = ("flat", "noisy", "drifting", "popping", "uncorrelated")
# In the head frame, in metres.
_EYES = np.array([[-0.032, 0.088, -0.004], [0.032, 0.088, -0.004]])


def blink_map(positions: np.ndarray) -> np.ndarray:
    """The potential of a dipole in each eye that points up and forward, with a largest value of 1."""
    offsets = positions[:, None] - _EYES
    potential = (offsets @ [0, 0.5, 1] / np.linalg.norm(offsets, axis=2) ** 3).sum(axis=1)
    return potential / np.abs(potential).max()


def blink_course(n_samples: int, sfreq: float, rng: np.random.Generator, per_minute: float = 15) -> np.ndarray:
    """Blinks of 150 to 250 µV that close in about 0.1 s and open in about 0.2 s."""
    times = np.arange(n_samples) / sfreq
    course = np.zeros(n_samples)
    spacing = 60 / per_minute
    for slot in np.arange(spacing / 2, times[-1] - 1, spacing):
        lag = times - slot - rng.uniform(-0.35, 0.35) * spacing
        course += rng.uniform(150e-6, 250e-6) * np.exp(-0.5 * (lag / np.where(lag < 0, 0.045, 0.085)) ** 2)
    return course


def mains(shape: tuple[int, int], sfreq: float, line_freq: float, rng: np.random.Generator) -> np.ndarray:
    """Hum of 20 to 80 µV whose frequency wanders by 0.03 Hz and whose amplitude by a tenth."""
    times = np.arange(shape[1]) / sfreq
    frequency = line_freq + 0.03 * np.sin(2 * np.pi * times / 47 + rng.uniform(0, 2 * np.pi))
    phases = 2 * np.pi * np.cumsum(frequency) / sfreq + rng.normal(0, 0.5, (shape[0], 1))
    return rng.uniform(20e-6, 80e-6, (shape[0], 1)) * (1 + 0.1 * np.sin(times / 5)) * np.sin(phases)


def faulty(signal: np.ndarray, fault: str, sfreq: float, rng: np.random.Generator) -> np.ndarray:
    """One channel as a failing electrode would have recorded it."""
    size, count = signal.std(), len(signal)
    times = np.arange(count) / sfreq
    match fault:
        case "flat":
            return rng.choice([0, 0.2e-6]) * rng.standard_normal(count)
        case "noisy":
            return signal + rng.uniform(1, 4) * size * rng.standard_normal(count)
        case "drifting":
            walk = np.cumsum(rng.standard_normal(count))
            sway = np.sin(2 * np.pi * rng.uniform(0.05, 0.4) * times + rng.uniform(0, 2 * np.pi))
            drift = walk if rng.random() < 0.5 else sway
            return signal + rng.uniform(3, 8) * size * (drift - drift.mean()) / drift.std()
        case "popping":
            popped = signal.copy()
            for onset in rng.uniform(1, times[-1] - 2, max(round(rng.uniform(4, 12) * times[-1] / 60), 3)):
                decay = np.exp(-np.abs(times - onset) / rng.uniform(0.05, 0.5)) * (times >= onset)
                popped += rng.choice([-1, 1]) * rng.uniform(200e-6, 600e-6) * decay
            return popped
        case "uncorrelated":
            spectrum = np.fft.rfft(signal - signal.mean())
            return np.fft.irfft(spectrum * np.exp(2j * np.pi * rng.random(len(spectrum))), count)
    raise ValueError(f"unknown fault '{fault}'")
