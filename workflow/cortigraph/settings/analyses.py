"""The choices of the setting `analyses`. Each has its folder in `cortigraph.analyses`, and its rules."""

from typing import NamedTuple


class Analysis(NamedTuple):
    """`last_step` is the last one for each recording. `signals` is what it reads, or the setting that says so.

    That is sensor or source (cleaned scalp EEG), contacts (intracranial EEG), or recorded (either, as it is).
    """

    last_step: str
    signals: str


ANALYSES = {
    "connectome": Analysis("graph", "connectivity.spaces"),
    "dynamic": Analysis("dynamic", "dynamic.spaces"),
    "ieeg": Analysis("coherence", "contacts"),
    "features": Analysis("features", "features.signals"),
}
