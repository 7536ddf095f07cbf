"""The config, and the sections of it that belong to no single further analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated

from cortigraph.settings.analyses import ANALYSES
from cortigraph.settings.dynamic import DynamicSettings
from cortigraph.settings.features import ClassificationSettings, FeatureSettings
from cortigraph.settings.ieeg import IeegSettings
from cortigraph.settings.kinds import (
    FEW,
    RELATIVE,
    Band,
    Bands,
    Changes,
    Distinct,
    File,
    Hertz,
    Limits,
    Names,
    NotNegative,
    OneOrMore,
    Pair,
    Positive,
    Seed,
    Share,
    SomeNames,
    Space,
    at_most,
    file_keys,
    one_of,
)

CONDUCTIVITY_TABLES = ("five", "corvo", "simnibs")
_CRITERIA = ("dropout", "impedance", "silent", "unshared", "fast_noise", "slow_noise", "bursts", "bridges")
RELEASED_CRITERIA = ("dropout", "deviation", "hf_noise", "correlation", "ransac", "impedance", "drift", "pops")
_FURTHER_CRITERIA = ("neighbour_correlation", "kurtosis", "spectrum", "joint_probability", "max_correlation")
_OVER_TIME = ("plv", "pli", "wpli", "ciplv", "abscpcc", "imcpcc", "aec", "daec")
_OVER_SEGMENTS = ("coh", "mscoh", "imcoh", "lagcoh", "dwpli", "mim")
_ASYMMETRIC = ("trgc", "psi", "pac")
_USUAL_MEASURES = ("plv", "imcoh", "wpli", "dwpli", "aec", "daec")
_AroundEvent = Annotated[float, Limits(minimum=-3600, maximum=3600)]
USUAL_RATIO = "theta/alpha"
_PATH_METRICS = ("global_efficiency", "local_efficiency", "path_length", "betweenness")
METRICS = ("clustering", *_PATH_METRICS, "modularity", "participation", "small_worldness")


def default_bands() -> dict[str, Band]:
    return {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)}


def band_pairs(bands: Mapping[str, Band]) -> dict[str, tuple[str, str]]:
    """Each band with each that lies wholly above it, by a name such as theta-gamma."""
    return {f"{slow}-{fast}": (slow, fast) for slow in bands for fast in bands if bands[slow][1] <= bands[fast][0]}


@dataclass(frozen=True, kw_only=True)
class Selection:
    subjects: Names = ()
    """The labels of the subjects."""
    sessions: Names = ()
    """The labels of the sessions."""
    conditions: Names = ()
    """The names of the conditions."""
    start: NotNegative | None = None
    """Use each file from this second on. The sheet's column of the same name wins."""
    stop: Positive | None = None
    """Use each file up to this second."""


@dataclass(frozen=True, kw_only=True)
class ReadingSettings:
    montage: str | None = None
    """The cap, such as 10-05, biosemi128 or GSN-HydroCel-257; or file for the recording's own positions."""
    line_freq: NotNegative | None = None
    """The mains in Hz; 0 removes none. null takes the sidecar's, the file's, or a clear peak in the spectrum."""
    unit: str | None = None
    """The unit of the stored numbers: V, mV, uV or nV."""
    reference: str | None = None
    """The electrode that the others were recorded against, if the file lacks its channel."""
    rename: dict[str, str] = field(default_factory=dict)
    """Old label: new name."""
    drop: Names = ()
    """Channels to leave out."""
    event_clock: Annotated[str, one_of("onset", "sample")] = "onset"
    """The column of events.tsv that gives an event's time."""


