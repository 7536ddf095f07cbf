"""The output folder: its names, file formats and provenance."""
