"""The files of the predictions and the norms."""

PREDICTION = "group/prediction.tsv"
PREDICTED = "group/predicted.tsv"
PATTERNS = "group/prediction_patterns.tsv"
DEVIATIONS = "group/deviations.tsv"
PROFILES = "group/norms-{}.nc"
# With a subject's folder, such as sub-01.
PAGE = "norms-{}"
BEYOND = 1.96
