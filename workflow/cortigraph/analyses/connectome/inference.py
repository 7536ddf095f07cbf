"""The tests of one comparison's families, and the nulls that correct for them all."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from cortigraph.analyses.connectome.families import Family
from cortigraph.statistics.adjusted import adjusted_p
from cortigraph.statistics.missing import Among, where_known
from cortigraph.statistics.models import Model
from cortigraph.statistics.permutation import Outcome, permutation_test, share_reaching
from cortigraph.statistics.study import StudyWide

CLUSTER = "cluster"
_NUMBERS = ("difference", "d", "t", "p", "p_fdr", "p_max")
NUMBERS = (*_NUMBERS, "p_study", "p_level", "p_power", "F")
Nulls = dict[tuple[str, str], np.ndarray]


@dataclass
class Tested:
    """A family of the comparison with this `label`, without its values. `known` says which of those were there.

    Unless all recordings have `held` its band, it is no part of the study's tests and has no study-wide p. `twin` is
    the test of the family's twin values, and `agrees` whether that points the same way.
    """

    label: str
    space: str
    family: Family
    outcome: Outcome
    p_power: np.ndarray
    held: bool = True
    effects: int = 1
    known: np.ndarray | None = None
    twin: Outcome | None = None
    agrees: np.ndarray | bool = True

    @property
    def outcomes(self) -> list[Outcome]:
        return list(filter(None, [self.outcome, self.twin]))

    def subjects(self, column: int, everyone: int) -> int:
        return everyone if self.known is None else int(self.known[:, column].reshape(everyone, -1).all(axis=1).sum())

    def p_cluster(self, study: "Correction") -> np.ndarray:
        """For each edge, that of its cluster."""
        extent = self.outcome.extent
        return study.usual.p((self.label, CLUSTER), extent) if self.held and len(extent) else np.nan * extent

    def p_study(self, study: "Correction") -> np.ndarray:
        """A test that holds study-wide must hold within its family by the plain t too."""
        if not self.held:
            return np.nan * self.outcome.p
        own, key = study.whole if self.family.is_spectral else study.usual, (self.label, self.family.level)
        return np.max([self.p_family(), *(own.p(key, one.moderated) for one in self.outcomes)], axis=0)

    def holds(self, study: "Correction", alpha: float) -> bool:
        """If any of its tests or clusters does."""
        return bool((np.r_[self.p_study(study), self.p_cluster(study)] <= alpha).any())

    def p_family(self) -> np.ndarray:
        return np.maximum(np.max([one.p_max for one in self.outcomes], axis=0), np.logical_not(self.agrees))

    def numbers(self, study: "Correction") -> dict[str, np.ndarray]:
        """NUMBERS for each test. Edges also get their `cluster`, and its `p_nbs` and `p_nbs_study`."""
        outcome, levels = self.outcome, study.levels[self.family.is_spectral]
        found = {name: getattr(outcome, name) for name in _NUMBERS} | {
            "p_study": self.p_study(study),
            "p_level": share_reaching(levels[self.label, self.family.level], outcome.t),
            "p_power": self.p_power,
        }
        if self.effects > 1 or self.family.level != "edge":
            found |= {"t": outcome.t * (1 if self.effects == 1 else np.nan), "F": outcome.t**2 / self.effects}
        if self.family.level == "edge":
            found |= {"cluster": outcome.component, "p_nbs": outcome.p_nbs, "p_nbs_study": self.p_cluster(study)}
        return found


def tested(
    label: str,
    space: str,
    families: Iterable[Family],
    model: Model,
    nbs_threshold: float | None,
    among: Among | None = None,
) -> Iterator[Tested]:
    for family in families:
        values, nothing = family.values, np.empty(0)
        if is_partial := among is not None and family.quantity == "peak_frequency":
            outcome = where_known(values, model, cast(Among, among))
        else:
            outcome = permutation_test(values, model, nbs_threshold if family.level == "edge" else None)
        p_power = adjusted_p(values, family.power, model) if family.measure else np.nan * outcome.p
        test = Tested(label, space, replace(family, values=nothing, power=nothing, twin=None), outcome, p_power)
        test.effects, test.known = model.effects, np.isfinite(values) if is_partial else None
        if family.twin is not None:
            one, other = model.bases[0, : model.effects] @ np.array([values, family.twin])
            test.twin, test.agrees = permutation_test(family.twin, model), (one * other).sum(axis=0) > 0
        yield test


class Correction:
    """The markers of the spectrum are corrected for the `whole` study, and the `usual` tests for each other.

    So those have the same p with and without the markers. `levels` has the nulls of the plain t in the same two ways.
    """

    def __init__(self, tests: Sequence[Tested], others: int = 0) -> None:
        both = [test for test in tests if not test.family.is_spectral], tests
        self.usual, self.whole = (_study_wide([test for test in own if test.held], others) for own in both)
        self.levels = [_largest(((test.label, test.family.level), test.outcome.maxima) for test in own) for own in both]


def _study_wide(tests: Sequence[Tested], others: int) -> StudyWide:
    clusters = _largest(((test.label, CLUSTER), test.outcome.extents) for test in tests if len(test.outcome.extents))
    levels = _largest(
        ((test.label, test.family.level), one.moderated_maxima) for test in tests for one in test.outcomes
    )
    return StudyWide(levels | clusters, others)


def _largest(nulls: Iterable[tuple[tuple[str, str], np.ndarray]]) -> Nulls:
    """A comparison's families are rearranged alike, so the largest statistic among a level's corrects for them all."""
    found: Nulls = {}
    for key, null in nulls:
        found[key] = np.maximum(found.get(key, 0), null)
    return found
