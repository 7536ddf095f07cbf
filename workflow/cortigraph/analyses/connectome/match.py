"""The match step: one subject's values for each comparison that they are in."""

from dataclasses import replace

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.graphs import DIMENSIONS
from cortigraph.analyses.connectome.lengths import pieces_of, usable_lengths
from cortigraph.analyses.connectome.matched import matched_values
from cortigraph.analyses.job import Job
from cortigraph.connectivity.connectome import fixed_length
from cortigraph.connectivity.measures import MEASURES
from cortigraph.errors import Unusable
from cortigraph.store.arrays import write_arrays
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import study_record
from cortigraph.store.signals import StoredSignals, read_for_bands

_OWN_DIMENSIONS = {"connectivity": ("measure", "band", "node_a", "node_b"), "power_db": ("band", "node")}


def run(job: Job) -> None:
    """The record gives, by comparison, the `seconds` of a subsample or the `reason` why there is none."""
    for label, comparison in job.params["comparisons"].items():
        levels = [usable_lengths(job.root, level, job.config.connectivity) for level in comparison["levels"]]
        if not all(levels):
            continue
        lengths, paired = {name: own for level in levels for name, own in level.items()}, comparison["paired"]
        if paired:
            pieces = pieces_of(lengths.values(), job.config.connectivity)
        else:
            pieces = study_record(job.root, "lengths").facts[label]
        try:
            for space in job.config.connectivity.spaces:
                _write(job, label, space, list(lengths), pieces, paired)
            job.record.facts[label] = {"seconds": sum(pieces) / 1000}
        except Unusable as error:
            job.record.facts[label] = {"reason": f"at equal lengths, {str(error).removesuffix('.')}"}
    job.record.summary = f"comparisons matched: {len(job.record.facts)}"


def _write(job: Job, label: str, space: str, recordings: list[str], pieces: list[int], paired: bool) -> None:
    config, signals = job.config, [_read(job, name, space) for name in recordings]
    thresholds, found = matched_values(signals, pieces, config, paired)
    labels = {"threshold": thresholds, "measure": config.connectivity.measures, "band": list(config.bands)}
    for name, own, values in zip(recordings, signals, found, strict=True):
        values["connectivity"] = values["connectivity"].astype(np.float32)
        write_arrays(
            job.target / names.MATCHED.format(name=name, label=label, space=space),
            labels | dict.fromkeys(("node", "node_a", "node_b"), own.nodes),
            {key: (_OWN_DIMENSIONS.get(key, DIMENSIONS[: value.ndim]), value) for key, value in values.items()},
            seconds=sum(pieces) / 1000,
        )


def _read(job: Job, name: str, space: str) -> StoredSignals:
    settings = job.config.connectivity
    multivariate = any(MEASURES[measure].multivariate for measure in settings.measures)
    signals = read_for_bands(RecordingFiles(job.root, name), space, multivariate)
    return replace(signals, stretches=fixed_length(signals.stretches, signals.sfreq, settings.seconds))
