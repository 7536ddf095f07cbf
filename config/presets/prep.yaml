# The PREP pipeline as published (Bigdely-Shamlo et al. 2015), run by pyprep: the mains, the robust reference and the
# bad channels. ICA and the rejection of seconds follow as usual.
cleaning:
  prep: true
