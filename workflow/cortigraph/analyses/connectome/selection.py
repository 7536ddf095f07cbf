"""One comparison's tests, and the findings among them: those that are significant and that leakage cannot give."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr

from cortigraph.analyses.connectome.dataset import Families
from cortigraph.analyses.connectome.findings import Finding
from cortigraph.analyses.connectome.inference import Correction, FamilyResult, permute
from cortigraph.analyses.connectome.leads import BandLeads
from cortigraph.connectivity.lags import Lags
from cortigraph.markers import FamilyKey
from cortigraph.settings import Config
from cortigraph.statistics.designs import model_among, model_of
from cortigraph.statistics.effects import d_interval, detectable_d
from cortigraph.statistics.permutation import moderated_alone, share_reaching
from cortigraph.store.signals import StoredSignals
from cortigraph.study.contrasts import Comparison

_WITH_LEADS = ("source", "edge", "lagged")


@dataclass
class ComparisonTests:
    """The `results` of all families in the `datasets` of each space. `caution` is what else could explain them.

    For the lead edges, `lags` gives those of a recording and band, and `signals` the recording's.
    """

    config: Config
    comparison: Comparison
    datasets: Mapping[str, xr.Dataset]
    lags: Callable[[str, str], Sequence[Lags]]
    signals: Callable[[str], StoredSignals]
    caution: str = ""

    def __post_init__(self) -> None:
        settings, label = self.config.statistics, self.comparison.label
        self.alpha, self.model = settings.alpha, model_of(self.comparison, settings)
        self.among = partial(model_among, self.comparison, settings)
        self.results = [
            permute(family, self.model, settings.nbs_threshold, self.among, label, space)
            for space, dataset in self.datasets.items()
            for family in Families(dataset, self.comparison.rows(), self.config)
        ]

    def findings(self, study: Correction) -> dict[Finding, np.ndarray]:
        """Each with its columns in its family. Where lead edges explain a band's clusters, they stand for those too."""
        counted, explained = [result for result in self.results if self.counts(result.key)], set()
        findings: dict[Finding, np.ndarray] = {}
        lagged = [result for result in counted if (result.space, result.key.level, result.key.kind) == _WITH_LEADS]
        for band in self.config.bands:
            edges = {str(result.key.measure): result for result in lagged if result.key.band == band}
            findings |= (leads := dict(self._leads(band, edges, study)))
            if leads and self._explain(band, list(leads), edges, study):
                explained.add((band, "lagged"))
        led = {("source", finding.key) for finding in findings}
        for result in counted:
            p = study.p_study(result)
            if result.key.level != "edge":
                columns = np.flatnonzero(p <= self.alpha)
                findings |= zip(self._findings(result, columns, p), columns[:, None], strict=True)
            elif (result.key.band, result.key.kind) not in explained:
                findings |= self._sets(result, np.ones_like(p) if (result.space, result.key) in led else p, study)
        return findings

    def counts(self, key: FamilyKey) -> bool:
        """Unmatched values of coupling and of a fit fail the controls of length and power."""
        return key.kind != "zero-lag" and (self.config.statistics.values == "matched" or not key.marker.needs_matching)

    def detectable(self, study: Correction) -> dict[str, float | None]:
        """By level, the d that the study finds in 80% of cases where it has a typical variance."""

        def p(result: FamilyResult, t: np.ndarray) -> np.ndarray:
            moderated = t if result.key.level == "edge" else moderated_alone(t, self.model)
            p_level = study.usual.p(result.place, moderated)
            return np.maximum(p_level, share_reaching(result.outcome.maxima, t))

        usual = (result for result in self.results[::-1] if result.in_study and not result.key.marker.broadband)
        examples = {result.key.level: result for result in usual if result.key.level in ("edge", "global")}
        if 2 / len(self.model.bases) * study.usual.factor > self.alpha:
            return dict.fromkeys(examples)
        return {level: detectable_d(partial(p, result), self.model, self.alpha) for level, result in examples.items()}

    def at_levels(self, space: str, key: FamilyKey) -> dict[int, np.ndarray]:
        """A family's (subjects, tests) at each level that any subject has, by its index."""
        rows = {at: list(self.comparison.at_level(at).values()) for at in range(len(self.comparison.levels))}
        return {at: Families(self.datasets[space], rows[at], self.config)[key].values for at in rows if rows[at]}

    def band_leads(self, band: str) -> BandLeads:
        lags = {name: self.lags(name, band) for recordings in self.comparison.members for name in recordings}
        return BandLeads(self.config, band, self.model, self.comparison.rows(), lags, self.signals)

    def _findings(self, result: FamilyResult, columns: np.ndarray, p_study: np.ndarray) -> Iterator[Finding]:
        outcome, comparison = result.outcome, self.comparison
        # Where values may be missing, each test has a model of its own.
        for batch in columns[:, None] if result.known is not None else [columns] if len(columns) else []:
            among = result.known is not None and self.among(result.known[:, batch[0]])
            intervals = d_interval(outcome.d[batch], outcome.t[batch], among[0] if among else self.model)
            for at, low, high in zip(batch, *intervals, strict=True):
                yield Finding(
                    contrast=comparison.contrast,
                    condition=comparison.condition,
                    space=result.space,
                    **result.key._asdict(),
                    feature=result.features[at],
                    subjects=result.subjects(at, len(comparison.cells)),
                    difference=outcome.difference[at],
                    d=outcome.d[at],
                    d_low=low,
                    d_high=high,
                    p_study=p_study[at],
                    p_power=result.p_power[at],
                    caution=self.caution or None,
                )

    def _leads(
        self, band: str, edges: Mapping[str, FamilyResult], study: Correction
    ) -> Iterator[tuple[Finding, np.ndarray]]:
        p = {measure: study.p_study(result) for measure, result in edges.items()}
        signs = {measure: self._signs(edges[measure], p[measure]) for measure in p if (p[measure] <= self.alpha).any()}
        if not signs:
            return
        search, nodes = self.band_leads(band), self.datasets["source"]["node"].values.tolist()
        strongest = {measure: self._strongest(edges[measure]) for measure in signs}
        leads = [(name, lead, strongest[name][lead.edge]) for name, some in search.find(signs).items() for lead in some]
        leaders = {}
        for level in {level for *_, level in leads}:
            ends = sorted({lead.ends for _, lead, at in leads if at == level})
            leaders[level] = search.leaders(ends, self.comparison.at_level(level).values())
        for measure, lead, level in leads:
            (node_a, node_b), (leader, p_leader) = (nodes[end] for end in lead.ends), leaders[level][lead.ends]
            [finding] = self._findings(edges[measure], column := np.array([lead.edge]), p[measure])
            finding = replace(finding, node_a=node_a, node_b=node_b, explains=len(lead.explains), p_leader=p_leader)
            yield replace(finding, leader=None if leader is None else nodes[leader]), column

    def _signs(self, result: FamilyResult, p: np.ndarray) -> np.ndarray:
        return np.where(p <= self.alpha, np.sign(result.outcome.t), 0)

    def _strongest(self, result: FamilyResult) -> np.ndarray:
        """For each edge the level at which it is strongest, which is where its direction is taken."""
        if self.comparison.design.two_levels:
            return (result.outcome.t < 0).astype(int)
        levels = {at: values for at, values in self.at_levels(result.space, result.key).items() if len(values) > 1}
        return np.array(list(levels))[np.argmax([values.mean(axis=0) for values in levels.values()], axis=0)]

    def _explain(self, band: str, leads: list[Finding], edges: Mapping[str, FamilyResult], study: Correction) -> bool:
        """If the band's lead edges account for each significant cluster. They do not for a widespread change."""
        ends = {self.datasets["source"].indexes["node"].get_loc(end) for lead in leads for end in lead.ends}
        signs = {measure: self._signs(result, study.p_cluster(result)) for measure, result in edges.items()}
        return self.band_leads(band).explain(ends, signs)

    def _sets(self, result: FamilyResult, p: np.ndarray, study: Correction) -> Iterator[tuple[Finding, np.ndarray]]:
        """Edges without a lead edge count together: each significant cluster, or else all such edges of one sign."""
        p_cluster, clusters = study.p_cluster(result), result.outcome.component
        numbers = np.unique(clusters[p_cluster <= self.alpha]).tolist()
        sets = [(np.flatnonzero(clusters == number), p_cluster, number) for number in numbers]
        for sign in (1, -1):
            if sign in self._signs(result, p) and sign not in self._signs(result, p_cluster):
                sets.append((np.flatnonzero(self._signs(result, p) == sign), p, None))
        for columns, p_edges, number in sets:
            family = Families(self.datasets[result.space], self.comparison.rows(), self.config)[result.key]
            mean = permute(family.mean(columns), self.model, space=result.space)
            feature = (
                f"{f'cluster {number}' if number else 'a set'} of {len(columns)} edge{'s' if len(columns) > 1 else ''}"
            )
            [finding] = self._findings(mean, np.array([0]), p_edges[columns].min(keepdims=True))
            yield replace(finding, level="cluster", feature=feature, cluster=number), columns
