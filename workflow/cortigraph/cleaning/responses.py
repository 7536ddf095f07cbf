"""Channels that record the right signal in the wrong way: with another sign, gain, delay or filter than the rest."""

from dataclasses import dataclass, field

import numpy as np

from cortigraph.cleaning.bad_channels import MIN_GOOD_CHANNELS, Channels
from cortigraph.cleaning.filters import turn_phases
from cortigraph.cleaning.gains import BANDS, channel_gains, roughness
from cortigraph.cleaning.misfit import best_names, is_local
from cortigraph.cleaning.own_signal import are_silent
from cortigraph.cleaning.phases import Pattern, file_groups, phase_patterns
from cortigraph.cleaning.prepare import Prepared
from cortigraph.cleaning.sharing import Sharing
from cortigraph.errors import listing
from cortigraph.settings import CleaningSettings

_LAGGED = "which looks like lagged connectivity"
_UNEVEN = (
    f"Its channels are delayed against each other by many different amounts, {_LAGGED}. That stays. If they were "
    "sampled sequentially and put in another order since, use the original file."
)
# A single channel that is off by more has a broken input, and is interpolated.
_MOST_GAIN = 6
_NEXT_TO_REFERENCE = 8
_BUNDLES = (4, 8, 16, 32, 64, 128)


@dataclass
class Responses:
    """`delay_us` is how much later than the one before it each channel of the file was sampled, or 0. The lists name
    the other kinds of difference, by what became of their channels."""

    delay_us: float = 0
    mended: list[str] = field(default_factory=list)
    unmended: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def mend_responses(
    prepared: Prepared, sharing: Sharing, channels: Channels, settings: CleaningSettings, recorded_sfreq: float
) -> Responses:
    """Mends `prepared` in place, and notes that in `channels`. Those that an override calls good stay as they are."""
    found, rows = Responses(), channels.tested
    variances = sharing.as_recorded(BANDS[-1]).diagonal()
    if len(rows := rows[variances[rows] > 1e-4 * np.median(variances)]) <= MIN_GOOD_CHANNELS:
        return found
    criteria = settings.channels.in_use
    # PREP has mixed the channels by its new reference.
    may_mend = "unshared" in criteria and not settings.prep

    def report(kind: str, members: np.ndarray, text: str, consequence: str = _LAGGED) -> bool:
        """Returns whether to mend it. A filter belongs to the amplifier, so once it is mended it asks for nothing."""
        waits = kind == "filter" and found.delay_us
        mend = may_mend and not waits and not channels.pardoned.issuperset(members.tolist())
        (found.mended if mend else found.unmended).append(kind)
        for at in members.tolist() if mend else ():
            channels.corrected.setdefault(at, []).append(f"{text}, undone")
        cause = "'cleaning.prep'" if settings.prep else "'overrides'" if may_mend else "'cleaning.channels.criteria'"
        names = listing((channels.names[at] for at in members[channels.turns[members].argsort()]), 40)
        fate = "That is undone." if mend else f"That stays, because of {cause}."
        fate = "That is undone once 'cleaning.channel_delay_us' is set." if waits and may_mend else fate
        told = channels.notes if (mend or waits) and kind == "filter" else found.warnings
        told.append(f"{text[0].upper()}{text[1:]}, {consequence}: {names}. {fate}")
        return mend

    # The phase of a channel that carries only what all carry says nothing of the EEG.
    live = rows[~are_silent(sharing.beyond_common[0][rows], channels.points[rows])]
    turns = channels.turns[live]
    patterns = phase_patterns(sharing, live, turns, _groups(channels, live)) if len(live) > MIN_GOOD_CHANNELS else []
    if patterns is None:
        found.unmended.append("delay")
        found.warnings.append(_UNEVEN)
    for pattern in sorted(patterns or (), key=lambda one: not np.array_equal(one.weights, turns)):
        if pattern.seconds and np.array_equal(pattern.weights, turns):
            found.delay_us = round(-1e6 * pattern.seconds, 1)
            found.warnings.append(
                f"Each channel was sampled about {found.delay_us:.0f} µs after the one before it in the file, "
                f"{_LAGGED}. To undo it, set "
                f"'cleaning.channel_delay_us: {settings.channel_delay_us + found.delay_us:.0f}'."
            )
        elif criteria and report(*_described(pattern, live, recorded_sfreq)):
            for data in (prepared.data, prepared.wide):
                turn_phases(data, prepared.sfreq, live, pattern.weights, pattern.phase, prepared.pieces)
    if found.mended:
        sharing = Sharing(prepared.wide, prepared.sfreq, prepared.stretches)
    gains = _gains(sharing, channels, rows, _groups(channels, rows)) if criteria else np.ones(len(rows))
    for gain in np.unique(gains[gains != 1]):
        members, text = rows[gains == gain], f"about {gain:.2g} times the usual gain" if gain > 0 else "the wrong sign"
        if may_mend and len(members) == 1 and gain > 0 and max(gain, 1 / gain) > _MOST_GAIN:
            channels.reasons[int(members[0])] = [text]
            found.replaced.append("gain")
            continue
        if report("gain" if gain > 0 else "sign", members, text, "which misplaces the sources"):
            for data in (prepared.data, prepared.wide, prepared.slow):
                data[members] /= gain
    # Noise that came in after a filter is not common once its phase is undone, which would hide a silent channel.
    if found.mended and "silent" in criteria and not settings.skip:
        silent = {*rows.tolist()} - {*live.tolist(), *channels.corrected}
        channels.reasons = {at: ["silent"] for at in silent} | channels.reasons
    return found


