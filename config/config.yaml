# This file has every setting at its default. Your own file needs only what it changes:
#   cortigraph run INPUT OUTPUT --configfile my.yaml
# `make config` writes this file from the declarations in cortigraph.settings.

# The input is a sheet of recordings or a BIDS folder. With null, it is the simulated demo study.
input: null
# The results go into this folder.
output: results
# The analysis connectome is the main one. The analysis dynamic gives connectivity over time, ieeg intracranial
# task coherence, and features signal features.
analyses: [connectome]
# This table has your own decisions on channels, components and time spans. Its path is relative to this file.
overrides: null
# Head models and lead fields are kept in this folder, which studies can share. With null, they stay in the
# output.
cache: null

# These settings choose a part of the study. An empty list selects everything, and the sheet's columns start and
# stop win.
select:
  # Only the subjects with these labels are analysed.
  subjects: []
  # Only the sessions with these labels are analysed.
  sessions: []
  # Only the conditions with these names are analysed.
  conditions: []
  # Each file is used from this second on.
  start: null
  # Each file is used up to this second.
  stop: null

# These settings supply what the files do not say, or say wrongly. The sheet's columns of the same names win.
reading:
  # This names the cap, such as 10-05, biosemi128, GSN-HydroCel-257, easycap-M10 or easycap-M43. Numbered channels
  # then follow the cap's order. With file, the recording's own positions are used. With null, the channel names
  # decide.
  montage: null
  # This is the line frequency in Hz. With 0, no line noise is removed. With null, it comes from the sidecar, or
  # else the file, or else a clear peak at 50 or 60 Hz.
  line_freq: null
  # The stored numbers are in this unit, which is V, mV, uV or nV.
  unit: null
  # This names the online reference, if the file lacks its channel.
  reference: null
  # Each label on the left is replaced by the name on the right, as in {E1: Fp1}.
  rename: {}
  # These channels are left out.
  drop: []
  # An event's time is read from this column of events.tsv, which is onset or sample.
  event_clock: onset

# This names the conditions within a file and the events that mark them, such as {eyesopen: [EO, S1], eyesclosed:
# [EC, S2..S3]}.
blocks: {}

