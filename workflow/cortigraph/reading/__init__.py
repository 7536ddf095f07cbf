"""From an amplifier's file to EEG in volts, with tidy names, positions, breaks and bad spans."""

from typing import TYPE_CHECKING

from cortigraph.lazy import on_first_use

if TYPE_CHECKING:
    from cortigraph.reading.read import Reading, read_recording
    from cortigraph.reading.spans import good_stretches

__all__ = ["Reading", "good_stretches", "read_recording"]
__getattr__ = on_first_use(__name__, Reading="read", read_recording="read", good_stretches="spans")
