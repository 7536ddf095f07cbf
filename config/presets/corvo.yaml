# The source-space connectome of Corvo (2019), on the template head.
# Its magnitude reduction destroys phase: use this to reproduce the thesis's method, not for new claims.
cleaning:
  highpass: 0.5
  lowpass: 80
  remove_interference: false
  channels:
    criteria:
      [impedance, neighbour_correlation, kurtosis, spectrum, joint_probability, dropout, deviation, hf_noise,
       correlation, ransac]
    spare_shared: false
  ica:
    method: fastica
    max_components: 256
    rule: keep_brain
  segments:
    max_microvolts: 500
source:
  method: eloreta
  regularisation: 0.05
  reduction: magnitude
bands:
  alpha: [8, 13]
  beta: [13, 30]
connectivity:
  measures: [imcoh, plv]
graph:
  density: 0.6
