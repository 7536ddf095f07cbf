"""Breaks in a recording, from a time stamp for each sample."""

import numpy as np
from scipy.ndimage import minimum_filter1d

from cortigraph.reading.spans import BREAK, Event

# A radio's packets, and the steps of a rounded clock, are shorter.
_PACKET_SECONDS = 2


def clock_breaks(seconds: np.ndarray, sfreq: float) -> tuple[list[Event], float]:
    """The breaks, and the samples per second between them.

    Stamps may be rounded, or come in packets. Then the clock runs ahead of the samples and falls back, time and again.
    Only where samples are lost does it never fall back as far as before.
    """
    ahead, steps = seconds - seconds[0] - np.arange(len(seconds)) / sfreq, np.diff(seconds)
    in_packets = np.median(steps) < 0.5 / sfreq < steps.max()
    jumps = np.flatnonzero(np.abs(steps) > 2.5 * max(0 if in_packets else np.percentile(steps, 95), 1 / sfreq))
    lost = steps[jumps] - 1 / sfreq
    if in_packets:
        width, usual = round(_PACKET_SECONDS * sfreq) // 2 * 2 + 1, np.median(steps[steps > 0.5 / sfreq])
        least = minimum_filter1d(ahead, width, mode="nearest")
        lost = least[(jumps + 1 + width // 2).clip(max=len(least) - 1)] - least[(jumps - width // 2).clip(0)]
        # A loss also shows from the jumps just after it, but they are of the usual size.
        real = (np.abs(lost) > usual / 2) & ((steps[jumps] > 1.4 * usual) | (steps[jumps] < 0))
        jumps, lost = jumps[real], lost[real]
        ahead = least[width : max(len(least) - width, width + 1)] if len(least) > 4 * width else ahead
    drift = (ahead[-1] - ahead[0] - lost.sum()) / max(len(ahead) - 1, 1)
    return [Event((at + 1) / sfreq, 0.0, BREAK) for at in jumps.tolist()], 1 / max(1 / sfreq + drift, 1e-12)
