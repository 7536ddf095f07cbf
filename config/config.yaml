# Every setting, at its default. Your own file needs only what it changes:
#   cortigraph run INPUT OUTPUT --configfile my.yaml
# `make config` writes this file from the declarations in cortigraph.settings.

# A sheet of recordings or a BIDS folder. null is the simulated demo study.
input: null
# The folder for the results.
output: results
# Any of: connectome, dynamic, ieeg, features.
# dynamic is coupling over time, and ieeg is intracranial task coherence.
analyses: [connectome]
# A table of your own decisions on channels, components and time spans, relative to this file.
overrides: null
# A folder for solved heads and lead fields, which studies can share. null keeps them in the output.
cache: null

# Analyse a part of the study. An empty list selects everything.
select:
  # The labels of the subjects.
  subjects: []
  # The labels of the sessions.
  sessions: []
  # The names of the conditions.
  conditions: []
  # Use each file from this second on. The sheet's column of the same name wins.
  start: null
  # Use each file up to this second.
  stop: null

# For what the files do not say, or say wrongly. The sheet's columns of the same names win.
reading:
  # The cap, such as 10-05, biosemi128 or GSN-HydroCel-257; or file for the recording's own positions.
  montage: null
  # The mains in Hz; 0 removes none. null takes the sidecar's, the file's, or a clear peak in the spectrum.
  line_freq: null
  # The unit of the stored numbers: V, mV, uV or nV.
  unit: null
  # The electrode that the others were recorded against, if the file lacks its channel.
  reference: null
  # Old label: new name.
  rename: {}
  # Channels to leave out.
  drop: []
  # One of: onset, sample.
  # The column of events.tsv that gives an event's time.
  event_clock: onset

# Conditions within a file, and the events that mark them: {eyesopen: [EO, S1], eyesclosed: [EC, S2..S3]}.
blocks: {}

# Filters, bad channels and artefacts.
cleaning:
  # For data cleaned elsewhere: only resample, interpolate flat and marked channels, and set the average.
  skip: false
  # The lowest frequency to keep, in Hz.
  highpass: 0.5
  # The highest frequency to keep, in Hz.
  lowpass: 80
  # Faster recordings are resampled to this rate. null keeps every rate.
  max_sfreq: 250
  # For RANSAC and ICA.
  seed: 0
  # Undo that the amplifier sampled each channel of the file so many microseconds after the one before.
  channel_delay_us: 0
  # Remove the narrow lines of a steady interference other than the mains, if they have over a tenth of the power.
  remove_interference: true
  # Leave the mains and the bad channels to PREP as published, run by pyprep.
  prep: false
  # How bad channels are found.
  channels:
    # Any of: dropout, impedance, silent, unshared, fast_noise, slow_noise, bursts, bridges, deviation, hf_noise,
    # correlation, ransac, drift, pops, neighbour_correlation, kurtosis, spectrum, joint_probability, max_correlation.
    # What makes a channel bad. Flat channels always are. An empty list also trusts the channels' names.
    criteria: [dropout, impedance, silent, unshared, fast_noise, slow_noise, bursts, bridges]
    # For the criteria from deviation on: keep blinks and strong alpha from condemning a channel.
    # false, with the default list, gives PREP's criteria as published, and drift and pops.
    spare_shared: true
    # For those criteria too: judge the channels at their average reference, and not as recorded.
    average_first: false
    # The highest impedance that the criterion impedance allows.
    impedance_kohm: 100
    # The lowest correlation that the criterion of this name allows.
    neighbour_correlation: 0.75
    # The lowest correlation that the criterion of this name allows.
    max_correlation: 0.75
    # The highest z that the criterion kurtosis allows.
    kurtosis_z: 7
    # The highest z that the criterion spectrum allows.
    spectrum_z: 4
    # The highest z that the criterion joint_probability allows.
    joint_probability_z: 5
  # How artefacts are removed by independent component analysis.
  ica:
    # One of: picard, fastica, none.
    # The algorithm. none leaves ICA out.
    method: picard
    # Fewer are fitted where the rank or the length supports fewer.
    max_components: 64
    # weighted: remove a component's artefact alone, the more the surer ICLabel is, and all of it at the threshold.
    # artefact: remove a component whose ICLabel probability of one artefact class is over the threshold.
    # keep_brain: keep only those that are brain, or other with brain second.
    # sverko: remove those with brain at most 0.05, or an artefact class at least 0.9.
    rule: weighted
    # The ICLabel probability of an artefact, for the first two rules.
    threshold: 0.8
    # With the first two rules: a spiky course settles that a doubtful eye component is a blink.
    blinks: true
  # How seconds with an artefact are rejected.
  segments:
    # Leave out seconds that still hold artefacts.
    reject: true
    # The largest amplitude. null takes 50 times the recording's usual one, which holds at any gain.
    max_microvolts: null
    # The largest amplitude in a band, as a multiple of the recording's median.
    max_ratio: 4

