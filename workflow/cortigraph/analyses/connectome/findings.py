"""What a paper may claim of one comparison: the results that hold study-wide and that leakage cannot give."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from cortigraph.analyses.connectome.families import Families, Family
from cortigraph.analyses.connectome.inference import CLUSTER, Tested
from cortigraph.analyses.connectome.leads import BandLeads
from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.connectivity.lags import Lags
from cortigraph.settings import Config
from cortigraph.statistics.adjusted import adjusted_p
from cortigraph.statistics.effects import d_interval, detectable_d
from cortigraph.statistics.models import Model
from cortigraph.statistics.permutation import moderated_alone, permutation_test, share_reaching
from cortigraph.statistics.study import StudyWide
from cortigraph.store.signals import StoredSignals
from cortigraph.study.contrasts import Comparison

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
    return EVERY_MEASURE[family.measure].kind if family.measure else "power"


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

    def findings(self, study: StudyWide) -> Iterator[Finding]:
        """Where a band's lead edges explain its clusters, they stand for all of its lagged edges."""
        counted, alpha = [test for test in self.tests if self.counts(test)], self.config.statistics.alpha
        leads = [one for band in self.config.bands for one in self._leads(band, counted, study)]
        yield from leads
        led = {one.test.family.band for one in leads}
        explained = {band for band in led if self._explain(band, leads, counted, study)}
        for test in counted:
            family, p = test.family, test.p_study(study)
            if family.level != "edge":
                yield from self._single(test, np.flatnonzero(p <= alpha), p)
            elif kind_of(family) != "lagged" or family.band not in explained:
                has_leads = any(one.test is test for one in leads)
                yield from self._sets(test, np.ones_like(p) if has_leads else p, study)

    def counts(self, test: Tested) -> bool:
        """Unmatched values of coupling fail the controls of length and power."""
        kind, matched = kind_of(test.family), self.config.statistics.values == "matched"
        return kind == "power" or (matched and kind != "zero-lag")

    def holds(self, test: Tested, study: StudyWide) -> bool:
        p = np.r_[test.p_study(study), test.p_cluster(study)]
        return bool((p <= self.config.statistics.alpha).any())

    def detectable(self, study: StudyWide) -> dict[str, float | None]:
        """By level, the d that the study finds in 80% of cases where it has a typical variance."""

        def p(test: Tested, t: np.ndarray) -> np.ndarray:
            level = test.family.level
            moderated = t if level == "edge" else moderated_alone(t, self.model)
            return np.maximum(study.p((test.label, level), moderated), share_reaching(test.outcome.maxima, t))

        examples = {
            one.family.level: one for one in self.tests[::-1] if one.held and one.family.level in ("edge", "global")
        }
        alpha = self.config.statistics.alpha
        if 2 / len(self.model.bases) * study.factor > alpha:
            return dict.fromkeys(examples)
        return {level: detectable_d(partial(p, test), self.model, alpha) for level, test in examples.items()}

    def values(self, findings: Sequence[Finding]) -> Iterator[tuple[Finding, str, str, float]]:
        """Each subject's value at each level, for findings of one family."""
        test, cells = findings[0].test, self.comparison.cells
        for at, level in enumerate(self.comparison.levels):
            having = {subject: [[one.name for one in cell[at]]] for subject, cell in cells.items() if cell[at]}
            family = replace(self.families[test.space], subjects=list(having.values())).like(test.family)
            for finding in findings:
                for subject, value in zip(having, family.values[:, finding.columns].mean(axis=1), strict=True):
                    yield finding, subject, level, value

    def band_leads(self, band: str) -> BandLeads:
        subjects = [[[one.name for one in side] for side in cell] for cell in self.comparison.cells.values()]
        lags = {name: self.lags(name, band) for levels in subjects for level in levels for name in level}
        return BandLeads(self.config, self.config.bands[band], self.model, subjects, lags, self.signals)

    def _single(self, test: Tested, columns: np.ndarray, p: np.ndarray) -> list[Finding]:
        outcome = test.outcome
        interval = d_interval(outcome.d[columns], outcome.t[columns], self.model) if len(columns) else ()
        numbers = (outcome.difference[columns], outcome.d[columns], *interval, p[columns], test.p_power[columns])
        return [
            self._finding(test, np.array([at]), own, test.family.features[at] if test.family.features else "")
            for at, *own in zip(columns, *numbers, strict=True)
        ]

    def _finding(self, test: Tested, columns: np.ndarray, numbers: Sequence[float], feature: str) -> Finding:
        row = {"contrast": self.comparison.contrast, "condition": self.comparison.condition, "space": test.space}
        row |= {name: getattr(test.family, name) for name in _ABOUT} | {"feature": feature}
        known = {name: float(one) if np.isfinite(one) else None for name, one in zip(_NUMBERS, numbers, strict=True)}
        return Finding(
            test, columns, row | known | {"subjects": len(self.comparison.cells), "caution": self.caution or None}
        )

    def _leads(self, band: str, tests: Sequence[Tested], study: StudyWide) -> Iterator[Finding]:
        own = _lagged_edges(band, tests)
        p = {measure: test.p_study(study) for measure, test in own.items()}
        held = {measure: values <= self.config.statistics.alpha for measure, values in p.items()}
        signs = {name: np.where(mask, np.sign(own[name].outcome.t), 0) for name, mask in held.items() if mask.any()}
        if not signs:
            return
        search = self.band_leads(band)
        leads = [(measure, lead) for measure, found in search.find(signs).items() for lead in found]
        leaders = {}
        # The direction is that at the level where the edge is stronger.
        for level, sign in enumerate((1, -1)):
            edges = sorted({lead.ends for measure, lead in leads if signs[measure][lead.edge] == sign})
            leaders[sign] = search.leaders(edges, level) if edges else {}
        nodes = self.families["source"].nodes
        for measure, lead in leads:
            (finding,) = self._single(own[measure], np.array([lead.edge]), p[measure])
            one, other = (nodes[node] for node in lead.ends)
            leader, p_leader = leaders[signs[measure][lead.edge]][lead.ends]
            finding.row |= {"feature": f"{one} - {other}", "node_a": one, "node_b": other}
            finding.row |= {"explains": len(lead.explains), "p_leader": p_leader}
            finding.row["leader"] = None if leader is None else nodes[leader]
            yield finding

    def _explain(self, band: str, leads: Sequence[Finding], tests: Sequence[Tested], study: StudyWide) -> bool:
        """If the band's lead edges account for each cluster that holds. They do not for a widespread change."""
        nodes, alpha = self.families["source"].nodes, self.config.statistics.alpha
        ends = {nodes.index(one.row[end]) for one in leads if one.row["band"] == band for end in ("node_a", "node_b")}
        signs = {
            measure: np.where(test.p_cluster(study) <= alpha, np.sign(test.outcome.t), 0)
            for measure, test in _lagged_edges(band, tests).items()
        }
        return self.band_leads(band).explain(ends, signs)

    def _sets(self, test: Tested, p: np.ndarray, study: StudyWide) -> Iterator[Finding]:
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
