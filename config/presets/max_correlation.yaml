# The cleaning that Corvo (2019) compares against: bad channels by their maximum correlation alone.
# Give it after another preset, and compare the two runs with `cortigraph compare`.
cleaning:
  channels:
    criteria: [max_correlation]
