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
    """Only the subjects with these labels are analysed."""
    sessions: Names = ()
    """Only the sessions with these labels are analysed."""
    conditions: Names = ()
    """Only the conditions with these names are analysed."""
    start: NotNegative | None = None
    """Each file is used from this second on."""
    stop: Positive | None = None
    """Each file is used up to this second."""


@dataclass(frozen=True, kw_only=True)
class ReadingSettings:
    montage: str | None = None
    """This names the cap, such as 10-05, biosemi128, GSN-HydroCel-257, easycap-M10 or easycap-M43. Numbered channels
    then follow the cap's order. With file, the recording's own positions are used. With null, the channel names
    decide."""
    line_freq: NotNegative | None = None
    """This is the line frequency in Hz. With 0, no line noise is removed. With null, it comes from the sidecar, or
    else the file, or else a clear peak at 50 or 60 Hz."""
    unit: str | None = None
    """The stored numbers are in this unit, which is V, mV, uV or nV."""
    reference: str | None = None
    """This names the online reference, if the file lacks its channel."""
    rename: dict[str, str] = field(default_factory=dict)
    """Each label on the left is replaced by the name on the right, as in {E1: Fp1}."""
    drop: Names = ()
    """These channels are left out."""
    event_clock: Annotated[str, one_of("onset", "sample")] = "onset"
    """An event's time is read from this column of events.tsv, which is onset or sample."""


@dataclass(frozen=True, kw_only=True)
class ChannelSettings:
    criteria: Distinct[Annotated[str, one_of(*dict.fromkeys(_CRITERIA + RELEASED_CRITERIA + _FURTHER_CRITERIA))]] = (
        _CRITERIA
    )
    """A channel is bad if it meets one of these criteria, or is flat. An empty list also turns off the check of the
    channel names."""
    spare_shared: bool = True
    """This keeps blinks and strong alpha from flagging a channel under the criteria from deviation on. A channel that
    correlates over 0.8 with a neighbour, at an amplitude within a factor of 1.6, is then spared. With false and the
    default list, the criteria become PREP's as published, with drift and pops."""
    average_first: bool = False
    """With true, the criteria from deviation on see the average reference. Otherwise they see the recorded one, where
    common noise can hide a bad channel."""
    impedance_kohm: Positive = 100
    """The criterion impedance flags a channel over this impedance."""
    neighbour_correlation: Share = 0.75
    """The criterion of this name flags a channel whose correlation with the spline through the others is lower."""
    max_correlation: Share = 0.75
    """The criterion of this name flags a channel whose highest correlation with any other is lower."""
    kurtosis_z: Positive = 7
    """The criterion kurtosis flags a channel beyond this z, taken against the middle 80% of channels."""
    spectrum_z: Positive = 4
    """The criterion spectrum flags a channel whose power at 1-80 Hz is beyond this z."""
    joint_probability_z: Positive = 5
    """The criterion joint_probability flags a channel beyond this z."""

    @property
    def in_use(self) -> tuple[str, ...]:
        return RELEASED_CRITERIA if self.criteria == _CRITERIA and not self.spare_shared else self.criteria


@dataclass(frozen=True, kw_only=True)
class IcaSettings:
    method: Annotated[str, one_of("picard", "fastica", "none")] = "picard"
    """The algorithm is picard or fastica. With none, ICA is left out."""
    max_components: Annotated[int, Limits(minimum=2)] = 64
    """At most so many components are fitted. The rank limits them too, and so does the square root of a twentieth of
    the samples."""
    rule: Annotated[str, one_of("weighted", "artefact", "keep_brain", "sverko")] = "weighted"
    """The rule weighted removes only a component's artefact, the more of it the surer ICLabel is. The others remove
    whole components. The rule artefact removes those with one artefact class over the threshold. The rule keep_brain
    keeps those that are brain, or other with brain second (Corvo 2019). The rule sverko removes those with brain at
    most 0.05, or an artefact class at least 0.9 (Šverko 2023)."""
    threshold: Share = 0.8
    """From this ICLabel probability on, the first two rules take a component for an artefact."""
    blinks: bool = True
    """Under the first two rules, a doubtful eye component counts as a blink if its time course has a high
    kurtosis."""


@dataclass(frozen=True, kw_only=True)
class SegmentSettings:
    reject: bool = True
    """Seconds that still contain an artefact are rejected."""
    max_microvolts: Positive | None = None
    """A second with a larger amplitude is rejected. With null, the limit is 50 times the recording's usual amplitude,
    so it does not depend on the gain."""
    max_ratio: Annotated[float, Limits(exclusiveMinimum=1)] = 4
    """A second is rejected if its amplitude at 1-5 or 25-45 Hz is over so many times the recording's median. The same
    applies to any band 3 Hz wide with an unusual topography. An alpha rhythm keeps its topography, and may reach
    three times this limit."""


