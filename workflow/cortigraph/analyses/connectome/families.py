"""The values that a contrast tests, one family at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from cortigraph.graphs.describe import AUC_DENSITIES, is_nodal, quantities
from cortigraph.graphs.networks import edge_means, membership, node_means
from cortigraph.settings import Config

# Gives the values of some quantities of the named recording, for one measure and band or for all (None).
Reader = Callable[[str, Sequence[str], str | None, str | None], list[np.ndarray]]
_SWEEP = f"density {AUC_DENSITIES[0]:g}-{AUC_DENSITIES[-1]:g}"


@dataclass
class Family:
    """Tests that are corrected together. `level` is edge, node, network or global.

    `values` is (subjects, tests), and `power` has the band's power in dB at the nodes of each test.
    """

    level: str
    quantity: str
    band: str
    measure: str | None
    threshold: str | None
    features: list[str]
    values: np.ndarray
    power: np.ndarray


@dataclass
class Families:
    """Those of one comparison in one space. `subjects` names each one's recordings: at one level, or if paired at two.

    `labels` are the nodes' networks, if they have any. Without `thresholds`, no graph measure is tested.
    """

    config: Config
    subjects: Sequence[Sequence[Sequence[str]]]
    read: Reader
    nodes: list[str]
    labels: list[str]
    thresholds: list[str]

    def __iter__(self) -> Iterator[Family]:
        (levels,) = self._subject_values(["power_db"])
        power = dict(zip(self.config.bands, levels.swapaxes(0, 1), strict=True))
        for band, own in power.items():
            yield from self._nodal(Family("node", "power_db", band, None, None, self.nodes, own, own))
        for measure, band in product(self.config.connectivity.measures, power):
            yield from self._of_edges(measure, band, power[band])
        for measure in self.config.connectivity.measures if self.thresholds else ():
            yield from filter(_can_vary, self._of_graphs(measure, power))

    def _subject_values(
        self, names: list[str], measure: str | None = None, band: str | None = None
    ) -> list[np.ndarray]:
        """One row per subject: the mean of their recordings, or if paired the difference of the levels' means."""
        found: list[np.ndarray] = []
        for row, levels in enumerate(self.subjects):
            read = [[self.read(name, names, measure, band) for name in level] for level in levels]
            for at in range(len(names)):
                first, *second = (np.mean([own[at] for own in level], axis=0, dtype=float) for level in read)
                if row == 0:
                    found.append(np.empty((len(self.subjects), *first.shape)))
                found[at][row] = first - sum(second)
                # Equal values that were summed in another order differ by rounding, which is no effect.
                found[at][row] *= np.abs(found[at][row]) > 1e-12 * np.abs(first)
        return found

    def _nodal(self, family: Family) -> Iterator[Family]:
        """A family of nodes, then their means per network and over all."""
        yield family
        both = np.array([family.values, family.power])
        if self.labels:
            values, power = node_means(both, self.labels)
            yield replace(family, level="network", features=membership(self.labels)[0], values=values, power=power)
        values, power = both.mean(axis=2, keepdims=True)
        yield replace(family, level="global", features=["all"], values=values, power=power)

    def _of_edges(self, measure: str, band: str, power: np.ndarray) -> Iterator[Family]:
        (matrices,), about = (
            self._subject_values(["connectivity"], measure, band),
            ("connectivity", band, measure, None),
        )
        one, other = np.triu_indices(len(self.nodes), 1)
        edges = matrices[:, one, other]
        yield Family("edge", *about, [], edges, power[:, one] + power[:, other])
        if self.labels:
            networks, means = membership(self.labels)[0], node_means(power, self.labels)
            one, other = np.triu_indices(len(networks))
            features = [f"{networks[a]} - {networks[b]}" for a, b in zip(one, other, strict=True)]
            values = edge_means(matrices, self.labels)[:, one, other]
            yield Family("network", *about, features, values, means[:, one] + means[:, other])
        yield Family("global", *about, ["all"], edges.mean(axis=1, keepdims=True), power.mean(axis=1, keepdims=True))

    def _of_graphs(self, measure: str, power: dict[str, np.ndarray]) -> Iterator[Family]:
        names = quantities(self.config.graph)
        for quantity, found in zip(names, self._subject_values(names, measure), strict=True):
            thresholds = [_SWEEP] if quantity.endswith("_auc") else self.thresholds
            for (row, threshold), (column, band) in product(enumerate(thresholds), enumerate(power)):
                about, values = (quantity, band, measure, threshold), found[:, row, column]
                if is_nodal(quantity):
                    yield from self._nodal(Family("node", *about, self.nodes, values, power[band]))
                else:
                    yield Family("global", *about, ["all"], values[:, None], power[band].mean(axis=1, keepdims=True))


def _can_vary(family: Family) -> bool:
    """A density or a tree fixes the mean degree. A density also fixes the efficiency and the path length of a binary
    graph whose nodes are all within two steps, which shows in most subjects having one value."""
    if family.level != "global":
        return True
    if family.quantity.startswith("degree") and str(family.threshold).startswith(("density", "mst")):
        return False
    return 2 * np.unique(family.values.round(10), return_counts=True, equal_nan=False)[1].max() <= len(family.values)
