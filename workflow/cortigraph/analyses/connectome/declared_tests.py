"""The tests of the declared hypotheses, which are corrected only for each other."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.special import stdtrit

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.dataset import Families
from cortigraph.analyses.connectome.findings import Finding, HypothesisResult
from cortigraph.analyses.connectome.hypotheses import Declared
from cortigraph.analyses.connectome.inference import permute
from cortigraph.analyses.connectome.selection import ComparisonTests
from cortigraph.statistics.study import holm
from cortigraph.store.tables import read_rows, typed_rows

_DEFINING = ("contrast", "condition", "space", "band", "measure", "quantity", "region", "expect")
# With its finding, if it were significant, and the columns of that in its family.
Tested = tuple[HypothesisResult, Finding | None, np.ndarray]


def declared_results(hypotheses: Sequence[Declared], comparisons: Mapping[str, ComparisonTests]) -> list[Tested]:
    """For each hypothesis and each comparison that it names. Only the significant ones keep their finding."""
    each = [tested for test in hypotheses for tested in list(_tested(test, comparisons)) or [_untested(test)]]
    corrected = holm(np.array([result.p for result, *_ in each], float))
    alpha = min((tests.alpha for tests in comparisons.values()), default=0)
    return [
        (replace(result, p_declared=p), replace(finding, p_study=p) if finding and p <= alpha else None, columns)
        for (result, finding, columns), p in zip(each, corrected, strict=True)
    ]


def with_history(result: HypothesisResult, label: str | None, previous: Path) -> HypothesisResult:
    """Marked if it is new or changed, while the `previous` results already had the comparison with this `label`."""
    table = previous / Path(names.HYPOTHESES).name
    for before in typed_rows(HypothesisResult, read_rows(table)) if table.exists() else ():
        if all(getattr(before, column) == getattr(result, column) for column in _DEFINING):
            return replace(result, added_later=before.added_later)
    pattern = Path(names.EDGES).name.format(label=label, space="*")
    return replace(result, added_later=int(any(previous.glob(pattern))))


def _untested(test: Declared, why: str = "its contrast was not tested", **known: object) -> Tested:
    about = {"hypothesis": test.name, "contrast": test.hypothesis.contrast, "space": test.space, **test.key._asdict()}
    about |= {"region": ", ".join(test.hypothesis.region) or None, "expect": test.hypothesis.expect, "caution": why}
    return HypothesisResult(**about | known), None, np.empty(0, int)  # type: ignore[arg-type]


def _tested(test: Declared, comparisons: Mapping[str, ComparisonTests]) -> Iterator[Tested]:
    for tests in (tests for tests in comparisons.values() if test.sign(tests.comparison) is not None):
        comparison, space, sign = tests.comparison, test.space or tests.main_space, test.sign(tests.comparison) or 0
        about = {"contrast": comparison.contrast, "condition": comparison.condition, "space": space}
        about["expect"] = (None, "higher", "lower")[sign]
        if why := _obstacle(test, tests, space):
            yield _untested(test, why, **about)
            continue
        families = Families(tests.datasets[space], comparison.rows(), tests.config)
        mean = families[test.key].mean(columns := test.columns(families.nodes.names))
        result = replace(permute(mean, tests.model, None, tests.among), space=space)
        if np.isnan(p := result.p_alone(mean, sign)):
            yield _untested(test, "too few subjects have a value", **about)
            continue
        [finding] = tests.single_findings(result, np.array([0]), np.array([p]))
        row, t = _untested(test, "", **about)[0], result.outcome.t[0]
        margin = abs(stdtrit(result.model.effective_freedom, 0.975) * finding.difference / t) if t else np.nan
        low, high = finding.difference + np.array([-margin, margin]) if result.model.effects == 1 else (np.nan, np.nan)
        numbers = {
            name: getattr(finding, name) for name in ("subjects", "difference", "d", "d_low", "d_high", "caution")
        }
        place = {"level": "region", "feature": row.region} if row.region else {"feature": "all"}
        finding = replace(finding, tier="declared", hypothesis=test.name, **place)  # type: ignore[arg-type]
        yield replace(row, **numbers, difference_low=low, difference_high=high, p=p), finding, columns


def _obstacle(test: Declared, tests: ComparisonTests, space: str) -> str | None:
    """What the recordings themselves put in its way."""
    if space not in tests.datasets or test.key.marker.name not in tests.datasets[space]:
        return f"the recordings have no such values in common in {space} space"
    if not len(test.columns(tests.datasets[space]["node"].values.tolist())):
        return "not all recordings have its sensors"
    if test.has_parcels and not tests.has_places:
        return "too few electrodes for single parcels"
    return "outside the recorded band" if tests.filtered and tests.filtered.bars(test.key) else None
