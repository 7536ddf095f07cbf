"""What a reader should know before believing a contrast."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import fmean

import numpy as np
from scipy.stats import ttest_ind, ttest_rel

from cortigraph.analyses.connectome.inference import Tested
from cortigraph.analyses.connectome.means import filtered_bands
from cortigraph.errors import listing
from cortigraph.settings import Config, band_pairs
from cortigraph.statistics.models import Model
from cortigraph.statistics.permutation import permutation_test
from cortigraph.store.records import finished
from cortigraph.store.study import Entry, fingerprints
from cortigraph.study.contrasts import Comparison
from cortigraph.study.copies import same_signals

_LENGTH_RATIO = 1.1
_RANGE_RATIO = 1.15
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
    yield from comparison.losses + comparison.remarks
    if 2 / len(model.bases) > alpha:
        yield f"has too few subjects to be sure of reaching p < {alpha:g}, however large the effect."
    if model.explained > 0.5:
        yield f"has little power, since its covariates explain {model.explained:.0%} of the contrast itself."
    levels = _levels(comparison, entries)
    seconds = [fmean(fmean(one.facts["clean_seconds"] for one in own) for own in level) for level in levels]
    if not one_length and max(seconds) > _LENGTH_RATIO * min(seconds):
        yield (
            f"compares {' with '.join(f'{one:.0f}' for one in seconds)} clean seconds on average, and shorter data "
            "look more connected. Set 'statistics.values: matched' to compare equal amounts."
        )
    yield from confounds(comparison, entries, model)


def mark_unheld(
    tests: Sequence[Tested], entries: Mapping[str, Entry], config: Config, one_range: bool
) -> Iterator[str]:
    """Take the tests out of the study that the recordings' filters decide, and say why.

    Spectra that are compared only within subjects have been given `one_range`.
    """
    lost = filtered_bands(entries.values(), config)
    yield from (f"gives no finding in {band}, which was filtered out of {listing(who)}." for band, who in lost.items())
    facts = (finished(one.files.record("connectivity")).facts for one in entries.values())
    ranges = np.array([own.get("spectra_hz", config.spectra.range) for own in facts]).clip(1)
    if uneven := not one_range and bool((ranges.max(axis=0) > _RANGE_RATIO * ranges.min(axis=0)).any()):
        yield (
            "gives no finding of the spectrum's markers, since filters leave its recordings different ranges. Set "
            f"'spectra.range' to what all have: [{ranges[:, 0].max():.3g}, {ranges[:, 1].min():.3g}]."
        )
    for test in tests:
        bands = band_pairs(config.bands).get(str(test.family.band), [test.family.band])
        test.held = not (lost.keys() & bands or (uneven and test.family.is_spectral))


def confounds(comparison: Comparison, entries: Mapping[str, Entry], model: Model | None = None) -> Iterator[str]:
    """The cautions that name another possible cause of a difference."""
    yield from comparison.doubts
    for group in same_signals(fingerprints(entries.values())):
        yield f"counts the same data more than once: {listing(group)}."
    levels = _levels(comparison, entries)
    yield from _by_model(comparison, entries, model) if comparison.design and model else _by_levels(comparison, levels)
    if delayed := sum(bool(one.facts.get("delay_us")) for level in levels for own in level for one in own):
        yield (
            f"may show a change of power as one of lagged coupling: in {delayed} of its recordings the channels were "
            "sampled in turn, and 'cleaning.channel_delay_us' does not undo that."
        )


def _by_model(comparison: Comparison, entries: Mapping[str, Entry], model: Model) -> Iterator[str]:
    """The set-ups and the cleaning are put to the contrast's own test, so one that is a term does not count."""
    rows = comparison.rows()

    def shows(facts: Mapping[str, float], least: float) -> bool:
        found = permutation_test(
            np.array([[sum(own * facts[name] for name, own in row.items())] for row in rows]), model
        )
        return bool(found.p[0] <= 0.05 and abs(found.difference[0]) * model.spread >= least)

    for what, describe in _SET_UPS.items():
        kinds = {name: describe(one) for name, one in entries.items()}
        if any(shows({name: own == kind for name, own in kinds.items()}, _UNEVEN) for kind in set(kinds.values())):
            yield f"may only show a difference of {what}: {listing(sorted(set(kinds.values())))}."
    counts = {what: {name: one.facts.get(fact, 0) for name, one in entries.items()} for fact, what in _CLEANED.items()}
    if uneven := [what for what, own in counts.items() if shows(own, 0.5)]:
        yield f"may in part show a difference of artefacts or their cleaning: it also holds for {listing(uneven)}."


def _by_levels(comparison: Comparison, levels: list[list[list[Entry]]]) -> Iterator[str]:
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
        if any(sides)
    ]
