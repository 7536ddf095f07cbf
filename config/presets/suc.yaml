# Suć (2013): 125 features of CHB-MIT's bipolar channels, and about as much background as seizure.
analyses: [features]
features:
  channels: [F3-C3, F4-C4, P3-O1, P4-O2, T8-P8, C3-P3, C4-P4]
  pairs: [[F3-C3, C3-P3], [F7-T7, T7-P7], [F4-C4, C4-P4], [F8-T8, T8-P8], [FP1-F3, F3-C3]]
  names:
    - mean
    - hurst
    - correlation_dimension
    - lyapunov
    - sample_entropy
    - prediction_error
    - lempel_ziv
    - ctm
    - mutual_dimension
    - cross_recurrence_rate
    - cross_recurrence_determinism
    - cross_recurrence_laminarity
  parameters:
    ctm_scale: recording
  labels:
    most_background: 20
    balance: true
classification:
  trees: 50
  repeats: [1, 2, 5, 10, 100]
  subsets:
    without CTM: [no ctm]
    without Lempel-Ziv: [no lempel_ziv]
    Lempel-Ziv and CTM: [lempel_ziv, ctm]
    Lempel-Ziv and CTM of five channels: [lempel_ziv, ctm, F3-C3, P3-O1, P4-O2, T8-P8, C4-P4]
    Lempel-Ziv of P3-O1 and CTM of C4-P4: [P3-O1_lempel_ziv, C4-P4_ctm]
    CTM of C4-P4: [C4-P4_ctm]
figures:
  thesis: suc
