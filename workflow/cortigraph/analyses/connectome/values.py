"""A comparison's families, read from the matched values or from the recordings' own results."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.families import Families
from cortigraph.analyses.connectome.graphs import read_quantity
from cortigraph.analyses.connectome.nodes import common_nodes, node_indices
from cortigraph.atlas import network_labels
from cortigraph.store.arrays import Arrays
from cortigraph.store.study import Entry, Results
from cortigraph.study.contrasts import Comparison

_STORED = {"power_db": names.SUMMARY, "connectivity": names.MATRICES}


def read_families(
    results: Results, comparison: Comparison, entries: Mapping[str, Entry], space: str, matched: bool
) -> Families:
    """`entries` are the comparison's recordings by name."""
    nodes, alike = common_nodes(list(entries.values()), space, results.atlas)

    def path(name: str, quantity: str) -> Path:
        if matched:
            return results.root / names.MATCHED.format(name=name, label=comparison.label, space=space)
        return entries[name].files.of(_STORED.get(quantity, names.GRAPH), space)

    def read(name: str, quantities: Sequence[str], measure: str | None, band: str | None) -> list[np.ndarray]:
        chosen = {key: value for key, value in (("measure", measure), ("band", band)) if value is not None}
        with Arrays(path(name, quantities[0])) as stored:
            if quantities[0] == "connectivity":
                order = node_indices(stored, nodes, "node_a")
                return [stored.pick("connectivity", **chosen)[order[:, None], order]]
            if quantities[0] == "power_db":
                power = stored["power_db"] if matched else 10 * np.log10(stored["power"])
                return [power[:, node_indices(stored, nodes)]]
            return [read_quantity(stored, quantity, **chosen) for quantity in quantities]

    with Arrays(path(next(iter(entries)), "degree")) as example:
        # Graph measures depend on the number of nodes.
        thresholds = example.labels("threshold") if alike else []
    subjects = [[[one.name for one in side] for side in cell if side] for cell in comparison.cells.values()]
    return Families(results.config, subjects, read, nodes, network_labels(results.parcels(space)), thresholds)
