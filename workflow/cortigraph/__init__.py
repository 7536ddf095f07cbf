"""From a study's raw EEG to brain networks. The public names are listed in docs/library.md."""

__version__ = "0.1.0"
