"""Mains, bad channels, artefact components and bad seconds out; average reference and band-pass in."""

from cortigraph.cleaning.clean import Cleaned, clean

__all__ = ["Cleaned", "clean"]
