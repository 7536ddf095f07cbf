"""Epochs that lie side by side in a file, as stretches with breaks. Those that overlap become one stretch.

Overlap is found in the samples, since the times that files give their epochs are often lost or made up.
"""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

import mne
import numpy as np

from cortigraph.reading.formats.base import Signals
from cortigraph.reading.spans import BREAK, Event, is_bad

_LEAST_SAMPLES = 8
_MOST_CHANNELS = 16
_MISMATCH = 0.1


def stretch_epochs(signals: Signals, lists: Sequence[Sequence[Event]]) -> list[list[Event]]:
    """Each list of events with a break between epochs. An event without a length lasts to the end of its epoch.

    Where epochs overlap, `signals.raw` is replaced and the events are timed anew.
    """
    raw, sfreq, starts = signals.raw, signals.raw.info["sfreq"], signals.epochs
    spans = list(pairwise([*starts, raw.n_times]))
    rows = [row for row, kind in enumerate(signals.kinds) if kind == "eeg"] or list(range(len(signals.kinds)))
    rows = rows[:: len(rows) // (_MOST_CHANNELS + 1) + 1]
    pieces = (np.nan_to_num(raw.get_data(rows, *span, verbose="error")) for span in spans)
    shared = [0, *(overlap(before, after, sfreq) for before, after in pairwise(pieces))]
    shifts = np.cumsum(shared).tolist()
    if any(shared):
        signals.raw = mne.io.RawArray(_merged(raw, spans, shared, signals.kinds), raw.info, verbose="error")
        signals.warnings.append(
            f"{np.count_nonzero(shared)} of its {len(spans)} epochs overlap the one before, by "
            f"{shifts[-1] / sfreq:.1f} s in all. They are joined, so that each sample counts once."
        )
    firsts = ((start - shift) / sfreq for start, shift, own in zip(starts, shifts, shared, strict=True) if not own)
    breaks = [Event(onset, 0.0, BREAK) for onset in firsts if onset]

    def retimed(events: Sequence[Event]) -> list[Event]:
        found: dict[tuple[int, str], Event] = {}
        for onset, duration, text in events:
            at = max(bisect_right(starts, sample := round(onset * sfreq)) - 1, 0)
            if text == BREAK and min(abs(sample - edge) for edge in spans[at]) <= 1:
                continue
            if duration <= 1.5 / sfreq and not is_bad(Event(onset, duration, text)):
                duration = spans[at][1] / sfreq - onset
            # Both of two epochs that overlap list the events that they share.
            found[sample - shifts[at], text] = Event(onset - shifts[at] / sfreq, duration, text)
        return [*found.values(), *breaks]

    return list(map(retimed, lists))


def overlap(before: np.ndarray, after: np.ndarray, sfreq: float) -> int:
    """How many samples at the start of one (channels, samples) epoch repeat the end of the one before.

    Differences between samples are compared, which a baseline does not change. Steady mains matches at many lengths,
    so one must stand out from all others.
    """
    from scipy.signal import fftconvolve

    count = min(before.shape[1], after.shape[1]) - 1
    if count < 4 * _LEAST_SAMPLES:
        return 0
    end, start = np.diff(before)[:, -count:], np.diff(after)[:, :count]
    size = np.sqrt((end**2 + start**2).sum(axis=1, keepdims=True)).clip(1e-30)
    end, start = end / size, start / size
    products = fftconvolve(end[:, ::-1], start, axes=1).sum(axis=0)[:count]
    squares = (end[:, ::-1] ** 2 + start**2).sum(axis=0).cumsum()
    mismatch = np.where(squares > 1e-9, 1 - 2 * products / squares.clip(1e-9), 1)
    mismatch[:_LEAST_SAMPLES] = 1
    best = int(mismatch.argmin())
    others = mismatch[np.abs(np.arange(count) - best) > max(0.015 * sfreq, 2)].min(initial=1)
    return best + 2 if mismatch[best] < _MISMATCH * min(1, 2 * others) else 0


def _merged(
    raw: mne.io.BaseRaw, spans: Sequence[tuple[int, int]], shared: Sequence[int], kinds: Sequence[str]
) -> np.ndarray:
    """Each epoch takes the level of the one that it continues, and fades in over what they share."""
    data, at = np.empty((len(raw.ch_names), raw.n_times - sum(shared))), 0
    measured = np.array(kinds)[:, None] != "stim"
    for (start, stop), count in zip(spans, shared, strict=True):
        piece = raw.get_data(start=start, stop=stop, verbose="error")
        if count:
            earlier = data[:, at - count : at]
            piece += measured * np.nan_to_num(earlier - piece[:, :count]).mean(axis=1, keepdims=True)
            earlier += np.linspace(0, 1, count) * (piece[:, :count] - earlier)
        data[:, at : at + stop - start - count] = piece[:, count:]
        at += stop - start - count
    return data
