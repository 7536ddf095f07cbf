"""Colours, scales and units. Nothing here loads matplotlib's figures, which a recording's page does without."""

from collections.abc import Mapping

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#444444")
BAD = "#D55E00"
SEQUENTIAL = "viridis"
DIVERGING = "RdBu_r"
# For each unit of signal: the one that figures use, and how many of those it holds.
_SHOWN_UNITS = {"V": ("dB re 1 µV²", 1e6), "A m": ("dB re 1 (pA m)²", 1e12), "1": ("dB", 1)}


def scale(values: np.ndarray, centred: bool = False) -> ScalarMappable:
    """A colour scale that covers all of `values`."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    if centred:
        high = max(-low, high) or 1
        return ScalarMappable(Normalize(-high, high), DIVERGING)
    return ScalarMappable(Normalize(low, high if high > low else low + 1), SEQUENTIAL)


def t_scale(t: np.ndarray) -> ScalarMappable:
    """With few subjects some t is huge by luck, so the largest twentieth do not count."""
    limit = np.percentile(np.abs(t[np.isfinite(t)]), 95) if np.isfinite(t).any() else 0
    return scale(np.array([max(limit, 4)]), centred=True)


def decibels(power: np.ndarray, unit: str) -> tuple[np.ndarray, str]:
    label, factor = _SHOWN_UNITS[unit]
    return 10 * np.log10(np.maximum(power.astype(float) * factor**2, 1e-30)), label


def band_titles(bands: Mapping[str, tuple[float, float]], individual: bool = False) -> list[str]:
    """Of `individual` bands, the limits between 1 and 30 Hz follow each subject's alpha peak."""
    return [
        f"{name} (own limits)" if individual and (1 < low < 30 or 1 < high < 30) else f"{name} {low:g}–{high:g}\u00a0Hz"
        for name, (low, high) in bands.items()
    ]
