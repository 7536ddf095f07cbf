"""Which findings show one and the same effect.

The findings are taken in turn, the most direct first. One joins an earlier one that it is a ghost, a share or a ratio
of. Otherwise it is tested again given the earlier one, as with the lead edges. If it could follow from that, it joins
unless it stays significant. If not, it joins only where the subjects' values show that the other accounts for it.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from scipy.special import stdtr

from cortigraph.analyses.connectome.dataset import Families
from cortigraph.analyses.connectome.findings import Finding, prominence
from cortigraph.analyses.connectome.selection import ComparisonTests
from cortigraph.markers import FamilyKey
from cortigraph.markers.power import POWER
from cortigraph.rhythms.describe import SLOWEST_RHYTHM
from cortigraph.statistics.adjusted import adjusted_p
from cortigraph.statistics.leads import EXPLAINED
from cortigraph.statistics.models import Model

Columns = Mapping[Finding, np.ndarray]
# Two sources that fall into step can at most double the power between them.
_INTERFERENCE_DB = 3
# Of a ratio's difference. Its other band may well give as much, and yet not be significant by itself.
_LEAST_PART = 1 / 3


@dataclass(eq=False)
class _Row:
    """A finding with its subjects' `values`, and their `change` with the tested term.

    A lead edge has its `ghosts`, unless the change of its band is widespread.
    """

    finding: Finding
    columns: np.ndarray
    values: np.ndarray
    change: np.ndarray
    ghosts: np.ndarray
    effect: list["_Row"] = field(default_factory=list)

    @property
    def is_lead(self) -> bool:
        return bool(len(self.ghosts))


class _Grouping:
    """Of the findings of one test, and of the pairs that follow it up."""

    def __init__(self, tests: ComparisonTests, columns: Columns, ghosts: Columns) -> None:
        self.tests, self.config, rows = tests, tests.config, tests.comparison.rows()
        self.families = {space: Families(dataset, rows, tests.config) for space, dataset in tests.datasets.items()}
        self.among = cache(lambda known: tests.among(np.array(known)))
        self.family = cache(lambda space, key: self.families[space][key])
        lagged = (finding for finding in columns if (finding.key.kind, finding.space) == ("lagged", "source"))
        widespread, self.rows = {finding.band for finding in lagged if finding.level == "cluster"}, []
        for finding, own in columns.items():
            values = self.family(finding.space, finding.key).mean(own).values[:, 0]
            explained = ghosts[finding] if finding in ghosts and finding.band not in widespread else own[:0]
            self.rows.append(_Row(finding, own, values, self._change(values), explained))

    def effects(self) -> list[list[Finding]]:
        """A row that no anchor explains becomes one. The finding that states an effect comes first in it."""
        anchors: dict[_Row, list[_Row]] = {}
        for row in sorted(self.rows, key=self._turn):
            if anchor := self._nearest((anchor for anchor in anchors if self._explains(anchor, row)), row):
                anchors[anchor].append(row)
            else:
                anchor = self._nearest((anchor for anchor in anchors if self._accounts_for(anchor, row)), row)
                anchor = anchor or self._nearest((anchor for anchor in anchors if self._interferes(anchor, row)), row)
                anchors[row] = [row]
            row.effect = anchor.effect if anchor else []
            row.effect.append(row)
        return [
            self._in_order(anchor, followers) for anchor, followers in anchors.items() if anchor.effect[0] is anchor
        ]

    def _turn(self, row: _Row) -> tuple[float, ...]:
        """What is measured most directly comes first. Power starts where it differs most."""
        finding, key = row.finding, row.finding.key
        is_power = key.kind == "power" and not key.marker.derived
        ranks = not finding.hypothesis, not self._beyond_power(row), not is_power, not row.is_lead, bool(key.measure)
        directness = key.marker.derived, len(key.bands(self.config)), finding.space != "source"
        size = np.linalg.norm(row.change) if is_power else len(row.ghosts)
        # Lead edges are chosen by imaginary coherence, so those of that measure lie nearest to their sources.
        strength = row.is_lead and key.measure != "imcoh", -float(size), finding.p_study, -abs(finding.d)
        return *ranks, *directness, *strength

    def _in_order(self, founder: _Row, followers: Sequence[_Row]) -> list[Finding]:
        """A pair says more than its F test, and the whole brain more than the place where the effect peaks."""
        first, direct = founder.finding, {row.finding for row in followers}

        def rank(finding: Finding) -> tuple[float, ...]:
            is_f = self.tests.model.effects > 1 and finding.contrast == self.tests.comparison.contrast
            alike = _marker(finding) == _marker(first)
            same = finding.feature == first.feature if founder.is_lead else finding.level != "edge"
            return not finding.hypothesis, is_f, finding not in direct, not (alike and same), *prominence(finding)

        return sorted((row.finding for row in founder.effect), key=rank)

    def _beyond_power(self, row: _Row) -> bool:
        return row.is_lead and row.finding.p_power <= self.tests.alpha

    def _explains(self, anchor: _Row, row: _Row) -> bool:
        finding = row.finding
        if finding.hypothesis or not self._would_follow(anchor, row):
            return False
        if anchor.is_lead and row.is_lead:
            fewer = min(len(anchor.ghosts), len(row.ghosts))
            return len(np.intersect1d(anchor.ghosts, row.ghosts)) >= EXPLAINED * fewer
        if self._beyond_power(row):
            return False
        if self._is_ghost(anchor, row) or self._is_same_change(anchor, row) or self._is_made_of(anchor, row):
            return True
        # What describes the whole spectrum may follow from any marker of the effect.
        others = {_marker(other.finding): other for other in anchor.effect[::-1] if not finding.band}
        return not all(self._remains(row, other) for other in (anchor, *others.values()))

    def _is_ghost(self, anchor: _Row, row: _Row) -> bool:
        """The lead edges have been shown to account for their band's lagged edges. Any other coupling of that band
        counts where their ghosts gather, and between sensors."""
        if not anchor.is_lead or row.finding.key.kind == "lagged" or row.finding.space != "source":
            return anchor.is_lead
        nodes = len(self.families["source"].nodes.names)
        return self._ghosts_in(anchor, row) >= 2 * len(anchor.ghosts) / nodes**2 - 1e-9

    def _is_same_change(self, anchor: _Row, row: _Row) -> bool:
        """Leakage spreads one change over all places, so one map shows those of a band, a kind and a direction."""
        key, cause = row.finding.key, anchor.finding.key
        is_alike = key.marker.derived or anchor.change @ row.change > 0
        return (key.band, key.kind) == (cause.band, cause.kind) and is_alike

    def _is_made_of(self, anchor: _Row, row: _Row) -> bool:
        """A share, a ratio, or a peak frequency that falls because a rhythm below alpha has grown."""
        key, cause = row.finding.key, anchor.finding.key
        low, high = self.config.bands.get(str(cause.band), (0, 0))
        if key.marker.unit == "Hz" and high > SLOWEST_RHYTHM and low < self.config.spectra.peak_range[0]:
            return bool(anchor.change @ row.change < 0)
        is_share = key.kind == cause.kind == "power" and key.marker.derived
        return is_share or self._part_of_ratio(anchor, row) >= _LEAST_PART

    def _ghosts_in(self, anchor: _Row, row: _Row) -> float:
        """Their share of the finding's edges."""
        if not anchor.is_lead or row.finding.space != "source":
            return 0
        return float(self.families["source"].share_of_edges(row.finding.key, anchor.ghosts)[row.columns].mean())

    def _part_of_ratio(self, anchor: _Row, row: _Row) -> float:
        """How much of a ratio's difference comes from the anchor's band, at the ratio's own place."""
        bands, cause = row.finding.key.bands(self.config), anchor.finding
        if row.finding.measure or len(bands) < 2 or cause.quantity != POWER.name or cause.band not in bands:
            return 0
        part = self._change(self._beside(anchor, row)) @ row.change / (row.change @ row.change)
        return part if cause.band == bands[0] else -part

    def _beside(self, anchor: _Row, row: _Row) -> np.ndarray:
        """The anchor's marker at the finding's own place, if it is another marker and has places."""
        finding, same = row.finding, _marker(anchor.finding) == _marker(row.finding)
        there = None if same else self.families[finding.space].beside(finding.key, anchor.finding.key)
        return anchor.values if there is None else there[:, row.columns].mean(axis=1)

    def _would_follow(self, anchor: _Row, row: _Row) -> bool:
        """By leakage, or because one is computed from the other."""
        cause, key = anchor.finding.key, row.finding.key
        bands, own = cause.bands(self.config), key.bands(self.config)
        if cause.kind == key.kind == "power":
            moved, implied = (dict(zip(each, (1, -1), strict=False)) for each in (bands, own))
            # A share also rises when any other band falls.
            implied = dict.fromkeys(self.config.bands, -1) | implied if key.marker.caveat else implied
            return any(moved[band] * implied.get(band, 0) * (anchor.change @ row.change) > 0 for band in bands)
        if key.measure:
            return bool({*bands} & {*own})
        return _marker(anchor.finding) == _marker(row.finding) or (
            _is_spectral(cause) and _is_spectral(key) and not (bands and own)
        )

    def _accounts_for(self, anchor: _Row, row: _Row) -> bool:
        """Power must differ more than what it spills into, or a subject's gain would tie any two bands together."""
        finding, cause = row.finding, anchor.finding
        if finding.hypothesis or self._beyond_power(row) or (cause.measure and (row.is_lead or not finding.measure)):
            return False
        if not all(key.measure or _is_spectral(key) for key in (finding.key, cause.key)):
            return False
        kept, p_slope, _ = self._given(row.values, covariate := self._beside(anchor, row))
        is_weaker = np.linalg.norm(self._change(covariate)) < np.linalg.norm(row.change)
        return (
            kept <= EXPLAINED and p_slope <= self.tests.alpha and not (is_weaker and cause.quantity == finding.quantity)
        )

    def _interferes(self, anchor: _Row, row: _Row) -> bool:
        """If a lead edge's coupling could have moved the power of its band so far."""
        finding, band = row.finding, anchor.finding.band
        if finding.hypothesis or not anchor.is_lead or finding.measure or band not in finding.key.bands(self.config):
            return False
        power = self.family("source", FamilyKey(band, None, None, "node", POWER.name)).values
        model, known = self._model(*power.T)
        largest = np.abs(model.effect(power[known])).max() * model.scale * model.spread
        return largest <= _INTERFERENCE_DB and not self._remains(row, anchor)

    def _remains(self, row: _Row, anchor: _Row) -> bool:
        kept, _, p = self._given(row.values, anchor.values)
        return kept > EXPLAINED and p <= self.tests.alpha / len(self.rows)

    def _nearest(self, anchors: Iterable[_Row], row: _Row) -> _Row | None:
        """The lead edge with most ghosts in the finding, or else an anchor of its own pair and band, or that which
        leaves least of it."""

        def nearness(anchor: _Row) -> tuple[float, ...]:
            own_band = self._part_of_ratio(anchor, row) + (anchor.finding.band == row.finding.band)
            in_pair = any(other.finding.contrast == row.finding.contrast for other in anchor.effect)
            return self._ghosts_in(anchor, row), in_pair, own_band, -self._given(row.values, anchor.values)[0]

        return max(anchors, key=nearness, default=None)

    def _change(self, values: np.ndarray) -> np.ndarray:
        model, known = self._model(values)
        return model.basis[: model.effects] @ values[known]

    def _model(self, *columns: np.ndarray) -> tuple[Model, np.ndarray]:
        """That of the subjects who have all of these values, and their rows."""
        known = np.isfinite(np.array(columns)).all(axis=0).reshape(-1)
        return (not known.all() and self.among(tuple(known))) or (self.tests.model, np.arange(len(known)))

    def _given(self, values: np.ndarray, covariate: np.ndarray) -> tuple[float, float, float]:
        """The share of the effect that is left, the one-sided p of the covariate's slope, and the p of what is left."""
        model, known = self._model(values, covariate)
        both, basis = np.column_stack([values, covariate])[known], model.basis
        (change, other), errors = (basis[: model.effects] @ both).T, both - basis.T @ (basis @ both)
        (spread, shared), (_, other_spread) = errors.T @ errors
        slope, freedom = shared / max(other_spread, 1e-300), max(model.freedom - 1, 1)
        t = abs(shared) * np.sqrt(freedom / max(spread * other_spread - shared**2, 1e-300))
        kept = 1 - slope * (other @ change) / max(change @ change, 1e-300)
        return kept, stdtr(freedom, -t), adjusted_p(both[:, :1], both[:, 1:], model)[0]


def numbered(tested: Mapping[str, ComparisonTests], findings: Mapping[str, Columns]) -> dict[Finding, Finding]:
    """Each finding with its `effect`, in the order of the table. Both arguments are by the comparisons' labels."""
    effects = []
    for label, tests in tested.items():
        related = [other for other, each in tested.items() if each.comparison.matched_as == label]
        if columns := _merged(findings[other] for other in related):
            effects += _Grouping(tests, columns, _merged(tested[other].ghosts for other in related)).effects()
    effects.sort(key=lambda effect: (not effect[0].hypothesis, min(finding.p_study for finding in effect)))
    return {finding: replace(finding, effect=number) for number, effect in enumerate(effects, 1) for finding in effect}


def _is_spectral(key: FamilyKey) -> bool:
    """Any other marker of a node is an effect of its own."""
    return key.kind == "power" or "spectra" in key.marker.depends_on


def _marker(finding: Finding) -> tuple[str | None, ...]:
    return finding.band, finding.measure, finding.quantity


def _merged(parts: Iterable[Columns]) -> Columns:
    return {finding: columns for part in parts for finding, columns in part.items()}
