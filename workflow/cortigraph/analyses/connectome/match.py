"""The match step: one subject's values for each comparison that they are in."""

from pathlib import Path

import numpy as np

from cortigraph.analyses.connectome import names, spectra
from cortigraph.analyses.connectome.asymmetric import dimensions
from cortigraph.analyses.connectome.graphs import DIMENSIONS
from cortigraph.analyses.connectome.lengths import pieces_of, usable_lengths
from cortigraph.analyses.connectome.matched import Values, matched_spectra, matched_values
from cortigraph.analyses.connectome.values import lag_variables, read_compared
from cortigraph.analyses.job import Job
from cortigraph.connectivity.measures import MEASURES
from cortigraph.errors import Unusable
from cortigraph.settings import Config, band_pairs
from cortigraph.store.arrays import Variables, write_arrays
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import study_record
from cortigraph.store.spaces import stored_spaces

_OWN_DIMENSIONS: dict[str, tuple[str, ...]] = {
    "connectivity": ("measure", "band", "node_a", "node_b"),
    "power_db": ("band", "node"),
}


def run(job: Job) -> None:
    """The record gives, by comparison, the `seconds` of a subsample or the `reason` why there is none."""
    for label, comparison in job.params["comparisons"].items():
        levels = [usable_lengths(job.root, level, job.config.connectivity) for level in comparison["levels"]]
        if not all(levels):
            continue
        lengths, paired = {name: own for level in levels for name, own in level.items()}, comparison["paired"]
        if paired and not comparison.get("between"):
            pieces = pieces_of(lengths.values(), job.config.connectivity)
        else:
            pieces = study_record(job.root, "lengths").facts[label]
        try:
            own = (
                set(stored_spaces(RecordingFiles(job.root, name), job.config.connectivity.spaces)) for name in lengths
            )
            for space in sorted(set.intersection(*own)):
                _write(job, label, space, list(lengths), pieces, paired)
            job.record.facts[label] = {"seconds": sum(pieces) / 1000}
        except Unusable as error:
            job.record.facts[label] = {"reason": f"at equal lengths, {str(error).removesuffix('.')}"}
    job.record.summary = f"comparisons matched: {len(job.record.facts)}"


def _write(job: Job, label: str, space: str, recordings: list[str], pieces: list[int], paired: bool) -> None:
    config = job.config
    signals = [read_compared(job.root, space, config.connectivity, name) for name in recordings]
    with_lags = space == "source" and any(MEASURES[name].kind == "lagged" for name in config.connectivity.symmetric)
    found, markers = (
        matched_values(signals, pieces, config, paired, with_lags),
        matched_spectra(signals, pieces, config, paired),
    )
    for name, own, values, more, lags in zip(recordings, signals, found.values, markers, found.lags, strict=True):
        path = job.target / names.MATCHED.format(name=name, label=label, space=space)
        lagged = lag_variables(config.bands, lags) if with_lags else {}
        write_matched(path, config, own.nodes, found.thresholds, values | more, lagged, sum(pieces) / 1000)


def write_matched(
    path: Path, config: Config, nodes: list[str], thresholds: list[str], values: Values, more: Variables, seconds: float
) -> None:
    labels = {"threshold": thresholds} if thresholds else {}
    labels |= {"measure": list(config.connectivity.symmetric), "band": list(config.bands)}
    labels |= {"band_pair": list(band_pairs(config.bands))} if "pac" in config.connectivity.measures else {}
    own = _OWN_DIMENSIONS | spectra.DIMENSIONS | {name: dimensions(name) for name in config.connectivity.asymmetric}
    variables = {
        key: (own.get(key, DIMENSIONS[: value.ndim]), value.astype(np.float32) if key == "connectivity" else value)
        for key, value in values.items()
    }
    write_arrays(
        path, labels | dict.fromkeys(("node", "node_a", "node_b"), nodes), {**variables, **more}, seconds=seconds
    )