@dataclass(frozen=True, kw_only=True)
class ChannelSettings:
    criteria: Distinct[Annotated[str, one_of(*dict.fromkeys(_CRITERIA + RELEASED_CRITERIA + _FURTHER_CRITERIA))]] = (
        _CRITERIA
    )
    """What makes a channel bad. Flat channels always are. An empty list also trusts the channels' names."""
    spare_shared: bool = True
    """For the criteria from deviation on: keep blinks and strong alpha from condemning a channel.
    false, with the default list, gives PREP's criteria as published, and drift and pops."""
    average_first: bool = False
    """For those criteria too: judge the channels at their average reference, and not as recorded."""
    impedance_kohm: Positive = 100
    """The highest impedance that the criterion impedance allows."""
    neighbour_correlation: Share = 0.75
    """The lowest correlation that the criterion of this name allows."""
    max_correlation: Share = 0.75
    """The lowest correlation that the criterion of this name allows."""
    kurtosis_z: Positive = 7
    """The highest z that the criterion kurtosis allows."""
    spectrum_z: Positive = 4
    """The highest z that the criterion spectrum allows."""
    joint_probability_z: Positive = 5
    """The highest z that the criterion joint_probability allows."""

    @property
    def in_use(self) -> tuple[str, ...]:
        return RELEASED_CRITERIA if self.criteria == _CRITERIA and not self.spare_shared else self.criteria


@dataclass(frozen=True, kw_only=True)
class IcaSettings:
    method: Annotated[str, one_of("picard", "fastica", "none")] = "picard"
    """The algorithm. none leaves ICA out."""
    max_components: Annotated[int, Limits(minimum=2)] = 64
    """Fewer are fitted where the rank or the length supports fewer."""
    rule: Annotated[str, one_of("weighted", "artefact", "keep_brain", "sverko")] = "weighted"
    """weighted: remove a component's artefact alone, the more the surer ICLabel is, and all of it at the threshold.
    artefact: remove a component whose ICLabel probability of one artefact class is over the threshold.
    keep_brain: keep only those that are brain, or other with brain second.
    sverko: remove those with brain at most 0.05, or an artefact class at least 0.9."""
    threshold: Share = 0.8
    """The ICLabel probability of an artefact, for the first two rules."""
    blinks: bool = True
    """With the first two rules: a spiky course settles that a doubtful eye component is a blink."""


@dataclass(frozen=True, kw_only=True)
class SegmentSettings:
    reject: bool = True
    """Leave out seconds that still hold artefacts."""
    max_microvolts: Positive | None = None
    """The largest amplitude. null takes 50 times the recording's usual one, which holds at any gain."""
    max_ratio: Annotated[float, Limits(exclusiveMinimum=1)] = 4
    """The largest amplitude in a band, as a multiple of the recording's median."""


@dataclass(frozen=True, kw_only=True)
class CleaningSettings:
    """The section `cleaning`. Each section has such a class, which takes its settings as keyword arguments.

    Example:
        >>> settings = CleaningSettings(lowpass=45)
        >>> settings.highpass, settings.lowpass
        (0.5, 45)
    """

    skip: bool = False
    """For data cleaned elsewhere: only resample, interpolate flat and marked channels, and set the average."""
    highpass: Annotated[float, Limits(minimum=0.01)] = 0.5
    """The lowest frequency to keep, in Hz."""
    lowpass: Positive = 80
    """The highest frequency to keep, in Hz."""
    max_sfreq: Annotated[float, Limits(minimum=100, maximum=100_000)] | None = 250
    """Faster recordings are resampled to this rate. null keeps every rate."""
    seed: Seed = 0
    """For RANSAC and ICA."""
    channel_delay_us: Annotated[float, Limits(minimum=-10_000, maximum=10_000)] = 0
    """Undo that the amplifier sampled each channel of the file so many microseconds after the one before."""
    remove_interference: bool = True
    """Remove the narrow lines of a steady interference other than the mains, if they have over a tenth of the power."""
    prep: bool = False
    """Leave the mains and the bad channels to PREP as published, run by pyprep."""
    channels: ChannelSettings = ChannelSettings()
    """How bad channels are found."""
    ica: IcaSettings = IcaSettings()
    """How artefacts are removed by independent component analysis."""
    segments: SegmentSettings = SegmentSettings()
    """How seconds with an artefact are rejected."""


