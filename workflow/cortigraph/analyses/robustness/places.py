"""Where a finding is among the tests of a family, perhaps on another atlas."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cortigraph.analyses.connectome.names import EDGES
from cortigraph.analyses.robustness.reach import Finding
from cortigraph.atlas import Atlas
from cortigraph.store.arrays import Arrays
from cortigraph.store.tables import number


def counterparts(atlas: Atlas, other: Atlas) -> dict[str, str]:
    """For each parcel, the one of the other atlas that has most of it."""
    owners = {(one.hemisphere, vertex): one.name for one in other for vertex in one.vertices}
    found = {one.name: [owners[key] for at in one.vertices if (key := (one.hemisphere, at)) in owners] for one in atlas}
    return {name: max(sorted(set(own)), key=own.count) for name, own in found.items() if own}


def edges_of(finding: Finding, root: Path, label: str, alpha: float) -> list[tuple[str, str]]:
    """A lead edge, or those of a cluster or a set."""
    if finding["level"] == "edge":
        return [(finding["node_a"], finding["node_b"])]
    with Arrays(root / EDGES.format(label=label, space=finding["space"])) as stored:
        chosen, nodes = {key: finding[key] for key in ("measure", "band")}, stored.labels("node_a")
        if finding["feature"].startswith("cluster"):
            members = stored.pick("cluster", **chosen) == int(finding["feature"].split()[1])
        else:
            members = stored.pick("p_study", **chosen) <= alpha
            members &= stored.pick("d", **chosen) * number(finding["d"]) > 0
    return [(nodes[one], nodes[other]) for one, other in np.argwhere(np.triu(members))]


def edge_columns(edges: Sequence[tuple[str, str]], nodes: Sequence[str], moved: dict[str, str]) -> list[int]:
    """In the upper triangle. An edge whose ends fall into one parcel has none."""
    places, columns = {name: at for at, name in enumerate(nodes)}, np.full((len(nodes), len(nodes)), -1)
    one, other = np.triu_indices(len(nodes), 1)
    columns[one, other] = columns[other, one] = np.arange(len(one))
    ends = ([places.get(moved.get(end, end)) for end in edge] for edge in edges)
    return sorted({int(columns[a, b]) for a, b in ends if a is not None and b is not None} - {-1})
