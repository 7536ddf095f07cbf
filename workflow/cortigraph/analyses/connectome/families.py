"""The values that a contrast tests, one family at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, product
from operator import attrgetter

import numpy as np

from cortigraph.graphs.describe import AUC_DENSITIES, is_nodal, quantities
from cortigraph.graphs.networks import edge_means, membership, node_means
from cortigraph.rhythms.describe import known_mean
from cortigraph.settings import Config, band_pairs
from cortigraph.study.design import Row

# Gives the values of some quantities of the named recording, for one measure and band or for all (None).
Reader = Callable[[str, Sequence[str], str | None, str | None], list[np.ndarray]]
SPECTRAL = ("relative_power", "periodic_power", "peak_frequency", "exponent")
_SWEEP = f"density {AUC_DENSITIES[0]:g}-{AUC_DENSITIES[-1]:g}"


@dataclass
class Family:
    """Tests that are corrected together. `level` is edge, node, network or global.

    `values` is (subjects, tests), and `power` has the band's power in dB at the nodes of each test. A result counts
    only if the `twin` values show it too.
    """

    level: str
    quantity: str
    band: str | None
    measure: str | None
    threshold: str | None
    features: list[str]
    values: np.ndarray
    power: np.ndarray
    twin: np.ndarray | None = None

    @property
    def is_spectral(self) -> bool:
        return self.quantity in SPECTRAL


@dataclass
class Families:
    """Those of one comparison in one space. Each of the `rows` weighs one subject's recordings.

    `labels` are the nodes' networks, if they have any. Without `thresholds`, no graph measure is tested.
    """

    config: Config
    rows: Sequence[Row]
    read: Reader
    nodes: list[str]
    labels: list[str]
    thresholds: list[str]

    def __iter__(self) -> Iterator[Family]:
        return chain(self.powers(), self.couplings(), self.spectra())

    def powers(self) -> Iterator[Family]:
        for band, own in self._power().items():
            yield from self._of_power(band, own)

    def spectra(self) -> Iterator[Family]:
        """A change of the aperiodic part can move periodic power, or its ratio to that part, but not both alike."""
        relative, periodic, peak, exponent, ratio = self._subject_values([*SPECTRAL, "periodic_ratio"])
        found: list[tuple[str, str | None, np.ndarray, np.ndarray | None]]
        found = [("peak_frequency", None, peak, None), ("exponent", None, exponent, None)]
        for at, band in enumerate(self.config.bands):
            found += [
                ("relative_power", band, relative[:, at], None),
                ("periodic_power", band, periodic[:, at], ratio[:, at]),
            ]
        members = list(membership(self.labels)[1].T > 0)
        levels = {"network": (membership(self.labels)[0], members), "global": (["all"], [slice(None)])}
        for quantity, own, values, twin in (one for one in found if np.isfinite(one[2]).any()):
            yield (family := Family("node", quantity, own, None, None, self.nodes, values, values, twin))
            for level, (features, groups) in (one for one in levels.items() if one[1][0]):
                means, twins = (
                    np.transpose([known_mean(one[:, group]) for group in groups])
                    for one in (values, values if twin is None else twin)
                )
                yield replace(
                    family, level=level, features=features, values=means, twin=None if twin is None else twins
                )

    def couplings(self) -> Iterator[Family]:
        power, settings = self._power(), self.config.connectivity
        for measure, band in product(settings.symmetric, power):
            yield from self._of_edges(measure, band, power[band])
        for measure in settings.symmetric if self.thresholds else ():
            yield from filter(_can_vary, self._of_graphs(measure, power))
        for measure in settings.asymmetric:
            yield from self._of_asymmetric(measure, power)

    def like(self, other: Family) -> Family:
        """The family that is called as this one is, with the values of these subjects."""
        power = self._power()
        if other.is_spectral or other.band is None:
            found = self.spectra()
        elif other.measure is None:
            found = self._of_power(other.band, power[other.band])
        elif other.measure in self.config.connectivity.asymmetric:
            found = self._of_asymmetric(other.measure, power)
        elif other.quantity == "connectivity":
            found = self._of_edges(other.measure, other.band, power[other.band])
        else:
            found = self._of_graphs(other.measure, power)
        name = attrgetter("level", "quantity", "band", "threshold")
        nothing = replace(other, values=np.full((len(self.rows), len(other.features)), np.nan))
        return next((one for one in found if name(one) == name(other)), nothing)

    def _power(self) -> dict[str, np.ndarray]:
        (levels,) = self._subject_values(["power_db"])
        return dict(zip(self.config.bands, levels.swapaxes(0, 1), strict=True))

    def _of_power(self, band: str, power: np.ndarray) -> Iterator[Family]:
        return self._nodal(Family("node", "power_db", band, None, None, self.nodes, power, power))

    def _subject_values(
        self, names: list[str], measure: str | None = None, band: str | None = None
    ) -> list[np.ndarray]:
        """For each row, the weighted sum of its recordings' values."""
        found: list[np.ndarray] = []
        for row, weights in enumerate(self.rows):
            read = {name: self.read(name, names, measure, band) for name in weights}
            for at in range(len(names)):
                parts = [weight * read[name][at].astype(float) for name, weight in weights.items()]
                if row == 0:
                    found.append(np.empty((len(self.rows), *parts[0].shape)))
                found[at][row] = sum(parts)
                # Equal values that were summed in another order differ by rounding, which is no effect.
                found[at][row] *= np.abs(found[at][row]) > 1e-12 * np.abs(parts[0])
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
