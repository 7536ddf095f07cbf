"""The permutation test of each family, and the one correction for them all."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce

import numpy as np

from cortigraph.analyses.connectome.dataset import Family
from cortigraph.analyses.connectome.tiers import PRIMARY, SHARES, class_of
from cortigraph.markers import FamilyKey
from cortigraph.settings import Config
from cortigraph.statistics.adjusted import adjusted_p
from cortigraph.statistics.influence import decisive_subjects
from cortigraph.statistics.missing import LEAST_SHARE, Among, where_known
from cortigraph.statistics.models import Model
from cortigraph.statistics.permutation import Outcome, one_sided_p, permutation_test, screening, share_of_sorted
from cortigraph.statistics.study import Scale, Weighted

_NUMBERS = ("difference", "d", "t", "p", "p_fdr", "p_max")
NUMBERS = (*_NUMBERS, "p_study", "p_level", "p_power", "F")
# A finding has no larger p, even if it is one-sided.
_NOTABLE = 0.2
# Fewer tests are too quick to be worth screening.
_MANY = 50


@dataclass
class FamilyResult:
    """The `model` is that of the `rows` that have values. `known` says which, if that differs between the tests.

    `twin` is the test of the twin values, and `agrees` whether that points the same way. Without a `test_class` the
    family is no part of the correction. It is of the comparison with this `label`, which may be a pair that `follows`
    an F test. `rests_on` has, for each test that one subject decides, that subject's first row.
    """

    key: FamilyKey
    features: list[str]
    model: Model
    rows: np.ndarray
    known: np.ndarray | None
    outcome: Outcome
    p_power: np.ndarray
    twin: Outcome | None
    agrees: np.ndarray | bool
    test_class: str | None
    label: str = ""
    space: str = "source"
    follows: str | None = None
    rests_on: dict[int, int] = field(default_factory=dict)

    @property
    def tier(self) -> str | None:
        return self.test_class and ("primary" if self.test_class in PRIMARY else "exploratory")

    @property
    def outcomes(self) -> list[Outcome]:
        return list(filter(None, [self.outcome, self.twin]))

    def subjects(self, column: int, everyone: int) -> int:
        known = self.rows if self.known is None else self.known[:, column]
        return int(known.reshape(everyone, -1).all(axis=1).sum())

    def p_family(self) -> np.ndarray:
        return np.maximum(np.max([outcome.p_max for outcome in self.outcomes], axis=0), np.logical_not(self.agrees))

    def p_alone(self, family: Family, sign: int) -> float:
        """Of a family of one test. With a `sign` it is one-sided."""
        if not sign or np.isnan(self.outcome.p[0]):
            return float(self.p_family()[0])
        both = (values[self.rows] for values in (family.values, family.twin) if values is not None)
        return max(one_sided_p(sign * values, self.model) for values in both)


def permute(
    family: Family,
    model: Model,
    nbs_threshold: float | None = None,
    among: Among | None = None,
    test_class: str | None = None,
    screen: bool = False,
) -> FamilyResult:
    """A few subjects who lack the whole family are left out of it. To `screen` it is enough if it gives no finding."""
    key, known, keep_null = family.key, np.isfinite(family.values), test_class in PRIMARY
    rows, patchy = (
        np.ones(len(known), bool),
        key.marker.may_be_missing and known.any(axis=1).sum() > known.all(axis=1).sum(),
    )
    if among and not patchy and LEAST_SHARE <= known.any(axis=1).mean() < 1 and (rest := among(known.any(axis=1))):
        model, rows = rest[0], np.isin(np.arange(len(rows)), rest[1])
    values = family.values[rows]
    if among and patchy:
        outcome = where_known(values, model, among, keep_null)
    else:
        test = screening if screen and values.shape[1] >= _MANY else partial(permutation_test, keep_null=keep_null)
        outcome = test(values, model, nbs_threshold if key.level == "edge" else None)
    p_power = adjusted_p(values, family.power[rows], model) if key.measure else np.nan * outcome.p
    result = FamilyResult(
        key, family.features, model, rows, known if patchy else None, outcome, p_power, None, True, test_class
    )
    if not (patchy or screen) and len(notable := np.flatnonzero(outcome.p_max <= _NOTABLE)):
        decisive = zip(notable.tolist(), decisive_subjects(values[:, notable], model), strict=True)
        result.rests_on = {column: int(np.flatnonzero(rows)[row]) for column, row in decisive if row >= 0}
    if family.twin is None:
        return result
    effect, twin_effect = model.basis[: model.effects] @ np.array([values, family.twin[rows]])
    twin = permutation_test(family.twin[rows], model, keep_null=keep_null)
    return replace(result, twin=twin, agrees=(effect * twin_effect).sum(axis=0) > 0)


def permute_all(families: Iterable[Family], model: Model, config: Config) -> list[FamilyResult]:
    """Those that can give a finding, for experiments in one space."""
    classes = ((family, class_of(family.key, config)) for family in families)
    return [permute(family, model, config.statistics.nbs_threshold, None, name) for family, name in classes if name]


class Correction:
    """Each comparison has an equal part of the error rate, and each analysis too if there are `others`.

    The pairs that follow an F test have no part. A pair counts only where that F test is significant, and is then held
    to the limit that the F test had. Where more than one pair could be null though F is not, that is divided among
    them (Shaffer 1986).
    """

    def __init__(self, results: Sequence[FamilyResult], others: int = 0) -> None:
        self.factor, self.families = others + 1, {(one.label, one.space, one.key): one for one in results}
        levels = _joined(((result.label, result.key.level), result.outcome.maxima) for result in results)
        self.levels = {key: np.sort(null) for key, null in levels.items()}
        counted = [result for result in results if result.test_class]
        exploratory = [result for result in counted if result.test_class not in PRIMARY]
        maxima = [((one.label, one.test_class), test.moderated_maxima) for one in exploratory for test in one.outcomes]
        # The sizes of clusters have a long tail.
        maxima += [
            ((one.label, "cluster"), np.log1p(one.outcome.extents)) for one in counted if len(one.outcome.extents)
        ]
        nulls = {key: null[:, None] for key, null in _joined(maxima).items()}
        nulls |= _stacked(
            ((result.label, result.test_class), outcome.null)
            for result in counted
            for outcome in result.outcomes
            if result.test_class in PRIMARY
        )
        totals = {label: sum(SHARES[name] for other, name in nulls if other == label) for label, _ in nulls}
        shares = {(label, name): SHARES[name] / totals[label] for label, name in nulls}
        self.pairs = {result.label: result.follows for result in results if result.follows}
        tested = {key: null for key, null in nulls.items() if key[0] not in self.pairs}
        self.study = Weighted(tested, shares, [key for key in tested if key[1] in PRIMARY])
        self.scales = self.study.scales | {
            key: Scale(nulls[key].max(axis=1), shares[key]) for key in nulls.keys() - tested
        }

    def p_of(self, result: FamilyResult, test_class: str | None, statistics: np.ndarray, step_down: bool) -> np.ndarray:
        """Of these values of the moderated t, or of a cluster's log size."""
        if (result.label, test_class) not in self.scales or not result.test_class:
            return np.nan * statistics
        p = self.factor * self.study.p(
            self.scales[result.label, test_class](statistics), step_down and not result.follows
        )
        if followed := self._followed(result):
            p *= [*self.pairs.values()].count(followed.label) - followed.model.effects
        return p.clip(max=1)

    def p_study(self, result: FamilyResult) -> np.ndarray:
        """A test that is significant study-wide must be so within its family by the plain t too."""
        each = [self.p_of(result, result.test_class, outcome.moderated, True) for outcome in result.outcomes]
        gate = [self.p_study(followed)] if (followed := self._followed(result)) else []
        return np.max([result.p_family(), *each, *gate], axis=0)

    def p_cluster(self, result: FamilyResult) -> np.ndarray:
        """For each edge, that of its cluster. A pair's needs a cluster of the F test in the same family."""
        p = self.p_of(result, "cluster", np.log1p(result.outcome.extent), True)
        followed = self._followed(result)
        return np.maximum(p, self.p_cluster(followed).min()) if followed and len(p) else p

    def any_significant(self, result: FamilyResult, alpha: float) -> bool:
        return bool((np.r_[self.p_study(result), self.p_cluster(result)] <= alpha).any())

    def numbers(self, result: FamilyResult) -> dict[str, np.ndarray]:
        """NUMBERS for each test. Edges also get their `cluster`, and its `p_nbs` and `p_nbs_study`."""
        outcome, level, effects = result.outcome, result.key.level, result.model.effects
        numbers = {name: getattr(outcome, name) for name in _NUMBERS} | {
            "p_study": self.p_study(result),
            "p_level": share_of_sorted(self.levels[result.label, level], outcome.t),
            "p_power": result.p_power,
        }
        if effects > 1 or level != "edge":
            numbers |= {"t": outcome.t * (1 if effects == 1 else np.nan), "F": outcome.t**2 / effects}
        if level == "edge":
            numbers |= {"cluster": outcome.component, "p_nbs": outcome.p_nbs, "p_nbs_study": self.p_cluster(result)}
        return numbers

    def _followed(self, result: FamilyResult) -> FamilyResult | None:
        return self.families.get((result.follows, result.space, result.key)) if result.follows else None


def _aligned(nulls: Iterable[tuple[tuple, np.ndarray]]) -> dict[tuple, list[np.ndarray]]:
    """By key. The null of a family that lacks some subjects or has stopped early is shorter, and then repeats."""
    parts: dict[tuple, list[np.ndarray]] = {}
    for key, null in nulls:
        parts.setdefault(key, []).append(null)
    counts = {key: max(map(len, each)) for key, each in parts.items()}
    return {
        key: [null if len(null) == counts[key] else np.resize(null, (counts[key], *null.shape[1:])) for null in each]
        for key, each in parts.items()
    }


def _stacked(nulls: Iterable[tuple[tuple, np.ndarray]]) -> dict[tuple, np.ndarray]:
    return {key: np.column_stack(each) for key, each in _aligned(nulls).items()}


def _joined(nulls: Iterable[tuple[tuple, np.ndarray]]) -> dict[tuple, np.ndarray]:
    """A comparison's families are permuted alike, so the largest statistic among some corrects for them all."""
    return {key: reduce(np.maximum, each) for key, each in _aligned(nulls).items()}