def _groups(channels: Channels, rows: np.ndarray) -> list[np.ndarray]:
    """Masks of the rows on each side of the head, and of those whose stated filters are alike."""
    sideways, bands = channels.points[rows, 0], [channels.described[at].passband for at in rows]
    stated = [np.array([band == other for other in bands]) for band in dict.fromkeys(bands)]
    return [sideways < -0.01, sideways > 0.01, *stated]


def _described(pattern: Pattern, rows: np.ndarray, sfreq: float) -> tuple[str, np.ndarray, str]:
    """Its kind, its channels and its words. A delay that is nearly whole samples is made exactly so."""
    if pattern.seconds is None:
        return "filter", rows[pattern.weights > 0], "a filter of their own"
    if pattern.weights.max() > 1:
        text = (
            f"sampled sequentially, {-1e6 * pattern.seconds:.0f} µs apart in banks of {pattern.weights.max() + 1:.0f}"
        )
        return "delay", rows[pattern.weights > 0], text
    if pattern.seconds < 0 and 3 * pattern.weights.sum() > len(rows):
        pattern.weights, pattern.seconds = 1 - pattern.weights, -pattern.seconds
    if (samples := round(pattern.seconds * sfreq)) and abs(pattern.seconds * sfreq - samples) < 0.1:
        pattern.seconds = samples / sfreq
    size = f"a {'delay' if pattern.seconds > 0 else 'lead'} of {1000 * abs(pattern.seconds):.3g} ms"
    return "delay", rows[pattern.weights > 0], f"{size} against the other channels"


def _gains(sharing: Sharing, channels: Channels, rows: np.ndarray, groups: list[np.ndarray]) -> np.ndarray:
    """All are 1 if other names explain more, since a channel from the far side of the head looks inverted too. They are
    also 1 in a Laplacian, whose channels do not follow their neighbours."""
    covariances = np.array([sharing.as_recorded(band)[np.ix_(rows, rows)] for band in BANDS])
    points, turns = channels.points[rows], channels.turns[rows]
    masks = np.array([*groups, *file_groups(turns, _BUNDLES)])
    gains = channel_gains(covariances, points, np.vstack([masks, ~masks]))
    if channels.reference:
        # Next to the reference a channel is small by nature, and by how much is hard to predict.
        site = channels.points[channels.names.index(channels.reference)]
        near = np.linalg.norm(points - site, axis=1).argsort()[:_NEXT_TO_REFERENCE]
        gains[near[(gains[near] > 0) & (gains[near] < 1) & (np.count_nonzero(gains != 1) <= 2)]] = 1
    if (gains == 1).all():
        return gains
    rough, places = roughness(points), best_names(sharing, channels.points, rows)[1]
    scales, covariance = np.exp(np.log(np.abs(gains)).mean()) / gains, covariances.sum(axis=0)
    renamed, rescaled = rough[np.ix_(places, places)] * covariance, rough * covariance * np.outer(scales, scales)
    are_few = np.count_nonzero(gains != 1) < _BUNDLES[0]
    is_laplacian = are_few and is_local(covariances[:2].sum(axis=0) * np.outer(scales, scales), points)
    explains = rescaled.sum() < renamed.sum() and not is_laplacian
    return gains if explains else np.ones(len(rows))