@dataclass(frozen=True, kw_only=True)
class QualitySettings:
    max_bad_channel_share: Annotated[float, Limits(minimum=0, maximum=1)] = 0.3
    """The share of the channels that may be bad."""
    min_clean_seconds: Annotated[float, Limits(minimum=10)] = 30
    """The time that must be left after cleaning."""
    max_misfit: NotNegative | None = 0.04
    """How much better the signals may fit the cap under other names. null takes the names as they are."""
    max_interference: Share = 0.6
    """A steady interference may not have more than this share of the power both below and above the alpha band."""


@dataclass(frozen=True, kw_only=True)
class HeadSettings:
    model: Annotated[str, one_of("bem", "fem")] = "bem"
    """bem: boundary elements in three layers. fem: finite elements in cubes of tissue."""
    mesh: Annotated[str, one_of("fine", "coarse")] = "fine"
    """For bem: fine (5,120 triangles per layer) or coarse (1,280), which saves time only on an own anatomy."""
    voxel_mm: Annotated[float, Limits(minimum=1, maximum=6)] = 2
    """For fem: the side of a cube."""
    tissues: File = None
    """For fem: a labelled volume in MNI152 space, for subjects without their own. null builds one of five tissues."""
    conductivities: File = None
    """For fem: five, corvo (12 tissues), simnibs, or a table of label, name and conductivity in S/m. null is five."""
    skull_holes: bool = False
    """For fem: accept a volume whose skull has holes, as after surgery."""


@dataclass(frozen=True, kw_only=True)
class IndividualFiles:
    anatomy: File = None
    """A T1 image or a FreeSurfer subject's folder, such as "bids/sub-{subject}/anat/*_T1w.nii.gz"."""
    trans: File = None
    """MNE's map from the digitised positions to the MRI, in place of the automatic one."""
    tissues: File = None
    """For fem: a labelled volume in the space of the T1, such as SimNIBS's final_tissues.nii.gz."""
    forward: File = None
    """MNE's forward solution, in place of any head model."""


@dataclass(frozen=True, kw_only=True)
class AtlasSettings:
    parcels: Annotated[int, one_of(100, 200, 400)] = 100
    """Schaefer's 100, 200 or 400 parcels."""
    networks: Annotated[int, one_of(7, 17)] = 17
    """For 7 networks, or for 17 merged into 8."""
    files: Annotated[Names, Limits(maxItems=2), RELATIVE] = ()
    """Your own instead: two fsaverage .annot files (left, right), or one label volume in MNI152 space."""
    labels: File = None
    """A table for your own: name, with index for a volume, and optionally network."""


@dataclass(frozen=True, kw_only=True)
class SourceSettings:
    method: Annotated[str, one_of("eloreta", "lcmv", "sloreta", "mne")] = "eloreta"
    """The inverse. lcmv is a beamformer, and mne the minimum norm."""
    regularisation: Positive = 0.05
    """The noise that the inverse allows for, as a share of the sensors' mean variance."""
    reduction: Annotated[str, one_of("component", "mean_flip", "magnitude")] = "component"
    """How a parcel's dipoles become one signal: component, mean_flip, or magnitude (which destroys phase)."""
    component_band: Hertz | None = (4, 30)
    """The band, in Hz, whose covariance chooses the components of the stored signals. null uses all frequencies."""
    filters: Annotated[str, one_of("band", "recording")] = "band"
    """band: each band is analysed through its own filter. recording: all through that of the stored signals, by which
    a change in one band moves the others."""


@dataclass(frozen=True, kw_only=True)
class SpectraSettings:
    range: Hertz = (1, 45)
    """Relative power is a share of this range. The aperiodic part is fitted to it, from 2 Hz on."""
    peak_range: Hertz = (7, 14)
    """Where to look for the alpha peak. A higher peak between 4 Hz and this range is a slowed rhythm, and is taken."""
    ratios: Annotated[Distinct[str], FEW] = (USUAL_RATIO,)
    """Ratios of two bands' power, such as delta/alpha. The usual one is left out if the study lacks its bands."""
    individual_bands: bool = False
    """Scale the connectome's band limits from 4 to 13 Hz by each subject's alpha peak over 10 Hz."""


