"""The settings of signal features and their classification."""

from dataclasses import dataclass, field
from typing import Annotated

from cortigraph.settings.kinds import (
    FEW,
    Count,
    Distinct,
    Limits,
    Names,
    NotNegative,
    OneOrMore,
    Pair,
    Positive,
    Samples,
    Seconds,
    Seed,
    SomeNames,
    at_most,
    one_of,
)

_CLASSIFIERS = ("decision_tree", "random_forest")
_Box = Annotated[int, Limits(minimum=3, maximum=100_000)]


@dataclass(frozen=True, kw_only=True)
class FeatureParameters:
    dimension: Annotated[Count, FEW] = 12
    """The number of coordinates of the delay embedding."""
    lag: Samples = 3
    """The delay between those coordinates."""
    theiler: Annotated[int, Limits(minimum=0, maximum=1_000_000)] | None = None
    """Points this near in time are no neighbours. null is the embedding's span."""
    radius: Positive = 0.7
    """For recurrence and phase_space_ctm, as a root mean square over the coordinates."""
    lyapunov_steps: Annotated[int, Limits(minimum=2, maximum=1000)] = 10
    """For how many samples lyapunov follows the neighbours."""
    horizons: Annotated[OneOrMore[Samples], FEW] = (1, 2, 3, 4, 5)
    """For prediction_error."""
    reference_share: Annotated[Positive, Limits(maximum=0.5)] = 0.05
    """For synchronisation_likelihood: the share of the points that count as near."""
    entropy_dimension: Annotated[Count, Limits(maximum=6)] = 1
    """m of approximate and sample entropy."""
    entropy_radii: Annotated[OneOrMore[Positive], FEW] = (0.1, 0.15, 0.2, 0.25)
    """Their values of r."""
    renyi_order: Positive = 2
    """The order of renyi_entropy."""
    ctm_radius: Positive = 2
    """The radius of ctm, the central tendency measure."""
    ctm_scale: Annotated[str, one_of("window", "recording")] = "window"
    """Whose standard deviation that radius is in. With the recording's, ctm also tells the window's size."""
    higuchi_steps: Annotated[int, Limits(minimum=2, maximum=10_000)] = 10
    """The largest step of higuchi."""
    dfa_samples: tuple[_Box, _Box] = (4, 16)
    """The smallest box, and the border between the short and the long exponent."""
    count_seconds: Seconds = 0.25
    """The counting interval of fano and allan."""
    taper: Annotated[str, one_of("hann", "hamming", "none")] = "hann"
    """For fft_power."""
    burg_order: Annotated[Count, at_most(1000)] = 16
    """The order of the model of burg_power."""


@dataclass(frozen=True, kw_only=True)
class LabelSettings:
    source: Annotated[str, one_of("auto", "sheet", "events")] = "auto"
    """sheet (its column label), events, or auto: the sheet's if it has any."""
    events: Names = ()
    """The events that are labels. Empty takes those that say seizure, sz or ictal."""
    before_seconds: NotNegative = 300
    """Background ends this long before an event."""
    after_seconds: NotNegative = 1800
    """Background resumes this long after an event's start, or at its end if that is later."""
    most_background: Count | None = None
    """Compute no more background windows of a recording than this."""
    balance: bool = False
    """Leave windows out at random until the labels are equally many."""
    seed: Seed = 0
    """For balance."""


@dataclass(frozen=True, kw_only=True)
class FeatureSettings:
    signals: Annotated[str, one_of("recorded", "sensor", "source")] = "recorded"
    """recorded (the channels as they are), sensor (cleaned) or source (parcels)."""
    channels: Distinct[str] = ()
    """Empty takes all. A bipolar name such as F3-C3 is also made from its two channels."""
    pairs: Annotated[tuple[Pair, ...], at_most(5000)] = ()
    """For the features of pairs, such as [[F3-C3, C3-P3]]."""
    window_seconds: Seconds = 3
    """The length of a window."""
    overlap: Annotated[float, Limits(minimum=0, maximum=0.99, description="It is a share: write 0.25 for 25%.")] = 0.25
    """The share by which windows overlap."""
    names: SomeNames = ("all",)
    """The features of docs/features.md. all is every one but those under without."""
    without: Names = ("hilbert_huang",)
    """The features that all leaves out."""
    parameters: FeatureParameters = FeatureParameters()
    """Lengths are in samples, and radii in standard deviations of the window."""
    labels: LabelSettings = LabelSettings()
    """Which windows get which label."""


@dataclass(frozen=True, kw_only=True)
class ClassificationSettings:
    classifiers: Distinct[Annotated[str, one_of(*_CLASSIFIERS)]] = _CLASSIFIERS
    """Empty writes only the table of features."""
    trees: Annotated[Count, at_most(10_000)] = 100
    """The size of the forest."""
    folds: Annotated[int, Limits(minimum=2, maximum=100_000)] = 10
    """Into how many parts cross-validation splits the data, at most."""
    positive: str | None = None
    """The label that sensitivity is for. null is seizure, or else the rarer one."""
    best: Count | None = None
    """Keep so many columns, by their F ratio in each training fold. null keeps all."""
    subsets: Annotated[dict[str, SomeNames], FEW] = field(default_factory=dict)
    """For ablation, beside all: features, signals or columns, such as {simple: [sd, ctm], rest: [no ctm]}."""
    shuffle: bool = False
    """Shuffle the labels, to see what chance gives."""
    seed: Seed = 0
    """For the folds and the trees."""
    repeats: Annotated[Distinct[Seed], FEW] = ()
    """Further seeds with which to repeat it all, each with the forest's out-of-bag error."""
