"""One function per reason to reject a channel. Each returns a mask over the channels.

Those written here see the signals at their recorded reference, unless `average_first` is set. The default ones are in
`own_signal`.
"""

from collections.abc import Callable

import numpy as np

from cortigraph.cleaning import prep
from cortigraph.cleaning.evidence import Evidence
from cortigraph.cleaning.own_signal import fast_noise, silent, slow_noise, unshared
from cortigraph.reading.splines import spline_kernel, spline_weights
from cortigraph.spectra import power_spectrum
from cortigraph.stretches import joined, kurtoses, total_length, window_batches, window_starts


def dropout(evidence: Evidence) -> np.ndarray:
    return evidence.still.mean(axis=0) > prep.BAD_WINDOW_SHARE


def deviation(evidence: Evidence) -> np.ndarray:
    return (np.abs(prep.deviation_z(evidence.amplitude)) > prep.DEVIATION_Z) & ~evidence.shared


def hf_noise(evidence: Evidence) -> np.ndarray:
    if evidence.sfreq <= 100:
        evidence.notes.append("The rate is 100 Hz or less, so channels were not tested for noise above 50 Hz.")
        return np.zeros(len(evidence.data), bool)
    # Blinks lie below 8 Hz. They would shift every channel's ratio, and with that who stands out.
    floor = 8 if evidence.settings.spare_shared else None
    ratios = prep.noisiness(evidence.data, evidence.smooth, evidence.sfreq, evidence.stretches, floor)
    return prep.robust_z(ratios) > prep.HF_NOISE_Z