@dataclass(frozen=True, kw_only=True)
class ConnectivitySettings:
    spaces: OneOrMore[Space] = ("source", "sensor")
    """source is between parcels, and sensor between electrodes."""
    measures: OneOrMore[Annotated[str, one_of(*_OVER_TIME, *_OVER_SEGMENTS, *_ASYMMETRIC)]] = _USUAL_MEASURES
    """Those before coh are taken over time, the others over segments. The last three have files of their own, and
    if they are all that you name, imcoh comes with them."""
    segment_seconds: Annotated[Positive, at_most(120)] = 2
    """The length of the segments for power and for the measures over segments."""
    seconds: Annotated[float, Limits(minimum=10)] | None = None
    """Use only this many clean seconds of every recording. Contrasts need no such limit: they match the lengths."""
    pairs: bool = True
    """Write each pair's circular statistics and class."""

    @property
    def symmetric(self) -> tuple[str, ...]:
        """The measures of the matrices and graphs."""
        return tuple(name for name in self.measures if name not in _ASYMMETRIC) or ("imcoh",)

    @property
    def asymmetric(self) -> tuple[str, ...]:
        return tuple(name for name in self.measures if name in _ASYMMETRIC)


@dataclass(frozen=True, kw_only=True)
class GraphSettings:
    threshold: Annotated[str, one_of("density", "absolute", "relative", "mst")] = "density"
    """How the edges of a graph are chosen. mst takes the spanning tree of the strongest."""
    density: Share | Annotated[OneOrMore[Share], Limits(maxItems=100)] = 0.6
    """For density: the share of the edges to keep. A list makes a sweep, and figures show its first value."""
    value: Positive = 0.3
    """For absolute: the lowest weight to keep."""
    share: Share = 0.75
    """For relative: the lowest weight, as a share of the lowest maximum among the subject's recordings."""
    weighted: bool = False
    """Whether the metrics use the kept edges' weights."""
    metrics: Distinct[Annotated[str, one_of(*METRICS)]] = ("clustering", "global_efficiency", "path_length")
    """Besides degree and strength."""
    seed: Seed = 0
    """For modules and random graphs."""


@dataclass(frozen=True, kw_only=True)
class TrialSettings:
    kinds: Annotated[dict[str, SomeNames], FEW] = field(default_factory=dict)
    """Each kind of trial and its events, such as {left: [T1], right: [T2]}. Empty takes the four most frequent."""
    start: _AroundEvent | None = None
    """A trial's start, in seconds from its event. null is -1 for dynamic, and -3 for ieeg."""
    stop: _AroundEvent | None = None
    """Its end. null is 2 for dynamic, and 3 for ieeg."""
    min_trials: Annotated[int, Limits(minimum=2)] = 5
    """A kind with fewer usable trials in a recording is left out of it."""
    compare: Annotated[tuple[Pair, ...], FEW] = ()
    """The kinds to test against each other, such as [[left, right]]. Empty takes every pair."""


def trial_span(settings: TrialSettings, default: tuple[float, float]) -> tuple[float, float]:
    start = default[0] if settings.start is None else settings.start
    return start, default[1] if settings.stop is None else settings.stop


@dataclass(frozen=True, kw_only=True)
class Contrast:
    levels: Distinct[str] = ()
    compare: str = "condition"
    design: Annotated[str, one_of("paired", "between")] | None = None
    covariates: Annotated[Names, FEW] = ()
    where: dict[str, str | SomeNames] = field(default_factory=dict)
    model: str | None = None
    test: str | None = None


@dataclass(frozen=True, kw_only=True)
class Hypothesis:
    contrast: str
    quantity: str
    band: str | None = None
    measure: str | None = None
    region: Distinct[str] = ()
    expect: Annotated[str, one_of("higher", "lower")] | None = None
    space: Space | None = None
    condition: str | None = None


@dataclass(frozen=True, kw_only=True)
class Prediction:
    target: str
    where: dict[str, str | SomeNames] = field(default_factory=dict)
    confounds: Annotated[Names, FEW] = ()
    leave_out: str | None = None


