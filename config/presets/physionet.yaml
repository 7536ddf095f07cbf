# For the baselines of PhysioNet's motor imagery study, whose amplifier sampled the channels sequentially.
reading:
  line_freq: 60
cleaning:
  channel_delay_us: 96
contrasts:
  eyes: {levels: [eyesclosed, eyesopen]}
