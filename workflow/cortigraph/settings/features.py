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
    """The delay embedding has so many coordinates."""
    lag: Samples = 3
    """Those coordinates lie so many samples apart."""
    theiler: Annotated[int, Limits(minimum=0, maximum=1_000_000)] | None = None
    """Points this near in time are no neighbours. With null, that is the embedding's span."""
    radius: Positive = 0.7
    """The recurrence features and phase_space_ctm use this radius, as a root mean square over the coordinates."""
    lyapunov_steps: Annotated[int, Limits(minimum=2, maximum=1000)] = 10
    """The feature lyapunov follows the neighbours for so many samples."""
    horizons: Annotated[OneOrMore[Samples], FEW] = (1, 2, 3, 4, 5)
    """The feature prediction_error predicts so many samples ahead."""
    reference_share: Annotated[Positive, Limits(maximum=0.5)] = 0.05
    """For synchronisation_likelihood, this share of the points counts as near."""
    entropy_dimension: Annotated[Count, Limits(maximum=6)] = 1
    """This is m of approximate and sample entropy."""
    entropy_radii: Annotated[OneOrMore[Positive], FEW] = (0.1, 0.15, 0.2, 0.25)
    """These are r of approximate and sample entropy."""
    renyi_order: Positive = 2
    """The feature renyi_entropy has this order."""
    ctm_radius: Positive = 2
    """The central tendency measure, ctm, has this radius."""
    ctm_scale: Annotated[str, one_of("window", "recording")] = "window"
    """That radius is in standard deviations of the window or of the recording. With the latter, ctm also reflects the
    window's amplitude."""
    higuchi_steps: Annotated[int, Limits(minimum=2, maximum=10_000)] = 10
    """The feature higuchi takes steps up to this size."""
    dfa_samples: tuple[_Box, _Box] = (4, 16)
    """These are the smallest box of dfa, and the border between its short and its long exponent."""
    count_seconds: Seconds = 0.25
    """The features fano and allan count in intervals of this length."""
    taper: Annotated[str, one_of("hann", "hamming", "none")] = "hann"
    """The feature fft_power uses this taper."""
    burg_order: Annotated[Count, at_most(1000)] = 16
    """The autoregressive model of burg_power has this order."""


@dataclass(frozen=True, kw_only=True)
class LabelSettings:
    source: Annotated[str, one_of("auto", "sheet", "events")] = "auto"
    """Labels come from the column label of the sheet, or from the events. With auto, the sheet's are taken if it has
    any."""
    events: Names = ()
    """These events are labels. If it is empty, those that say seizure, sz or ictal are."""
    before_seconds: NotNegative = 300
    """Background ends this long before an event."""
    after_seconds: NotNegative = 1800
    """Background resumes this long after an event's start, or at its end if that is later."""
    most_background: Count | None = None
    """At most so many background windows of a recording are computed."""
    balance: bool = False
    """With true, windows are left out at random until the labels are equally many."""
    seed: Seed = 0
    """This seeds the balancing."""


@dataclass(frozen=True, kw_only=True)
class FeatureSettings:
    signals: Annotated[str, one_of("recorded", "sensor", "source")] = "recorded"
    """With recorded, the channels are taken as they are, in µV. With sensor they are cleaned first, and with source
    the parcels are taken, in pA m."""
    channels: Distinct[str] = ()
    """Only these channels are used, or all if it is empty. A bipolar name such as F3-C3 is also made from its two
    channels."""
    pairs: Annotated[tuple[Pair, ...], at_most(5000)] = ()
    """The features of pairs are computed for these, such as [[F3-C3, C3-P3]]."""
    window_seconds: Seconds = 3
    """Each window has this length."""
    overlap: Annotated[float, Limits(minimum=0, maximum=0.99, description="It is a share: write 0.25 for 25%.")] = 0.25
    """Windows overlap by this share."""
    names: SomeNames = ("all",)
    """These features of docs/features.md are computed. The name all stands for every one but those under without."""
    without: Names = ("hilbert_huang",)
    """The name all leaves out these features."""
    parameters: FeatureParameters = FeatureParameters()
    """Lengths are in samples, and radii in standard deviations of the window."""
    labels: LabelSettings = LabelSettings()
    """These settings decide which window gets which label."""


@dataclass(frozen=True, kw_only=True)
class ClassificationSettings:
    classifiers: Distinct[Annotated[str, one_of(*_CLASSIFIERS)]] = _CLASSIFIERS
    """These classifiers are scored. If it is empty, only the table of features is written."""
    trees: Annotated[Count, at_most(10_000)] = 100
    """The forest has so many trees."""
    folds: Annotated[int, Limits(minimum=2, maximum=100_000)] = 10
    """Cross-validation splits the data into at most so many folds."""
    positive: str | None = None
    """Sensitivity is given for this label. With null, that is seizure, or else the rarer one."""
    best: Count | None = None
    """So many columns are kept, by their F ratio in each training fold. With null, all are."""
    subsets: Annotated[dict[str, SomeNames], FEW] = field(default_factory=dict)
    """These subsets are scored too, such as {simple: [sd, ctm], rest: [no ctm]}. Each lists features, signals or
    columns. With both features and signals, it has only those features of those signals. Choosing the best of many
    subsets makes its score optimistic."""
    shuffle: bool = False
    """With true, the labels are permuted among the subjects, recordings or windows that they belong to, which shows
    what chance gives."""
    seed: Seed = 0
    """This seeds the folds and the trees."""
    repeats: Annotated[Distinct[Seed], FEW] = ()
    """All is repeated with each of these further seeds, which also gives the forest's out-of-bag error."""
