"""The files of the graph step."""

from collections.abc import Sequence

import numpy as np

from cortigraph.graphs.summary import summarise
from cortigraph.results.arrays import Arrays, write_arrays
from cortigraph.results.names import RecordingFiles
from cortigraph.settings import GraphSettings

_DIMENSIONS = ("threshold", "measure", "band", "node")


def write_graphs(
    old: RecordingFiles,
    new: RecordingFiles,
    space: str,
    settings: GraphSettings,
    peers: Sequence[RecordingFiles],
) -> None:
    """A relative threshold refers to the lowest maximum among this recording and its `peers`."""
    with Arrays(old.connectivity(space)) as stored:
        matrices = stored["connectivity"]
        labels = {
            "measure": stored["measure"].tolist(),
            "band": stored.labels("band"),
            "node": stored.labels("node_a"),
        }
    references = matrices.max(axis=(2, 3))
    for peer in peers:
        with Arrays(peer.connectivity(space)) as stored:
            references = np.minimum(references, stored["connectivity"].max(axis=(2, 3)))
    thresholds, found = summarise(matrices, settings, references)
    variables = {name: (_DIMENSIONS[: values.ndim], values) for name, values in found.items()}
    write_arrays(new.graph(space), labels | {"threshold": thresholds}, variables)
