"""Which channels are bad, and why; which are bridged; and which need only be repaired for a moment."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cortigraph.cleaning.bridges import find_bridges
from cortigraph.cleaning.bursts import find_bursts, repair, too_many
from cortigraph.cleaning.criteria import CRITERIA
from cortigraph.cleaning.evidence import Evidence
from cortigraph.cleaning.prepare import Prepared
from cortigraph.cleaning.sharing import Sharing
from cortigraph.errors import InputError, Unusable, listing
from cortigraph.reading.channels import Channel
from cortigraph.reading.names import electrode_name
from cortigraph.reading.overruling import overridden_channels
from cortigraph.reading.read import Reading
from cortigraph.reading.spans import Event, as_events, samples
from cortigraph.settings import CleaningSettings
from cortigraph.stretches import Stretch, joined, total_length
from cortigraph.study.overrides import Override

MIN_GOOD_CHANNELS = 6
# An amplifier's own noise is a few tenths of a microvolt.
_FLAT_VOLTS = 0.4e-6


@dataclass
class Channels:
    """A recording's electrodes in its order, and by index what is decided of them. `reasons` has the bad ones."""

    described: list[Channel]
    points: np.ndarray
    reference: str | None
    reasons: dict[int, list[str]] = field(default_factory=dict)
    pardoned: set[int] = field(default_factory=set)
    bursts: dict[int, list[Stretch]] = field(default_factory=dict)
    bridges: list[list[int]] = field(default_factory=list)
    corrected: dict[int, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, reading: Reading, overrides: Sequence[Override]) -> "Channels":
        """With what the input and the overrides say."""
        names, points = reading.raw.ch_names, np.array([one["loc"][:3] for one in reading.raw.info["chs"]])
        by_name = {channel.name: channel for channel in reading.channels if channel.unused is None}
        found = cls([by_name[name] for name in names], points, reading.reference)
        # The online reference is flat by definition, and belongs in the average.
        found.reasons = {
            at: [one.bad] for at, one in enumerate(found.described) if one.bad and one.name != found.reference
        }
        for channel, status in overridden_channels(overrides, found.described, electrode_name):
            if status == "bad":
                found.reasons[names.index(channel.name)] = ["manual"]
            else:
                found.pardoned.add(names.index(channel.name))
        return found

    @property
    def names(self) -> list[str]:
        return [channel.name for channel in self.described]

    @property
    def turns(self) -> np.ndarray:
        """Each one's place in the file."""
        return np.array([channel.index or 0 for channel in self.described])

    @property
    def good(self) -> np.ndarray:
        return np.array([at for at in range(len(self.points)) if at not in self.reasons], int)

    @property
    def tested(self) -> np.ndarray:
        """The good ones but the online reference."""
        return np.array([at for at in self.good if self.described[at].name != self.reference], int)

    def mended(self, sfreq: float) -> dict[str, str]:
        """By name, what is done to a channel that is not bad."""
        found = {at: [f"repaired for {total_length(spans) / sfreq:.1f} s"] for at, spans in self.bursts.items()}
        found |= {at: texts + found.get(at, []) for at, texts in self.corrected.items()}
        for group in self.bridges:
            for at in group:
                found.setdefault(at, []).insert(
                    0, "bridged with " + " ".join(self.names[one] for one in group if one != at)
                )
        return {self.names[at]: ", ".join(texts) for at, texts in found.items()}


