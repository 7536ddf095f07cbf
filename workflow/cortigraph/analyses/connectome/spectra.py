"""A recording's spectra with their markers, as files."""

from collections.abc import Mapping

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.rhythms.describe import BY_BAND, NODAL, describe_spectra
from cortigraph.settings import Config
from cortigraph.store.arrays import Arrays, write_arrays
from cortigraph.store.names import RecordingFiles
from cortigraph.store.signals import StoredSignals

DIMENSIONS: dict[str, tuple[str, ...]] = dict.fromkeys(NODAL, ("node",))
DIMENSIONS |= dict.fromkeys((*BY_BAND, "periodic_ratio"), ("band", "node"))


def write_spectra(files: RecordingFiles, space: str, signals: StoredSignals, config: Config) -> None:
    seconds = config.connectivity.segment_seconds
    found = describe_spectra(
        signals.data, signals.sfreq, signals.stretches, config.bands, config.spectra, signals.passband, seconds
    )
    labels = {"band": list(config.bands), "node": signals.nodes, "frequency": found["frequency"]}
    variables = {name: (DIMENSIONS[name], found[name]) for name in (*NODAL, *BY_BAND)}
    variables["density"] = ("node", "frequency"), found["density"].astype(np.float32)
    write_arrays(files.of(names.SPECTRUM, space), labels, variables, signal_unit=signals.unit)


def read_spectra(files: RecordingFiles, space: str) -> Mapping[str, np.ndarray]:
    """Empty for results that were kept from a release without them."""
    if not (path := files.of(names.SPECTRUM, space)).exists():
        return {}
    with Arrays(path) as stored:
        return {name: stored[name] for name in (*stored.variables(), "frequency", "node")}
