"""What a paper may claim of one comparison: the results that hold study-wide and that leakage cannot give."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from cortigraph.analyses.connectome.families import Families, Family
from cortigraph.analyses.connectome.inference import CLUSTER, Correction, Tested
from cortigraph.analyses.connectome.leads import BandLeads
from cortigraph.analyses.connectome.models import model_among
from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.connectivity.lags import Lags
from cortigraph.settings import Config
from cortigraph.statistics.adjusted import adjusted_p
from cortigraph.statistics.effects import d_interval, detectable_d
from cortigraph.statistics.models import Model
from cortigraph.statistics.permutation import moderated_alone, permutation_test, share_reaching
from cortigraph.store.signals import StoredSignals
from cortigraph.study.contrasts import Comparison
from cortigraph.study.design import Row

_ABOUT = ("band", "measure", "threshold", "level", "quantity")
_NUMBERS = ("difference", "d", "d_low", "d_high", "p_study", "p_power")
COLUMNS = (
    *("contrast", "condition", "space", *_ABOUT, "feature", "subjects", *_NUMBERS),
    *("node_a", "node_b", "explains", "leader", "p_leader", "caution"),
)


@dataclass
class Finding:
    """A `row` of the table. It speaks of the mean of these `columns` of the test's family."""

    test: Tested
    columns: np.ndarray
    row: dict[str, Any]


def kind_of(family: Family) -> str:
    return EVERY_MEASURE[family.measure].kind if family.measure else "power" if family.band else family.quantity


def _lagged_edges(band: str, tests: Sequence[Tested]) -> dict[str, Tested]:
    """Those between parcels, by measure."""
    return {
        str(test.family.measure): test
        for test in tests
        if (test.space, test.family.level, test.family.band, kind_of(test.family)) == ("source", "edge", band, "lagged")
    }


