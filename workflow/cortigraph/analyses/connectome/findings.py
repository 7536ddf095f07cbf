"""What the statistics step stores of each comparison, and the groups in which the report tells of its findings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from math import nan
from pathlib import Path

from cortigraph import markers
from cortigraph.analyses.connectome import names
from cortigraph.markers import FamilyKey
from cortigraph.report.wording import series
from cortigraph.settings import from_plain
from cortigraph.store.migration import upgraded_comparison, upgraded_finding
from cortigraph.store.records import study_record
from cortigraph.store.tables import read_rows, typed_rows
from cortigraph.study.recording import file_label

Names = tuple[str, ...]
_LEVELS = ("edge", "global", "network", "node", "cluster", "region")
_KINDS = ("power", "lagged", "envelope", "directed", "cross-frequency")


@dataclass(frozen=True, kw_only=True)
class Summary:
    """`factors` has the two compared levels of each tested factor, those between subjects first. `numbers` are the
    tested numbers, which may be `changing` within subjects. Only a formula has a `model`.

    `seconds` is the range of the matched lengths. With `has_places` the cap allows findings of single edges and
    parcels. `detectable` is the d that the study could find, by level.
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
        """What the difference is, such as `a less b`."""
        if self.effects > 1:
            return f"the {'interaction' if len(self.test) > 1 else 'effect'} of {series(self.test)}"
        taken, levels = self._parts
        outer = " less ".join(levels) if levels else f"the slope on {self._slope}"
        return f"{outer}, with each value taken as {taken}" if taken else outer

    @property
    def taken(self) -> str:
        """Follows the name of a measure, such as `, taken as post less pre,`."""
        return f", taken as {self._parts[0]}," if self.effects == 1 and self._parts[0] else ""

    def direction(self, sign: int, words: tuple[str, str] = ("higher", "lower"), plural: bool = False) -> str:
        """Such as `is higher in a than in b`. The sign 0 leaves the direction open."""
        ending = "" if plural else "s"
        if self.effects > 1 and len(self.test) > 1:
            return f"show{ending} an interaction of {series(self.test)}"
        if not (levels := self.levels if self.effects > 1 else self._parts[1]):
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
        differences = [" less ".join(levels) for levels in self.factors]
        if self.numbers and not self.by_groups:
            return " and as ".join(differences), ()
        slope = [f"the slope on {self._slope}"] if self.numbers else []
        return " and as ".join(differences[1:] + slope), self.factors[0]


def read_summaries(root: Path) -> list[Summary]:
    stored = study_record(root, "statistics").facts["comparisons"]
    return [from_plain(Summary, upgraded_comparison(facts)) for facts in stored]


@dataclass(frozen=True, eq=False, kw_only=True)
class Finding:
    """At the level `edge` it is a lead edge. At the level `cluster` it is the mean over the edges of that `cluster`, or
    without one over all significant edges of its sign. A declared `hypothesis` may have the level `region`."""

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
    p_power: float
    node_a: str | None = None
    node_b: str | None = None
    explains: int | None = None
    leader: str | None = None
    p_leader: float | None = None
    caution: str | None = None
    cluster: int | None = None
    tier: str | None = None
    hypothesis: str | None = None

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


@dataclass
class FindingGroup:
    """The `members` of one band and kind, the most telling first, and those that its `figure` has `shown`.

    Lead edges are `minor` if they leave a widespread change unexplained, which is a group of its own.
    """

    figure: str
    members: list[Finding]
    shown: list[Finding]
    minor: bool

    @property
    def other_markers(self) -> list[Finding]:
        """The first finding of each further marker that has no measure."""
        firsts = {finding.quantity: finding for finding in self.members[::-1] if finding.key.marker.broadband}
        return [finding for quantity, finding in sorted(firsts.items()) if quantity != self.shown[0].quantity]


def read_findings(root: Path, comparison: Summary) -> list[Finding]:
    rows = read_rows(root / names.FINDINGS, contrast=comparison.contrast) if comparison.study_wide else ()
    findings = typed_rows(Finding, map(upgraded_finding, rows))
    return [finding for finding in findings if finding.condition == comparison.condition]


def read_hypotheses(root: Path) -> list[HypothesisResult]:
    written = names.HYPOTHESES in study_record(root, "statistics").files
    return typed_rows(HypothesisResult, read_rows(root / names.HYPOTHESES) if written else ())


def finding_groups(label: str, findings: Sequence[Finding]) -> list[FindingGroup]:
    """Of the comparison with this `label`."""
    lagged = [finding for finding in findings if finding.key.kind == "lagged"]
    led, clustered = ({finding.band for finding in lagged if finding.level == level} for level in ("edge", "cluster"))
    members: dict[tuple[str, bool], list[Finding]] = {}
    for finding in sorted(findings, key=_prominence):
        name = f"finding_{label}_{file_label(finding.band or 'spectrum')}_{file_label(finding.key.kind)}"
        if finding.hypothesis:
            members[declared_figure(label, finding.hypothesis), False] = [finding]
            continue
        widespread = finding.key.kind == "lagged" and finding.band in led & clustered
        beyond = "_widespread" if widespread and finding.level != "edge" else ""
        members.setdefault((name + beyond, widespread and not beyond), []).append(finding)
    return [FindingGroup(name, some, _shown(some, findings), minor) for (name, minor), some in members.items()]


def declared_figure(label: str, hypothesis: str) -> str:
    return f"finding_{label}_{file_label(hypothesis)}_declared"


def read_groups(root: Path, comparison: Summary) -> list[FindingGroup]:
    """In the order of the report."""
    return sorted(finding_groups(comparison.label, read_findings(root, comparison)), key=_order)


def _prominence(finding: Finding) -> tuple[float, ...]:
    ranks = finding.level != "edge", finding.key.marker.derived, _LEVELS.index(finding.level)
    return *ranks, finding.space != "source", -abs(finding.d)


def _shown(members: Sequence[Finding], in_order: Sequence[Finding]) -> list[Finding]:
    """The lead edges of the measure in which they explain most, as they were found. Or else the first finding."""
    explained = Counter[str | None]()
    for finding in members:
        explained[finding.measure] += finding.explains or 0
    [(measure, _)] = explained.most_common(1)
    return [lead for lead in in_order if lead.explains and lead.measure == measure and lead in members] or [members[0]]


def _order(group: FindingGroup) -> tuple[float, ...]:
    """Declared hypotheses, then lead edges by how many edges they explain, and last a marker with a caveat."""
    first, ghosts = group.shown[0], sum((finding.explains or 1) - 1 for finding in group.shown)
    kinds = [*_KINDS, *(marker.kind or marker.name for marker in markers.declared())]
    ranks = not first.hypothesis, bool(first.key.marker.caveat), group.minor, -ghosts, kinds.index(first.key.kind)
    return *ranks, first.p_study, -abs(first.d)
