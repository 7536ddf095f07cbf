"""The output folder: its names, its file formats, and each stage's files."""
