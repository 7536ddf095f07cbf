"""Each signal's spectrum, and the markers that follow from it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from cortigraph.rhythms.fit import fit_spectra
from cortigraph.settings import Band, SpectraSettings
from cortigraph.spectra import band_power, power_spectrum, segment_starts
from cortigraph.stretches import Stretch

NODAL = ("peak_frequency", "exponent", "offset", "r_squared", "fit_error")
BY_BAND = ("relative_power", "periodic_power", "aperiodic_power", "excess")
# A peak must rise this many standard errors of the spectrum above its lower envelope, and at least 1 dB.
_SURE, _LEAST_HEIGHT = 4, 0.1
# Less than this share of the aperiodic power cannot be told from the fit's error.
_LEAST_EXCESS = 0.1
# In Hz. Disease can slow the alpha rhythm this far.
SLOWEST_RHYTHM = 4


def usable_range(settings: SpectraSettings, passband: Band) -> Band:
    """A filter begins to bend the spectrum before its edge."""
    return max(settings.range[0], 1.5 * passband[0]), min(settings.range[1], 0.9 * passband[1])


def least_height(segments: int) -> float:
    return max(_SURE / math.log(10) / math.sqrt(segments), _LEAST_HEIGHT)


def describe_spectra(
    data: np.ndarray,
    sfreq: float,
    stretches: Sequence[Stretch],
    bands: Mapping[str, Band],
    settings: SpectraSettings,
    passband: Band = (0, math.inf),
    segment_seconds: float = 2,
) -> dict[str, np.ndarray]:
    """From (nodes, samples): the `frequency` and `density` of the range, NODAL, and BY_BAND as (bands, nodes).

    `periodic_power` is the band's power less the aperiodic part, and NaN without a peak in the band. `excess` is that
    difference as a share of the aperiodic part, with or without a peak.
    """
    seconds, span = min(segment_seconds, 2), usable_range(settings, (passband[0], min(passband[1], sfreq / 2)))
    frequencies, density = power_spectrum(data, sfreq, stretches, seconds)
    shown = (frequencies >= span[0] - 1e-9) & (frequencies <= span[1] + 1e-9)
    found = {name: np.full(len(data), np.nan) for name in NODAL}
    found |= {name: np.full((len(bands), len(data)), np.nan) for name in BY_BAND}
    found |= {"frequency": frequencies[shown], "density": density[:, shown]}
    fitted = shown & (frequencies >= 2 - 1e-9)
    if fitted.sum() < 8 or span[1] < 3 * frequencies[fitted][0]:
        return found
    own, segments = frequencies[fitted], len(segment_starts(stretches, round(seconds * sfreq)))
    fit = fit_spectra(own, density[:, fitted], least_height(segments))
    centres, heights = fit.peaks[..., 0], fit.peaks[..., 1]
    # The mean of a logarithm lies under the logarithm of the mean.
    aperiodic = 10 ** fit.offset[:, None] / own ** fit.exponent[:, None] * (1 + 0.5 / segments)

    def highest(band: Band) -> np.ndarray:
        inside = heights * ((centres >= band[0]) & (centres <= band[1]))
        return np.where(
            inside.max(axis=1) > _LEAST_HEIGHT, centres[np.arange(len(data)), inside.argmax(axis=1)], np.nan
        )

    found |= {
        "peak_frequency": highest(_with_slowed(settings.peak_range)),
        "exponent": fit.exponent,
        "offset": fit.offset,
    }
    found |= {"r_squared": fit.r_squared, "fit_error": fit.error}
    for row, band in enumerate(bands.values()):
        found["relative_power"][row] = band_power(frequencies, density, band) / band_power(frequencies, density, span)
        if band[0] < own[-1] and band[1] > own[0]:
            found["aperiodic_power"][row] = base = band_power(own, aperiodic, band)
            above = band_power(own, density[:, fitted], band) - base
            found["periodic_power"][row] = np.where(np.isfinite(highest(band)) & (above > 0), above, np.nan)
            found["excess"][row] = above / base
    return found


def _with_slowed(peak_range: Band) -> Band:
    return min(peak_range[0], SLOWEST_RHYTHM), peak_range[1]


def dominant_frequency(frequencies: np.ndarray, density: np.ndarray, settings: SpectraSettings) -> float:
    """Of the peaks in the mean spectrum of (nodes, frequencies), the one with most power. NaN without any.

    The spectrum's plain maximum would call a steep background a rhythm of 4 Hz.
    """
    fitted, (low, high) = frequencies >= 2 - 1e-9, _with_slowed(settings.peak_range)
    if fitted.sum() < 8 or frequencies[-1] < 3 * frequencies[fitted][0]:
        return math.nan
    frequencies, mean = frequencies[fitted], density[:, fitted].mean(axis=0)
    centres, heights, _ = fit_spectra(frequencies, mean[None], _LEAST_HEIGHT).peaks[0].T
    centres = centres[(centres >= low) & (centres <= high) & (heights > _LEAST_HEIGHT)]
    return float(centres[np.interp(centres, frequencies, mean).argmax()]) if len(centres) else math.nan


def to_compare(found: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """What contrasts test. A missing peak must count as a small one, so periodic power has a floor.

    It is in dB, both as it is and as a `periodic_ratio` to the aperiodic part.
    """
    ratio = 10 * np.log10(found["excess"].clip(_LEAST_EXCESS))
    periodic = {"periodic_power": ratio + 10 * np.log10(found["aperiodic_power"]), "periodic_ratio": ratio}
    return {name: found[name] for name in ("relative_power", "peak_frequency", "exponent")} | periodic


def known_mean(values: np.ndarray, axis: int = -1, least: float = 0) -> np.ndarray:
    """Of those that are not NaN, if they are over this share."""
    count = np.isfinite(values).sum(axis=axis)
    return np.where(count > least * values.shape[axis], np.nansum(values, axis=axis) / count.clip(1), np.nan)


def following(bands: Mapping[str, Band], peak: float) -> dict[str, Band]:
    """Limits from 4 to 13 Hz in proportion to the alpha peak (Doppelmayr et al. 1998), fading out by 1 and 30 Hz."""
    scale = min(max(peak / 10, 0.5), 1.5)

    def moved(limit: float) -> float:
        inside = float(np.interp(limit, (1, 4, 13, 30), (1, 4 * scale, 13 * scale, 30)))
        return round(inside, 2) if 1 < limit < 30 else limit

    return {name: (moved(low), moved(high)) for name, (low, high) in bands.items()}
