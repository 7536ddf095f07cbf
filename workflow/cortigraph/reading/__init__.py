"""From an amplifier's file to EEG in volts, with tidy names, positions, breaks and bad spans."""

from cortigraph.reading.read import Reading, read_recording
from cortigraph.reading.spans import good_stretches

__all__ = ["Reading", "good_stretches", "read_recording"]
