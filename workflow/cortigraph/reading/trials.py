"""Trials: the spans around a recording's events that hold no break and no bad time, sorted into kinds."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from cortigraph.errors import Unusable, listing
from cortigraph.reading.spans import Event, is_bad
from cortigraph.settings import TrialSettings, trial_span
from cortigraph.stretches import Stretch

_MOST_KINDS = 4
# A file and its events.tsv often list the same events, rounded differently.
_SAME_SECONDS = 0.005


@dataclass
class Trials:
    """`onsets` are in seconds, and `span` reaches around each. `dropped` counts by kind, then by reason."""

    span: tuple[float, float]
    onsets: list[float] = field(default_factory=list)
    kinds: list[str] = field(default_factory=list)
    dropped: dict[str, dict[str, int]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def counts(self) -> dict[str, int]:
        return dict(Counter(self.kinds))

    def inside(self, spans: Sequence[Event]) -> np.ndarray:
        """A mask of the trials that lie wholly in one of the spans."""
        first, last = (np.array(self.onsets)[:, None] + edge for edge in self.span)
        starts, lengths = np.array([span[:2] for span in spans]).reshape(-1, 2).T
        return ((first >= starts - 1e-6) & (last <= starts + lengths + 1e-6)).any(axis=1)

    def drop(self, which: Sequence[bool], reason: str) -> None:
        for kind in (kind for kind, gone in zip(self.kinds, which, strict=True) if gone):
            reasons = self.dropped.setdefault(kind, {})
            reasons[reason] = reasons.get(reason, 0) + 1
        self.onsets = [onset for onset, gone in zip(self.onsets, which, strict=True) if not gone]
        self.kinds = [kind for kind, gone in zip(self.kinds, which, strict=True) if not gone]

    def require(self, least: int) -> None:
        """Drop the kinds with fewer trials. None left is the end of the recording."""
        counts = self.counts
        self.drop([counts[kind] < least for kind in self.kinds], "too few of the type")
        if not self.kinds:
            losses = (
                f"{kind}: {count} {why}" for kind, reasons in self.dropped.items() for why, count in reasons.items()
            )
            raise Unusable(f"no trial type has {least} usable trials ({listing(losses)}), as 'trials.min_trials' asks.")


def chosen_kinds(counts: Mapping[str, int], settings: TrialSettings, warnings: list[str]) -> dict[str, list[str]]:
    """Which of these counted events each kind has. Unless the settings name them, the most frequent are the kinds."""
    frequent = sorted(counts, key=lambda name: (-counts[name], name))
    if not settings.kinds:
        names = [name for name in frequent if counts[name] >= settings.min_trials]
        kinds = {name: [name] for name in sorted(names[:_MOST_KINDS])}
        if len(names) > _MOST_KINDS:
            warnings.append(f"Of {len(names)} event types, {listing(kinds)} were taken. Choose with 'trials.kinds'.")
        return kinds
    kinds = {
        kind: [text for text in counts if {*map(_key, members)} & {_key(text), _key(text.rpartition("/")[2])}]
        for kind, members in settings.kinds.items()
    }
    if not any(kinds.values()):
        present = listing(f"'{name}' ({counts[name]})" for name in frequent) or "none"
        raise Unusable(f"it has no event of 'trials.kinds'. Its events: {present}.")
    if lacking := [kind for kind in kinds if not kinds[kind]]:
        warnings.append(f"It has no event of the type {listing(lacking)}.")
    return {kind: names for kind, names in kinds.items() if names}


def find_trials(
    events: Iterable[Event],
    stretches: Sequence[Stretch],
    sfreq: float,
    settings: TrialSettings,
    span: tuple[float, float],
) -> Trials | None:
    """None if it has no events to speak of. `span` is the analysis's default."""
    trials = Trials(trial_span(settings, span))
    events = sorted(event for event in events if not is_bad(event))
    for kind, names in chosen_kinds(Counter(event.description for event in events), settings, trials.warnings).items():
        onsets: list[float] = []
        for onset, _, text in events:
            if text in names and not (onsets and onset - onsets[-1] < _SAME_SECONDS):
                onsets.append(onset)
        trials.onsets += onsets
        trials.kinds += [kind] * len(onsets)
    if not trials.kinds:
        return None
    ends = ([round((onset + edge) * sfreq) for edge in trials.span] for onset in trials.onsets)
    broken = [not any(start <= first and last < stop for start, stop in stretches) for first, last in ends]
    trials.drop(broken, "at a discontinuity, an end or bad time")
    trials.require(settings.min_trials)
    return trials


def _key(name: str) -> str:
    """BrainVision's `S  1` is `S1`."""
    return "".join(name.split()).casefold()
