"""The settings of intracranial task coherence."""

from dataclasses import dataclass, field
from typing import Annotated

from cortigraph.settings.kinds import Band, Bands, File, Limits, OneOrMore, Positive, Seconds, one_of

# Seconds around an event, unless `trials` says otherwise.
IEEG_SPAN = (-3, 3)


def ieeg_bands() -> dict[str, Band]:
    low: dict[str, Band] = {"delta-theta": (0, 7), "alpha": (7, 12), "low beta": (13, 21), "high beta": (21, 30)}
    return low | {"gamma 1": (30, 55), "gamma 2": (55, 80), "gamma 3": (80, 140), "gamma 4": (140, 200)}


@dataclass(frozen=True, kw_only=True)
class IeegSettings:
    reference: Annotated[str, one_of("bipolar", "average", "recorded")] = "bipolar"
    """With bipolar, each contact is taken minus the next of its shaft, but not across a bad contact or more than 20
    mm. With average, the mean of the good contacts is subtracted. With recorded, nothing is. Channels named like
    A1-A2 always stay as they are."""
    space: Annotated[str, one_of("mni152", "fsaverage")] | None = None
    """The coordinates are in this space, where their files do not say so or say it wrongly."""
    max_distance_mm: Positive = 8
    """A contact farther than this from the cortex stays unassigned. The default suits contacts on the brain's
    surface, and 5 is a stricter choice for depth electrodes."""
    assignments: File = None
    """This table of subject, contact and network wins over the coordinates. The short names DMN, CEN and SN are
    understood, and so is none."""
    networks: OneOrMore[str] = ("Default", "Control", "Salience/Ventral Attention")
    """Coherence is estimated within and between these networks."""
    artefact_z: Annotated[float, Limits(minimum=3)] = 10
    """A trial is dropped if a signal of those networks peaks over so many times its usual standard deviation. A
    signal that would spoil over a quarter of the trials is left out instead."""
    bands: Bands = field(default_factory=ieeg_bands)
    """Each band reaches from its low limit to below its high one. Your list replaces this one."""
    measures: OneOrMore[Annotated[str, one_of("lagcoh", "mscoh", "imcoh")]] = ("lagcoh", "mscoh", "imcoh")
    """These measures of coherence are estimated."""
    estimate: Annotated[str, one_of("across_trials", "within_trials")] = "across_trials"
    """With across_trials, each trial gives one segment to a window's estimate. With within_trials, each trial has its
    own estimate from overlapping segments."""
    subtract_evoked: bool = False
    """With true, each trial type's mean is subtracted from its trials first. Two evoked responses otherwise count as
    connectivity."""
    envelope_from: Positive | None = None
    """Bands that start at or above this frequency use their Hilbert envelope, whose coherence is taken at frequencies
    up to the band's width. With null, none does."""
    window_seconds: Seconds = 0.5
    """Each estimate has a window of this length."""
    segment_seconds: Seconds = 0.25
    """For within_trials, the segments have this length."""
    overlap: Annotated[float, Limits(minimum=0, maximum=0.98, description="It is a share: write 0.9 for 90%.")] = 0.9
    """Windows overlap by this share, and so do segments."""
    baselines: dict[str, Band] = field(default_factory=dict)
    """This gives a trial type's baseline in seconds, such as {rest: [0, 3]}. Any other type takes the time before the
    event."""
    combine: Annotated[str, one_of("mean", "max")] = "mean"
    """The pairs within or between networks are combined by their mean or their max."""
    contact_interval: Band | None = None
    """With an interval in seconds, such as [0, 0.25], each pair's coherence in it is kept, and so is each contact's
    time-frequency power."""


def baseline_of(settings: IeegSettings, kind: str, span: tuple[float, float]) -> Band:
    return settings.baselines.get(kind, (span[0], 0))
