"""Which mains frequency a recording has."""

import numpy as np

from cortigraph.errors import InputError, listing, naming
from cortigraph.reading.formats.base import Signals
from cortigraph.settings import ReadingSettings
from cortigraph.stretches import Stretch, window_starts
from cortigraph.study.bids import read_sidecars
from cortigraph.study.recording import Recording
from cortigraph.study.text import is_missing, parse_number

_WINDOW_SECONDS = 4
_CLEAR_PEAK_DB = 4


def spectral_line(data: np.ndarray, sfreq: float, stretches: list[Stretch]) -> float | None:
    """50 or 60, if the spectrum has a clear peak there; the higher of the two if it has both."""
    length = round(_WINDOW_SECONDS * sfreq)
    starts = window_starts(stretches, length, length // 2)
    if len(starts) < 4:
        return None
    power = np.zeros((len(data), length // 2 + 1))
    for start in starts[:: len(starts) // 60 + 1]:
        window = np.diff(data[:, start : start + length], prepend=data[:, start : start + 1])
        power += np.abs(np.fft.rfft(window * np.hanning(length))) ** 2
    power = power[power.min(axis=1) > 0]
    frequencies = np.fft.rfftfreq(length, 1 / sfreq)
    heights = {}
    for line in (50.0, 60.0):
        if line + 1 < sfreq / 2 and len(power):
            distance = np.abs(frequencies - line)
            floor = np.median(power[:, (distance > 1) & (distance < 4)], axis=1, keepdims=True)
            heights[line] = 10 * np.log10((power[:, distance < 0.3] / floor).mean(axis=0).max())
    best = max(heights, key=lambda line: heights[line], default=None)
    return best if best is not None and heights[best] > _CLEAR_PEAK_DB else None


def mains_frequency(
    recording: Recording,
    settings: ReadingSettings,
    signals: Signals,
    data: np.ndarray,
    stretches: list[Stretch],
    warnings: list[str],
) -> tuple[float | None, str]:
    """The frequency to remove, if any, and where it comes from."""
    text = str(read_sidecars(recording.sidecars).get("PowerLineFrequency", ""))
    with naming(f"PowerLineFrequency in {listing(recording.sidecars)}"):
        in_sidecar = None if is_missing(text) else parse_number(text.casefold().removesuffix("hz"))
    stated = {
        "the sheet": recording.line_freq,
        "the config": settings.line_freq,
        "the sidecar": in_sidecar,
        "the file": signals.line_freq,
    }
    seen = spectral_line(data, signals.raw.info["sfreq"], stretches)
    for source, frequency in stated.items():
        if frequency == 0:
            return None, f"not removed, as {source} says"
        if frequency is not None:
            if frequency < 10:
                raise InputError(f"{source} gives {frequency:g} Hz as the mains frequency; use 50 or 60.")
            if seen is not None and abs(seen - frequency) > 1:
                warnings.append(
                    f"The spectrum peaks at {seen:g} Hz, but {source} puts the mains at {frequency:g} Hz. "
                    "Set 'reading.line_freq' if the peak is the mains."
                )
            return frequency, f"{frequency:g} Hz, from {source}"
    return seen, f"{seen:g} Hz, from the spectrum" if seen else "not stated and no clear peak, so not removed"
