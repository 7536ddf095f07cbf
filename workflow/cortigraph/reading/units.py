"""Voltage units as files spell them, and a check that the result is of the size of EEG."""

import re

import numpy as np

from cortigraph.errors import InputError, listing

VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}
_PREFIXES = {
    "V": "",
    "mV": "m|milli",
    # The micro sign as it arrives through Latin-1, UTF-8 read as Latin-1, Shift JIS and lossy exports.
    "uV": "u|μ|micro|mu|âμ|î¼|\x83ê|ƒê|\\?|\ufffd|æ",
    "nV": "n|nano",
}
# A stated unit is believed over a wider range than a guessed one.
_BELIEVABLE = (0.3e-6, 2000e-6)
_TYPICAL = (1.5e-6, 300e-6)
_CLIPPED = 0.01


def voltage_unit(text: str) -> str | None:
    """One of the keys of VOLTS, or None if `text` is no voltage."""
    folded = text.strip().strip("[]()\0").casefold()
    for unit, prefix in _PREFIXES.items():
        if re.fullmatch(rf"({prefix})[ -]?v(olts?)?", folded):
            return unit
    return None


def is_density_unit(text: str) -> bool:
    """A voltage for each area, such as µV/m²."""
    voltage, _, area = text.partition("/")
    return bool(voltage_unit(voltage) and re.fullmatch(r"[cm]?m\W{0,2}(2|²|Â²)\W?", area.strip()))


def typical_amplitude(data: np.ndarray, sfreq: float, factors: np.ndarray | float = 1) -> float:
    """The median standard deviation over channels and seconds, without drift or the common signal."""
    length = min(max(round(sfreq), 2), data.shape[1])
    starts = np.unique(np.linspace(0, data.shape[1] - length, 60).astype(int))
    windows = np.stack([factors * data[:, start : start + length] for start in starts])
    windows = np.where(np.isfinite(windows).all(axis=2, keepdims=True), windows, 0)
    live = np.ptp(windows, axis=2) > 0
    if not live.any():
        raise InputError("every EEG channel is flat or missing.")
    ramp = np.linspace(-1, 1, length)
    windows -= windows.mean(axis=2, keepdims=True)
    windows -= (windows @ ramp / (ramp @ ramp))[..., None] * ramp
    own = windows.std(axis=2)[live]
    if len(data) < 8:
        return float(np.median(own))
    # Unreferenced amplifiers leave millivolts of mains common to all channels.
    relative = (windows - np.median(windows, axis=1, keepdims=True)).std(axis=2)[live]
    return float(np.median(relative if np.median(own) > _BELIEVABLE[1] / 10 else own))


def guess_unit(amplitude: float) -> str:
    """The one unit in which numbers of this size are EEG."""
    for unit, factor in VOLTS.items():
        if _TYPICAL[0] <= amplitude * factor <= _TYPICAL[1]:
            return unit
    raise InputError(
        f"no unit is stated, and values that vary by about {amplitude:.3g} fit none clearly. "
        "Give it in the sheet's 'unit' column or as 'reading.unit'."
    )


def check_amplitude(volts: float, unit: str) -> None:
    if _BELIEVABLE[0] <= volts <= _BELIEVABLE[1]:
        return
    stored = volts / VOLTS.get(unit, np.nan)
    fitting = [name for name, factor in VOLTS.items() if _TYPICAL[0] <= stored * factor <= _TYPICAL[1]]
    advice = f"; {fitting[0]} would fit." if fitting else "."
    raise InputError(
        f"read in {unit}, the channels vary by about {volts * 1e6:.3g} uV, which is not scalp EEG. "
        f"Give the true unit in the sheet's 'unit' column or as 'reading.unit'{advice}"
    )


def clipping(data: np.ndarray, names: list[str]) -> list[str]:
    """A warning if samples pile up at a channel's extremes, far more than just inside them. Zeros are missing."""
    shares: dict[str, float] = {}
    for name, whole in zip(names, data, strict=True):
        samples = whole[:: len(whole) // 100_000 + 1]
        low, high = samples.min(), samples.max()
        at_limits = np.count_nonzero(((samples == low) | (samples == high)) & (samples != 0))
        if at_limits > max(_CLIPPED * len(samples), 20) and len(levels := np.unique(samples)) > 16:
            inside = np.isin(samples, [*levels[1:3], *levels[-3:-1]]).sum()
            shares |= {name: at_limits / len(samples)} if at_limits > 2 * inside else {}
    if not (worst := sorted(shares, key=shares.__getitem__, reverse=True)):
        return []
    return [
        f"It is clipped, which distorts power and connectivity and cannot be undone: up to {shares[worst[0]]:.0%} of "
        f"the samples sit at the limits of the range, in {listing(worst)}. Export it with a wider range, if you can."
    ]
