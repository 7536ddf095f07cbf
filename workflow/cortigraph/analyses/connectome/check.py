"""What `cortigraph check` and a run refuse of the connectome's settings before any work."""

from collections.abc import Sequence

from cortigraph.analyses.connectome.hypotheses import require_testable
from cortigraph.head.atlases import read_atlas
from cortigraph.settings import Config
from cortigraph.study.recording import Recording


def check_study(config: Config, recordings: Sequence[Recording]) -> None:
    if config.hypotheses:
        require_testable(config, recordings, read_atlas(config.atlas) if "source" in config.connectivity.spaces else ())
