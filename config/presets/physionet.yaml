# For the baselines of PhysioNet's motor imagery study.
reading:
  line_freq: 60
contrasts:
  eyes: {levels: [eyesclosed, eyesopen]}
