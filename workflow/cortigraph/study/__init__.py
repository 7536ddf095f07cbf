"""What a study consists of: its config, its recordings and a person's overrides. No signal is read here."""

from typing import TYPE_CHECKING

from cortigraph.lazy import on_first_use

if TYPE_CHECKING:
    from cortigraph.study.config import load_config
    from cortigraph.study.recording import Recording
    from cortigraph.study.study import read_study

__all__ = ["Recording", "load_config", "read_study"]
__getattr__ = on_first_use(__name__, load_config="config", Recording="recording", read_study="study")
