"""The graph step: each matrix thresholded and measured."""

from pathlib import Path

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.analyses.job import Job
from cortigraph.graphs.describe import describe
from cortigraph.store.arrays import Arrays, write_arrays
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import finished
from cortigraph.store.spaces import stored_spaces

_DIMS = ("threshold", "measure", "band", "node")


def run(job: Job) -> None:
    """A relative threshold refers to the lowest maximum among this recording and its peers."""
    peers = [RecordingFiles(job.root, Path(stem).name) for stem in job.params["peers"]]
    usable = [peer for peer in peers if finished(peer.record("connectivity")).status == "ok"]
    for space in stored_spaces(job.old, job.config.connectivity.spaces):
        with Arrays(job.old.of(names.MATRICES, space)) as stored:
            matrices = stored["connectivity"]
            labels = {dim.removesuffix("_a"): stored.labels(dim) for dim in ("measure", "band", "node_a")}
        references = matrices.max(axis=(2, 3))
        for path in filter(Path.exists, (peer.of(names.MATRICES, space) for peer in usable)):
            with Arrays(path) as stored:
                references = np.minimum(references, stored["connectivity"].max(axis=(2, 3)))
        thresholds, measured = describe(matrices, references, job.config.graph)
        variables = {name: (_DIMS[: values.ndim], values) for name, values in measured.items()}
        write_arrays(job.new.of(names.GRAPH, space), labels | {"threshold": thresholds}, variables, packed=True)
    job.record.summary = "graphs measured"
