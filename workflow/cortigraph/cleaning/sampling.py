"""The delay between the channels of an amplifier that samples them in turn."""

import numpy as np
from scipy.optimize import minimize_scalar

from cortigraph.cleaning.sharing import Sharing

# Above alpha, where few waves travel.
_BANDS = ((15, 24), (25, 34), (35, 44))
# From the first channel to the last, in seconds.
_SHORTEST, _LONGEST = 0.3e-3, 10e-3
_AGREEMENT = 0.2


def sampling_delay(sharing: Sharing, turns: np.ndarray, good: np.ndarray) -> float:
    """How many microseconds after the one before it each channel was sampled. `turns` is each one's place in the file.

    It is 0 unless all bands give the same time, as they do only for a phase that grows with frequency.
    """
    span = max(np.ptp(turns[good]), 1)
    found = np.array(
        [
            _in_band(sharing, (turns[good] - turns[good].mean()) / span, good, band)
            for band in _BANDS
            if band[0] < sharing.spectra.shape[2] - 5
        ]
    )
    middle = np.median(found)
    agree = abs(middle) > _SHORTEST and np.abs(found - middle).max() < _AGREEMENT * abs(middle)
    return round(float(1e6 * middle / span), 1) if agree else 0


def _in_band(sharing: Sharing, places: np.ndarray, good: np.ndarray, band: tuple[int, int]) -> float:
    """The most likely delay over all channels, if the signals are otherwise mixed without any lag."""
    part = sharing.spectra[:, good, band[0] : band[1] + 1]
    part = (part / np.linalg.norm(part, axis=(1, 2), keepdims=True).clip(1e-20)).transpose(2, 1, 0).astype(complex)
    crosses, hertz = part @ part.conj().swapaxes(1, 2), band[0] + np.arange(len(part))
    floor = 1e-3 * np.einsum("fnn->", crosses).real / len(good) * np.eye(len(good))

    def spread(seconds: float) -> float:
        turned = np.exp(-2j * np.pi * np.outer(hertz, seconds * places))
        return np.linalg.slogdet((turned[:, :, None] * crosses * turned[:, None].conj()).real.sum(axis=0) + floor)[1]

    return minimize_scalar(spread, bounds=(-_LONGEST, _LONGEST), options={"xatol": 5e-6}).x
