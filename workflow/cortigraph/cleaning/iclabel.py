"""ICLabel (Pion-Tonachini et al. 2019), with the network that mne-icalabel ships (Li et al. 2022).

The three features follow mne-icalabel, against which they are tested. They are computed here so that no
window spans a break, any sampling rate works, and the threads can be limited.
"""

from collections.abc import Sequence
from functools import cache
from importlib.metadata import distribution

import numpy as np
import onnxruntime
from scipy import fft

from cortigraph.cleaning.fir import resampling
from cortigraph.stretches import Stretch, median, window_batches

CLASSES = ("brain", "muscle", "eye", "heart", "line_noise", "channel_noise", "other")
WINDOW_SECONDS = 3
_NETWORK = "mne_icalabel/iclabel/network/assets/ICLabelNet.onnx"
_GRID = 32


def label_components(
    maps: np.ndarray,
    sources: np.ndarray,
    sfreq: float,
    stretches: Sequence[Stretch],
    points: np.ndarray,
    threads: int = 1,
) -> np.ndarray:
    """(components, CLASSES) probabilities.

    `maps` is (channels, components) and `sources` (components, samples), scaled so that their product is in
    microvolts. `points` are the channels' positions in the head frame.
    """
    images = _scalp_images(maps, points)
    spectra = np.vstack([_spectra(sources[at : at + 8], sfreq, stretches) for at in range(0, len(sources), 8)])
    autocorrelations = _autocorrelations(sources, sfreq, stretches)
    probabilities = []
    for first in range(0, len(images), 8):
        image, spectrum, lags = (one[first : first + 8] for one in (images, spectra, autocorrelations))
        # The network averages over both signs and both mirror images of each map.
        features = {
            "topo": np.concatenate([image, -image, image[..., ::-1], -image[..., ::-1]])[:, None],
            "psds": np.tile(spectrum, (4, 1))[:, None, None],
            "autocorr": np.tile(lags, (4, 1))[:, None, None],
        }
        scaled = {name: (0.99 * feature).astype(np.float32) for name, feature in features.items()}
        probabilities.append(_network(threads).run(None, scaled)[0])
    return np.concatenate(probabilities).astype(float)


@cache
def _network(threads: int) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = threads
    options.log_severity_level = 3
    network = str(distribution("mne-icalabel").locate_file(_NETWORK))
    return onnxruntime.InferenceSession(network, options, providers=["CPUExecutionProvider"])


def _scalp_images(maps: np.ndarray, points: np.ndarray) -> np.ndarray:
    """(components, back to front, left to right), by biharmonic splines on EEGLAB's flat layout."""
    radius = np.arctan2(np.hypot(points[:, 0], points[:, 1]), points[:, 2]) / np.pi
    radius *= 0.5 / np.clip(radius.max() * 1.02, 0.5, 1)
    sites = radius * np.exp(1j * np.arctan2(points[:, 0], points[:, 1]))
    axis = np.linspace(-0.5, 0.5, _GRID)
    grid = (axis[:, None] + 1j * axis).ravel()

    def green(targets: np.ndarray) -> np.ndarray:
        distance = np.abs(targets[:, None] - sites).clip(1e-12)
        return distance**2 * (np.log(distance) - 1)

    images = (green(grid) @ np.linalg.lstsq(green(sites), maps, rcond=-1)[0]).T * (np.abs(grid) <= 0.5)
    return (images / np.abs(images).max(axis=1, keepdims=True)).reshape(-1, _GRID, _GRID)


def _starts(stretches: Sequence[Stretch], length: int) -> list[int]:
    return [
        start + (index * length + 1) // 2
        for start, stop in stretches
        for index in range(2 * ((stop - start) // length) - 1)
    ]


def _spectra(sources: np.ndarray, sfreq: float, stretches: Sequence[Stretch]) -> np.ndarray:
    """The median spectrum at 1 to 100 Hz, in doubled decibels as the network was trained on."""
    length = round(sfreq)
    count, taper = min(length // 2, 100), np.hamming(length).astype(sources.dtype)
    batches = window_batches(sources, _starts(stretches, length), length)
    power = np.concatenate([np.abs(fft.rfft(batch * taper)[..., 1 : count + 1]) ** 2 for batch in batches])
    density = median(power, 0) * 2 / (sfreq * (taper**2).sum())
    if count == length // 2:
        density[:, -1] /= 2
    levels = np.pad(20 * np.log10(density.clip(1e-30)), ((0, 0), (0, 100 - count)), mode="edge")
    for line in (49, 59):
        beside = levels[:, [line - 1, line + 1]]
        notched = (beside - levels[:, [line]] > 5).all(axis=1)
        levels[notched, line] = beside[notched].mean(axis=1)
    return levels / np.abs(levels).max(axis=1, keepdims=True)


def _autocorrelations(sources: np.ndarray, sfreq: float, stretches: Sequence[Stretch]) -> np.ndarray:
    """At lags of 10 ms to 1 s."""
    rate = round(sfreq)
    length = WINDOW_SECONDS * rate
    size = fft.next_fast_len(length + rate + 1, real=True)
    power = np.zeros((len(sources), size // 2 + 1))
    for batch in window_batches(sources, _starts(stretches, length), length):
        power += (np.abs(fft.rfft(batch, size)) ** 2).sum(axis=0)
    lags = fft.irfft(power, size)[:, : rate + 1]
    lags /= lags[:, :1] * (1 - np.arange(rate + 1) / length)
    return lags @ resampling(rate + 1, 100, rate)[:, 1:101]
