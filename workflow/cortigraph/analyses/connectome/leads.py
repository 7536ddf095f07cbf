"""A comparison's lead edges in one band, and which end of each leads."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from cortigraph.connectivity import connectivity
from cortigraph.connectivity.lags import Lags
from cortigraph.connectivity.measures import MEASURES
from cortigraph.settings import Config
from cortigraph.statistics.leads import EXPLAINED, Lead, directions, lead_edges
from cortigraph.statistics.models import Model, paired
from cortigraph.statistics.permutation import permutation_test
from cortigraph.store.signals import StoredSignals
from cortigraph.study.design import Row


@dataclass
class BandLeads:
    """`rows` are the comparison's, `lags` has each recording's subsamples, and `read` gives its signals."""

    config: Config
    band: str
    model: Model
    rows: Sequence[Row]
    lags: Mapping[str, Sequence[Lags]]
    read: Callable[[str], StoredSignals]

    def find(self, signs: Mapping[str, np.ndarray]) -> dict[str, list[Lead]]:
        """By measure, from the sign of each significant edge, or 0."""
        without = cache(self._without)

        def of(measure: str) -> list[Lead]:
            by_part, alpha = MEASURES[measure].spectral, self.config.statistics.alpha
            return lead_edges(signs[measure], lambda nodes: without(frozenset(nodes), by_part), self.model, alpha)

        return {measure: of(measure) for measure in signs}

    def explain(self, nodes: Collection[int], signs: Mapping[str, np.ndarray]) -> bool:
        """If the edges of each measure and sign, taken together, lose most of their difference without these nodes."""

        @cache
        def differences(by_part: bool) -> np.ndarray:
            both = np.array([self._without(removed, by_part)[:, 0] for removed in ((), nodes)])
            return (both * directions(both[0], np.ones(both.shape[2]), self.model)).sum(axis=1)

        sums = (
            sign * differences(MEASURES[measure].spectral)[:, of_edges == sign].sum(axis=1)
            for measure, of_edges in signs.items()
            for sign in np.unique(of_edges[of_edges != 0])
        )
        return all(after <= EXPLAINED * abs(before) for before, after in sums)

    def leaders(
        self, edges: Collection[tuple[int, int]], rows: Iterable[Row]
    ) -> dict[tuple[int, int], tuple[int | None, float]]:
        """For each edge the node that leads in these subjects, or None, and the p of their TRGC against zero."""
        nodes = sorted({node for edge in edges for node in edge})
        ends = np.searchsorted(nodes, list(edges)).T
        flows = [sum(share * self._flow(name, nodes)[*ends] for name, share in row.items()) for row in rows]
        outcome = permutation_test(np.array(flows), paired(len(flows), None, self.config.statistics))
        return {
            edge: (edge[int(t < 0)] if p <= self.config.statistics.alpha else None, p)
            for edge, t, p in zip(edges, outcome.t, outcome.p.tolist(), strict=True)
        }

    def _without(self, nodes: Collection[int], by_part: bool) -> np.ndarray:
        used = dict.fromkeys(name for row in self.rows for name in row)
        means = {name: np.mean([lags.without(nodes, by_part) for lags in self.lags[name]], axis=0) for name in used}
        return np.array([sum(weight * means[name] for name, weight in row.items()) for row in self.rows])

    def _flow(self, name: str, nodes: list[int]) -> np.ndarray:
        signals, lags, seconds = self.read(name), self.lags[name][0], self.config.connectivity.segment_seconds
        data = lags.filters[1, nodes] @ lags.basis.T @ signals.data
        band = (signals.bands or self.config.bands)[self.band]
        flows = connectivity(data, signals.sfreq, band, "trgc", stretches=signals.stretches, segment_seconds=seconds)
        return flows["trgc"]