def judge(channels: Channels, prepared: Prepared, sharing: Sharing, settings: CleaningSettings) -> None:
    """Decide on each channel, and repair the bursts in `prepared`. `sharing` is of all channels."""
    criteria = () if settings.prep or settings.skip else settings.channels.in_use
    _apply_criteria(channels, prepared, sharing, criteria, settings)
    if "bursts" in criteria and len(channels.tested) >= MIN_GOOD_CHANNELS:
        channels.bursts, seconds = (
            find_bursts(prepared, sharing, channels.tested),
            total_length(prepared.stretches) / prepared.sfreq,
        )
        channels.reasons |= {at: ["bursts"] for at, own in channels.bursts.items() if too_many(own, seconds)}
    _pardon(channels)
    if len(channels.tested) + bool(channels.reference) < MIN_GOOD_CHANNELS:
        raise Unusable(
            f"only {len(channels.good)} of its {len(channels.points)} channels are good, and {MIN_GOOD_CHANNELS} are "
            f"needed. The others are bad for {causes(channels)}; see 'cleaning.channels.criteria' and 'overrides'."
        )
    for at in set(channels.tested.tolist()) - channels.pardoned:
        for spans in filter(None, (_marked(mark, prepared) for mark in channels.described[at].marks)):
            channels.bursts.setdefault(at, []).extend(spans)
    if bursts := {at: sorted(set(own)) for at, own in channels.bursts.items() if at not in channels.reasons}:
        repair(prepared, sharing, channels.tested, bursts)
    channels.bursts = bursts
    if "bridges" in criteria:
        found = find_bridges(sharing, channels.points, channels.tested)
        groups = ([at for at in group if at not in channels.pardoned] for group in found)
        channels.bridges = [group for group in groups if len(group) > 1]


def crowded_marks(reading: Reading) -> list[Event]:
    """The time in which several channels are marked bad, since a repair takes one channel from all the others."""
    sfreq, counts = reading.raw.info["sfreq"], np.zeros(reading.raw.n_times, np.int16)
    for channel in (one for one in reading.channels if one.marks and not one.unused):
        counts[np.concatenate([np.arange(len(counts))[slice(*samples(one, sfreq))] for one in channel.marks])] += 1
    return as_events(counts > 1, sfreq, "BAD_channels")


def _marked(mark: Event, prepared: Prepared) -> list[Stretch]:
    """With room for the filters' spread and for the repair's fading."""
    first, last = samples(Event(mark.onset - 1, mark.duration + 2, ""), prepared.sfreq)
    return [(max(first, start), min(last, stop)) for start, stop in prepared.stretches if start < last and first < stop]


def causes(channels: Channels) -> str:
    counts = Counter(reason for own in channels.reasons.values() for reason in own)
    return listing(f"{reason} ({count})" for reason, count in counts.most_common())


def _apply_criteria(
    channels: Channels, prepared: Prepared, sharing: Sharing, criteria: Sequence[str], settings: CleaningSettings
) -> None:
    size = np.array([joined(channel, prepared.stretches).std() for channel in prepared.wide])
    flat = (prepared.still.mean(axis=0) > 0.5) | (size <= min(_FLAT_VOLTS, np.median(size) / 10))
    channels.reasons |= {at: ["flat"] for at in channels.tested.tolist() if flat[at]}
    if len(live := channels.tested) < MIN_GOOD_CHANNELS:
        return
    data = prepared.wide[live] if len(live) < len(flat) else prepared.wide
    evidence = Evidence(
        data - data.mean(axis=0) if settings.channels.average_first else data,
        prepared.sfreq,
        prepared.stretches,
        channels.points[live],
        prepared.slow[live],
        prepared.still[:, live],
        np.array([channels.described[at].impedance or 0 for at in live]),
        settings.channels,
        settings.seed,
        notes=channels.notes,
    )
    if evidence.data is prepared.wide:
        evidence.sharing = sharing
    for name, criterion in CRITERIA.items():
        if name in criteria:
            evidence.found[name] = criterion(evidence)
            for index in live[evidence.found[name]]:
                channels.reasons.setdefault(int(index), []).append(name)


def _pardon(channels: Channels) -> None:
    for at in sorted(channels.pardoned & channels.reasons.keys()):
        if channels.reasons[at] == ["nan"]:
            raise InputError(f"the channel {channels.names[at]} is overridden as good, but has no numbers.")
        channels.notes.append(
            f"{channels.names[at]} is kept by an override, against: {listing(channels.reasons.pop(at))}."
        )