# These settings govern the filters and the removal of artefacts.
cleaning:
  # Set this for data that were cleaned elsewhere. They are only resampled and set to the average reference, after
  # flat and marked channels have been interpolated.
  skip: false
  # The high-pass filter is at this frequency, in Hz.
  highpass: 0.5
  # The low-pass filter is at this frequency, in Hz.
  lowpass: 80
  # Faster recordings are resampled to this rate. With null, every rate is kept.
  max_sfreq: 250
  # This seeds RANSAC and ICA.
  seed: 0
  # The amplifier sampled each channel of the file so many microseconds after the one before. That delay is
  # undone.
  channel_delay_us: 0
  # The narrow lines of a steady interference other than line noise are removed, if they have over a tenth of the
  # power.
  remove_interference: true
  # With true, pyprep runs PREP as published, which removes the line noise and finds the bad channels.
  prep: false
  # These settings decide which channels are bad.
  channels:
    # A channel is bad if it meets one of these criteria, or is flat. An empty list also turns off the check of the
    # channel names.
    # It lists any of dropout, impedance, silent, unshared, fast_noise, slow_noise, bursts, bridges, deviation,
    # hf_noise, correlation, ransac, drift, pops, neighbour_correlation, kurtosis, spectrum, joint_probability,
    # max_correlation.
    criteria: [dropout, impedance, silent, unshared, fast_noise, slow_noise, bursts, bridges]
    # This keeps blinks and strong alpha from flagging a channel under the criteria from deviation on. A channel that
    # correlates over 0.8 with a neighbour, at an amplitude within a factor of 1.6, is then spared. With false and the
    # default list, the criteria become PREP's as published, with drift and pops.
    spare_shared: true
    # With true, the criteria from deviation on see the average reference. Otherwise they see the recorded one, where
    # common noise can hide a bad channel.
    average_first: false
    # The criterion impedance flags a channel over this impedance.
    impedance_kohm: 100
    # The criterion of this name flags a channel whose correlation with the spline through the others is lower.
    neighbour_correlation: 0.75
    # The criterion of this name flags a channel whose highest correlation with any other is lower.
    max_correlation: 0.75
    # The criterion kurtosis flags a channel beyond this z, taken against the middle 80% of channels.
    kurtosis_z: 7
    # The criterion spectrum flags a channel whose power at 1-80 Hz is beyond this z.
    spectrum_z: 4
    # The criterion joint_probability flags a channel beyond this z.
    joint_probability_z: 5
  # These settings decide what independent component analysis removes.
  ica:
    # The algorithm is picard or fastica. With none, ICA is left out.
    method: picard
    # At most so many components are fitted. The rank limits them too, and so does the square root of a twentieth of
    # the samples.
    max_components: 64
    # The rule weighted removes only a component's artefact, the more of it the surer ICLabel is. The others remove
    # whole components. The rule artefact removes those with one artefact class over the threshold. The rule keep_brain
    # keeps those that are brain, or other with brain second (Corvo 2019). The rule sverko removes those with brain at
    # most 0.05, or an artefact class at least 0.9 (Šverko 2023).
    rule: weighted
    # From this ICLabel probability on, the first two rules take a component for an artefact.
    threshold: 0.8
    # Under the first two rules, a doubtful eye component counts as a blink if its time course has a high
    # kurtosis.
    blinks: true
  # These settings decide which seconds are rejected.
  segments:
    # Seconds that still contain an artefact are rejected.
    reject: true
    # A second with a larger amplitude is rejected. With null, the limit is 50 times the recording's usual amplitude,
    # so it does not depend on the gain.
    max_microvolts: null
    # A second is rejected if its amplitude at 1-5 or 25-45 Hz is over so many times the recording's median. The same
    # applies to any band 3 Hz wide with an unusual topography. An alpha rhythm keeps its topography, and may reach
    # three times this limit.
    max_ratio: 4

# A recording beyond these limits is excluded from all that follows cleaning.
quality:
  # At most this share of the channels may be bad.
  max_bad_channel_share: 0.3
  # At least so many seconds must be left after cleaning.
  min_clean_seconds: 30
  # The signals may fit the cap better by this share under other channel names. With fewer than 19 electrodes the
  # limit is at least 0.2. With null, the names are taken as they are.
  max_misfit: 0.04
  # A steady interference may not have more than this share of the power both below and above the alpha band.
  max_interference: 0.6

# The head model describes how currents in the brain reach the electrodes.
head:
  # The model bem has boundary elements in three layers, and fem has finite elements in cubes of tissue.
  model: bem
  # For bem, the mesh is fine (5,120 triangles per layer) or coarse (1,280). The coarse one saves time only with a
  # subject's own anatomy.
  mesh: fine
  # For fem, a cube has sides of this length.
  voxel_mm: 2
  # For fem, subjects without their own tissues get this labelled volume in MNI152 space. With null, one of five
  # tissues is built.
  tissues: null
  # For fem, the conductivities are five, corvo (12 tissues), simnibs, or a table with the columns label, name and
  # conductivity (S/m). Its optional column kind says scalp, skull, csf, grey, white or other, and is otherwise
  # guessed from the name. With null, they are five.
  conductivities: null
  # For fem, this accepts a volume whose skull has holes, as after surgery.
  skull_holes: false

# These patterns find each subject's own files, and may contain {subject}, {session} and *. The sheet's columns
# of the same names win.
individual:
  # This is a T1 image or a FreeSurfer subject's folder, such as "bids/sub-{subject}/anat/*_T1w.nii.gz".
  anatomy: null
  # This file of MNE replaces the automatic coregistration. It maps head coordinates to FreeSurfer's surface RAS.
  # For a bare T1, that is the scanner's frame with the middle of the image as its origin.
  trans: null
  # For fem, this is a labelled volume in the space of the T1, such as SimNIBS's final_tissues.nii.gz.
  tissues: null
  # This forward solution of MNE replaces any head model. Its channels are matched by name, and a tenth may be
  # missing. It needs the subject's anatomy too, unless it is of fsaverage.
  forward: null