# A recording beyond these limits is excluded from all that follows cleaning.
quality:
  # The share of the channels that may be bad.
  max_bad_channel_share: 0.3
  # The time that must be left after cleaning.
  min_clean_seconds: 30
  # How much better the signals may fit the cap under other names. null takes the names as they are.
  max_misfit: 0.04
  # A steady interference may not have more than this share of the power both below and above the alpha band.
  max_interference: 0.6

# The model of how currents in the brain reach the electrodes.
head:
  # bem: boundary elements in three layers. fem: finite elements in cubes of tissue.
  model: bem
  # For bem: fine (5,120 triangles per layer) or coarse (1,280), which saves time only on an own anatomy.
  mesh: fine
  # For fem: the side of a cube.
  voxel_mm: 2
  # For fem: a labelled volume in MNI152 space, for subjects without their own. null builds one of five tissues.
  tissues: null
  # For fem: five, corvo (12 tissues), simnibs, or a table of label, name and conductivity in S/m. null is five.
  conductivities: null
  # For fem: accept a volume whose skull has holes, as after surgery.
  skull_holes: false

# Each subject's own files, as patterns with {subject}, {session} and *. Sheet columns of the same names win.
individual:
  # A T1 image or a FreeSurfer subject's folder, such as "bids/sub-{subject}/anat/*_T1w.nii.gz".
  anatomy: null
  # MNE's map from the digitised positions to the MRI, in place of the automatic one.
  trans: null
  # For fem: a labelled volume in the space of the T1, such as SimNIBS's final_tissues.nii.gz.
  tissues: null
  # MNE's forward solution, in place of any head model.
  forward: null

# The parcels of the cortex.
atlas:
  # Schaefer's 100, 200 or 400 parcels.
  parcels: 100
  # For 7 networks, or for 17 merged into 8.
  networks: 17
  # Your own instead: two fsaverage .annot files (left, right), or one label volume in MNI152 space.
  files: []
  # A table for your own: name, with index for a volume, and optionally network.
  labels: null

# How the parcels' signals are estimated from the EEG.
source:
  # One of: eloreta, lcmv, sloreta, mne.
  # The inverse. lcmv is a beamformer, and mne the minimum norm.
  method: eloreta
  # The noise that the inverse allows for, as a share of the sensors' mean variance.
  regularisation: 0.05
  # How a parcel's dipoles become one signal: component, mean_flip, or magnitude (which destroys phase).
  reduction: component
  # The band, in Hz, whose covariance chooses the components of the stored signals. null uses all frequencies.
  component_band: [4, 30]
  # band: each band is analysed through its own filter. recording: all through that of the stored signals, by which
  # a change in one band moves the others.
  filters: band

# Name: [low, high] in Hz. Your list replaces this one.
bands:
  delta: [1, 4]
  theta: [4, 8]
  alpha: [8, 13]
  beta: [13, 30]
  gamma: [30, 45]

# Relative power, the alpha peak and the aperiodic part.
spectra:
  # Relative power is a share of this range. The aperiodic part is fitted to it, from 2 Hz on.
  range: [1, 45]
  # Where to look for the alpha peak. A higher peak between 4 Hz and this range is a slowed rhythm, and is taken.
  peak_range: [7, 14]
  # Ratios of two bands' power, such as delta/alpha. The usual one is left out if the study lacks its bands.
  ratios: [theta/alpha]
  # Scale the connectome's band limits from 4 to 13 Hz by each subject's alpha peak over 10 Hz.
  individual_bands: false