@dataclass(frozen=True, kw_only=True)
class NormSettings:
    reference: dict[str, str | SomeNames] = field(default_factory=dict)
    """The subjects who stand for the norm, by their columns, such as {group: control}. Empty makes no norms."""
    covariates: Annotated[Names, FEW] = ()
    """The columns to allow for, such as [age, sex]."""
    where: dict[str, str | SomeNames] = field(default_factory=dict)
    """Use only these recordings, such as {condition: eyesclosed}."""


@dataclass(frozen=True, kw_only=True)
class StatisticsSettings:
    permutations: Annotated[int, Limits(minimum=100, maximum=1_000_000)] = 5000
    """The number of permutations. No p is smaller than one over this."""
    alpha: Annotated[Positive, Limits(maximum=0.5)] = 0.05
    """The level at which figures and the report mark a result."""
    nbs_threshold: Positive = 3
    """The t that an edge needs to join a cluster of the network-based statistic."""
    cluster_threshold: Annotated[Positive, Limits(maximum=0.5)] = 0.05
    """The two-sided p that a time needs to join a cluster over time."""
    seed: Seed = 0
    """For the permutations."""
    variances: Annotated[str, one_of("unequal", "equal")] = "unequal"
    """Whether groups may differ in variance. equal gives false findings if the smaller group varies more."""
    values: Annotated[str, one_of("matched", "stored")] = "matched"
    """matched: compare equal amounts of data, through one filter, above what chance gives. stored: compare each
    recording's results as they are, which takes a difference of length or power for one of coupling."""


@dataclass(frozen=True, kw_only=True)
class FigureSettings:
    width_mm: Annotated[float, Limits(minimum=80, maximum=500)] = 180
    """The journal's column or page width."""
    font: str = "DejaVu Sans"
    """The name of an installed font."""
    font_size: Annotated[float, Limits(minimum=4, maximum=24)] = 7
    """In points."""
    formats: OneOrMore[Annotated[str, one_of("svg", "png", "pdf")]] = ("svg", "png")
    """The files to write for each figure."""
    dpi: Annotated[int, Limits(minimum=50, maximum=1200)] = 200
    """For PNG, and for the images inside vector figures."""
    band: str | None = None
    """The band of the figures that show only one. null is alpha, or else the first."""
    example: str | None = None
    """The recording of figures that show one, such as sub-01_task-rest. null is the first with a bad channel."""
    thesis: Annotated[str, one_of("sverko", "kusan", "suc", "tous")] | None = None
    """Also draw this thesis's own figures and tables. Its preset sets this."""
    names: dict[str, str] = field(default_factory=dict)
    """What figures and the report call a condition or a group, such as {ad: Alzheimer's disease}."""
    colours: dict[str, str] = field(default_factory=dict)
    """The colour of a condition or a group, by name or as a code in quotes: {ad: "#d55e00", control: grey}."""