# The atlas divides the cortex into parcels.
atlas:
  # Schaefer's atlas has 100, 200 or 400 parcels.
  parcels: 100
  # The parcels are grouped into 7 networks, or into 17 that are merged into 8.
  networks: 17
  # Your own atlas is either two fsaverage .annot files (left, right), or one label volume in MNI152 space.
  files: []
  # This table describes your own atlas. It has the column name, with index for a volume, and optionally network.
  # Without that, a parcel gets the network of Yeo in which most of it lies.
  labels: null

# These settings decide how the parcels' signals are estimated from the EEG.
source:
  # The inverse is eloreta, sloreta, the beamformer lcmv, or the minimum norm mne.
  method: eloreta
  # The inverse assumes noise of this share of the sensors' mean variance. For n channels, MNE's lambda2 is (n - 1)
  # / n times this.
  regularisation: 0.05
  # With component, a parcel's signal is the first principal component of its dipoles. With mean_flip, it is their
  # sign-flipped mean along the cortical normal. With magnitude, it is the mean length of their moments (Corvo 2019),
  # which destroys phase.
  reduction: component
  # The covariance in this band, in Hz, chooses the components of the stored signals. With null, all frequencies
  # count.
  component_band: [4, 30]
  # With band, each band has its own spatial filter. With recording, all share that of the stored signals, so that
  # a change in one band moves the others.
  filters: band

# Each band has a name and its two limits in Hz. Your list replaces this one.
bands:
  delta: [1, 4]
  theta: [4, 8]
  alpha: [8, 13]
  beta: [13, 30]
  gamma: [30, 45]

# These settings govern relative power, the alpha peak and the aperiodic part.
spectra:
  # Relative power is a share of this range. The aperiodic part is fitted to it, from 2 Hz on.
  range: [1, 45]
  # The alpha peak is sought in this range. A higher peak between 4 Hz and this range counts as a slowed rhythm,
  # and is taken.
  peak_range: [7, 14]
  # These ratios of two bands' power are measured, such as delta/alpha. The default is left out if the study lacks
  # its bands.
  ratios: [theta/alpha]
  # With true, the connectome's band limits from 4 to 13 Hz are scaled by each subject's posterior alpha peak over
  # 10 Hz. Limits outside that range move less and less toward 1 and 30 Hz. A subject without a peak keeps the usual
  # bands.
  individual_bands: false

# These settings choose the connectivity measures.
connectivity:
  # Connectivity is measured between parcels in source space, and between electrodes in sensor space.
  spaces: [source, sensor]
  # The measures before coh are taken over time, and the others over segments. The last three have files of their
  # own. If you name only those, imcoh comes with them.
  # It lists any of plv, pli, wpli, ciplv, abscpcc, imcpcc, aec, daec, coh, mscoh, imcoh, lagcoh, dwpli, mim, trgc,
  # psi, pac.
  measures: [plv, imcoh, wpli, dwpli, aec, daec]
  # Power and the measures over segments use segments of this length.
  segment_seconds: 2
  # Only so many clean seconds of every recording are used. Contrasts need no such limit, since they match the
  # lengths.
  seconds: null
  # Each pair's circular statistics and class are written. With false, the output is smaller.
  pairs: true

# These settings decide how a matrix becomes a graph, and what is measured in it.
graph:
  # This chooses the edges of a graph. The next three settings describe density, absolute and relative. With mst,
  # the graph is the spanning tree of the strongest edges.
  threshold: density
  # The threshold density keeps this share of the edges. A list makes a sweep, and figures show its first value.
  density: 0.6
  # The threshold absolute keeps the edges of at least this weight.
  value: 0.3
  # The threshold relative keeps the edges of at least this share of the lowest maximum among the subject's
  # recordings (Šverko 2023).
  share: 0.75
  # With true, the metrics use the weights of the kept edges.
  weighted: false
  # These metrics are computed besides degree and strength.
  # It lists any of clustering, global_efficiency, local_efficiency, path_length, betweenness, modularity,
  # participation, small_worldness.
  metrics: [clustering, global_efficiency, path_length]
  # This seeds the search for modules and the random graphs.
  seed: 0

