"""Coupling between all pairs of signals, per frequency band."""

from cortigraph.connectivity.estimate import connectivity, phase_amplitude

__all__ = ["connectivity", "phase_amplitude"]