@dataclass(frozen=True, kw_only=True)
class CleaningSettings:
    """The section `cleaning`. Each section has such a class, which takes its settings as keyword arguments.

    Example:
        >>> settings = CleaningSettings(lowpass=45)
        >>> settings.highpass, settings.lowpass
        (0.5, 45)
    """

    skip: bool = False
    """Set this for data that were cleaned elsewhere. They are only resampled and set to the average reference, after
    flat and marked channels have been interpolated."""
    highpass: Annotated[float, Limits(minimum=0.01)] = 0.5
    """The high-pass filter is at this frequency, in Hz."""
    lowpass: Positive = 80
    """The low-pass filter is at this frequency, in Hz."""
    max_sfreq: Annotated[float, Limits(minimum=100, maximum=100_000)] | None = 250
    """Faster recordings are resampled to this rate. With null, every rate is kept."""
    seed: Seed = 0
    """This seeds RANSAC and ICA."""
    channel_delay_us: Annotated[float, Limits(minimum=-10_000, maximum=10_000)] = 0
    """The amplifier sampled each channel of the file so many microseconds after the one before. That delay is
    undone."""
    remove_interference: bool = True
    """The narrow lines of a steady interference other than line noise are removed, if they have over a tenth of the
    power."""
    prep: bool = False
    """With true, pyprep runs PREP as published, which removes the line noise and finds the bad channels."""
    channels: ChannelSettings = ChannelSettings()
    """These settings decide which channels are bad."""
    ica: IcaSettings = IcaSettings()
    """These settings decide what independent component analysis removes."""
    segments: SegmentSettings = SegmentSettings()
    """These settings decide which seconds are rejected."""


@dataclass(frozen=True, kw_only=True)
class QualitySettings:
    max_bad_channel_share: Annotated[float, Limits(minimum=0, maximum=1)] = 0.3
    """At most this share of the channels may be bad."""
    min_clean_seconds: Annotated[float, Limits(minimum=10)] = 30
    """At least so many seconds must be left after cleaning."""
    max_misfit: NotNegative | None = 0.04
    """The signals may fit the cap better by this share under other channel names. With fewer than 19 electrodes the
    limit is at least 0.2. With null, the names are taken as they are."""
    max_interference: Share = 0.6
    """A steady interference may not have more than this share of the power both below and above the alpha band."""


@dataclass(frozen=True, kw_only=True)
class HeadSettings:
    model: Annotated[str, one_of("bem", "fem")] = "bem"
    """The model bem has boundary elements in three layers, and fem has finite elements in cubes of tissue."""
    mesh: Annotated[str, one_of("fine", "coarse")] = "fine"
    """For bem, the mesh is fine (5,120 triangles per layer) or coarse (1,280). The coarse one saves time only with a
    subject's own anatomy."""
    voxel_mm: Annotated[float, Limits(minimum=1, maximum=6)] = 2
    """For fem, a cube has sides of this length."""
    tissues: File = None
    """For fem, subjects without their own tissues get this labelled volume in MNI152 space. With null, one of five
    tissues is built."""
    conductivities: File = None
    """For fem, the conductivities are five, corvo (12 tissues), simnibs, or a table with the columns label, name and
    conductivity (S/m). Its optional column kind says scalp, skull, csf, grey, white or other, and is otherwise
    guessed from the name. With null, they are five."""
    skull_holes: bool = False
    """For fem, this accepts a volume whose skull has holes, as after surgery."""


@dataclass(frozen=True, kw_only=True)
class IndividualFiles:
    anatomy: File = None
    """This is a T1 image or a FreeSurfer subject's folder, such as "bids/sub-{subject}/anat/*_T1w.nii.gz"."""
    trans: File = None
    """This file of MNE replaces the automatic coregistration. It maps head coordinates to FreeSurfer's surface RAS.
    For a bare T1, that is the scanner's frame with the middle of the image as its origin."""
    tissues: File = None
    """For fem, this is a labelled volume in the space of the T1, such as SimNIBS's final_tissues.nii.gz."""
    forward: File = None
    """This forward solution of MNE replaces any head model. Its channels are matched by name, and a tenth may be
    missing. It needs the subject's anatomy too, unless it is of fsaverage."""


