# Kušan (2022): wPLI and PLV between sensors, in classes of pairs by their phase differences.
bands:
  delta: [0.5, 4]
  alpha: [8, 12]
connectivity:
  spaces: [sensor]
  measures: [plv, wpli]
figures:
  thesis: kusan
