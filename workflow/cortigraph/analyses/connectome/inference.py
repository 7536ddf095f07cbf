"""The tests of one comparison's families, and the nulls that correct for them all."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cortigraph.analyses.connectome.families import Family
from cortigraph.statistics.adjusted import adjusted_p
from cortigraph.statistics.models import Model
from cortigraph.statistics.permutation import Outcome, permutation_test, share_reaching
from cortigraph.statistics.study import StudyWide

CLUSTER = "cluster"
_NUMBERS = ("difference", "d", "t", "p", "p_fdr", "p_max")
NUMBERS = (*_NUMBERS, "p_study", "p_level", "p_power")
Nulls = dict[tuple[str, str], np.ndarray]


@dataclass
class Tested:
    """A family of the comparison with this `label`, without its values.

    Unless all recordings have `held` its band, it is no part of the study's tests and has no study-wide p.
    """

    label: str
    space: str
    family: Family
    outcome: Outcome
    p_power: np.ndarray
    held: bool = True

    def p_cluster(self, study: StudyWide) -> np.ndarray:
        """For each edge, that of its cluster."""
        extent = self.outcome.extent
        return study.p((self.label, CLUSTER), extent) if self.held and len(extent) else np.nan * extent

    def p_study(self, study: StudyWide) -> np.ndarray:
        """A test that holds study-wide must hold within its family by the plain t too."""
        if not self.held:
            return np.nan * self.outcome.p
        return np.maximum(study.p((self.label, self.family.level), self.outcome.moderated), self.outcome.p_max)

    def numbers(self, study: StudyWide, levels: Nulls) -> dict[str, np.ndarray]:
        """NUMBERS for each test. Edges also get their `cluster`, and its `p_nbs` and `p_nbs_study`."""
        outcome = self.outcome
        found = {name: getattr(outcome, name) for name in _NUMBERS} | {
            "p_study": self.p_study(study),
            "p_level": share_reaching(levels[self.label, self.family.level], outcome.t),
            "p_power": self.p_power,
        }
        if self.family.level == "edge":
            found |= {"cluster": outcome.component, "p_nbs": outcome.p_nbs, "p_nbs_study": self.p_cluster(study)}
        return found


def tested(label: str, space: str, families: Iterable[Family], model: Model, nbs_threshold: float) -> Iterator[Tested]:
    for family in families:
        outcome = permutation_test(family.values, model, nbs_threshold if family.level == "edge" else None)
        p_power = adjusted_p(family.values, family.power, model) if family.measure else np.nan * outcome.p
        yield Tested(label, space, replace(family, values=np.empty(0), power=np.empty(0)), outcome, p_power)


def study_wide(tests: Sequence[Tested], others: int = 0) -> StudyWide:
    tests = [test for test in tests if test.held]
    clusters = _largest(((test.label, CLUSTER), test.outcome.extents) for test in tests if len(test.outcome.extents))
    levels = _largest(((test.label, test.family.level), test.outcome.moderated_maxima) for test in tests)
    return StudyWide(levels | clusters, others)


def level_nulls(tests: Sequence[Tested]) -> Nulls:
    """Those of the plain t."""
    return _largest(((test.label, test.family.level), test.outcome.maxima) for test in tests)


def _largest(nulls: Iterable[tuple[tuple[str, str], np.ndarray]]) -> Nulls:
    """A comparison's families are rearranged alike, so the largest statistic among a level's corrects for them all."""
    found: Nulls = {}
    for key, null in nulls:
        found[key] = np.maximum(found.get(key, 0), null)
    return found