@dataclass(frozen=True, kw_only=True)
class Config:
    input: str | None = None
    """A sheet of recordings or a BIDS folder. null is the simulated demo study."""
    output: str = "results"
    """The folder for the results."""
    analyses: OneOrMore[Annotated[str, one_of(*ANALYSES)]] = ("connectome",)
    """dynamic is coupling over time, and ieeg is intracranial task coherence."""
    overrides: str | None = None
    """A table of your own decisions on channels, components and time spans, relative to this file."""
    cache: str | None = None
    """A folder for solved heads and lead fields, which studies can share. null keeps them in the output."""
    select: Selection = Selection()
    """Analyse a part of the study. An empty list selects everything."""
    reading: ReadingSettings = field(default_factory=ReadingSettings)
    """For what the files do not say, or say wrongly. The sheet's columns of the same names win."""
    blocks: Annotated[dict[str, SomeNames], FEW] = field(default_factory=dict)
    """Conditions within a file, and the events that mark them: {eyesopen: [EO, S1], eyesclosed: [EC, S2..S3]}."""
    cleaning: CleaningSettings = CleaningSettings()
    """Filters, bad channels and artefacts."""
    quality: QualitySettings = QualitySettings()
    """A recording beyond these limits is excluded from all that follows cleaning."""
    head: HeadSettings = HeadSettings()
    """The model of how currents in the brain reach the electrodes."""
    individual: IndividualFiles = IndividualFiles()
    """Each subject's own files, as patterns with {subject}, {session} and *. Sheet columns of the same names win."""
    atlas: AtlasSettings = AtlasSettings()
    """The parcels of the cortex."""
    source: SourceSettings = SourceSettings()
    """How the parcels' signals are estimated from the EEG."""
    bands: Bands = field(default_factory=default_bands)
    """Name: [low, high] in Hz. Your list replaces this one."""
    spectra: SpectraSettings = SpectraSettings()
    """Relative power, the alpha peak and the aperiodic part."""
    connectivity: ConnectivitySettings = ConnectivitySettings()
    """The measures of coupling."""
    graph: GraphSettings = GraphSettings()
    """How a matrix becomes a graph, and what is measured in it."""
    trials: TrialSettings = field(default_factory=TrialSettings)
    """For dynamic and ieeg."""
    dynamic: DynamicSettings = field(default_factory=DynamicSettings)
    """Connectivity over time."""
    ieeg: IeegSettings = field(default_factory=IeegSettings)
    """Intracranial coherence around events."""
    features: FeatureSettings = field(default_factory=FeatureSettings)
    """Signal features in windows."""
    classification: ClassificationSettings = field(default_factory=ClassificationSettings)
    """The classifiers of those features."""
    contrasts: Annotated[dict[str, Contrast], FEW] = field(default_factory=dict)
    """Each contrast is its first level minus its second. For example:
      contrasts:
        eyes: {levels: [eyesclosed, eyesopen]}
        illness:
          compare: group                  # a column of the sheet; condition if left out
          levels: [patient, control]
          design: between                 # if left out: paired for condition, session, acquisition and run
          covariates: [age, sex]
          where: {condition: eyesclosed}  # only these recordings; a list allows several values
        trial: {model: group * session + age, test: "group:session"}  # any design, as a formula over the columns
    """
    hypotheses: Annotated[dict[str, Hypothesis], at_most(1000)] = field(default_factory=dict)
    """Tests that you name before you see any result. They are corrected only for each other. For example:
      hypotheses:
        slowing: {contrast: illness, quantity: power_ratio, band: theta/alpha, expect: higher}
        coupling: {contrast: illness, quantity: connectivity, measure: wpli, band: alpha, region: [Default]}
    """
    prediction: Annotated[dict[str, Prediction], FEW] = field(default_factory=dict)
    """Columns of the sheet to predict from each subject's markers. A subject with n/a there is new. For example:
      prediction:
        diagnosis:
          target: group                         # words or numbers
          where: {group: [alzheimer, control]}  # only these recordings
          confounds: [age, sex]                 # what they explain is taken out of the markers
          leave_out: site                       # test on each value of this column in turn
    """
    norms: NormSettings = field(default_factory=NormSettings)
    """How far each subject lies from a reference group."""
    statistics: StatisticsSettings = StatisticsSettings()
    """The permutation tests."""
    alternatives: Annotated[dict[str, Changes], FEW] = field(default_factory=dict)
    """For the target robustness, each with the settings that it changes: {sloreta: {source.method: sloreta}}.
    Empty takes another inverse, measure, density, cleaning rule, seed and atlas size."""
    figures: FigureSettings = field(default_factory=FigureSettings)
    """The figures' style."""


FILE_KEYS = file_keys(Config)


def band_ratios(config: Config) -> dict[str, tuple[str, str]]:
    """Those of `spectra.ratios` whose bands the study has, by a name such as theta/alpha."""
    every = {f"{over}/{under}": (over, under) for over in config.bands for under in config.bands if over != under}
    return {name: every[name] for ratio in config.spectra.ratios for name in every if same_ratio(name, ratio)}


def same_ratio(name: str, other: str) -> bool:
    return name.casefold().replace(" ", "") == other.casefold().replace(" ", "")


def dynamic_bands(config: Config) -> dict[str, Band]:
    return {name: band for name, band in config.bands.items() if name in (config.dynamic.bands or config.bands)}
