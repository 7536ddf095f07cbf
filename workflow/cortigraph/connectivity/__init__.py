"""Coupling between all pairs of signals, per frequency band."""

from typing import TYPE_CHECKING

from cortigraph.lazy import on_first_use

if TYPE_CHECKING:
    from cortigraph.connectivity.estimate import connectivity, phase_amplitude

__all__ = ["connectivity", "phase_amplitude"]
__getattr__ = on_first_use(__name__, connectivity="estimate", phase_amplitude="estimate")
