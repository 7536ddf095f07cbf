# The PREP pipeline as published (Bigdely-Shamlo et al. 2015), run by pyprep: line noise, the robust reference and the
# bad channels. ICA and the rejection of seconds follow as usual.
cleaning:
  prep: true
