"""A recording resampled, high-passed and freed of mains: the common start of all decisions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import mne
import numpy as np

from cortigraph.cleaning.filters import band_pass, channel_blocks, downsample, undo_turns
from cortigraph.cleaning.interference import Interference, find_interference
from cortigraph.cleaning.mains import remove_mains
from cortigraph.errors import Unusable
from cortigraph.reading.spans import Event, pieces
from cortigraph.settings import CleaningSettings
from cortigraph.spectra import power_spectrum
from cortigraph.stretches import Stretch, total_length, window_batches, window_starts

MIN_SECONDS = 10
MIN_STRETCH_SECONDS = 2
_EXCERPT_SECONDS = 8


@dataclass
class Prepared:
    """`data` is high-passed as the settings ask, and `wide` holds 1 to 100 Hz for PREP and ICA.

    Both are (channels, samples) in volts. `unmarked` is true outside bad spans, and `stretches` are
    its long enough parts. `slow` and `still` are described in evidence.Evidence.
    `spectrum` and `excerpt`, which starts at sample `excerpt_start`, show the signal before filtering.
    """

    data: np.ndarray
    wide: np.ndarray
    sfreq: float
    pieces: list[Stretch]
    stretches: list[Stretch]
    unmarked: np.ndarray
    slow: np.ndarray
    still: np.ndarray
    spectrum: np.ndarray
    excerpt: np.ndarray
    excerpt_start: int
    interference: Interference


class Resampled(NamedTuple):
    """All that cleaning needs of the recorded samples, in single precision."""

    data: np.ndarray
    sfreq: float
    still: np.ndarray


def resample(raw: mne.io.BaseRaw, events: Sequence[Event], highest: float | None) -> Resampled:
    native = pieces(events, raw.info["sfreq"], int(raw.n_times))
    still = _still_seconds(raw, [(start, stop) for start, stop, good in native if good])
    return Resampled(*_downsampled(raw, highest, [piece[:2] for piece in native]), still)


def prepare(
    resampled: Resampled, info: mne.Info, events: Sequence[Event], settings: CleaningSettings, turns: np.ndarray
) -> Prepared:
    """This filters `resampled.data` in place. `turns` is each channel's place in the file."""
    data, sfreq, still = resampled
    cut = pieces(events, sfreq, data.shape[1])
    parts = [(start, stop) for start, stop, _ in cut]
    stretches = long_enough([(start, stop) for start, stop, good in cut if good], sfreq)
    longest = max((stop - start for start, stop, good in cut if good), default=0) / sfreq
    if not stretches and sum(stop - start for start, stop, good in cut if good) >= MIN_SECONDS * sfreq:
        raise Unusable(
            f"its epochs or stretches between discontinuities last at most {longest:.2f} s, and the spectra need "
            f"{MIN_STRETCH_SECONDS} s. No setting lowers that: give the continuous data, or longer epochs."
        )
    if total_length(stretches) < MIN_SECONDS * sfreq:
        raise Unusable(
            f"only {total_length(stretches) / sfreq:.1f} s lie outside discontinuities and bad spans, in stretches of "
            f"{MIN_STRETCH_SECONDS} s or more; cleaning needs {MIN_SECONDS} s. No setting lowers that"
            + (", but 'overrides' can mark a bad span as good." if not all(good for *_, good in cut) else ".")
        )
    half = round(sfreq / 2)
    batches = window_batches(data, window_starts(stretches, half), half)
    slow = np.concatenate([batch.mean(axis=2) for batch in batches]).T
    spectrum = power_spectrum(data, sfreq, stretches, most=120)[1]
    start, stop = max(stretches, key=lambda stretch: stretch[1] - stretch[0])
    first = max((start + stop - round(_EXCERPT_SECONDS * sfreq)) // 2, start)
    excerpt = data[:, first : min(first + round(_EXCERPT_SECONDS * sfreq), stop)].copy()

    highpass = None if settings.skip else settings.highpass
    band_pass(data, sfreq, highpass, None, parts)
    if settings.channel_delay_us and (settings.skip or not settings.prep):
        undo_turns(data, 1e-6 * settings.channel_delay_us * sfreq, turns, parts)
    if (line_freq := info["line_freq"]) and not (settings.prep or settings.skip):
        remove_mains(data, sfreq, line_freq, parts)
    interference = find_interference(data, sfreq, stretches, np.array([one["loc"][:3] for one in info["chs"]]))
    for line in interference.lines if settings.remove_interference and not settings.skip else ():
        remove_mains(data, sfreq, line, parts, with_harmonics=False)
    wide = data.copy()
    band_pass(wide, sfreq, 1 if (highpass or 0) < 1 else None, 100, stretches)
    unmarked = np.concatenate([np.full(stop - start, good) for start, stop, good in cut])
    return Prepared(data, wide, sfreq, parts, stretches, unmarked, slow, still, spectrum, excerpt, first, interference)


def long_enough(stretches: Sequence[Stretch], sfreq: float) -> list[Stretch]:
    return [(start, stop) for start, stop in stretches if stop - start >= round(MIN_STRETCH_SECONDS * sfreq)]


def _downsampled(raw: mne.io.BaseRaw, highest: float | None, parts: list[Stretch]) -> tuple[np.ndarray, float]:
    """A few channels at a time, since one `get_data` would copy the largest array of the whole job."""
    data = np.empty(0)
    for rows in channel_blocks(len(raw.ch_names)):
        block, sfreq = downsample(raw.get_data(rows), raw.info["sfreq"], highest, parts)
        data = data if rows.start else np.empty((len(raw.ch_names), block.shape[1]), block.dtype)
        data[rows] = block
    return data, sfreq


def _still_seconds(raw: mne.io.BaseRaw, stretches: list[Stretch]) -> np.ndarray:
    """Judged before filtering, after which nothing stands exactly still."""
    length = int(raw.info["sfreq"])
    windows = (raw.get_data(start=at, stop=at + length) for at in window_starts(stretches, length))
    return np.array([(window[:, 1:] == window[:, :-1]).mean(axis=1) > 0.9 for window in windows])
