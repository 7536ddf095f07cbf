"""The values that a contrast tests, read from the stored results one family at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.nodes import common_nodes, node_indices, read_matrices
from cortigraph.atlas import network_labels
from cortigraph.graphs.networks import edge_means, membership, node_means
from cortigraph.store.arrays import Arrays
from cortigraph.store.study import Entry, Results
from cortigraph.study.contrasts import Comparison


@dataclass
class Family:
    """Tests that are corrected together. `level` is edge, node, network or global; `values` is (subjects, tests)."""

    level: str
    quantity: str
    band: str
    measure: str | None
    threshold: str | None
    features: list[str]
    values: np.ndarray


class Families:
    """Those of one comparison in one space. `entries` are its recordings by name."""

    def __init__(self, results: Results, comparison: Comparison, entries: dict[str, Entry], space: str) -> None:
        self.config, self.comparison, self.entries, self.space = results.config, comparison, entries, space
        self.nodes, self.alike = common_nodes(list(entries.values()), space, results.atlas)
        self.labels = network_labels(results.parcels(space))
        self.networks = membership(self.labels)[0]

    def __iter__(self) -> Iterator[Family]:
        """Graph measures depend on the number of nodes, so they are tested only if all recordings are `alike`."""
        power = self._subject_values(self._log_power)
        for column, band in enumerate(self.config.bands):
            yield from self._nodal(Family("node", "power_db", band, None, None, self.nodes, power[:, column]))
        for measure, band in product(self.config.connectivity.measures, self.config.bands):
            yield from self._of_edges(measure, band)
        for measure in self.config.connectivity.measures if self.alike else ():
            yield from self._of_graphs(measure)

    def _subject_values(self, read: Callable[[Entry], np.ndarray]) -> np.ndarray:
        """One row per subject: the mean of their recordings, or if paired the difference of the levels' means."""
        values = np.empty(0)
        for row, cell in enumerate(self.comparison.cells.values()):
            means = [np.mean([read(self.entries[one.name]) for one in side], axis=0) for side in cell if side]
            if row == 0:
                values = np.empty((len(self.comparison.cells), *means[0].shape))
            values[row] = means[0] - means[1] if self.comparison.paired else means[0]
            if self.comparison.paired:
                # Equal values that were summed in another order differ by rounding, which is no effect.
                values[row] *= np.abs(values[row]) > 1e-12 * np.abs(means[0])
        return values

    def _log_power(self, entry: Entry) -> np.ndarray:
        with Arrays(entry.files.of(names.SUMMARY, self.space)) as summary:
            return 10 * np.log10(summary["power"][:, node_indices(summary, self.nodes)])

    def _nodal(self, family: Family) -> Iterator[Family]:
        """A family of nodes, then their means per network and over all."""
        yield family
        about = family.quantity, family.band, family.measure, family.threshold
        if self.labels:
            yield Family("network", *about, self.networks, node_means(family.values, self.labels))
        overall = family.values.mean(axis=1, keepdims=True)
        # At a fixed density, the changes of degree cancel to rounding.
        yield Family("global", *about, ["all"], overall * (np.abs(overall) > 1e-12 * np.abs(family.values).max()))

    def _of_edges(self, measure: str, band: str) -> Iterator[Family]:
        edges, blocks = np.triu_indices(len(self.nodes), 1), np.triu_indices(len(self.networks))

        def read(entry: Entry) -> np.ndarray:
            matrix = read_matrices(entry, self.space, self.nodes, measure=measure, band=band)
            return np.r_[matrix[edges], edge_means(matrix, self.labels)[blocks] if self.labels else []]

        values, count = self._subject_values(read), len(edges[0])
        about = "connectivity", band, measure, None
        yield Family("edge", *about, [], values[:, :count])
        if self.labels:
            features = [f"{self.networks[one]} - {self.networks[other]}" for one, other in zip(*blocks, strict=True)]
            yield Family("network", *about, features, values[:, count:])
        yield Family("global", *about, ["all"], values[:, :count].mean(axis=1, keepdims=True))

    def _of_graphs(self, measure: str) -> Iterator[Family]:
        quantities = ("degree", "strength", *self.config.graph.metrics)

        def read(entry: Entry) -> np.ndarray:
            with Arrays(entry.files.of(names.GRAPH, self.space)) as graph:
                return np.concatenate([np.atleast_3d(graph.pick(name, measure=measure)) for name in quantities], axis=2)

        with Arrays(next(iter(self.entries.values())).files.of(names.GRAPH, self.space)) as example:
            thresholds = example.labels("threshold")
            ends = np.cumsum([len(self.nodes) if "node" in example.variables()[name] else 1 for name in quantities])
        parts = np.split(self._subject_values(read), ends[:-1], axis=3)
        for quantity, part in zip(quantities, parts, strict=True):
            for (row, threshold), (column, band) in product(enumerate(thresholds), enumerate(self.config.bands)):
                about, values = (quantity, band, measure, threshold), part[:, row, column]
                if values.shape[1] == 1:
                    yield Family("global", *about, ["all"], values)
                else:
                    yield from self._nodal(Family("node", *about, self.nodes, values))
