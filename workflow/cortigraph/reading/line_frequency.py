"""Which mains frequency a recording has, and whether that bears out its sampling rate."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np

from cortigraph.errors import InputError, listing, naming
from cortigraph.reading.formats.base import Signals
from cortigraph.settings import ReadingSettings
from cortigraph.stretches import Stretch, window_starts
from cortigraph.study.bids import read_sidecars
from cortigraph.study.recording import Recording
from cortigraph.study.table import read_table
from cortigraph.study.text import is_missing, parse_number

_WINDOW_SECONDS = 4
_CLEAR_PEAK_DB, _STRONG_PEAK_DB = 4, 10
_MAINS = (50.0, 60.0)
_USUAL_RATES = (100, 125, 128, 160, 200, 250, 256, 300, 400, 500, 512, 1000, 1024, 2000, 2048)


def line_heights(data: np.ndarray, sfreq: float, stretches: list[Stretch]) -> Callable[[float], float]:
    """By how many dB the spectrum peaks at a frequency. It is 0 where that cannot be told."""
    length = round(_WINDOW_SECONDS * sfreq)
    starts, power = window_starts(stretches, length, length // 2), np.zeros((len(data), length // 2 + 1))
    for start in starts[:: len(starts) // 60 + 1] if len(starts) >= 4 else ():
        window = np.diff(data[:, start : start + length], prepend=data[:, start : start + 1])
        power += np.abs(np.fft.rfft(window * np.hanning(length))) ** 2
    power, frequencies = power[power.min(axis=1) > 0], np.fft.rfftfreq(length, 1 / sfreq)

    def height(line: float) -> float:
        if line + 1 >= sfreq / 2 or not len(power):
            return 0
        distance = np.abs(frequencies - line)
        floor = np.median(power[:, (distance > 1) & (distance < 4)], axis=1, keepdims=True)
        return float(10 * np.log10((power[:, distance < 0.3] / floor).mean(axis=0).max()))

    return height


def spectral_line(height: Callable[[float], float]) -> float | None:
    """50 or 60, if the spectrum has a clear peak there; the higher of the two if it has both."""
    return line if height(line := max(_MAINS, key=height)) > _CLEAR_PEAK_DB else None


def _check_rate(height: Callable[[float], float], sfreq: float, recording: Recording, warnings: list[str]) -> None:
    """The mains is a clock. At a wrong rate it lies elsewhere, and so settles which of two statements is right."""
    stated = _stated_rates(recording)
    others = {rate: source for source, rate in stated.items() if abs(rate / sfreq - 1) > 1e-3}
    in_place = max(map(height, _MAINS)) > _CLEAR_PEAK_DB
    lines = {line * sfreq / rate: (line, rate) for rate in others or _USUAL_RATES for line in _MAINS}
    # A harmonic may be all that a notch has left, and may be folded back.
    harmonics = [abs(order * line - sfreq * round(order * line / sfreq)) for line in _MAINS for order in range(1, 6)]
    heights = {at: height(at) for at in lines if others or (at > 35 and min(abs(at - one) for one in harmonics) > 1)}
    peak = max(heights, key=heights.__getitem__, default=0)
    fits = bool(peak) and not in_place and heights[peak] > (_CLEAR_PEAK_DB if others else _STRONG_PEAK_DB)
    mains = "Its spectrum peaks at {:.3g} Hz, which is line noise of {:g} Hz if the rate is {:g} Hz".format(
        peak, *lines.get(peak, (0, 0))
    )
    for rate, source in others.items():
        text = f"header gives a rate of {sfreq:g} Hz, but {source} says {rate:g} Hz."
        if fits:
            raise InputError(f"its {text} {mains}. Correct the header, or export it again.")
        warnings.append(f"Its {text} The header's is used" + (", which the line noise confirms." if in_place else "."))
    # An interference has several lines.
    if fits and not any(height(at) > heights[peak] - 6 for at in np.arange(4, min(peak - 2, 48), 0.5)):
        warnings.append(f"Its rate of {sfreq:g} Hz may be wrong. {mains}, and it has no peak at 50 or 60 Hz.")


def _stated_rates(recording: Recording) -> dict[str, float]:
    texts = {"its sidecar": str(read_sidecars(recording.sidecars).get("SamplingFrequency", ""))}
    rows = read_table(Path(recording.channels), ["name"]) if recording.channels else []
    listed = Counter(row.text("sampling_frequency") or "" for row in rows)
    texts["its channels.tsv"] = max(listed, key=listed.__getitem__, default="")
    found = ((source, re.fullmatch(r"(\d+\.?\d*) ?(hz)?", text, re.IGNORECASE)) for source, text in texts.items())
    return {source: float(match[1]) for source, match in found if match and float(match[1])}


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
    height = line_heights(data, signals.raw.info["sfreq"], stretches)
    _check_rate(height, signals.raw.info["sfreq"], recording, warnings)
    seen = spectral_line(height)
    for source, frequency in stated.items():
        if frequency == 0:
            return None, f"not removed, as {source} says"
        if frequency is not None:
            if frequency < 10:
                raise InputError(f"{source} gives {frequency:g} Hz as the line frequency; use 50 or 60.")
            if seen is not None and abs(seen - frequency) > 1:
                warnings.append(
                    f"The spectrum peaks at {seen:g} Hz, but {source} puts the line frequency at {frequency:g} Hz. "
                    "Set 'reading.line_freq' if the peak is line noise."
                )
            return frequency, f"{frequency:g} Hz, from {source}"
    return seen, f"{seen:g} Hz, from the spectrum" if seen else "not stated and no clear peak, so not removed"
