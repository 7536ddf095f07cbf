"""Trials cut from the file one at a time: referenced, resampled, freed of mains, and without those with artefacts."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.signal import detrend, resample_poly

from cortigraph.cleaning.mains import remove_mains
from cortigraph.errors import Unusable
from cortigraph.ieeg.contacts import Site
from cortigraph.ieeg.epochs import Epochs
from cortigraph.reading.spans import find_missing
from cortigraph.reading.stream import Stream
from cortigraph.reading.trials import Trials
from cortigraph.stretches import Stretch

# Around each trial, for the filters to settle in.
MARGIN_SECONDS = 0.5
# A signal that would spoil more than this share of the trials goes, and they stay.
_MAX_SPOILT = 0.25


def read_epochs(
    stream: Stream,
    sites: Sequence[Site],
    trials: Trials,
    stretches: Sequence[Stretch],
    highest: float,
    line_freq: float | None,
) -> tuple[Epochs, np.ndarray]:
    """The epochs, at a rate that holds `highest` Hz, and which trials have samples missing."""
    factor = max(int(stream.sfreq / (2.5 * highest)), 1)
    rows = {one.label: row for row, one in enumerate(stream.channels)}
    plus = [rows[site.plus] for site in sites]
    minus = [rows[site.minus] for site in sites if site.minus]
    before, after = (
        round((edge + sign * MARGIN_SECONDS) * stream.sfreq) for edge, sign in zip(trials.span, (-1, 1), strict=True)
    )
    data = np.empty((len(trials.onsets), len(sites), -(-(after - before) // factor)), np.float32)
    gaps = np.zeros(len(data), bool)
    for index, onset in enumerate(trials.onsets):
        event, inner = round(onset * stream.sfreq), round((onset + trials.span[0]) * stream.sfreq)
        start, stop = next(stretch for stretch in stretches if stretch[0] <= inner < stretch[1])
        first, last = max(event + before, start), min(event + after, stop)
        block = stream.read(first, last)
        missing, broken = find_missing(block, stream.sfreq)
        gaps[index] = missing.any()
        live = ~broken & (np.ptp(block, axis=1) > 0)
        block = np.nan_to_num(block - block.mean(axis=1, keepdims=True), copy=False).astype(np.float32) * 1e6
        block = np.pad(block, ((0, 0), (first - event - before, event + after - last)), mode="reflect")
        block = resample_poly(block, 1, factor, axis=1, padtype="line") if factor > 1 else block
        signals = detrend(block[plus] - (block[minus] if minus else 0))
        if line_freq:
            remove_mains(signals, stream.sfreq / factor, line_freq, [(0, signals.shape[1])])
        data[index] = signals * (live[plus] & (live[minus] if minus else True))[:, None]
    return Epochs(data, stream.sfreq / factor, before / stream.sfreq), gaps


def average_reference(epochs: Epochs, limit: float, vouched: np.ndarray) -> np.ndarray:
    """In place. Returns a mask of the sites to give up, which stay out of the average and would spoil all others."""
    everyone = np.ones(epochs.data.shape[1], bool)
    _subtract(epochs, everyone, np.median)
    hopeless = artefacts(epochs, everyone, limit, vouched)[0]
    _subtract(epochs, ~hopeless, np.mean)
    return hopeless


def _subtract(epochs: Epochs, members: np.ndarray, centre: Callable[..., np.ndarray]) -> None:
    for trial in epochs.data:
        if ((live := trial.any(axis=1)) & members).any():
            trial[live] -= centre(trial[live & members], axis=0)


def artefacts(epochs: Epochs, watched: np.ndarray, limit: float, vouched: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the sites to give up, and of the trials in which a `watched` one of the rest is flat or has a peak
    over `limit` times its usual standard deviation. In the `vouched` trials a peak does not count."""
    margin = round(MARGIN_SECONDS * epochs.sfreq)
    inner = [trial[:, margin:-margin] for trial in epochs.data]
    spreads, peaks = np.array([one.std(axis=1) for one in inner]), np.array([np.abs(one).max(axis=1) for one in inner])
    spoilt = (spreads == 0) | ((peaks > limit * np.median(spreads, axis=0)) & ~vouched[:, None])
    if (hopeless := spoilt.mean(axis=0) > _MAX_SPOILT).all():
        raise Unusable("every signal is flat or has artefacts in over a quarter of the trials.")
    return hopeless, spoilt[:, watched & ~hopeless].any(axis=1)
