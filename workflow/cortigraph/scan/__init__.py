"""Electrode positions from a coloured 3D scan of a head, after SPOT3D (Taberna et al. 2019)."""