@dataclass(frozen=True, kw_only=True)
class AtlasSettings:
    parcels: Annotated[int, one_of(100, 200, 400)] = 100
    """Schaefer's atlas has 100, 200 or 400 parcels."""
    networks: Annotated[int, one_of(7, 17)] = 17
    """The parcels are grouped into 7 networks, or into 17 that are merged into 8."""
    files: Annotated[Names, Limits(maxItems=2), RELATIVE] = ()
    """Your own atlas is either two fsaverage .annot files (left, right), or one label volume in MNI152 space."""
    labels: File = None
    """This table describes your own atlas. It has the column name, with index for a volume, and optionally network.
    Without that, a parcel gets the network of Yeo in which most of it lies."""


@dataclass(frozen=True, kw_only=True)
class SourceSettings:
    method: Annotated[str, one_of("eloreta", "lcmv", "sloreta", "mne")] = "eloreta"
    """The inverse is eloreta, sloreta, the beamformer lcmv, or the minimum norm mne."""
    regularisation: Positive = 0.05
    """The inverse assumes noise of this share of the sensors' mean variance. For n channels, MNE's lambda2 is (n - 1)
    / n times this."""
    reduction: Annotated[str, one_of("component", "mean_flip", "magnitude")] = "component"
    """With component, a parcel's signal is the first principal component of its dipoles. With mean_flip, it is their
    sign-flipped mean along the cortical normal. With magnitude, it is the mean length of their moments (Corvo 2019),
    which destroys phase."""
    component_band: Hertz | None = (4, 30)
    """The covariance in this band, in Hz, chooses the components of the stored signals. With null, all frequencies
    count."""
    filters: Annotated[str, one_of("band", "recording")] = "band"
    """With band, each band has its own spatial filter. With recording, all share that of the stored signals, so that
    a change in one band moves the others."""


@dataclass(frozen=True, kw_only=True)
class SpectraSettings:
    range: Hertz = (1, 45)
    """Relative power is a share of this range. The aperiodic part is fitted to it, from 2 Hz on."""
    peak_range: Hertz = (7, 14)
    """The alpha peak is sought in this range. A higher peak between 4 Hz and this range counts as a slowed rhythm,
    and is taken."""
    ratios: Annotated[Distinct[str], FEW] = (USUAL_RATIO,)
    """These ratios of two bands' power are measured, such as delta/alpha. The default is left out if the study lacks
    its bands."""
    individual_bands: bool = False
    """With true, the connectome's band limits from 4 to 13 Hz are scaled by each subject's posterior alpha peak over
    10 Hz. Limits outside that range move less and less toward 1 and 30 Hz. A subject without a peak keeps the usual
    bands."""


@dataclass(frozen=True, kw_only=True)
class ConnectivitySettings:
    spaces: OneOrMore[Space] = ("source", "sensor")
    """Connectivity is measured between parcels in source space, and between electrodes in sensor space."""
    measures: OneOrMore[Annotated[str, one_of(*_OVER_TIME, *_OVER_SEGMENTS, *_ASYMMETRIC)]] = _USUAL_MEASURES
    """The measures before coh are taken over time, and the others over segments. The last three have files of their
    own. If you name only those, imcoh comes with them."""
    segment_seconds: Annotated[Positive, at_most(120)] = 2
    """Power and the measures over segments use segments of this length."""
    seconds: Annotated[float, Limits(minimum=10)] | None = None
    """Only so many clean seconds of every recording are used. Contrasts need no such limit, since they match the
    lengths."""
    pairs: bool = True
    """Each pair's circular statistics and class are written. With false, the output is smaller."""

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
    """This chooses the edges of a graph. The next three settings describe density, absolute and relative. With mst,
    the graph is the spanning tree of the strongest edges."""
    density: Share | Annotated[OneOrMore[Share], Limits(maxItems=100)] = 0.6
    """The threshold density keeps this share of the edges. A list makes a sweep, and figures show its first value."""
    value: Positive = 0.3
    """The threshold absolute keeps the edges of at least this weight."""
    share: Share = 0.75
    """The threshold relative keeps the edges of at least this share of the lowest maximum among the subject's
    recordings (Šverko 2023)."""
    weighted: bool = False
    """With true, the metrics use the weights of the kept edges."""
    metrics: Distinct[Annotated[str, one_of(*METRICS)]] = ("clustering", "global_efficiency", "path_length")
    """These metrics are computed besides degree and strength."""
    seed: Seed = 0
    """This seeds the search for modules and the random graphs."""


