"""Scalp EEG from dipoles with a known coupling."""

from collections.abc import Sequence

import mne
import numpy as np
from scipy import fft

from cortigraph.connectivity.analytic import band_gain
from cortigraph.reading.placement import as_montage, place
from cortigraph.settings import Band

ALPHA = (8.0, 13.0)


def cap_info(montage: str, sfreq: float) -> mne.Info:
    """One of MNE's caps, placed on the template as `read_recording` would."""
    placement = place(mne.channels.make_standard_montage(montage).ch_names, {}, None)
    names = list(placement.electrodes.values())
    return mne.create_info(names, sfreq, "eeg").set_montage(as_montage(names, placement.points))


def pink_noise(shape: tuple[int, int], sfreq: float, rng: np.random.Generator, exponent: float = 1) -> np.ndarray:
    """Unit variance, with power that falls as frequency to the `exponent` above 1 Hz."""
    gain = fft.rfftfreq(shape[1], 1 / sfreq).clip(1) ** (-exponent / 2)
    noise = fft.irfft(fft.rfft(rng.standard_normal(shape)) * gain, shape[1])
    return noise / noise.std(axis=1, keepdims=True)


def in_band(signals: np.ndarray, sfreq: float, band: Band = ALPHA) -> np.ndarray:
    count = signals.shape[-1]
    return fft.irfft(fft.rfft(signals) * band_gain(fft.rfftfreq(count, 1 / sfreq), band), count)


def lagged_rhythms(
    delays: Sequence[float], n_samples: int, sfreq: float, rng: np.random.Generator, band: Band = ALPHA
) -> np.ndarray:
    """Copies of one band-limited noise of unit variance, delayed by so many seconds."""
    frequencies = fft.rfftfreq(n_samples, 1 / sfreq)
    spectrum = fft.rfft(rng.standard_normal(n_samples)) * band_gain(frequencies, band)
    rhythms = fft.irfft(spectrum * np.exp(-2j * np.pi * np.outer(delays, frequencies)), n_samples)
    return rhythms / rhythms.std()


def bursts(shape: tuple[int, int], sfreq: float, depth: float, rng: np.random.Generator) -> np.ndarray:
    """Independent gains with a mean power of 1, whose logarithm is noise below 0.5 Hz with the deviation `depth`."""
    gain = 1 / (1 + (fft.rfftfreq(shape[1], 1 / sfreq) / 0.5) ** 4)
    slow = fft.irfft(fft.rfft(rng.standard_normal(shape)) * gain, shape[1])
    gains = np.exp(depth * slow / slow.std(axis=1, keepdims=True))
    return gains / np.sqrt((gains**2).mean(axis=1, keepdims=True))


def resting_eeg(
    fields: np.ndarray,
    planted: np.ndarray,
    sfreq: float,
    rng: np.random.Generator,
    *,
    ratio: float = 1,
    exponent: float = 1,
    background: int = 200,
) -> np.ndarray:
    """(channels, samples) of about 15 µV: the `planted` scalp signal among independent sources and sensor noise.

    `fields` is (channels, dipoles). `ratio` is the planted signal's amplitude over the rest's, in the alpha band.
    """
    sources = pink_noise((background, planted.shape[1]), sfreq, rng, exponent)
    noise = fields[:, rng.choice(fields.shape[1], background, replace=False)] @ sources
    noise += 0.05 * noise.std() * rng.standard_normal(noise.shape)
    gain = ratio * in_band(noise, sfreq).std() / in_band(planted, sfreq).std()
    return (noise + gain * planted) * (15e-6 / noise.std())
