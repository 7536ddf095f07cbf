"""Brief deflections of one electrode alone, and their repair from the other channels (after de Cheveigné 2016)."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from cortigraph.cleaning.fir import peaks
from cortigraph.cleaning.prepare import Prepared
from cortigraph.cleaning.sharing import Sharing, predictions
from cortigraph.stretches import Stretch, joined, median, runs

# A burst's peak, in deviations of the channel's own signal and in amplitudes of the recording's EEG.
_PEAK_OWN, _PEAK_EEG = 7, 5
# The most of it that any other channel may show.
_ECHO = 0.3
_SECONDS = 0.5
_FEWEST, _PER_MINUTE = 3, 2.5


def find_bursts(prepared: Prepared, sharing: Sharing, good: np.ndarray) -> dict[int, list[Stretch]]:
    """By channel, among the indices `good`, the span of each. Those close in time share one."""
    data, reach = prepared.wide, round(_SECONDS * prepared.sfreq / 2)
    errors = np.zeros((len(good), len(data)), data.dtype)
    errors[:, good] = np.eye(len(good)) - predictions(sharing.covariance((1, 100), good))
    found, amplitude = dict[int, list[Stretch]](), sharing.amplitude(good)
    for channel, own in zip(good.tolist(), errors @ data, strict=True):
        usual, step = (
            _deviation(one) for one in (joined(own, prepared.stretches), np.diff(joined(own, prepared.stretches)))
        )
        limit = max(_PEAK_OWN * usual, _PEAK_EEG * amplitude)
        for first, last in prepared.stretches:
            size = np.abs(own[first:last])
            if size.max() <= limit:
                continue
            # The high-pass spreads a pop to either side.
            raised = (size > limit) | (uniform_filter1d(size, 2 * reach) > 2.5 * usual)
            spans = [(first + start, first + stop) for start, stop in runs(maximum_filter1d(raised, 2 * reach + 1))]
            for at in np.add(first, peaks(size, limit, prepared.sfreq)):
                around = slice(max(at - reach // 2, first), min(at + reach // 2, last))
                views = [(data[good, around], own[around])]
                # A sudden edge shows where it is even during a blink.
                if np.abs(edge := np.diff(own[around])).max() > _PEAK_OWN * step:
                    views.append((np.diff(data[good, around]), edge))
                if any(_is_alone(*view, good == channel) for view in views):
                    found.setdefault(channel, []).append(next(span for span in spans if span[1] > at))
    return found


def too_many(bursts: Sequence[Stretch], seconds: float) -> bool:
    return len(set(bursts)) > 1 and len(bursts) >= max(_FEWEST, _PER_MINUTE * seconds / 60)


def repair(prepared: Prepared, sharing: Sharing, good: np.ndarray, bursts: dict[int, list[Stretch]]) -> None:
    """Fade each burst into its prediction, in place."""
    weights = dict(zip(good.tolist(), predictions(sharing.covariance((1, 100), good)), strict=True))
    fade, ends = _SECONDS * prepared.sfreq / 2, np.ravel(prepared.stretches)
    for channel, spans in bursts.items():
        for start, stop in spans:
            samples = np.arange(start, stop) + 0.5
            inside = np.minimum(samples - start + fade * (start in ends), stop - samples + fade * (stop in ends))
            share = np.sin(np.pi / 2 * (inside / fade).clip(max=1)) ** 2
            for data in (prepared.data, prepared.wide):
                own = data[channel, start:stop]
                own += share * (weights[channel] @ data[good, start:stop] - own)


def _deviation(values: np.ndarray) -> float:
    return float(1.4826 * median(np.abs(values[::3])))


def _is_alone(window: np.ndarray, course: np.ndarray, channel: np.ndarray) -> bool:
    shown = window @ course / (course @ course)
    shown -= np.median(shown)
    return bool(shown[channel][0] > 0.6 and np.abs(shown[~channel]).max() < _ECHO * shown[channel][0])