# These settings define the trials of the analyses dynamic and ieeg.
trials:
  # This names each trial type and its events, such as {left: [T1], right: [T2]}. Case and spaces do not matter. If
  # it is empty, the four most frequent events are taken.
  kinds: {}
  # A trial starts so many seconds after its event. With null, that is -1 for dynamic and -3 for ieeg.
  start: null
  # A trial ends so many seconds after its event. With null, that is 2 for dynamic and 3 for ieeg.
  stop: null
  # A trial type with fewer usable trials in a recording is left out of that recording.
  min_trials: 5
  # These trial types are tested against each other, such as [[left, right]]. If it is empty, every pair is.
  compare: []

# These settings govern connectivity over time.
dynamic:
  # Connectivity is measured between parcels in source space, and between electrodes in sensor space.
  spaces: [source]
  # Only these of the study's bands are used. If it is empty, all are.
  bands: []
  # The windows' widths are chosen by these methods.
  # It lists any of fixed, sstd, rici.
  windows: [rici]
  # All windows take imcpcc and abscpcc. The windows fixed and sstd also take wpli and plv.
  measures: [imcpcc]
  # Time is counted around events, or is continuous. With auto, events are used where a recording has them.
  timing: auto
  # The measures imcpcc and wpli are averaged over trials with their sign. With false, their absolute values are,
  # and the onset of connectivity can read as a loss.
  pool_trials: true
  # Estimates lie so many seconds apart. With null, there is one at every sample.
  step_seconds: 0.05
  # The mean over all pairs is taken, and between parcels also the means within and between networks.
  means: true
  # These single pairs are followed too, such as [[Fz, Pz], [LH_VisCent_ExStr_3, RH_ContA_PFCl_2]].
  pairs: []
  # With true, every pair's time course is stored too. These files are large, and are not tested.
  all_pairs: false
  # The window fixed has this width.
  fixed_seconds: 0.5
  # The windows sstd and rici are at least this long. With null, that is one period of the band's lowest
  # frequency.
  min_seconds: null
  # The windows sstd and rici are at most this long.
  max_seconds: 2
  # This is RICI's Γ, the half-width of a confidence interval in standard errors.
  gamma: 1.96
  # This is RICI's Rc, the overlap of the intervals that a window needs to grow.
  overlap: 0.8

# These settings govern intracranial coherence around events.
ieeg:
  # With bipolar, each contact is taken minus the next of its shaft, but not across a bad contact or more than 20
  # mm. With average, the mean of the good contacts is subtracted. With recorded, nothing is. Channels named like
  # A1-A2 always stay as they are.
  reference: bipolar
  # The coordinates are in this space, where their files do not say so or say it wrongly.
  # It is one of mni152, fsaverage.
  space: null
  # A contact farther than this from the cortex stays unassigned. The default suits contacts on the brain's
  # surface, and 5 is a stricter choice for depth electrodes.
  max_distance_mm: 8
  # This table of subject, contact and network wins over the coordinates. The short names DMN, CEN and SN are
  # understood, and so is none.
  assignments: null
  # Coherence is estimated within and between these networks.
  networks: [Default, Control, Salience/Ventral Attention]
  # A trial is dropped if a signal of those networks peaks over so many times its usual standard deviation. A
  # signal that would spoil over a quarter of the trials is left out instead.
  artefact_z: 10
  # Each band reaches from its low limit to below its high one. Your list replaces this one.
  bands:
    delta-theta: [0, 7]
    alpha: [7, 12]
    low beta: [13, 21]
    high beta: [21, 30]
    gamma 1: [30, 55]
    gamma 2: [55, 80]
    gamma 3: [80, 140]
    gamma 4: [140, 200]
  # These measures of coherence are estimated.
  # It lists any of lagcoh, mscoh, imcoh.
  measures: [lagcoh, mscoh, imcoh]
  # With across_trials, each trial gives one segment to a window's estimate. With within_trials, each trial has its
  # own estimate from overlapping segments.
  estimate: across_trials
  # With true, each trial type's mean is subtracted from its trials first. Two evoked responses otherwise count as
  # connectivity.
  subtract_evoked: false
  # Bands that start at or above this frequency use their Hilbert envelope, whose coherence is taken at frequencies
  # up to the band's width. With null, none does.
  envelope_from: null
  # Each estimate has a window of this length.
  window_seconds: 0.5
  # For within_trials, the segments have this length.
  segment_seconds: 0.25
  # Windows overlap by this share, and so do segments.
  overlap: 0.9
  # This gives a trial type's baseline in seconds, such as {rest: [0, 3]}. Any other type takes the time before the
  # event.
  baselines: {}
  # The pairs within or between networks are combined by their mean or their max.
  combine: mean
  # With an interval in seconds, such as [0, 0.25], each pair's coherence in it is kept, and so is each contact's
  # time-frequency power.
  contact_interval: null