def correlation(evidence: Evidence) -> np.ndarray:
    length = int(evidence.sfreq)
    starts = window_starts(evidence.stretches, length)
    unblinking = np.zeros(evidence.data.shape[1], bool)
    for start, stop in evidence.unblinking:
        unblinking[start:stop] = True
    low = prep.window_correlations(evidence.smooth, starts, length) < prep.CORRELATION
    return evidence.too_often(low & unblinking[np.array(starts) + length // 2, None])


def impedance(evidence: Evidence) -> np.ndarray:
    """If most are beyond the amplifier's range, they were measured before the cap was ready."""
    if np.isinf(evidence.impedances).mean() > 0.5:
        evidence.notes.append("Most impedances are out of range, so they were not judged.")
        return np.zeros(len(evidence.impedances), bool)
    return evidence.impedances > evidence.settings.impedance_kohm


def drift(evidence: Evidence) -> np.ndarray:
    """Slow potentials that the neighbours do not share, and that dwarf the channel's EEG."""
    own = evidence.slow_apart
    outlying = (prep.robust_z(np.log(own)) > 3) & (own > 4 * np.median(own))
    return outlying & (own > 2 * evidence.amplitude)


def pops(evidence: Evidence) -> np.ndarray:
    """Repeated large deflections of one electrode alone."""
    length = int(evidence.sfreq)
    peaks, excesses = [], []
    for batch in window_batches(evidence.smooth, window_starts(evidence.stretches, length), length):
        for window in batch:
            common = window.mean(axis=0)
            at = np.abs(window - common).argmax(axis=1)
            own = window[np.arange(len(window)), at]
            sign = np.sign(own - common[at])
            echo = (window[evidence.neighbours, at[:, None]] * sign[:, None]).max(axis=1)
            peaks.append(np.abs(own - common[at]))
            # An electrode that stays put while all the others move has not popped.
            excesses.append(own * sign - echo.clip(0))
    excess = np.array(excesses)
    large = (excess > 75e-6) & (excess > np.median(peaks, axis=0))
    return evidence.too_often(large & (excess > 0.6 * np.array(peaks)))


def ransac(evidence: Evidence) -> np.ndarray:
    count = len(evidence.data)
    sound, size = evidence.sound("dropout", "deviation", "correlation", "pops"), round(count / 4)
    if size < 4 or len(sound) <= size:
        evidence.notes.append("RANSAC was left out: it needs 14 usable channels.")
        return np.zeros(count, bool)
    subsets = sound[prep.ransac_subsets(len(sound), size, evidence.seed)]
    suspects = sound[~evidence.shared[sound]]
    # A channel must fail with the blinks and without them. Comparing channels needs no order in time.
    for stretches in dict.fromkeys((tuple(evidence.stretches), tuple(evidence.unblinking))):
        if len(suspects) and total_length(stretches) >= prep.RANSAC_SECONDS * evidence.sfreq:
            signals = joined(evidence.smooth, stretches)
            correlations = prep.ransac_correlations(signals, evidence.sfreq, evidence.points, subsets, suspects)
            suspects = suspects[(correlations < prep.RANSAC_CORRELATION).mean(axis=0) > prep.RANSAC_WINDOW_SHARE]
    return np.isin(np.arange(count), suspects)


def neighbour_correlation(evidence: Evidence) -> np.ndarray:
    """A low correlation with the spline prediction from the other channels.

    The worst channel goes first and predicts no other, or one fault would condemn those around it.
    """
    kernel, matrix = spline_kernel(evidence.points), evidence.covariance
    bad = np.zeros(len(matrix), bool)
    while (~bad).sum() > 8:
        kept = np.flatnonzero(~bad)
        # Leave-one-out predictions of a linear smoother follow from its hat matrix.
        hat = spline_weights(kernel, kept)[kept]
        weights = (hat - np.diag(np.diag(hat))) / (1 - np.diag(hat))[:, None]
        cross = weights @ matrix[np.ix_(kept, kept)]
        found = np.diag(cross) / np.sqrt(matrix[kept, kept] * (cross * weights).sum(axis=1))
        failing = found < evidence.settings.neighbour_correlation
        if not failing.any():
            break
        # A loud fault also spoils its neighbours' predictions; it is the one least like any neighbour.
        likeness = np.take_along_axis(evidence.correlation, evidence.neighbours, axis=1).max(axis=1)[kept]
        bad[kept[np.where(failing, likeness, np.inf).argmin()]] = True
    return bad


def kurtosis(evidence: Evidence) -> np.ndarray:
    values = kurtoses((channel * 1e6 for channel in evidence.data), evidence.stretches)
    return (np.abs(_trimmed_z(values)) > evidence.settings.kurtosis_z) & ~evidence.shared


def spectrum(evidence: Evidence) -> np.ndarray:
    frequencies, density = power_spectrum(evidence.data, evidence.sfreq, evidence.stretches)
    level = np.log10(density[:, (frequencies >= 1) & (frequencies <= 80)]).mean(axis=1)
    return np.abs(_trimmed_z(level)) > evidence.settings.spectrum_z


def joint_probability(evidence: Evidence) -> np.ndarray:
    """The mean log probability of a channel's samples under its own histogram (Delorme et al. 2007)."""
    entropies = []
    for channel in evidence.data:
        counts = np.histogram(joined(channel, evidence.stretches), 1000)[0]
        shares = counts[counts > 0] / counts.sum()
        entropies.append(-shares @ np.log(shares))
    outlying = np.abs(_trimmed_z(np.array(entropies))) > evidence.settings.joint_probability_z
    return outlying & ~evidence.shared


def max_correlation(evidence: Evidence) -> np.ndarray:
    """A channel that correlates well with no other (Liu et al. 2017)."""
    best = np.abs(evidence.correlation - np.eye(len(evidence.data))).max(axis=1)
    return best < evidence.settings.max_correlation


def _trimmed_z(values: np.ndarray) -> np.ndarray:
    """Z-scores against the middle 80% of the channels, so that faults do not hide each other."""
    cut = round(len(values) / 10)
    middle = np.sort(values)[cut : len(values) - cut]
    return (values - middle.mean()) / max(middle.std(ddof=1), 1e-30)


# In the order in which they run: RANSAC predicts only from channels that the earlier ones passed.
CRITERIA: dict[str, Callable[[Evidence], np.ndarray]] = {
    criterion.__name__: criterion
    for criterion in (
        dropout,
        silent,
        unshared,
        fast_noise,
        slow_noise,
        deviation,
        hf_noise,
        correlation,
        impedance,
        drift,
        pops,
        ransac,
        neighbour_correlation,
        kurtosis,
        spectrum,
        joint_probability,
        max_correlation,
    )
}
