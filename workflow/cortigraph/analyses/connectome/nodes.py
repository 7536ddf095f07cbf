"""The nodes that a study's recordings have in common."""

from collections.abc import Sequence

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.atlas import Atlas
from cortigraph.store.arrays import Arrays
from cortigraph.store.study import Entry

_MIN_COMMON = 8


def common_nodes(entries: Sequence[Entry], space: str, atlas: Atlas) -> tuple[list[str], bool]:
    """The nodes of all these recordings, and whether none has more. Different caps have none in common,
    since one name is another place on each."""
    if space == "source":
        return [parcel.name for parcel in atlas], True
    if len({entry.facts["cap"] for entry in entries}) != 1:
        return [], False
    montages = set()
    for entry in entries:
        with Arrays(entry.files.of(names.SUMMARY, space)) as summary:
            montages.add(tuple(summary.labels("node")))
    common = [node for node in min(montages) if all(node in montage for montage in montages)]
    return common if len(common) >= _MIN_COMMON else [], len(montages) == 1


def node_indices(stored: Arrays, nodes: Sequence[str], dimension: str = "node") -> np.ndarray:
    places = {node: index for index, node in enumerate(stored.labels(dimension))}
    return np.array([places[node] for node in nodes])


def read_matrices(entry: Entry, space: str, nodes: Sequence[str], **chosen: str) -> np.ndarray:
    with Arrays(entry.files.of(names.MATRICES, space)) as stored:
        order = node_indices(stored, nodes, "node_a")
        return stored.pick("connectivity", **chosen)[..., order[:, None], order]
