"""The values that a contrast tests, one family at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from operator import attrgetter

import numpy as np

from cortigraph.graphs.describe import AUC_DENSITIES, is_nodal, quantities
from cortigraph.graphs.networks import edge_means, membership, node_means
from cortigraph.settings import Config, band_pairs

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
        power, settings = self._power(), self.config.connectivity
        for band, own in power.items():
            yield from self._of_power(band, own)
        for measure, band in product(settings.symmetric, power):
            yield from self._of_edges(measure, band, power[band])
        for measure in settings.symmetric if self.thresholds else ():
            yield from filter(_can_vary, self._of_graphs(measure, power))
        for measure in settings.asymmetric:
            yield from self._of_asymmetric(measure, power)

    def like(self, other: Family) -> Family:
        """The family that is called as this one is, with the values of these subjects."""
        power = self._power()
        if other.measure is None:
            found = self._of_power(other.band, power[other.band])
        elif other.measure in self.config.connectivity.asymmetric:
            found = self._of_asymmetric(other.measure, power)
        elif other.quantity == "connectivity":
            found = self._of_edges(other.measure, other.band, power[other.band])
        else:
            found = self._of_graphs(other.measure, power)
        name = attrgetter("level", "quantity", "band", "threshold")
        return next(one for one in found if name(one) == name(other))

    def _power(self) -> dict[str, np.ndarray]:
        (levels,) = self._subject_values(["power_db"])
        return dict(zip(self.config.bands, levels.swapaxes(0, 1), strict=True))

    def _of_power(self, band: str, power: np.ndarray) -> Iterator[Family]:
        return self._nodal(Family("node", "power_db", band, None, None, self.nodes, power, power))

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

    def _of_asymmetric(self, measure: str, power: dict[str, np.ndarray]) -> Iterator[Family]:
        """Single edges are not tested: the direction of a lead edge is, and the rest are mostly its ghosts."""
        (found,), count = self._subject_values([measure]), len(self.nodes)
        bands = band_pairs(self.config.bands) if measure == "pac" else {band: (band, band) for band in power}
        for (band, (slow, fast)), matrices in zip(bands.items(), found.swapaxes(0, 1), strict=True):
            about, both = (band, measure, None), power[slow] + power[fast]
            between = matrices * (1 - np.eye(count))
            sent = between.sum(axis=2) / (count - 1)
            if measure == "pac":
                yield from self._nodal(Family("node", "within", *about, self.nodes, matrices.diagonal(0, 1, 2), both))
                yield Family("global", "between", *about, ["all"], *np.mean([sent, both], axis=2, keepdims=True))
            else:
                # The mean outflow of all nodes is zero.
                nodal = self._nodal(Family("node", "outflow", *about, self.nodes, sent, both))
                yield from (family for family in nodal if family.level != "global")
            if len(networks := membership(self.labels)[0]) > 1:
                pairs = np.ones((len(networks),) * 2)
                one, other = np.nonzero(pairs if measure == "pac" else np.triu(pairs, 1))
                features = [f"{networks[a]} to {networks[b]}" for a, b in zip(one, other, strict=True)]
                values = edge_means(between, self.labels)[:, one, other]
                ends = node_means(power[slow], self.labels)[:, one] + node_means(power[fast], self.labels)[:, other]
                yield Family("network", "between" if measure == "pac" else "flow", *about, features, values, ends)


def _can_vary(family: Family) -> bool:
    """A density or a tree fixes the mean degree. A density also fixes the efficiency and the path length of a binary
    graph whose nodes are all within two steps, which shows in most subjects having one value."""
    if family.level != "global":
        return True
    if family.quantity.startswith("degree") and str(family.threshold).startswith(("density", "mst")):
        return False
    return 2 * np.unique(family.values.round(10), return_counts=True, equal_nan=False)[1].max() <= len(family.values)
