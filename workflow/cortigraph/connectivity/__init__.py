"""Coupling between all pairs of signals, per frequency band."""

from cortigraph.connectivity.estimate import connectivity

__all__ = ["connectivity"]
