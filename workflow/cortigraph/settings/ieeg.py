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
    """bipolar (along each shaft), average or recorded. Data that are bipolar already stay so."""
    space: Annotated[str, one_of("mni152", "fsaverage")] | None = None
    """The space of the coordinates, where their files do not say or say wrongly."""
    max_distance_mm: Positive = 8
    """A contact farther than this from the cortex stays unassigned."""
    assignments: File = None
    """A table of subject, contact and network, which wins over the coordinates."""
    networks: OneOrMore[str] = ("Default", "Control", "Salience/Ventral Attention")
    """The networks within and between which coherence is estimated."""
    artefact_z: Annotated[float, Limits(minimum=3)] = 10
    """Drop a trial in which a signal of those networks peaks over this many times its usual standard deviation."""
    bands: Bands = field(default_factory=ieeg_bands)
    """From the low limit to below the high one. Your list replaces this one."""
    measures: OneOrMore[Annotated[str, one_of("lagcoh", "mscoh", "imcoh")]] = ("lagcoh", "mscoh", "imcoh")
    """The kinds of coherence."""
    estimate: Annotated[str, one_of("across_trials", "within_trials")] = "across_trials"
    """across_trials, or within_trials from the overlapping segments of each window."""
    subtract_evoked: bool = False
    """Take each kind's mean from its trials before coherence. Two evoked responses otherwise count as coupling."""
    envelope_from: Positive | None = None
    """Bands that start at or above this, in Hz, use the envelope. null uses the signal in all."""
    window_seconds: Seconds = 0.5
    """The length of the window of each estimate."""
    segment_seconds: Seconds = 0.25
    """For within_trials."""
    overlap: Annotated[float, Limits(minimum=0, maximum=0.98, description="It is a share: write 0.9 for 90%.")] = 0.9
    """Of windows and of segments."""
    baselines: dict[str, Band] = field(default_factory=dict)
    """Each kind's reference interval in seconds, such as {rest: [0, 3]}. Any other takes the time before the event."""
    combine: Annotated[str, one_of("mean", "max")] = "mean"
    """Over the pairs within or between networks."""
    contact_interval: Band | None = None
    """Also keep each contact's maps of power, and each pair's coherence over these seconds, such as [0, 0.25]."""


def baseline_of(settings: IeegSettings, kind: str, span: tuple[float, float]) -> Band:
    return settings.baselines.get(kind, (span[0], 0))
