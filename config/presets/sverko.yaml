# The sensor-space comparison of CPCC with PLV and wPLI in Šverko (2023, sections 4.7 and 4.8).
cleaning:
  highpass: 0.5
  lowpass: 45
  remove_interference: false
  channels:
    # The thesis uses EEGLAB's statistical rejection without naming the measure; kurtosis is its default.
    criteria: [kurtosis]
    kurtosis_z: 5
    spare_shared: false
    average_first: true
  ica:
    rule: sverko
  segments:
    max_microvolts: 500
bands:
  delta: [0.5, 4]
  theta: [4, 8]
  alpha: [8, 13]
  low beta: [13, 18]
  high beta: [18, 30]
  gamma: [35, 45]
connectivity:
  spaces: [sensor]
  measures: [abscpcc, plv, imcpcc, wpli]
graph:
  threshold: relative
  share: 0.75
  metrics: [global_efficiency]
figures:
  thesis: sverko
