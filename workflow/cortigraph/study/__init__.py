"""What a study consists of: its config, its recordings and a person's overrides. No signal is read here."""

from cortigraph.study.config import load_config
from cortigraph.study.recording import Recording
from cortigraph.study.study import read_study

__all__ = ["Recording", "load_config", "read_study"]
