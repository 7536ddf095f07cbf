"""The files of the features: the ending of a recording's, then the group's."""

WINDOWS = "features.nc"

TABLE = "group/features.csv"
ARFF = "group/features.arff"
CLASSIFICATION = "group/classification.tsv"
CONFUSION = "group/confusion.tsv"
IMPORTANCE = "group/importance.tsv"
REPEATS = "group/classification_repeats.tsv"
TREES = "group/classification_trees.tsv"
