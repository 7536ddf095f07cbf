# Touš (2021): coherence within single trials around switches between external and internal attention.
# The events are called 1 and 2. Its tests are permutation tests, which the thesis did not have.
analyses: [ieeg]
trials:
  kinds: {E-I: ["1"], I-E: ["2"]}
  start: -3
  stop: 3
atlas:
  networks: 7
ieeg:
  reference: recorded
  networks: [Default, Control]
  measures: [mscoh, lagcoh]
  estimate: within_trials
  envelope_from: 13
  # The internal task is the reference.
  baselines: {E-I: [0, 3], I-E: [-3, 0]}
  contact_interval: [0, 0.25]
figures:
  thesis: tous
