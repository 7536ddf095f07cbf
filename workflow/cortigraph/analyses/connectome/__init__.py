"""The main job: connectivity per band, graphs, contrasts, and their figures."""