@dataclass(frozen=True, kw_only=True)
class TrialSettings:
    kinds: Annotated[dict[str, SomeNames], FEW] = field(default_factory=dict)
    """This names each trial type and its events, such as {left: [T1], right: [T2]}. Case and spaces do not matter. If
    it is empty, the four most frequent events are taken."""
    start: _AroundEvent | None = None
    """A trial starts so many seconds after its event. With null, that is -1 for dynamic and -3 for ieeg."""
    stop: _AroundEvent | None = None
    """A trial ends so many seconds after its event. With null, that is 2 for dynamic and 3 for ieeg."""
    min_trials: Annotated[int, Limits(minimum=2)] = 5
    """A trial type with fewer usable trials in a recording is left out of that recording."""
    compare: Annotated[tuple[Pair, ...], FEW] = ()
    """These trial types are tested against each other, such as [[left, right]]. If it is empty, every pair is."""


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
    """The subjects with these values in the sheet are the reference group, such as {group: control}. If it is empty,
    no norms are made."""
    covariates: Annotated[Names, FEW] = ()
    """The norms are adjusted for these columns, such as [age, sex]."""
    where: dict[str, str | SomeNames] = field(default_factory=dict)
    """Only these recordings are used, such as {condition: eyesclosed}."""


@dataclass(frozen=True, kw_only=True)
class StatisticsSettings:
    permutations: Annotated[int, Limits(minimum=100, maximum=1_000_000)] = 5000
    """Each test takes so many permutations. No p is smaller than one over this number."""
    alpha: Annotated[Positive, Limits(maximum=0.5)] = 0.05
    """A result is significant if its corrected p is at most this."""
    nbs_threshold: Positive = 3
    """An edge needs this t to join a cluster of the network-based statistic."""
    cluster_threshold: Annotated[Positive, Limits(maximum=0.5)] = 0.05
    """A time point needs this two-sided p to join a cluster over time."""
    seed: Seed = 0
    """This seeds the permutations."""
    variances: Annotated[str, one_of("unequal", "equal")] = "unequal"
    """With unequal, groups may differ in variance. With equal, false findings arise if the smaller group varies
    more."""
    values: Annotated[str, one_of("matched", "stored")] = "matched"
    """With matched, a contrast compares equal amounts of data, through one spatial filter, above chance level. With
    stored, it compares each recording's results as they are, which mistakes a difference of length or power for one
    of connectivity."""


@dataclass(frozen=True, kw_only=True)
class FigureSettings:
    width_mm: Annotated[float, Limits(minimum=80, maximum=500)] = 180
    """The figures have this width, which should be that of the journal's column or page."""
    font: str = "DejaVu Sans"
    """Text is set in this font, which must be installed."""
    font_size: Annotated[float, Limits(minimum=4, maximum=24)] = 7
    """Text has this size in points."""
    formats: OneOrMore[Annotated[str, one_of("svg", "png", "pdf")]] = ("svg", "png")
    """Each figure is written in these formats."""
    dpi: Annotated[int, Limits(minimum=50, maximum=1200)] = 200
    """PNG files, and the images inside vector figures, have this resolution."""
    band: str | None = None
    """Figures of a single band show this one. With null, that is alpha, or else the first."""
    example: str | None = None
    """Figures of a single recording show this one, such as sub-01_task-rest. With null, that is the first with a bad
    channel."""
    thesis: Annotated[str, one_of("sverko", "kusan", "suc", "tous")] | None = None
    """The figures and tables of this thesis are drawn too. Its preset sets this."""
    names: dict[str, str] = field(default_factory=dict)
    """Figures and the report print these names for conditions and groups, such as {ad: Alzheimer's disease}. A
    formula prints a level of one letter or of digits after its column, so its key is like "group 1" there."""
    colours: dict[str, str] = field(default_factory=dict)
    """Conditions and groups get these colours, by name or as a code in quotes, such as {ad: "#d55e00", control:
    grey}."""