# The measures of coupling.
connectivity:
  # source is between parcels, and sensor between electrodes.
  spaces: [source, sensor]
  # Any of: plv, pli, wpli, ciplv, abscpcc, imcpcc, aec, daec, coh, mscoh, imcoh, lagcoh, dwpli, mim, trgc, psi,
  # pac.
  # Those before coh are taken over time, the others over segments. The last three have files of their own, and
  # if they are all that you name, imcoh comes with them.
  measures: [plv, imcoh, wpli, dwpli, aec, daec]
  # The length of the segments for power and for the measures over segments.
  segment_seconds: 2
  # Use only this many clean seconds of every recording. Contrasts need no such limit: they match the lengths.
  seconds: null
  # Write each pair's circular statistics and class.
  pairs: true

# How a matrix becomes a graph, and what is measured in it.
graph:
  # One of: density, absolute, relative, mst.
  # How the edges of a graph are chosen. mst takes the spanning tree of the strongest.
  threshold: density
  # For density: the share of the edges to keep. A list makes a sweep, and figures show its first value.
  density: 0.6
  # For absolute: the lowest weight to keep.
  value: 0.3
  # For relative: the lowest weight, as a share of the lowest maximum among the subject's recordings.
  share: 0.75
  # Whether the metrics use the kept edges' weights.
  weighted: false
  # Any of: clustering, global_efficiency, local_efficiency, path_length, betweenness, modularity, participation,
  # small_worldness.
  # Besides degree and strength.
  metrics: [clustering, global_efficiency, path_length]
  # For modules and random graphs.
  seed: 0

# For dynamic and ieeg.
trials:
  # Each kind of trial and its events, such as {left: [T1], right: [T2]}. Empty takes the four most frequent.
  kinds: {}
  # A trial's start, in seconds from its event. null is -1 for dynamic, and -3 for ieeg.
  start: null
  # Its end. null is 2 for dynamic, and 3 for ieeg.
  stop: null
  # A kind with fewer usable trials in a recording is left out of it.
  min_trials: 5
  # The kinds to test against each other, such as [[left, right]]. Empty takes every pair.
  compare: []

# Connectivity over time.
dynamic:
  # source is between parcels, and sensor between electrodes.
  spaces: [source]
  # Names from bands. Empty takes all.
  bands: []
  # Any of: fixed, sstd, rici.
  # How a window's width is chosen.
  windows: [rici]
  # imcpcc and abscpcc; for fixed and sstd also wpli and plv.
  measures: [imcpcc]
  # events, continuous, or auto: around events where a recording has them.
  timing: auto
  # Average imcpcc and wpli over trials with their sign. With false, the start of coupling can read as a loss.
  pool_trials: true
  # Between estimates. null is every sample.
  step_seconds: 0.05
  # The mean over all pairs, and between parcels the means within and between networks.
  means: true
  # Single pairs, such as [[Fz, Pz], [LH_VisCent_ExStr_3, RH_ContA_PFCl_2]].
  pairs: []
  # Store every pair's course too. These files are large, and are not tested.
  all_pairs: false
  # The width of the window fixed.
  fixed_seconds: 0.5
  # The shortest window of sstd and rici. null is one period of the band's lowest frequency.
  min_seconds: null
  # The longest window of sstd and rici.
  max_seconds: 2
  # RICI's Γ, the half-width of an interval in standard errors.
  gamma: 1.96
  # RICI's Rc, the overlap that a window needs to grow.
  overlap: 0.8

