"""Why a cleaned recording is beyond the quality limits. Each reason names its setting."""

from collections import Counter
from collections.abc import Iterator, Mapping
from statistics import median_low
from typing import Any

from cortigraph.errors import listing

Facts = Mapping[str, Any]
_ODD_AMPLITUDE = 3


def beyond_limits(facts: Facts, quality: Facts) -> Iterator[str]:
    """From the cleaning's facts. Those of earlier releases lack some."""
    yield from faults_of_signals(facts, quality)
    if facts["clean_seconds"] < quality["min_clean_seconds"]:
        yield (
            f"{facts['clean_seconds']:.1f} s are clean, under the limit of {quality['min_clean_seconds']:g} s "
            f"('quality.min_clean_seconds'): {_lost(facts)}"
        )


def faults_of_signals(facts: Facts, quality: Facts) -> Iterator[str]:
    """The reasons that do not need the cleaning to be finished."""
    # An interference that drowns the EEG also hides where each signal belongs.
    if facts.get("interference", 0) > quality["max_interference"]:
        yield (
            f"a steady interference at {listing(f'{line:g}' for line in facts['lines'])} Hz drowns it, with "
            f"{facts['interference']:.0%} of the power or more on both sides of alpha, "
            f"over the limit of {quality['max_interference']:.0%} "
            "('quality.max_interference')"
        )
    elif quality["max_misfit"] is not None and facts.get("misfit", 0) > quality["max_misfit"]:
        yield (
            f"the signals do not fit their channels' names, least of all {listing(facts['misplaced'], 6)}: they fit "
            f"{facts['misfit']:.0%} better under others, over the limit of {quality['max_misfit']:.0%} "
            "('quality.max_misfit'). Cables or names may be swapped, which 'reading.rename' can correct"
        )
    if facts["bad_channels"] / facts["channels"] > quality["max_bad_channel_share"]:
        causes = f". They are bad for {facts['bad_for']} ('cleaning.channels.criteria')" if "bad_for" in facts else ""
        yield (
            f"{facts['bad_channels']} of {facts['channels']} channels are bad, "
            f"over the limit of {quality['max_bad_channel_share']:.0%} ('quality.max_bad_channel_share'){causes}"
        )


def odd_amplitudes(amplitudes: Mapping[str, float]) -> dict[str, float]:
    """By name, how many times the study's usual amplitude a recording has, if people do not differ by that much."""
    known = {name: size for name, size in amplitudes.items() if size}
    usual = median_low(known.values()) if known else 1
    return {
        name: size / usual for name, size in known.items() if not 1 / _ODD_AMPLITUDE < size / usual < _ODD_AMPLITUDE
    }


def amplitude_warnings(amplitudes: Mapping[str, float]) -> list[str]:
    told = listing(f"{name} ({ratio:.2g} times)" for name, ratio in odd_amplitudes(amplitudes).items())
    text = "Check the gain and the unit of these recordings, whose amplitude is far from the study's usual one"
    return [f"{text}: {told}. A wrong one changes the power."] if told else []


def _lost(facts: Facts) -> str:
    marked: Counter[str] = Counter()
    for start, stop, why in facts["bad_spans"]:
        marked[why] += stop - start
    parts = [
        f"{seconds:g} s exceed 'cleaning.segments.{name}'" for name, seconds in facts.get("rejected_by", {}).items()
    ]
    named = (one for one in marked.most_common() if one[1] and not (parts and one[0] == "BAD_artefact"))
    parts += [f"{seconds:.1f} s are marked {why}" for why, seconds in named]
    return f"of its {facts['seconds']:.1f} s, {listing(parts)}" if parts else "it is no longer than that"
