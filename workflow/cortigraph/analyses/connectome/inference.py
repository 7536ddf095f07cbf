"""The permutation test of each family, and the nulls that correct for them all."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from cortigraph.analyses.connectome.dataset import Family
from cortigraph.markers import FamilyKey
from cortigraph.statistics.adjusted import adjusted_p
from cortigraph.statistics.missing import Among, where_known
from cortigraph.statistics.models import Model
from cortigraph.statistics.permutation import Outcome, permutation_test, share_reaching
from cortigraph.statistics.study import StudyWide

_NUMBERS = ("difference", "d", "t", "p", "p_fdr", "p_max")
NUMBERS = (*_NUMBERS, "p_study", "p_level", "p_power", "F")


@dataclass
class FamilyResult:
    """Of the comparison with this `label`. `known` says which values were there, if some may be missing.

    A family that the recordings' filters decide is not `in_study`, and has no study-wide p. `twin` is the test of the
    twin values, and `agrees` whether that points the same way.
    """

    label: str
    space: str
    key: FamilyKey
    features: list[str]
    outcome: Outcome
    p_power: np.ndarray
    effects: int
    known: np.ndarray | None
    twin: Outcome | None = None
    agrees: np.ndarray | bool = True
    in_study: bool = True

    @property
    def place(self) -> tuple[str, str]:
        """The families of one comparison and level share their maximum."""
        return self.label, self.key.level

    @property
    def outcomes(self) -> list[Outcome]:
        return list(filter(None, [self.outcome, self.twin]))

    def subjects(self, column: int, everyone: int) -> int:
        return everyone if self.known is None else int(self.known[:, column].reshape(everyone, -1).all(axis=1).sum())

    def p_family(self) -> np.ndarray:
        return np.maximum(np.max([outcome.p_max for outcome in self.outcomes], axis=0), np.logical_not(self.agrees))


def permute(
    family: Family,
    model: Model,
    nbs_threshold: float | None = None,
    among: Among | None = None,
    label: str = "",
    space: str = "",
) -> FamilyResult:
    key, values, known = family.key, family.values, None
    if among and key.marker.may_be_missing:
        outcome, known = where_known(values, model, among), np.isfinite(values)
    else:
        outcome = permutation_test(values, model, nbs_threshold if key.level == "edge" else None)
    p_power = adjusted_p(values, family.power, model) if key.measure else np.nan * outcome.p
    result = FamilyResult(label, space, key, family.features, outcome, p_power, model.effects, known)
    if family.twin is not None:
        effect, twin_effect = model.bases[0, : model.effects] @ np.array([values, family.twin])
        result.twin, result.agrees = permutation_test(family.twin, model), (effect * twin_effect).sum(axis=0) > 0
    return result


class Correction:
    """The broadband markers are corrected for the `whole` study, and the `usual` tests for each other.

    So those have the same p with and without the markers. `levels` has the nulls of the plain t in the same two ways.
    """

    def __init__(self, results: Sequence[FamilyResult], others: int = 0) -> None:
        usual = [result for result in results if not result.key.marker.broadband]
        self.usual, self.whole = _study_wide(usual, others), _study_wide(results, others)
        self.levels = [_largest((result.place, result.outcome.maxima) for result in some) for some in (usual, results)]

    def p_study(self, result: FamilyResult) -> np.ndarray:
        """A test that is significant study-wide must be so within its family by the plain t too."""
        if not result.in_study:
            return np.nan * result.outcome.p
        study = self.whole if result.key.marker.broadband else self.usual
        return np.max([result.p_family(), *(study.p(result.place, test.moderated) for test in result.outcomes)], axis=0)

    def p_cluster(self, result: FamilyResult) -> np.ndarray:
        """For each edge, that of its cluster."""
        extent = result.outcome.extent
        return self.usual.p((result.label, "cluster"), extent) if result.in_study and len(extent) else np.nan * extent

    def any_significant(self, result: FamilyResult, alpha: float) -> bool:
        return bool((np.r_[self.p_study(result), self.p_cluster(result)] <= alpha).any())

    def numbers(self, result: FamilyResult) -> dict[str, np.ndarray]:
        """NUMBERS for each test. Edges also get their `cluster`, and its `p_nbs` and `p_nbs_study`."""
        outcome, level = result.outcome, result.key.level
        numbers = {name: getattr(outcome, name) for name in _NUMBERS} | {
            "p_study": self.p_study(result),
            "p_level": share_reaching(self.levels[result.key.marker.broadband][result.place], outcome.t),
            "p_power": result.p_power,
        }
        if result.effects > 1 or level != "edge":
            numbers |= {"t": outcome.t * (1 if result.effects == 1 else np.nan), "F": outcome.t**2 / result.effects}
        if level == "edge":
            numbers |= {"cluster": outcome.component, "p_nbs": outcome.p_nbs, "p_nbs_study": self.p_cluster(result)}
        return numbers


def _study_wide(results: Sequence[FamilyResult], others: int) -> StudyWide:
    results = [result for result in results if result.in_study]
    nulls = [(result.place, outcome.moderated_maxima) for result in results for outcome in result.outcomes]
    nulls += [((result.label, "cluster"), extents) for result in results if len(extents := result.outcome.extents)]
    return StudyWide(_largest(nulls), others)


def _largest(nulls: Iterable[tuple[tuple[str, str], np.ndarray]]) -> dict[tuple[str, str], np.ndarray]:
    """A comparison's families are permuted alike, so the largest statistic among a level's corrects for them all."""
    largest: dict[tuple[str, str], np.ndarray] = {}
    for key, null in nulls:
        largest[key] = np.maximum(largest.get(key, 0), null)
    return largest
