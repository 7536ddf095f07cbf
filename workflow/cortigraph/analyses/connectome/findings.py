"""What the statistics step stores of each comparison: its design, its findings and its hypotheses."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from math import nan
from pathlib import Path

from cortigraph.analyses.connectome import names
from cortigraph.markers import FamilyKey
from cortigraph.report.wording import series
from cortigraph.settings import from_plain
from cortigraph.store.migration import upgraded_comparison, upgraded_finding
from cortigraph.store.records import study_record
from cortigraph.store.tables import read_rows, typed_rows
from cortigraph.study.printed import printed

Names = tuple[str, ...]
_LEVELS = ("edge", "global", "network", "node", "cluster", "region")


@dataclass(frozen=True, kw_only=True)
class Summary:
    """`factors` has the two compared levels of each tested factor, those between subjects first. `numbers` are the
    tested numbers, which may be `changing` within subjects. Only a formula has a `model`.

    `seconds` is the range of the matched lengths. With `has_places` the cap allows findings of single edges and
    parcels. `detectable` is the d that the study could find, by level. `members` are the recordings at each level,
    if the means of those are stored. `names` are the user's for the levels.
    """

    contrast: str
    condition: str | None
    title: str
    label: str
    follows: str | None = None
    levels: Names
    paired: bool
    model: str | None = None
    test: Names = ()
    effects: int = 1
    factors: tuple[Names, ...]
    numbers: Names = ()
    by_groups: bool = False
    changing: bool = False
    within: Names = ()
    covariates: Names
    unadjusted: Names = ()
    subjects: int
    permutations: int
    seconds: tuple[float, ...] = ()
    spaces: Names
    has_places: bool = True
    detectable: dict[str, float | None] = field(default_factory=dict)
    caution: str = ""
    study_wide: bool = True
    members: tuple[Names, ...] = ()
    names: dict[str, str] = field(default_factory=dict)

    def printed(self, levels: Iterable[str]) -> Names:
        return tuple(printed(level, self.names) for level in levels)

    @property
    def groups(self) -> Names:
        """The two levels that it compares, if it does no more than that."""
        return () if self.effects > 1 or self.taken else self._parts[1]

    @property
    def statistic(self) -> str:
        return "F" if self.effects > 1 else "t"

    @property
    def design(self) -> str:
        return self.model or ("paired" if self.paired else "between groups")

    @property
    def predictor(self) -> str:
        """The tested number, if there is one."""
        return " times ".join(self.numbers)

    @property
    def effect(self) -> str:
        """What the difference is, such as `a minus b`."""
        if self.effects > 1:
            return f"the {'interaction' if len(self.test) > 1 else 'effect'} of {series(self.test)}"
        taken, levels = self._parts
        outer = " minus ".join(levels) if levels else f"the slope on {self._slope}"
        return f"{outer}, with each value taken as {taken}" if taken else outer

    @property
    def taken(self) -> str:
        """Follows the name of a measure, such as `, taken as post minus pre,`."""
        return f", taken as {self._parts[0]}," if self.effects == 1 and self._parts[0] else ""

    def direction(self, sign: int, words: tuple[str, str] = ("higher", "lower"), plural: bool = False) -> str:
        """Such as `is higher in a than in b`. The sign 0 leaves the direction open."""
        ending = "" if plural else "s"
        if self.effects > 1 and len(self.test) > 1:
            return f"show{ending} an interaction of {series(self.test)}"
        if not (levels := self.printed(self.levels) if self.effects > 1 else self._parts[1]):
            return f"{('change', 'rise', 'fall')[sign]}{ending} with {self._slope}"
        if self.effects > 1 or not sign:
            return f"differ{ending} between {series(levels)}"
        return f"{'are' if plural else 'is'} {words[sign < 0]} in {levels[0]} than in {levels[1]}"

    @property
    def _slope(self) -> str:
        return f"{self.predictor} within subjects" if self.changing else self.predictor

    @property
    def _parts(self) -> tuple[str, Names]:
        """What is taken of each subject or group, and the two levels that are compared in that. A slope has none."""
        differences = [" minus ".join(self.printed(levels)) for levels in self.factors]
        if self.numbers and not self.by_groups:
            return " and as ".join(differences), ()
        slope = [f"the slope on {self._slope}"] if self.numbers else []
        return " and as ".join(differences[1:] + slope), self.printed(self.factors[0])


def read_summaries(root: Path, names: Mapping[str, str] | None = None) -> list[Summary]:
    stored = study_record(root, "statistics").facts["comparisons"]
    return [from_plain(Summary, upgraded_comparison(facts) | {"names": names or {}}) for facts in stored]


@dataclass(frozen=True, eq=False, kw_only=True)
class Finding:
    """At the level `edge` it is a lead edge. At the level `cluster` it is the mean over the edges of that `cluster`, or
    without one over all significant edges of its sign. A declared `hypothesis` may have the level `region`.

    Findings that show one `effect` share its number. One that `rests_on` a subject is gone without them.
    """

    contrast: str
    condition: str | None
    space: str
    band: str | None
    measure: str | None
    threshold: str | None
    level: str
    quantity: str
    feature: str
    subjects: int
    difference: float
    d: float
    d_low: float
    d_high: float
    p_study: float
    p_power: float = nan
    node_a: str | None = None
    node_b: str | None = None
    explains: int | None = None
    leader: str | None = None
    p_leader: float | None = None
    caution: str | None = None
    cluster: int | None = None
    tier: str | None = None
    hypothesis: str | None = None
    effect: int | None = None
    rests_on: str | None = None

    @property
    def key(self) -> FamilyKey:
        members = {"cluster": "edge", "region": "edge" if self.quantity == "connectivity" else "node"}
        level = members.get(self.level, self.level)
        return FamilyKey(self.band, self.measure, self.threshold, level, self.quantity)

    @property
    def sign(self) -> int:
        return 1 if self.d > 0 else -1

    @property
    def ends(self) -> list[str]:
        """Of a lead edge, the leader first."""
        return sorted(filter(None, (self.node_a, self.node_b)), key=lambda node: node != self.leader)


def rests_on(subject: str) -> str:
    return f"It rests on subject {subject}, without whom it is not significant even before correction."


COLUMNS = [field.name for field in fields(Finding)]


@dataclass(frozen=True, kw_only=True)
class HypothesisResult:
    """A row of `hypotheses.tsv`. `expect` refers to the difference as it stands there. Without a `p` it could not be
    tested, and `caution` says why. It is `added_later` if its contrast had results before it was declared."""

    hypothesis: str
    contrast: str
    condition: str | None = None
    space: str | None
    band: str | None
    measure: str | None
    threshold: str | None
    level: str
    quantity: str
    region: str | None
    expect: str | None
    subjects: int | None = None
    difference: float = nan
    difference_low: float = nan
    difference_high: float = nan
    d: float = nan
    d_low: float = nan
    d_high: float = nan
    p: float = nan
    p_declared: float = nan
    added_later: int = 0
    caution: str | None = None

    @property
    def key(self) -> FamilyKey:
        return FamilyKey(self.band, self.measure, self.threshold, self.level, self.quantity)


def read_findings(root: Path, comparison: Summary, table: str = names.FINDINGS) -> list[Finding]:
    rows = read_rows(root / table, contrast=comparison.contrast) if comparison.study_wide else ()
    findings = typed_rows(Finding, map(upgraded_finding, rows))
    return [finding for finding in findings if finding.condition == comparison.condition]


def read_estimates(root: Path, comparison: Summary) -> list[Finding]:
    written = names.ESTIMATES in study_record(root, "statistics").files
    return read_findings(root, comparison, names.ESTIMATES) if written else []


def read_hypotheses(root: Path) -> list[HypothesisResult]:
    written = names.HYPOTHESES in study_record(root, "statistics").files
    return typed_rows(HypothesisResult, read_rows(root / names.HYPOTHESES) if written else ())


def prominence(finding: Finding) -> tuple[float, ...]:
    ranks = finding.level != "edge", finding.key.marker.derived, _LEVELS.index(finding.level)
    return *ranks, finding.tier == "exploratory", finding.space != "source", -abs(finding.d)