# These settings govern the signal features and their windows.
features:
  # With recorded, the channels are taken as they are, in µV. With sensor they are cleaned first, and with source
  # the parcels are taken, in pA m.
  signals: recorded
  # Only these channels are used, or all if it is empty. A bipolar name such as F3-C3 is also made from its two
  # channels.
  channels: []
  # The features of pairs are computed for these, such as [[F3-C3, C3-P3]].
  pairs: []
  # Each window has this length.
  window_seconds: 3
  # Windows overlap by this share.
  overlap: 0.25
  # These features of docs/features.md are computed. The name all stands for every one but those under without.
  names: [all]
  # The name all leaves out these features.
  without: [hilbert_huang]
  # Lengths are in samples, and radii in standard deviations of the window.
  parameters:
    # The delay embedding has so many coordinates.
    dimension: 12
    # Those coordinates lie so many samples apart.
    lag: 3
    # Points this near in time are no neighbours. With null, that is the embedding's span.
    theiler: null
    # The recurrence features and phase_space_ctm use this radius, as a root mean square over the coordinates.
    radius: 0.7
    # The feature lyapunov follows the neighbours for so many samples.
    lyapunov_steps: 10
    # The feature prediction_error predicts so many samples ahead.
    horizons: [1, 2, 3, 4, 5]
    # For synchronisation_likelihood, this share of the points counts as near.
    reference_share: 0.05
    # This is m of approximate and sample entropy.
    entropy_dimension: 1
    # These are r of approximate and sample entropy.
    entropy_radii: [0.1, 0.15, 0.2, 0.25]
    # The feature renyi_entropy has this order.
    renyi_order: 2
    # The central tendency measure, ctm, has this radius.
    ctm_radius: 2
    # That radius is in standard deviations of the window or of the recording. With the latter, ctm also reflects the
    # window's amplitude.
    ctm_scale: window
    # The feature higuchi takes steps up to this size.
    higuchi_steps: 10
    # These are the smallest box of dfa, and the border between its short and its long exponent.
    dfa_samples: [4, 16]
    # The features fano and allan count in intervals of this length.
    count_seconds: 0.25
    # The feature fft_power uses this taper.
    # It is one of hann, hamming, none.
    taper: hann
    # The autoregressive model of burg_power has this order.
    burg_order: 16
  # These settings decide which window gets which label.
  labels:
    # Labels come from the column label of the sheet, or from the events. With auto, the sheet's are taken if it has
    # any.
    source: auto
    # These events are labels. If it is empty, those that say seizure, sz or ictal are.
    events: []
    # Background ends this long before an event.
    before_seconds: 300
    # Background resumes this long after an event's start, or at its end if that is later.
    after_seconds: 1800
    # At most so many background windows of a recording are computed.
    most_background: null
    # With true, windows are left out at random until the labels are equally many.
    balance: false
    # This seeds the balancing.
    seed: 0

