"""Spectra as a power law with Gaussian peaks, in log power (Donoghue et al. 2020).

The steps are fooof's, taken for all spectra at once, since it needs longer for a recording than all else together.
"""

from typing import NamedTuple

import numpy as np

MOST_PEAKS = 6
# A peak's standard deviation in Hz.
WIDTHS = (0.5, 4)
_DEVIATIONS = 2
_OVERLAP = 0.75
_STEPS = 12


class Fit(NamedTuple):
    """The aperiodic part is 10 ** offset / f ** exponent. `peaks` is (spectra, peaks, 3): the centre, the height in
    log10 units, which is 0 for none, and the standard deviation. `error` is the mean absolute one, in log10 units."""

    offset: np.ndarray
    exponent: np.ndarray
    peaks: np.ndarray
    r_squared: np.ndarray
    error: np.ndarray


def fit_spectra(frequencies: np.ndarray, density: np.ndarray, least_height: float) -> Fit:
    """`density` is (spectra, frequencies)."""
    level, log = np.log10(density.clip(1e-300)), np.log10(frequencies)
    everywhere = np.ones_like(level)
    lower = _line(log, level, 1e-9 + (level <= _line(log, level, everywhere)[2]))[2]
    peaks = _refined(frequencies, level - lower, _guesses(frequencies, level - lower, least_height))
    periodic = _bells(frequencies, peaks).sum(axis=1)
    offset, slope, aperiodic = _line(log, level - periodic, everywhere)
    model = aperiodic + periodic
    one, other = (values - values.mean(axis=1, keepdims=True) for values in (level, model))
    r_squared = (one * other).sum(axis=1) ** 2 / ((one**2).sum(axis=1) * (other**2).sum(axis=1)).clip(1e-300)
    return Fit(offset, -slope, peaks, r_squared, np.abs(level - model).mean(axis=1))


def _line(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's intercept, slope and fitted values."""
    weights = weights / weights.sum(axis=1, keepdims=True)
    centred = x - (weights @ x)[:, None]
    slope = (weights * centred * y).sum(axis=1) / (weights * centred**2).sum(axis=1)
    intercept = (weights * y).sum(axis=1) - slope * (weights @ x)
    return intercept, slope, intercept[:, None] + slope[:, None] * x


def _bells(frequencies: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    centre, height, width = np.moveaxis(peaks, -1, 0)[..., None]
    return height * np.exp(-0.5 * ((frequencies - centre) / width) ** 2)


def _guesses(frequencies: np.ndarray, flat: np.ndarray, least_height: float) -> np.ndarray:
    """Take off the highest peak until none stands out. Those at an end of the range or under a higher one go."""
    peaks, going = np.zeros((len(flat), MOST_PEAKS, 3)), np.ones(len(flat), bool)
    for at in range(MOST_PEAKS):
        centre, height = frequencies[flat.argmax(axis=1)], flat.max(axis=1)
        going &= height > np.maximum(_DEVIATIONS * flat.std(axis=1), least_height)
        reach = np.where(flat <= height[:, None] / 2, np.abs(frequencies - centre[:, None]), np.inf).min(axis=1)
        peaks[:, at] = np.transpose([centre, height * going, (reach / np.sqrt(2 * np.log(2))).clip(*WIDTHS)])
        flat = flat - _bells(frequencies, peaks[:, at])
    centre, height, width = np.moveaxis(peaks, -1, 0)
    height *= np.minimum(centre - frequencies[0], frequencies[-1] - centre) > width
    near = np.abs(centre[:, :, None] - centre[:, None]) < _OVERLAP * (width[:, :, None] + width[:, None])
    height *= ~(near & (height[:, None] > height[:, :, None])).any(axis=2)
    return peaks


def _refined(frequencies: np.ndarray, flat: np.ndarray, guesses: np.ndarray) -> np.ndarray:
    """Least squares within bounds, by the method of Levenberg and Marquardt."""
    used = guesses[..., 1] > 0
    order = np.argsort(~used, axis=1, kind="stable")[:, : max(used.sum(axis=1).max(), 1)]
    peaks = np.take_along_axis(guesses, order[..., None], axis=1)
    centre, height, width = np.moveaxis(peaks, -1, 0)
    low = np.stack([(centre - 3 * width).clip(frequencies[0]), 0 * height, 0 * width + WIDTHS[0]], axis=-1)
    high = np.stack([(centre + 3 * width).clip(max=frequencies[-1]), 100 * height, 0 * width + WIDTHS[1]], axis=-1)
    damping, bells = np.full((len(flat), 1, 1), 0.01), _bells(frequencies, peaks)
    for _ in range(_STEPS):
        centre, height, width = np.moveaxis(peaks, -1, 0)[..., None]
        z, errors = (frequencies - centre) / width, flat - bells.sum(axis=1)
        slopes = np.stack([bells * z / width, bells / height.clip(1e-9), bells * z**2 / width], axis=2)
        gradient = (slopes @ errors[:, None, :, None])[..., 0]
        free = ((peaks > low) | (gradient > 0)) & ((peaks < high) | (gradient < 0))
        slopes = (slopes * free[..., None]).reshape(len(flat), -1, len(frequencies))
        normal = slopes @ slopes.swapaxes(1, 2)
        normal += (damping * normal + 1e-9) * np.eye(normal.shape[1])
        step = np.linalg.solve(normal, (gradient * free).reshape(len(flat), -1, 1))
        tried = (peaks + step.reshape(peaks.shape)).clip(low, high)
        theirs = _bells(frequencies, tried)
        better = (((flat - theirs.sum(axis=1)) ** 2).sum(axis=1) < (errors**2).sum(axis=1))[:, None, None]
        peaks, bells = np.where(better, tried, peaks), np.where(better, theirs, bells)
        damping *= np.where(better, 0.3, 8)
    return peaks
