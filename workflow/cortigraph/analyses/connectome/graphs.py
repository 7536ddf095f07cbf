"""The graph step: each matrix thresholded and measured."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.analyses.job import Job
from cortigraph.graphs.describe import describe, is_nodal
from cortigraph.store.arrays import Arrays, write_arrays
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import finished
from cortigraph.store.spaces import stored_spaces

DIMENSIONS = ("threshold", "measure", "band", "node")


def run(job: Job) -> None:
    peers = [RecordingFiles(job.root, Path(stem).name) for stem in job.params["peers"]]
    usable = [peer for peer in peers if finished(peer.record("connectivity")).status == "ok"]
    for space in stored_spaces(job.old, job.config.connectivity.spaces):
        _write(job, space, [peer for peer in usable if peer.of(names.MATRICES, space).exists()])
    job.record.summary = "graphs measured"


def read_quantity(graph: Arrays, name: str, **chosen: str) -> np.ndarray:
    """NaN if the file was kept from a release that did not have it."""
    if name in graph:
        return graph.pick(name, **chosen)
    return np.nan * graph.pick("degree" if is_nodal(name) else "density", **chosen)


def _write(job: Job, space: str, peers: Sequence[RecordingFiles]) -> None:
    """A relative threshold refers to the lowest maximum among this recording and its `peers`."""
    with Arrays(job.old.of(names.MATRICES, space)) as stored:
        matrices = stored["connectivity"]
        labels = {
            "measure": stored["measure"].tolist(),
            "band": stored.labels("band"),
            "node": stored.labels("node_a"),
        }
    references = matrices.max(axis=(2, 3))
    for peer in peers:
        with Arrays(peer.of(names.MATRICES, space)) as stored:
            references = np.minimum(references, stored["connectivity"].max(axis=(2, 3)))
    thresholds, found = describe(matrices, references, job.config.graph)
    variables = {name: (DIMENSIONS[: values.ndim], values) for name, values in found.items()}
    write_arrays(job.new.of(names.GRAPH, space), labels | {"threshold": thresholds}, variables)
