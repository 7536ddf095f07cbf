"""What a reader should know before believing a contrast."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from statistics import fmean

import numpy as np
from scipy.stats import ttest_ind, ttest_rel

from cortigraph.errors import listing
from cortigraph.statistics.models import Model
from cortigraph.statistics.permutation import permutation_test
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
_LAGS: dict[str, Callable[[Entry], object]] = {
    "some channels have a delay or a filter of their own, which was not undone": lambda entry: (
        {"delay", "filter"} & {*entry.facts.get("unmended", ())}
    ),
    "the channels were sampled sequentially, and 'cleaning.channel_delay_us' does not undo that": lambda entry: (
        entry.facts.get("delay_us")
    ),
}
_CLEANED = {fact: fact.replace("_", " ") for fact in ("bad_channels", "bridged_channels", "removed_components")}


def notes(comparison: Comparison, model: Model, alpha: float) -> Iterator[str]:
    """What limits a contrast, but makes no result wrong. Each continues a sentence that names it."""
    yield from comparison.losses
    if 2 / model.permutations > alpha:
        yield f"has too few subjects to be sure of reaching p < {alpha:g}, however large the effect."
    if model.explained > 0.5:
        yield f"has little power, since its covariates explain {model.explained:.0%} of the contrast itself."


def cautions(comparison: Comparison, entries: Mapping[str, Entry], one_length: bool) -> Iterator[str]:
    """Each continues a sentence that names the contrast."""
    yield from comparison.remarks
    seconds = [level.mean() for level in _level_means(comparison, entries, "clean_seconds")]
    if not one_length and max(seconds) > _LENGTH_RATIO * min(seconds):
        yield (
            f"compares {' with '.join(f'{mean:.0f}' for mean in seconds)} clean seconds on average, and shorter data "
            "look more connected. Set 'statistics.values: matched' to compare equal amounts."
        )


def confounds(comparison: Comparison, entries: Mapping[str, Entry], model: Model) -> Iterator[str]:
    """The cautions that name another possible cause of a difference."""
    yield from comparison.doubts
    for group in same_signals(fingerprints(entries.values())):
        yield f"counts the same data more than once: {listing(group)}."
    two_levels = comparison.design.two_levels
    yield from _by_levels(comparison, entries) if two_levels else _by_model(comparison, entries, model)
    for cause, holds in _LAGS.items():
        if count := sum(bool(holds(entry)) for entry in entries.values()):
            yield f"may show a change of power as one of lagged connectivity: in {count} of its recordings {cause}."


def _by_model(comparison: Comparison, entries: Mapping[str, Entry], model: Model) -> Iterator[str]:
    """The set-ups and the cleaning are put to the contrast's own test, so one that is a term does not count."""

    def differs(facts: Mapping[str, float], least: float) -> bool:
        values = [[sum(weight * facts[name] for name, weight in row.items())] for row in comparison.rows()]
        outcome = permutation_test(np.array(values), model)
        return bool(outcome.p[0] <= 0.05 and abs(outcome.difference[0]) * model.spread >= least)

    for what, describe in _SET_UPS.items():
        kinds = {name: describe(entry) for name, entry in entries.items()}
        if any(differs({name: kinds[name] == kind for name in kinds}, _UNEVEN) for kind in set(kinds.values())):
            yield f"may only show a difference of {what}: {listing(sorted(set(kinds.values())))}."
    counts = {what: {name: entries[name].number(fact) for name in entries} for fact, what in _CLEANED.items()}
    if uneven := [what for what in counts if differs(counts[what], 0.5)]:
        yield f"may in part show a difference of artefacts or their cleaning: it also shows in {listing(uneven)}."


def _by_levels(comparison: Comparison, entries: Mapping[str, Entry]) -> Iterator[str]:
    """The cleaning differs by more than chance and at least half a count, or by so much that it needs no test."""
    levels = [[name for row in comparison.at_level(at).values() for name in row] for at in (0, 1)]
    for what, describe in _SET_UPS.items():
        first, second = (Counter(describe(entries[name]) for name in level) for level in levels)
        if any(abs(first[name] / first.total() - second[name] / second.total()) > _UNEVEN for name in first + second):
            listed = (listing(f"{count} × {name}" for name, count in counts.items()) for counts in (first, second))
            yield f"may only show a difference of {what}: {' against '.join(listed)}."
    uneven = []
    for fact, what in _CLEANED.items():
        a, b = _level_means(comparison, entries, fact)
        with warnings.catch_warnings(action="ignore"):
            p = (ttest_rel(a, b) if comparison.paired else ttest_ind(a, b, equal_var=False)).pvalue
        if abs(a.mean() - b.mean()) >= (0.5 if p <= 0.05 else 3):
            uneven.append(f"{a.mean():.1f} against {b.mean():.1f} {what}")
    if uneven:
        yield f"may in part show a difference of artefacts or their cleaning: its levels average {listing(uneven)}."


def _level_means(comparison: Comparison, entries: Mapping[str, Entry], fact: str) -> list[np.ndarray]:
    """For each level that anybody has, each subject's mean of this fact of the cleaning."""
    levels = filter(None, map(comparison.at_level, range(len(comparison.levels))))
    return [np.array([fmean(entries[name].number(fact) for name in row) for row in at.values()]) for at in levels]
