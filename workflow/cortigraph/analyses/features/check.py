"""What `cortigraph check` says of the features, and of a recording that no other analysis has read."""

from collections import Counter
from pathlib import Path

from cortigraph.analyses.preparation.inspection import Inspection, counted
from cortigraph.errors import listing
from cortigraph.features.extract import chosen_features
from cortigraph.reading.derivations import open_derivations, resolve
from cortigraph.settings import Config
from cortigraph.study.chbmit import is_summary, seizures_around


def check_settings(config: Config) -> None:
    chosen_features(config.features.names, config.features.without)


def inspect(found: Inspection) -> None:
    if found.facts:
        return
    recording, settings = found.recording, found.config.features
    opened = open_derivations(recording, found.config.reading, overrides=found.overrides)
    stream, channels = opened.stream, list(opened.rows)
    found.warnings = stream.warnings
    if recording.events and is_summary(recording.events):
        seizures_around(Path(recording.events), Path(recording.path))
    resolve([*settings.channels, *(end for pair in settings.pairs for end in pair)], channels, found.warnings)
    seconds = (stream.last - stream.first) / stream.sfreq
    found.facts = {
        "format": stream.signals.format,
        "signal": f"{len(channels)} channels, {stream.sfreq:g} Hz, {seconds:.1f} s",
        "unit": stream.unit,
        "channels": listing(channels),
        "events": counted(Counter(event.description for event in stream.events)),
    }