# Intracranial coherence around events.
ieeg:
  # bipolar (along each shaft), average or recorded. Data that are bipolar already stay so.
  reference: bipolar
  # One of: mni152, fsaverage.
  # The space of the coordinates, where their files do not say or say wrongly.
  space: null
  # A contact farther than this from the cortex stays unassigned.
  max_distance_mm: 8
  # A table of subject, contact and network, which wins over the coordinates.
  assignments: null
  # The networks within and between which coherence is estimated.
  networks: [Default, Control, Salience/Ventral Attention]
  # Drop a trial in which a signal of those networks peaks over this many times its usual standard deviation.
  artefact_z: 10
  # From the low limit to below the high one. Your list replaces this one.
  bands:
    delta-theta: [0, 7]
    alpha: [7, 12]
    low beta: [13, 21]
    high beta: [21, 30]
    gamma 1: [30, 55]
    gamma 2: [55, 80]
    gamma 3: [80, 140]
    gamma 4: [140, 200]
  # Any of: lagcoh, mscoh, imcoh.
  # The kinds of coherence.
  measures: [lagcoh, mscoh, imcoh]
  # across_trials, or within_trials from the overlapping segments of each window.
  estimate: across_trials
  # Take each kind's mean from its trials before coherence. Two evoked responses otherwise count as coupling.
  subtract_evoked: false
  # Bands that start at or above this, in Hz, use the envelope. null uses the signal in all.
  envelope_from: null
  # The length of the window of each estimate.
  window_seconds: 0.5
  # For within_trials.
  segment_seconds: 0.25
  # Of windows and of segments.
  overlap: 0.9
  # Each kind's reference interval in seconds, such as {rest: [0, 3]}. Any other takes the time before the event.
  baselines: {}
  # One of: mean, max.
  # Over the pairs within or between networks.
  combine: mean
  # Also keep each contact's maps of power, and each pair's coherence over these seconds, such as [0, 0.25].
  contact_interval: null

# Signal features in windows.
features:
  # recorded (the channels as they are), sensor (cleaned) or source (parcels).
  signals: recorded
  # Empty takes all. A bipolar name such as F3-C3 is also made from its two channels.
  channels: []
  # For the features of pairs, such as [[F3-C3, C3-P3]].
  pairs: []
  # The length of a window.
  window_seconds: 3
  # The share by which windows overlap.
  overlap: 0.25
  # The features of docs/features.md. all is every one but those under without.
  names: [all]
  # The features that all leaves out.
  without: [hilbert_huang]
  # Lengths are in samples, and radii in standard deviations of the window.
  parameters:
    # The number of coordinates of the delay embedding.
    dimension: 12
    # The delay between those coordinates.
    lag: 3
    # Points this near in time are no neighbours. null is the embedding's span.
    theiler: null
    # For recurrence and phase_space_ctm, as a root mean square over the coordinates.
    radius: 0.7
    # For how many samples lyapunov follows the neighbours.
    lyapunov_steps: 10
    # For prediction_error.
    horizons: [1, 2, 3, 4, 5]
    # For synchronisation_likelihood: the share of the points that count as near.
    reference_share: 0.05
    # m of approximate and sample entropy.
    entropy_dimension: 1
    # Their values of r.
    entropy_radii: [0.1, 0.15, 0.2, 0.25]
    # The order of renyi_entropy.
    renyi_order: 2
    # The radius of ctm, the central tendency measure.
    ctm_radius: 2
    # Whose standard deviation that radius is in. With the recording's, ctm also tells the window's size.
    ctm_scale: window
    # The largest step of higuchi.
    higuchi_steps: 10
    # The smallest box, and the border between the short and the long exponent.
    dfa_samples: [4, 16]
    # The counting interval of fano and allan.
    count_seconds: 0.25
    # One of: hann, hamming, none.
    # For fft_power.
    taper: hann
    # The order of the model of burg_power.
    burg_order: 16
  # Which windows get which label.
  labels:
    # sheet (its column label), events, or auto: the sheet's if it has any.
    source: auto
    # The events that are labels. Empty takes those that say seizure, sz or ictal.
    events: []
    # Background ends this long before an event.
    before_seconds: 300
    # Background resumes this long after an event's start, or at its end if that is later.
    after_seconds: 1800
    # Compute no more background windows of a recording than this.
    most_background: null
    # Leave windows out at random until the labels are equally many.
    balance: false
    # For balance.
    seed: 0

