"""The files of connectivity over time: the endings of a recording's, then the group's. Braces take a space."""

COURSES = "space-{}_dynamic.nc"
PAIRS = "space-{}_desc-pairs_dynamic.nc"

TABLE = "group/dynamic.tsv"
CLUSTERS = "group/dynamic_clusters.tsv"
MEAN = "group/space-{}_dynamic.nc"
