"""The values that a contrast tests, read from the stored results one family at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.nodes import node_indices, read_matrices
from cortigraph.atlas import Atlas, network_labels
from cortigraph.graphs.networks import edge_means, membership, node_means
from cortigraph.settings import Config
from cortigraph.store.arrays import Arrays
from cortigraph.store.study import Entry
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


def subject_values(
    comparison: Comparison, entries: dict[str, Entry], read: Callable[[Entry], np.ndarray]
) -> np.ndarray:
    """One row per subject: the mean of their recordings, or if paired the difference of the levels' means."""
    values = np.empty(0)
    for row, cell in enumerate(comparison.cells.values()):
        means = [np.mean([read(entries[one.name]) for one in side], axis=0) for side in cell if side]
        if row == 0:
            values = np.empty((len(comparison.cells), *means[0].shape))
        values[row] = means[0] - means[1] if comparison.paired else means[0]
        if comparison.paired:
            # Equal values that were summed in another order differ by rounding, which is no effect.
            values[row] *= np.abs(values[row]) > 1e-12 * np.abs(means[0])
    return values


def families(
    comparison: Comparison,
    entries: dict[str, Entry],
    config: Config,
    space: str,
    nodes: list[str],
    alike: bool,
    atlas: Atlas,
) -> Iterator[Family]:
    """Graph measures depend on the number of nodes, so they are tested only if all recordings are `alike`."""
    labels = network_labels(atlas) or None

    def log_power(entry: Entry) -> np.ndarray:
        with Arrays(entry.files.of(names.SUMMARY, space)) as summary:
            return 10 * np.log10(summary["power"][:, node_indices(summary, nodes)])

    power = subject_values(comparison, entries, log_power)
    for column, band in enumerate(config.bands):
        yield from _nodal(Family("node", "power_db", band, None, None, nodes, power[:, column]), labels)
    for measure, band in product(config.connectivity.measures, config.bands):
        yield from _edge_families(comparison, entries, space, nodes, labels, measure, band)
    for measure in config.connectivity.measures if alike else ():
        yield from _graph_families(comparison, entries, config, space, nodes, labels, measure)


def _nodal(family: Family, labels: list[str] | None) -> Iterator[Family]:
    """A family of nodes, then their means per network and over all."""
    yield family
    about = family.quantity, family.band, family.measure, family.threshold
    if labels:
        yield Family("network", *about, membership(labels)[0], node_means(family.values, labels))
    overall = family.values.mean(axis=1, keepdims=True)
    # At a fixed density, the changes of degree cancel to rounding.
    yield Family("global", *about, ["all"], overall * (np.abs(overall) > 1e-12 * np.abs(family.values).max()))


def _edge_families(
    comparison: Comparison,
    entries: dict[str, Entry],
    space: str,
    nodes: list[str],
    labels: list[str] | None,
    measure: str,
    band: str,
) -> Iterator[Family]:
    edges, networks = np.triu_indices(len(nodes), 1), membership(labels)[0] if labels else []
    blocks = np.triu_indices(len(networks))

    def read(entry: Entry) -> np.ndarray:
        matrix = read_matrices(entry, space, nodes, measure=measure, band=band)
        return np.r_[matrix[edges], edge_means(matrix, labels)[blocks] if labels else []]

    values, count = subject_values(comparison, entries, read), len(edges[0])
    about = "connectivity", band, measure, None
    yield Family("edge", *about, [], values[:, :count])
    if labels:
        features = [f"{networks[one]} - {networks[other]}" for one, other in zip(*blocks, strict=True)]
        yield Family("network", *about, features, values[:, count:])
    yield Family("global", *about, ["all"], values[:, :count].mean(axis=1, keepdims=True))


def _graph_families(
    comparison: Comparison,
    entries: dict[str, Entry],
    config: Config,
    space: str,
    nodes: list[str],
    labels: list[str] | None,
    measure: str,
) -> Iterator[Family]:
    quantities = ("degree", "strength", *config.graph.metrics)

    def read(entry: Entry) -> np.ndarray:
        with Arrays(entry.files.of(names.GRAPH, space)) as graph:
            return np.concatenate([np.atleast_3d(graph.pick(name, measure=measure)) for name in quantities], axis=2)

    with Arrays(next(iter(entries.values())).files.of(names.GRAPH, space)) as example:
        thresholds, widths = (
            example.labels("threshold"),
            [len(example.variables()[name]) for name in quantities],
        )
    ends = np.cumsum([len(nodes) if width == 4 else 1 for width in widths])
    parts = np.split(subject_values(comparison, entries, read), ends[:-1], axis=3)
    for quantity, part in zip(quantities, parts, strict=True):
        for (row, threshold), (column, band) in product(enumerate(thresholds), enumerate(config.bands)):
            about, values = (quantity, band, measure, threshold), part[:, row, column]
            if values.shape[1] == 1:
                yield Family("global", *about, ["all"], values)
            else:
                yield from _nodal(Family("node", *about, nodes, values), labels)