# The classifiers of those features.
classification:
  # Any of: decision_tree, random_forest.
  # Empty writes only the table of features.
  classifiers: [decision_tree, random_forest]
  # The size of the forest.
  trees: 100
  # Into how many parts cross-validation splits the data, at most.
  folds: 10
  # The label that sensitivity is for. null is seizure, or else the rarer one.
  positive: null
  # Keep so many columns, by their F ratio in each training fold. null keeps all.
  best: null
  # For ablation, beside all: features, signals or columns, such as {simple: [sd, ctm], rest: [no ctm]}.
  subsets: {}
  # Shuffle the labels, to see what chance gives.
  shuffle: false
  # For the folds and the trees.
  seed: 0
  # Further seeds with which to repeat it all, each with the forest's out-of-bag error.
  repeats: []

# Each contrast is its first level minus its second. For example:
#   contrasts:
#     eyes: {levels: [eyesclosed, eyesopen]}
#     illness:
#       compare: group                  # a column of the sheet; condition if left out
#       levels: [patient, control]
#       design: between                 # if left out: paired for condition, session, acquisition and run
#       covariates: [age, sex]
#       where: {condition: eyesclosed}  # only these recordings; a list allows several values
#     trial: {model: group * session + age, test: "group:session"}  # any design, as a formula over the columns
contrasts: {}

# Tests that you name before you see any result. They are corrected only for each other. For example:
#   hypotheses:
#     slowing: {contrast: illness, quantity: power_ratio, band: theta/alpha, expect: higher}
#     coupling: {contrast: illness, quantity: connectivity, measure: wpli, band: alpha, region: [Default]}
hypotheses: {}

# Columns of the sheet to predict from each subject's markers. A subject with n/a there is new. For example:
#   prediction:
#     diagnosis:
#       target: group                         # words or numbers
#       where: {group: [alzheimer, control]}  # only these recordings
#       confounds: [age, sex]                 # what they explain is taken out of the markers
#       leave_out: site                       # test on each value of this column in turn
prediction: {}

# How far each subject lies from a reference group.
norms:
  # The subjects who stand for the norm, by their columns, such as {group: control}. Empty makes no norms.
  reference: {}
  # The columns to allow for, such as [age, sex].
  covariates: []
  # Use only these recordings, such as {condition: eyesclosed}.
  where: {}

# The permutation tests.
statistics:
  # The number of permutations. No p is smaller than one over this.
  permutations: 5000
  # The level at which figures and the report mark a result.
  alpha: 0.05
  # The t that an edge needs to join a cluster of the network-based statistic.
  nbs_threshold: 3
  # The two-sided p that a time needs to join a cluster over time.
  cluster_threshold: 0.05
  # For the permutations.
  seed: 0
  # One of: unequal, equal.
  # Whether groups may differ in variance. equal gives false findings if the smaller group varies more.
  variances: unequal
  # matched: compare equal amounts of data, through one filter, above what chance gives. stored: compare each
  # recording's results as they are, which takes a difference of length or power for one of coupling.
  values: matched

# For the target robustness, each with the settings that it changes: {sloreta: {source.method: sloreta}}.
# Empty takes another inverse, measure, density, cleaning rule, seed and atlas size.
alternatives: {}

# The figures' style.
figures:
  # The journal's column or page width.
  width_mm: 180
  # The name of an installed font.
  font: DejaVu Sans
  # In points.
  font_size: 7
  # Any of: svg, png, pdf.
  # The files to write for each figure.
  formats: [svg, png]
  # For PNG, and for the images inside vector figures.
  dpi: 200
  # The band of the figures that show only one. null is alpha, or else the first.
  band: null
  # The recording of figures that show one, such as sub-01_task-rest. null is the first with a bad channel.
  example: null
  # One of: sverko, kusan, suc, tous.
  # Also draw this thesis's own figures and tables. Its preset sets this.
  thesis: null
  # What figures and the report call a condition or a group, such as {ad: Alzheimer's disease}.
  names: {}
  # The colour of a condition or a group, by name or as a code in quotes: {ad: "#d55e00", control: grey}.
  colours: {}
