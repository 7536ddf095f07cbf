"""Which channels are bad, and why."""

import numpy as np

from cortigraph.cleaning.criteria import CRITERIA, Evidence
from cortigraph.cleaning.prepare import Prepared
from cortigraph.settings import ChannelSettings
from cortigraph.stretches import joined

MIN_GOOD_CHANNELS = 8
# An amplifier's own noise is a few tenths of a microvolt.
_FLAT_VOLTS = 0.4e-6


def find_bad_channels(
    prepared: Prepared,
    points: np.ndarray,
    tested: np.ndarray,
    impedances: np.ndarray,
    settings: ChannelSettings,
    seed: int,
) -> tuple[dict[int, list[str]], list[str]]:
    """The reasons of each bad channel among the `tested` (a mask) by index, and notes on what was left out."""
    size = np.array([joined(channel, prepared.stretches).std() for channel in prepared.wide])
    flat = (prepared.still.mean(axis=0) > 0.5) | (size <= min(_FLAT_VOLTS, np.median(size) / 10))
    reasons = {int(index): ["flat"] for index in np.flatnonzero(flat & tested)}
    live = np.flatnonzero(tested & ~flat)
    if len(live) < MIN_GOOD_CHANNELS:
        return reasons, []
    evidence = Evidence(
        prepared.wide[live] if len(live) < len(tested) else prepared.wide,
        prepared.sfreq,
        prepared.stretches,
        points[live],
        prepared.slow[live],
        prepared.still[:, live],
        impedances[live],
        settings,
        seed,
    )
    for name, criterion in CRITERIA.items():
        if name in settings.criteria:
            evidence.found[name] = criterion(evidence)
            for index in live[evidence.found[name]]:
                reasons.setdefault(int(index), []).append(name)
    return reasons, evidence.notes
