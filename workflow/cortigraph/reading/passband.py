"""Which frequencies a recording still holds, by what its files say of filters and by its spectrum."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from statistics import median
from typing import Any

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter

from cortigraph.errors import listing
from cortigraph.settings import Band
from cortigraph.spectra import segment_spectra, segment_starts
from cortigraph.stretches import Stretch
from cortigraph.study.table import Row

EVERYTHING = (0.0, math.inf)
# Sidecars often swap the words high and low, so a cut-off under this many Hz is taken for a high-pass.
_DIVIDE = 10
_NO_CUTOFF = re.compile(
    r"notch|stop|line|order|roll|slope|width|transition|sampl|length|atten|ripple|gain|version", re.I
)
_CUTOFF = re.compile(r"pass|cut|corner|freq|hz|^[hl]pf?$", re.I)
_NUMBER = r"\d*[.,]?\d+(?:[eE][-+]?\d+)?"
_MOST_SEGMENTS = 60
# A cliff lies so many dB under the steepest fall that EEG has by itself, which is this many dB per decade.
_CLIFF_DB, _STEEPEST = 10, 25
_EDGE_DB = 6


def between(cutoffs: Sequence[float | None]) -> Band:
    """The band that filters with these cut-offs leave."""
    known = [one for one in cutoffs if one and one > 0]
    return max([0, *(one for one in known if one < _DIVIDE)]), min(
        [math.inf, *(one for one in known if one >= _DIVIDE)]
    )


def narrowest(*bands: Band) -> Band:
    return max(low for low, _ in bands), min(high for _, high in bands)


def usual_band(bands: Sequence[Band]) -> Band:
    """Of the channels' own."""
    return median(low for low, _ in bands), median(high for _, high in bands)


def prefiltering(text: str) -> Band:
    """From an EDF channel's field, such as `HP:0.1Hz LP:75Hz N:50Hz`. Seconds are a time constant."""
    found = {}
    for kind, number, unit in re.findall(rf"\b([HL])PF?\s*[:=]?\s*({_NUMBER})\s*([km]hz|m?s\b|m?sec)?", text, re.I):
        if value := float(number.replace(",", ".")) * {"k": 1000, "m": 0.001}.get(unit[:1].casefold(), 1):
            found[kind.upper()] = 1 / (2 * math.pi * value) if "s" in unit.casefold() else value
    low, high = found.get("H", 0), found.get("L", math.inf)
    return (low, high) if low < high else EVERYTHING


def table_band(row: Row) -> Band:
    """From a row of channels.tsv, where `DC` and the like stand for no filter."""
    texts = (row.text(column) or "" for column in ("low_cutoff", "high_cutoff"))
    return between([float(text.replace(",", ".")) for text in texts if re.fullmatch(_NUMBER, text)])


def sidecar_band(sidecar: Mapping[str, Any]) -> Band:
    """BIDS leaves the form of these two fields free."""
    return between([one for key in ("SoftwareFilters", "HardwareFilters") for one in _cutoffs(sidecar.get(key), "")])


def _cutoffs(value: Any, key: str) -> Iterator[float]:
    if isinstance(value, Mapping):
        if not any(re.search("notch|stop", str(one), re.I) for name, one in value.items() if "type" in name.casefold()):
            for name, inner in value.items():
                yield from () if _NO_CUTOFF.search(name) else _cutoffs(inner, name)
    elif isinstance(value, list):
        yield from (one for inner in value for one in _cutoffs(inner, key))
    elif isinstance(value, int | float) and not isinstance(value, bool) and _CUTOFF.search(key):
        yield value
    elif isinstance(value, str):
        for part in (
            part for part in re.split(r"[;,] |\band\b", value) if not re.search("notch|stop|line|sampl", part, re.I)
        ):
            unit = r"(?:\s*Hz|$)" if _CUTOFF.search(key) else r"\s*Hz"
            plain = re.sub(r"(\d*\.?\d+(?:e-?\d+)?) ?([km]?)Hz", _in_hertz, part, flags=re.IGNORECASE)
            pairs = re.findall(rf"(?:(\d*\.?\d+)\s*(?:-|–|to)\s*)?(\d*\.?\d+){unit}", plain, re.IGNORECASE)
            yield from (float(number) for pair in pairs for number in pair if number)


def _in_hertz(found: re.Match[str]) -> str:
    return f"{float(found[1]) * {'k': 1000, 'm': 0.001}.get(found[2].casefold(), 1):.8f} Hz"


def mixed_filters(bands: Mapping[str, Band], sfreq: float) -> list[str]:
    """A warning if these channels' stated filters differ enough to part their phases. One that states none may have
    the same."""
    stated = {name: (low, min(high, sfreq)) for name, (low, high) in bands.items() if (low, high) != EVERYTHING}
    if not stated:
        return []
    [(usual, _)] = Counter(stated.values()).most_common(1)
    # The phase of a simple filter, where its band of the EEG has it largest.
    odd = [
        name
        for name, (low, high) in stated.items()
        if max(abs(low - usual[0]) / 4, abs(30 / high - 30 / usual[1])) > 0.03
    ]
    text = "It states other filters for some channels than for the rest, which shifts their phase and looks like lagged"
    return (
        [f"{text} connectivity, unless the cleaning finds that shift and undoes it: {listing(odd, 40)}."] if odd else []
    )


def spectral_band(data: np.ndarray, sfreq: float, stretches: Sequence[Stretch]) -> Band:
    """Where the median channel's spectrum has not fallen off a filter's cliff."""
    length = round(2 * sfreq)
    if len(starts := segment_starts(stretches, length)) < 4:
        return EVERYTHING
    frequencies = fft.rfftfreq(length, 1 / sfreq)
    kept = frequencies <= 0.45 * sfreq
    batches = segment_spectra(data[:: len(data) // 33 + 1], starts[:: len(starts) // _MOST_SEGMENTS + 1], length)
    power = np.median(np.concatenate([np.abs(batch[..., kept]) ** 2 for batch in batches]), axis=0)
    level = 10 * np.log10(np.median(power, axis=0).clip(1e-60))
    return _lowest(frequencies[kept], level), _highest(frequencies[kept], median_filter(level, 7, mode="nearest"))


def _lowest(frequencies: np.ndarray, level: np.ndarray) -> float:
    """EEG grows toward the low frequencies, so those that lie under all of the octaves above them were filtered."""
    low = 0.0
    for at in np.flatnonzero((frequencies >= 1) & (frequencies <= min(frequencies[-1] / 3, 15))):
        above = level[(frequencies >= 2 * frequencies[at]) & (frequencies <= 3 * frequencies[at] + 2)]
        if level[: at + 1][frequencies[: at + 1] >= 1].max() < above.min() - _EDGE_DB:
            low = float(frequencies[at + 1])
    return low


def _highest(frequencies: np.ndarray, level: np.ndarray) -> float:
    for at in np.flatnonzero((frequencies >= 12) & (frequencies <= frequencies[-1] - 4)):
        before = np.flatnonzero((frequencies >= frequencies[at] / 2.5) & (frequencies <= frequencies[at] / 1.4))
        expected = level[before] - _STEEPEST * np.log10(frequencies[at] / frequencies[before])
        # A notch comes back up, and a filter does not.
        if max(level[at], np.percentile(level[at : 2 * at], 75)) < expected.min() - _CLIFF_DB:
            trough = before[expected.argmin()]
            trend = level[trough] - 10 * np.log10(frequencies[trough:at] / frequencies[trough])
            return float(frequencies[trough + np.flatnonzero(level[trough:at] >= trend - _EDGE_DB)[-1]])
    return math.inf