@dataclass
class Analysed:
    """A comparison with its `families` by space, and their `tests`. `caution` is what else could explain them.

    For the lead edges, `lags` gives those of a recording and band, and `signals` the recording's.
    """

    config: Config
    comparison: Comparison
    model: Model
    families: dict[str, Families]
    tests: list[Tested]
    lags: Callable[[str, str], Sequence[Lags]]
    signals: Callable[[str], StoredSignals]
    caution: str = ""

    def findings(self, study: Correction) -> Iterator[Finding]:
        """Where a band's lead edges explain its clusters, they stand for all of its lagged edges."""
        counted, alpha = [test for test in self.tests if self.counts(test)], self.config.statistics.alpha
        leads = [one for band in self.config.bands for one in self._leads(band, counted, study)]
        yield from leads
        led = {str(one.test.family.band) for one in leads}
        explained = {band for band in led if self._explain(band, leads, counted, study)}
        for test in counted:
            family, p = test.family, test.p_study(study)
            if family.level != "edge":
                yield from self._single(test, np.flatnonzero(p <= alpha), p)
            elif kind_of(family) != "lagged" or family.band not in explained:
                has_leads = any(one.test is test for one in leads)
                yield from self._sets(test, np.ones_like(p) if has_leads else p, study)

    def counts(self, test: Tested) -> bool:
        """Unmatched values of coupling and of a fit fail the controls of length and power."""
        kind, matched = kind_of(test.family), self.config.statistics.values == "matched"
        return test.family.quantity in ("power_db", "relative_power") or (matched and kind != "zero-lag")

    def detectable(self, study: Correction) -> dict[str, float | None]:
        """By level, the d that the study finds in 80% of cases where it has a typical variance."""

        def p(test: Tested, t: np.ndarray) -> np.ndarray:
            level = test.family.level
            moderated = t if level == "edge" else moderated_alone(t, self.model)
            return np.maximum(study.usual.p((test.label, level), moderated), share_reaching(test.outcome.maxima, t))

        examples = {
            one.family.level: one
            for one in self.tests[::-1]
            if one.held and not one.family.is_spectral and one.family.level in ("edge", "global")
        }
        alpha = self.config.statistics.alpha
        if 2 / len(self.model.bases) * study.usual.factor > alpha:
            return dict.fromkeys(examples)
        return {level: detectable_d(partial(p, test), self.model, alpha) for level, test in examples.items()}

    def values(self, findings: Sequence[Finding]) -> Iterator[tuple[Finding, str, str, float, float | None]]:
        """Each subject's value at each level, and their tested number if there is one. For findings of one family."""
        design = self.comparison.design
        for level, having, values in self._levels(findings[0].test):
            for finding in findings:
                for (subject, row), value in zip(having.items(), values[:, finding.columns].mean(axis=1), strict=True):
                    number = design.number(row) if design and len(design.tested_factors) < len(design.test) else None
                    yield finding, subject, level, value, number

    def band_leads(self, band: str) -> BandLeads:
        lags = {name: self.lags(name, band) for own in self.comparison.members for name in own}
        return BandLeads(self.config, band, self.model, self.comparison.rows(), lags, self.signals)

    def _levels(self, test: Tested) -> Iterator[tuple[str, dict[str, Row], np.ndarray]]:
        for at, level in enumerate(self.comparison.levels):
            if having := self.comparison.at_level(at):
                yield (
                    level,
                    having,
                    replace(self.families[test.space], rows=[*having.values()]).like(test.family).values,
                )

    def _single(self, test: Tested, columns: np.ndarray, p: np.ndarray) -> list[Finding]:
        outcome, found = test.outcome, list[Finding]()
        for own in [columns] * bool(len(columns)) if test.known is None else columns[:, None]:
            among = test.known is not None and model_among(
                self.comparison, self.config.statistics, test.known[:, own[0]]
            )
            interval = d_interval(outcome.d[own], outcome.t[own], among[0] if among else self.model)
            numbers = (outcome.difference[own], outcome.d[own], *interval, p[own], test.p_power[own])
            found += (
                self._finding(test, np.array([at]), rest, test.family.features[at] if test.family.features else "")
                for at, *rest in zip(own, *numbers, strict=True)
            )
        return found

    def _finding(self, test: Tested, columns: np.ndarray, numbers: Sequence[float], feature: str) -> Finding:
        row = {"contrast": self.comparison.contrast, "condition": self.comparison.condition, "space": test.space}
        row |= {name: getattr(test.family, name) for name in _ABOUT} | {"feature": feature}
        known = {name: float(one) if np.isfinite(one) else None for name, one in zip(_NUMBERS, numbers, strict=True)}
        return Finding(
            test,
            columns,
            row
            | known
            | {"subjects": test.subjects(columns[0], len(self.comparison.cells)), "caution": self.caution or None},
        )

    def _leads(self, band: str, tests: Sequence[Tested], study: Correction) -> Iterator[Finding]:
        own = _lagged_edges(band, tests)
        p = {measure: test.p_study(study) for measure, test in own.items()}
        held = {measure: values <= self.config.statistics.alpha for measure, values in p.items()}
        signs = {name: np.where(mask, np.sign(own[name].outcome.t), 0) for name, mask in held.items() if mask.any()}
        if not signs:
            return
        search = self.band_leads(band)
        leads = [(measure, lead) for measure, found in search.find(signs).items() for lead in found]
        strongest = {measure: self._strongest(own[measure], signs[measure]) for measure in signs}
        leaders = {}
        for level in {strongest[measure][lead.edge] for measure, lead in leads}:
            edges = sorted({lead.ends for measure, lead in leads if strongest[measure][lead.edge] == level})
            leaders[level] = search.leaders(edges, self.comparison.at_level(level).values())
        nodes = self.families["source"].nodes
        for measure, lead in leads:
            (finding,) = self._single(own[measure], np.array([lead.edge]), p[measure])
            one, other = (nodes[node] for node in lead.ends)
            leader, p_leader = leaders[strongest[measure][lead.edge]][lead.ends]
            finding.row |= {"feature": f"{one} - {other}", "node_a": one, "node_b": other}
            finding.row |= {"explains": len(lead.explains), "p_leader": p_leader}
            finding.row["leader"] = None if leader is None else nodes[leader]
            yield finding

    def _strongest(self, test: Tested, signs: np.ndarray) -> np.ndarray:
        """For each edge the level at which it is strongest, which is where its direction is taken."""
        if not self.comparison.design:
            return (signs < 0).astype(int)
        means = {level: values.mean(axis=0) for level, having, values in self._levels(test) if len(having) > 1}
        return np.array(list(map(self.comparison.levels.index, means)))[np.argmax(list(means.values()), axis=0)]

    def _explain(self, band: str, leads: Sequence[Finding], tests: Sequence[Tested], study: Correction) -> bool:
        """If the band's lead edges account for each cluster that holds. They do not for a widespread change."""
        nodes, alpha = self.families["source"].nodes, self.config.statistics.alpha
        ends = {nodes.index(one.row[end]) for one in leads if one.row["band"] == band for end in ("node_a", "node_b")}
        signs = {
            measure: np.where(test.p_cluster(study) <= alpha, np.sign(test.outcome.t), 0)
            for measure, test in _lagged_edges(band, tests).items()
        }
        return self.band_leads(band).explain(ends, signs)

    def _sets(self, test: Tested, p: np.ndarray, study: Correction) -> Iterator[Finding]:
        """Edges without a lead edge count together: each cluster that holds, or else all of one sign that do."""
        outcome, alpha, p_cluster = test.outcome, self.config.statistics.alpha, test.p_cluster(study)
        numbers = np.unique(outcome.component[p_cluster <= alpha])
        sets = [(outcome.component == number, p_cluster, f"cluster {number} of") for number in numbers]
        for sign in (1, -1):
            held = (p <= alpha) & (sign * outcome.t > 0)
            if held.any() and not (sign * outcome.t[p_cluster <= alpha] > 0).any():
                sets.append((held, p, "a set of"))
        family = self.families[test.space].like(test.family) if sets else test.family
        for members, own, name in sets:
            values, power = (both[:, members].mean(axis=1, keepdims=True) for both in (family.values, family.power))
            mean = permutation_test(values, self.model)
            interval, p_power = d_interval(mean.d, mean.t, self.model), adjusted_p(values, power, self.model)
            found = np.r_[mean.difference, mean.d, interval[:, 0], own[members].min(), p_power].tolist()
            feature = f"{name} {members.sum()} edge" + "s" * int(members.sum() > 1)
            finding = self._finding(test, np.flatnonzero(members), found, feature)
            finding.row["level"] = CLUSTER
            yield finding