# These settings govern the classifiers of the signal features.
classification:
  # These classifiers are scored. If it is empty, only the table of features is written.
  # It lists any of decision_tree, random_forest.
  classifiers: [decision_tree, random_forest]
  # The forest has so many trees.
  trees: 100
  # Cross-validation splits the data into at most so many folds.
  folds: 10
  # Sensitivity is given for this label. With null, that is seizure, or else the rarer one.
  positive: null
  # So many columns are kept, by their F ratio in each training fold. With null, all are.
  best: null
  # These subsets are scored too, such as {simple: [sd, ctm], rest: [no ctm]}. Each lists features, signals or
  # columns. With both features and signals, it has only those features of those signals. Choosing the best of many
  # subsets makes its score optimistic.
  subsets: {}
  # With true, the labels are permuted among the subjects, recordings or windows that they belong to, which shows
  # what chance gives.
  shuffle: false
  # This seeds the folds and the trees.
  seed: 0
  # All is repeated with each of these further seeds, which also gives the forest's out-of-bag error.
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

# Hypotheses are tests that you name before you see any result. They are corrected for each other. For example:
#   hypotheses:
#     slowing: {contrast: illness, quantity: power_ratio, band: theta/alpha, expect: higher}
#     coupling: {contrast: illness, quantity: connectivity, measure: wpli, band: alpha, region: [Default]}
hypotheses: {}

# Each entry predicts a column of the sheet from the markers. A subject with n/a there is new. For example:
#   prediction:
#     diagnosis:
#       target: group                         # words or numbers
#       where: {group: [alzheimer, control]}  # only these recordings
#       confounds: [age, sex]                 # what they explain is taken out of the markers
#       leave_out: site                       # test on each value of this column in turn
prediction: {}

# Norms say how far each subject lies from a reference group.
norms:
  # The subjects with these values in the sheet are the reference group, such as {group: control}. If it is empty,
  # no norms are made.
  reference: {}
  # The norms are adjusted for these columns, such as [age, sex].
  covariates: []
  # Only these recordings are used, such as {condition: eyesclosed}.
  where: {}

# These settings govern the permutation tests.
statistics:
  # Each test takes so many permutations. No p is smaller than one over this number.
  permutations: 5000
  # A result is significant if its corrected p is at most this.
  alpha: 0.05
  # An edge needs this t to join a cluster of the network-based statistic.
  nbs_threshold: 3
  # A time point needs this two-sided p to join a cluster over time.
  cluster_threshold: 0.05
  # This seeds the permutations.
  seed: 0
  # With unequal, groups may differ in variance. With equal, false findings arise if the smaller group varies
  # more.
  variances: unequal
  # With matched, a contrast compares equal amounts of data, through one spatial filter, above chance level. With
  # stored, it compares each recording's results as they are, which mistakes a difference of length or power for one
  # of connectivity.
  values: matched

# The target robustness repeats the findings under each of these changes, such as {sloreta: {source.method:
# sloreta}}. They may change cleaning, quality, head, atlas, source, bands, spectra, connectivity and graph. If it
# is empty, six usual ones are tried.
alternatives: {}

# These settings give the figures their style.
figures:
  # The figures have this width, which should be that of the journal's column or page.
  width_mm: 180
  # Text is set in this font, which must be installed.
  font: DejaVu Sans
  # Text has this size in points.
  font_size: 7
  # Each figure is written in these formats.
  # It lists any of svg, png, pdf.
  formats: [svg, png]
  # PNG files, and the images inside vector figures, have this resolution.
  dpi: 200
  # Figures of a single band show this one. With null, that is alpha, or else the first.
  band: null
  # Figures of a single recording show this one, such as sub-01_task-rest. With null, that is the first with a bad
  # channel.
  example: null
  # The figures and tables of this thesis are drawn too. Its preset sets this.
  # It is one of sverko, kusan, suc, tous.
  thesis: null
  # Figures and the report print these names for conditions and groups, such as {ad: Alzheimer's disease}. A
  # formula prints a level of one letter or of digits after its column, so its key is like "group 1" there.
  names: {}
  # Conditions and groups get these colours, by name or as a code in quotes, such as {ad: "#d55e00", control:
  # grey}.
  colours: {}
