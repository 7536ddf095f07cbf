"""A comparison's lead edges in one band, and which end of each leads."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from cortigraph.connectivity import connectivity
from cortigraph.connectivity.lags import Lags
from cortigraph.connectivity.measures import MEASURES
from cortigraph.settings import Band, Config
from cortigraph.statistics.leads import EXPLAINED, Lead, lead_edges
from cortigraph.statistics.models import Model, paired
from cortigraph.statistics.permutation import permutation_test
from cortigraph.store.signals import StoredSignals


@dataclass
class BandLeads:
    """`subjects` names each one's recordings at the first and at the second level, of which one may be empty.

    `lags` has each recording's subsamples, and `read` gives its signals.
    """

    config: Config
    band: Band
    model: Model
    subjects: Sequence[Sequence[Sequence[str]]]
    lags: Mapping[str, Sequence[Lags]]
    read: Callable[[str], StoredSignals]

    def find(self, signs: Mapping[str, np.ndarray]) -> dict[str, list[Lead]]:
        """By measure, from the sign of each edge that holds, or 0."""
        without = cache(self._without)

        def of(measure: str) -> list[Lead]:
            by_part, alpha = MEASURES[measure].spectral, self.config.statistics.alpha
            return lead_edges(signs[measure], lambda nodes: without(frozenset(nodes), by_part), self.model, alpha)

        return {measure: of(measure) for measure in signs}

    def explain(self, nodes: Collection[int], signs: Mapping[str, np.ndarray]) -> bool:
        """If the edges of each measure and sign, taken together, lose most of their difference without these nodes."""

        @cache
        def differences(by_part: bool) -> np.ndarray:
            return np.array([self.model.bases[0, 0] @ self._without(own, by_part)[:, 0] for own in ((), nodes)])

        sums = (
            sign * differences(MEASURES[measure].spectral)[:, own == sign].sum(axis=1)
            for measure, own in signs.items()
            for sign in np.unique(own[own != 0])
        )
        return all(after <= EXPLAINED * abs(before) for before, after in sums)

    def leaders(
        self, edges: Collection[tuple[int, int]], level: int
    ) -> dict[tuple[int, int], tuple[int | None, float]]:
        """For each edge the node that leads at this level, or None, and the p of the subjects' TRGC against zero."""
        nodes = sorted({node for edge in edges for node in edge})
        one, other = np.searchsorted(nodes, list(edges)).T
        members = [own[level] for own in self.subjects if own[level]]
        flows = [np.mean([self._flow(name, nodes)[one, other] for name in names], axis=0) for names in members]
        outcome = permutation_test(np.array(flows), paired(len(flows), None, self.config.statistics))
        return {
            edge: (edge[int(t < 0)] if p <= self.config.statistics.alpha else None, p)
            for edge, t, p in zip(edges, outcome.t, outcome.p.tolist(), strict=True)
        }

    def _without(self, nodes: Collection[int], by_part: bool) -> np.ndarray:
        def mean(names: Sequence[str]) -> np.ndarray:
            means = [np.mean([one.without(nodes, by_part) for one in self.lags[name]], axis=0) for name in names]
            return np.mean(means, axis=0)

        found = [[mean(names) for names in own if names] for own in self.subjects]
        return np.array([first - sum(second) for first, *second in found])

    def _flow(self, name: str, nodes: list[int]) -> np.ndarray:
        signals, lags, seconds = self.read(name), self.lags[name][0], self.config.connectivity.segment_seconds
        data = lags.filters[1, nodes] @ lags.basis.T @ signals.data
        found = connectivity(
            data, signals.sfreq, self.band, "trgc", stretches=signals.stretches, segment_seconds=seconds
        )
        return found["trgc"]
