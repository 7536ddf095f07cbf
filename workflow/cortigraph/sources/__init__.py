"""From cleaned channels to one signal per parcel."""

from cortigraph.sources.reconstruct import Sources, reconstruct

__all__ = ["Sources", "reconstruct"]