@dataclass(frozen=True, kw_only=True)
class Config:
    input: str | None = None
    """The input is a sheet of recordings or a BIDS folder. With null, it is the simulated demo study."""
    output: str = "results"
    """The results go into this folder."""
    analyses: OneOrMore[Annotated[str, one_of(*ANALYSES)]] = ("connectome",)
    """The analysis connectome is the main one. The analysis dynamic gives connectivity over time, ieeg intracranial
    task coherence, and features signal features."""
    overrides: str | None = None
    """This table has your own decisions on channels, components and time spans. Its path is relative to this file."""
    cache: str | None = None
    """Head models and lead fields are kept in this folder, which studies can share. With null, they stay in the
    output."""
    select: Selection = Selection()
    """These settings choose a part of the study. An empty list selects everything, and the sheet's columns start and
    stop win."""
    reading: ReadingSettings = field(default_factory=ReadingSettings)
    """These settings supply what the files do not say, or say wrongly. The sheet's columns of the same names win."""
    blocks: Annotated[dict[str, SomeNames], FEW] = field(default_factory=dict)
    """This names the conditions within a file and the events that mark them, such as {eyesopen: [EO, S1], eyesclosed:
    [EC, S2..S3]}."""
    cleaning: CleaningSettings = CleaningSettings()
    """These settings govern the filters and the removal of artefacts."""
    quality: QualitySettings = QualitySettings()
    """A recording beyond these limits is excluded from all that follows cleaning."""
    head: HeadSettings = HeadSettings()
    """The head model describes how currents in the brain reach the electrodes."""
    individual: IndividualFiles = IndividualFiles()
    """These patterns find each subject's own files, and may contain {subject}, {session} and *. The sheet's columns
    of the same names win."""
    atlas: AtlasSettings = AtlasSettings()
    """The atlas divides the cortex into parcels."""
    source: SourceSettings = SourceSettings()
    """These settings decide how the parcels' signals are estimated from the EEG."""
    bands: Bands = field(default_factory=default_bands)
    """Each band has a name and its two limits in Hz. Your list replaces this one."""
    spectra: SpectraSettings = SpectraSettings()
    """These settings govern relative power, the alpha peak and the aperiodic part."""
    connectivity: ConnectivitySettings = ConnectivitySettings()
    """These settings choose the connectivity measures."""
    graph: GraphSettings = GraphSettings()
    """These settings decide how a matrix becomes a graph, and what is measured in it."""
    trials: TrialSettings = field(default_factory=TrialSettings)
    """These settings define the trials of the analyses dynamic and ieeg."""
    dynamic: DynamicSettings = field(default_factory=DynamicSettings)
    """These settings govern connectivity over time."""
    ieeg: IeegSettings = field(default_factory=IeegSettings)
    """These settings govern intracranial coherence around events."""
    features: FeatureSettings = field(default_factory=FeatureSettings)
    """These settings govern the signal features and their windows."""
    classification: ClassificationSettings = field(default_factory=ClassificationSettings)
    """These settings govern the classifiers of the signal features."""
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
    """Hypotheses are tests that you name before you see any result. They are corrected for each other. For example:
      hypotheses:
        slowing: {contrast: illness, quantity: power_ratio, band: theta/alpha, expect: higher}
        coupling: {contrast: illness, quantity: connectivity, measure: wpli, band: alpha, region: [Default]}
    """
    prediction: Annotated[dict[str, Prediction], FEW] = field(default_factory=dict)
    """Each entry predicts a column of the sheet from the markers. A subject with n/a there is new. For example:
      prediction:
        diagnosis:
          target: group                         # words or numbers
          where: {group: [alzheimer, control]}  # only these recordings
          confounds: [age, sex]                 # what they explain is taken out of the markers
          leave_out: site                       # test on each value of this column in turn
    """
    norms: NormSettings = field(default_factory=NormSettings)
    """Norms say how far each subject lies from a reference group."""
    statistics: StatisticsSettings = StatisticsSettings()
    """These settings govern the permutation tests."""
    alternatives: Annotated[dict[str, Changes], FEW] = field(default_factory=dict)
    """The target robustness repeats the findings under each of these changes, such as {sloreta: {source.method:
    sloreta}}. They may change cleaning, quality, head, atlas, source, bands, spectra, connectivity and graph. If it
    is empty, six usual ones are tried."""
    figures: FigureSettings = field(default_factory=FigureSettings)
    """These settings give the figures their style."""


FILE_KEYS = file_keys(Config)


def band_ratios(config: Config) -> dict[str, tuple[str, str]]:
    """Those of `spectra.ratios` whose bands the study has, by a name such as theta/alpha."""
    every = {f"{over}/{under}": (over, under) for over in config.bands for under in config.bands if over != under}
    return {name: every[name] for ratio in config.spectra.ratios for name in every if same_ratio(name, ratio)}


def same_ratio(name: str, other: str) -> bool:
    return name.casefold().replace(" ", "") == other.casefold().replace(" ", "")


def dynamic_bands(config: Config) -> dict[str, Band]:
    return {name: band for name, band in config.bands.items() if name in (config.dynamic.bands or config.bands)}
