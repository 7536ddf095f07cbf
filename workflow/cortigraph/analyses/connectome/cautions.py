"""What a reader should know before believing a contrast."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from statistics import fmean

import numpy as np
from scipy.stats import ttest_ind, ttest_rel

from cortigraph.errors import listing
from cortigraph.statistics.models import Model
from cortigraph.store.study import Entry, fingerprints
from cortigraph.study.contrasts import Comparison
from cortigraph.study.copies import same_signals

_LENGTH_RATIO = 1.1
# A set-up whose share of the recordings differs by more than this between the levels is a confound.
_UNEVEN = 0.3
_SET_UPS: dict[str, Callable[[Entry], str]] = {
    "caps": lambda entry: f"{entry.facts['cap']} ({entry.facts['channels']} channels)",
    "heads": lambda entry: f"{entry.head.get('anatomy')} ({entry.head.get('model')})",
}
_CLEANED = {
    "bad_channels": "bad channels",
    "bridged_channels": "bridged channels",
    "removed_components": "removed components",
}


def cautions(
    comparison: Comparison, entries: Mapping[str, Entry], model: Model, alpha: float, one_length: bool
) -> Iterator[str]:
    """Each continues a sentence that names the contrast."""
    yield from comparison.losses
    if 2 / len(model.bases) > alpha:
        yield f"has too few subjects to be sure of reaching p < {alpha:g}, however large the effect."
    if model.explained > 0.5:
        yield f"has little power, since its covariates explain {model.explained:.0%} of the contrast itself."
    levels = _levels(comparison, entries)
    seconds = [fmean(fmean(one.facts["clean_seconds"] for one in own) for own in level) for level in levels]
    if not one_length and max(seconds) > _LENGTH_RATIO * min(seconds):
        yield (
            f"compares {seconds[0]:.0f} with {seconds[1]:.0f} clean seconds on average, and shorter data look more "
            "connected. Set 'statistics.values: matched' to compare equal amounts."
        )
    yield from confounds(comparison, entries)


def confounds(comparison: Comparison, entries: Mapping[str, Entry]) -> Iterator[str]:
    """The cautions that name another possible cause of a difference."""
    yield from comparison.doubts
    for group in same_signals(fingerprints(entries.values())):
        yield f"counts the same data more than once: {listing(group)}."
    levels = _levels(comparison, entries)
    for what, describe in _SET_UPS.items():
        first, second = (Counter(describe(one) for own in level for one in own) for level in levels)
        if any(abs(first[name] / first.total() - second[name] / second.total()) > _UNEVEN for name in first + second):
            told = (listing(f"{count} × {name}" for name, count in counts.items()) for counts in (first, second))
            yield f"may only show a difference of {what}: {' against '.join(told)}."
    uneven = []
    for fact, what in _CLEANED.items():
        one, other = (np.array([fmean(each.facts.get(fact, 0) for each in own) for own in level]) for level in levels)
        if _differ(one, other, comparison.paired):
            uneven.append(f"{one.mean():.1f} against {other.mean():.1f} {what}")
    if uneven:
        yield f"may in part show a difference of artefacts or their cleaning: its levels average {listing(uneven)}."
    if delayed := sum(bool(one.facts.get("delay_us")) for level in levels for own in level for one in own):
        yield (
            f"may show a change of power as one of lagged coupling: in {delayed} of its recordings the channels were "
            "sampled in turn, and 'cleaning.channel_delay_us' does not undo that."
        )


def _differ(one: np.ndarray, other: np.ndarray, paired: bool) -> bool:
    """By more than chance and at least half a count, or by so much that few subjects need no test."""
    with warnings.catch_warnings(action="ignore"):
        p = (ttest_rel(one, other) if paired else ttest_ind(one, other, equal_var=False)).pvalue
    return bool(abs(one.mean() - other.mean()) >= (0.5 if p <= 0.05 else 3))


def _levels(comparison: Comparison, entries: Mapping[str, Entry]) -> list[list[list[Entry]]]:
    """By level and subject."""
    return [
        [[entries[one.name] for one in side] for side in sides if side]
        for sides in zip(*comparison.cells.values(), strict=True)
    ]
