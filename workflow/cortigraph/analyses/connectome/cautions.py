"""What a reader should know before believing a contrast."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from statistics import fmean

from cortigraph.errors import listing
from cortigraph.statistics.models import Model
from cortigraph.store.study import Entry
from cortigraph.study.contrasts import Comparison

_LENGTH_RATIO = 1.1
# A set-up whose share of the recordings differs by more than this between the levels is a confound.
_UNEVEN = 0.3
_SET_UPS: dict[str, Callable[[Entry], str]] = {
    "caps": lambda entry: f"{entry.facts['cap']} ({entry.facts['channels']} channels)",
    "heads": lambda entry: f"{entry.head.get('anatomy')} ({entry.head.get('model')})",
}


def cautions(
    comparison: Comparison, entries: Mapping[str, Entry], model: Model, alpha: float, one_length: bool
) -> Iterator[str]:
    """Each continues a sentence that names the contrast."""
    if comparison.left_out:
        yield f"leaves out {listing(f'{subject} ({why})' for subject, why in comparison.left_out.items())}."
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
    levels = _levels(comparison, entries)
    for what, describe in _SET_UPS.items():
        first, second = (Counter(describe(one) for own in level for one in own) for level in levels)
        if any(abs(first[name] / first.total() - second[name] / second.total()) > _UNEVEN for name in first + second):
            told = (listing(f"{count} × {name}" for name, count in counts.items()) for counts in (first, second))
            yield f"may only show a difference of {what}: {' against '.join(told)}."


def _levels(comparison: Comparison, entries: Mapping[str, Entry]) -> list[list[list[Entry]]]:
    """By level and subject."""
    return [
        [[entries[one.name] for one in side] for side in sides if side]
        for sides in zip(*comparison.cells.values(), strict=True)
    ]
