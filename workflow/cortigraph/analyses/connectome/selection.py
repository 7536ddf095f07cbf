"""One comparison's tests, and the findings among them: those that are significant and that leakage cannot give."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from itertools import compress

import numpy as np
import xarray as xr

from cortigraph.analyses.connectome.dataset import Families
from cortigraph.analyses.connectome.filters import Filtered
from cortigraph.analyses.connectome.findings import Finding, rests_on
from cortigraph.analyses.connectome.inference import Correction, FamilyResult, permute
from cortigraph.analyses.connectome.leads import BandLeads
from cortigraph.analyses.connectome.tiers import class_of
from cortigraph.connectivity.lags import Lags
from cortigraph.markers import FamilyKey
from cortigraph.parallel import Each, in_turn
from cortigraph.rhythms.describe import known_mean
from cortigraph.settings import Config
from cortigraph.statistics.designs import model_among, model_of
from cortigraph.statistics.effects import d_interval, detectable_d
from cortigraph.statistics.missing import Among
from cortigraph.statistics.permutation import moderated_alone, share_reaching
from cortigraph.store.signals import StoredSignals
from cortigraph.study.contrasts import Comparison

_WITH_LEADS = ("source", "edge", "lagged")


@dataclass
class ComparisonTests:
    """The `results` of all families in the `datasets` of each space. `caution` is what else could explain them.

    For the lead edges, `lags` gives those of a recording and band, and `signals` the recording's. Without `has_places`
    the cap is too small for findings of single edges or parcels. Only the tables need `every_test`. Once the
    findings have been sought, `ghosts` has the edges that each lead edge explains.
    """

    config: Config
    comparison: Comparison
    datasets: Mapping[str, xr.Dataset]
    lags: Callable[[str, str], Sequence[Lags]]
    signals: Callable[[str], StoredSignals]
    caution: str = ""
    filtered: Filtered | None = None
    has_places: bool = True
    every_test: bool = True
    each: Each = in_turn

    def __post_init__(self) -> None:
        settings, comparison = self.config.statistics, self.comparison
        self.alpha, self.model = settings.alpha, model_of(comparison, settings)
        # Many families lack the same subjects.
        among = lru_cache(maxsize=256)(lambda known: model_among(comparison, settings, np.frombuffer(known, bool)))
        self.among: Among = lambda known: among(known.tobytes())
        self.ghosts: dict[Finding, np.ndarray] = {}
        self.main_space = "source" if "source" in self.datasets else "sensor"

    @cached_property
    def results(self) -> list[FamilyResult]:
        comparison, results = self.comparison, []
        families = {space: Families(own, comparison.rows(), self.config) for space, own in self.datasets.items()}
        keys = [(space, key) for space, own in families.items() for key in own.all_keys()]
        wanted = keys if self.every_test else [key for key in keys if self._class_of(*key)]
        what = f"families of {comparison.title} tested"
        for result in filter(None, self.each(what, partial(self._permuted, families), wanted)):
            fewer = None if result.rows.all() else self.among(result.rows)
            results.append(replace(result, model=fewer[0] if fewer else self.model))
        return results

    def _permuted(self, families: Mapping[str, Families], which: tuple[str, FamilyKey]) -> FamilyResult | None:
        """Without its model's permutations, which another process would have to copy."""
        space, key = which
        if not families[space].testable(family := families[space][key]):
            return None
        threshold, name = self.config.statistics.nbs_threshold, self._class_of(space, key)
        result = permute(family, self.model, threshold, self.among, name, screen=name is None)
        about = {"label": self.comparison.label, "space": space, "follows": self.comparison.follows}
        return replace(result, model=replace(result.model, moves=result.model.moves[:0]), **about)  # type: ignore[arg-type]

    def obstacle(self, space: str, key: FamilyKey) -> str | None:
        """What of the recordings themselves keeps a family from giving a finding."""
        if self.filtered and self.filtered.bars(key):
            return "outside the recorded band"
        is_place = key.level == "edge" or (space, key.level) == ("source", "node")
        return "too few electrodes to place it" if is_place and not self.has_places else None

    def _class_of(self, space: str, key: FamilyKey) -> str | None:
        """From a small cap the inverse blurs a spectrum more than it places it, so the sensors are primary as well."""
        may_be_primary = space == self.main_space or not self.has_places
        return None if self.obstacle(space, key) else class_of(key, self.config, may_be_primary)

    def findings(self, study: Correction) -> dict[Finding, np.ndarray]:
        """Each with its columns in its family. Where lead edges explain a band's clusters, they stand for those too."""
        counted, explained = [result for result in self.results if result.test_class], set()
        findings: dict[Finding, np.ndarray] = {}
        lagged = [result for result in counted if (result.space, result.key.level, result.key.kind) == _WITH_LEADS]
        for band in self.config.bands:
            edges = {str(result.key.measure): result for result in lagged if result.key.band == band}
            findings |= (leads := dict(self._leads(edges, study)))
            if leads and self._explain(list(leads), edges, study):
                explained.add((band, "lagged"))
        led = {("source", finding.key) for finding in findings}
        for result in counted:
            p = study.p_study(result)
            if result.key.level != "edge":
                columns = np.flatnonzero(p <= self.alpha)
                findings |= zip(self.single_findings(result, columns, p), columns[:, None], strict=True)
            elif (result.key.band, result.key.kind) not in explained:
                findings |= self._sets(result, np.ones_like(p) if (result.space, result.key) in led else p, study)
        return findings

    def estimates(self, study: Correction) -> Iterator[Finding]:
        """Of the whole brain, significant or not: the primary markers, those without a band, and the first measure of
        each other kind. They are taken at the sensors where the cap is too small for places."""
        chosen: dict[tuple[object, ...], FamilyResult] = {}
        tested = (result for result in self.results if result.test_class and result.key.level == "global")
        preferred = "source" if self.has_places else "sensor"
        for result in sorted(tested, key=lambda result: (result.tier != "primary", result.space != preferred)):
            key = result.key
            if (result.tier == "primary" or not key.marker.derived) and np.isfinite(result.outcome.d[0]):
                chosen.setdefault((key.quantity, key.kind, key.band), result)
        for result in chosen.values():
            yield from self.single_findings(result, np.array([0]), study.p_study(result))

    def detectable(self, study: Correction) -> dict[str, float | None]:
        """The d that the study finds in 80% of cases over the whole brain, and at an edge of typical variance."""

        def p(result: FamilyResult, t: np.ndarray) -> np.ndarray:
            moderated = t if result.key.level == "edge" else moderated_alone(t, self.model)
            p_study = study.p_of(result, result.test_class, moderated, step_down=False)
            return np.maximum(p_study, share_reaching(result.outcome.maxima, t))

        examples = {one.key.level: one for one in self.results[::-1] if one.test_class in ("whole brain", "edge")}
        if 2 / self.model.permutations * study.factor > self.alpha:
            return dict.fromkeys(examples)
        return {level: detectable_d(partial(p, result), self.model, self.alpha) for level, result in examples.items()}

    def at_levels(self, space: str, key: FamilyKey) -> dict[int, np.ndarray]:
        """A family's (subjects, tests) at each level that any subject has, by its index."""
        rows = {at: list(self.comparison.as_tested(at).values()) for at in range(len(self.comparison.levels))}
        return {at: Families(self.datasets[space], rows[at], self.config)[key].values for at in rows if rows[at]}

    def band_leads(self, edges: FamilyResult) -> BandLeads:
        """Among the subjects who were tested in this family."""
        rows, band = list(compress(self.comparison.rows(), edges.rows)), str(edges.key.band)
        lags = {name: self.lags(name, band) for recordings in self.comparison.members for name in recordings}
        return BandLeads(self.config, band, edges.model, rows, lags, self.signals)

    def single_findings(self, result: FamilyResult, columns: np.ndarray, p_study: np.ndarray) -> Iterator[Finding]:
        outcome, comparison = result.outcome, self.comparison
        # Where values are missing here and there, each test has a model of its own.
        for batch in columns[:, None] if result.known is not None else [columns] if len(columns) else []:
            among = result.known is not None and self.among(result.known[:, batch[0]])
            intervals = d_interval(outcome.d[batch], outcome.t[batch], among[0] if among else result.model)
            for at, low, high in zip(batch, *intervals, strict=True):
                row = result.rests_on.get(int(at))
                who = None if row is None else list(comparison.cells)[row // self.model.each]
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
                    caution=" ".join(filter(None, [who and rests_on(who), self.caution])) or None,
                    rests_on=who,
                    tier=result.tier,
                )

    def _leads(self, edges: Mapping[str, FamilyResult], study: Correction) -> Iterator[tuple[Finding, np.ndarray]]:
        p = {measure: study.p_study(result) for measure, result in edges.items()}
        signs = {measure: self._signs(edges[measure], p[measure]) for measure in p if (p[measure] <= self.alpha).any()}
        if not signs:
            return
        search, nodes = (
            self.band_leads(first := next(iter(edges.values()))),
            self.datasets["source"]["node"].values.tolist(),
        )
        strongest = {measure: self._strongest(edges[measure]) for measure in signs}
        leads = [(name, lead, strongest[name][lead.edge]) for name, some in search.find(signs).items() for lead in some]
        leaders, tested = (
            {},
            {*compress(self.comparison.cells, first.rows.reshape(len(self.comparison.cells), -1)[:, 0])},
        )
        for level in {level for *_, level in leads}:
            ends = sorted({lead.ends for _, lead, at in leads if at == level})
            leaders[level] = search.leaders(
                ends, (row for who, row in self.comparison.at_level(level).items() if who in tested)
            )
        for measure, lead, level in leads:
            (node_a, node_b), (leader, p_leader) = (nodes[end] for end in lead.ends), leaders[level][lead.ends]
            [finding] = self.single_findings(edges[measure], column := np.array([lead.edge]), p[measure])
            finding = replace(finding, node_a=node_a, node_b=node_b, explains=len(lead.explains), p_leader=p_leader)
            finding = replace(finding, leader=None if leader is None else nodes[leader])
            self.ghosts[finding] = lead.explains
            yield finding, column

    def _signs(self, result: FamilyResult, p: np.ndarray) -> np.ndarray:
        return np.where(p <= self.alpha, np.sign(result.outcome.t), 0)

    def _strongest(self, result: FamilyResult) -> np.ndarray:
        """For each edge the level at which it is strongest, which is where its direction is taken."""
        if self.comparison.design.two_levels:
            return (result.outcome.t < 0).astype(int)
        levels = {at: values for at, values in self.at_levels(result.space, result.key).items() if len(values) > 1}
        return np.array(list(levels))[np.argmax([known_mean(values, 0) for values in levels.values()], axis=0)]

    def _explain(self, leads: list[Finding], edges: Mapping[str, FamilyResult], study: Correction) -> bool:
        """If the band's lead edges account for each significant cluster. They do not for a widespread change."""
        ends = {self.datasets["source"].indexes["node"].get_loc(end) for lead in leads for end in lead.ends}
        signs = {measure: self._signs(result, study.p_cluster(result)) for measure, result in edges.items()}
        return self.band_leads(next(iter(edges.values()))).explain(ends, signs)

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
            mean = permute(family.mean(columns), self.model, None, self.among, result.test_class)
            feature = f"cluster {number}" if number else "a set"
            feature += f" of {len(columns)} edges" if len(columns) > 1 else " of 1 edge"
            [finding] = self.single_findings(
                replace(mean, space=result.space), np.array([0]), p_edges[columns].min(keepdims=True)
            )
            yield replace(finding, level="cluster", feature=feature, cluster=number), columns
