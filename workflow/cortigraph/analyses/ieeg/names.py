"""The files of the intracranial analysis: the endings of a recording's, then the group's."""

CONTACTS = "contacts.tsv"
RESPONSES = "responses.tsv"
COHERENCE = "coherence.nc"
POWER = "power.nc"
SINGLE = "contacts.nc"

ALL_CONTACTS = "group/contacts.tsv"
MEAN = "group/ieeg_coherence.nc"
MEAN_POWER = "group/ieeg_power.nc"
CLUSTERS = "group/ieeg_clusters.tsv"
# Each map of power over time, and the name of its other axis.
MAP_AXES = {"spectrogram": "frequency", "scalogram": "scale"}
