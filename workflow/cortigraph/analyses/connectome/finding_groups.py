"""The findings as the report tells them: by effect, and by the figure that shows them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from cortigraph import markers
from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.findings import Finding, Summary, prominence, read_findings
from cortigraph.store.migration import upgraded_finding
from cortigraph.store.tables import read_rows, typed_rows
from cortigraph.study.recording import file_label

_KINDS = ("power", "lagged", "envelope", "directed", "cross-frequency")


@dataclass
class FindingGroup:
    """The `members` of one band and kind, the most telling first, and those that its `figure` has `shown`.

    Lead edges are `minor` if they leave a widespread change unexplained, which is a group of its own.
    """

    figure: str
    members: list[Finding]
    shown: list[Finding]
    minor: bool


@dataclass
class Effect:
    """The first of its `members` states it, and `figure` shows that. The report gives the numbers of those `told`."""

    figure: str
    members: list[Finding]
    told: list[Finding]


def finding_groups(label: str, findings: Sequence[Finding]) -> list[FindingGroup]:
    """Of the comparison with this `label`, in the table's order. The first finding of each effect is shown."""
    lagged = [finding for finding in findings if finding.key.kind == "lagged"]
    led, clustered = ({finding.band for finding in lagged if finding.level == level} for level in ("edge", "cluster"))
    firsts = [*{finding.effect: finding for finding in findings[::-1] if finding.effect}.values()][::-1]
    firsts.sort(key=lambda finding: finding.effect or 0)
    members: dict[tuple[str, bool], list[Finding]] = {}
    for finding in dict.fromkeys([*firsts, *sorted(findings, key=prominence)]):
        name = f"finding_{label}_{file_label(finding.band or 'spectrum')}_{file_label(finding.key.kind)}"
        widespread = finding.key.kind == "lagged" and finding.band in led & clustered
        name += "_widespread" if widespread and finding.level != "edge" else ""
        minor = widespread and finding.level == "edge"
        if finding.hypothesis:
            name, minor = declared_figure(label, finding.hypothesis), False
        elif finding in firsts and {"edge"} != {one.level for one in (finding, *members.get((name, minor), ()))}:
            name += f"_effect{finding.effect}" if (name, minor) in members else ""
        members.setdefault((name, minor), []).append(finding)
    return [
        FindingGroup(name, some, [one for one in some if one in firsts] or _shown(some, findings), minor)
        for (name, minor), some in members.items()
    ]


def declared_figure(label: str, hypothesis: str) -> str:
    return f"finding_{label}_{file_label(hypothesis)}_declared"


def score_figure(label: str) -> str:
    return f"scatter_{label}"


def read_groups(root: Path, comparison: Summary) -> list[FindingGroup]:
    return sorted(finding_groups(comparison.label, read_findings(root, comparison)), key=_order)


def comparison_of(finding: Finding, comparisons: Sequence[Summary]) -> Summary:
    return next(one for one in comparisons if (one.contrast, one.condition) == (finding.contrast, finding.condition))


def read_effects(root: Path, comparisons: Sequence[Summary]) -> list[Effect]:
    """The one that matters most first. It is told by the first finding of each pair, and of their F test."""
    listed = any(comparison.study_wide for comparison in comparisons)
    findings = typed_rows(Finding, map(upgraded_finding, read_rows(root / names.FINDINGS) if listed else ()))
    if not all(finding.effect for finding in findings):
        return list(_unnumbered(root, comparisons))
    by_effect: dict[int | None, list[Finding]] = {}
    for finding in findings:
        by_effect.setdefault(finding.effect, []).append(finding)
    effects = []
    for members in by_effect.values():
        comparison = comparison_of(first := members[0], comparisons)
        own = [finding for finding in findings if comparison_of(finding, comparisons) is comparison]
        figure = next(group.figure for group in finding_groups(comparison.label, own) if first in group.shown)
        firsts = {one.contrast: one for one in members[::-1]}
        effects.append(Effect(figure, members, [one for one in members if one is firsts[one.contrast]]))
    return effects


def _unnumbered(root: Path, comparisons: Sequence[Summary]) -> Iterator[Effect]:
    """An earlier release stored no effects. Each figure then stands for one, with each marker of its spectrum."""
    for group in (group for comparison in comparisons for group in read_groups(root, comparison)):
        firsts = {finding.quantity: finding for finding in group.members[::-1] if finding.key.marker.broadband}
        told = group.shown + [one for quantity, one in sorted(firsts.items()) if quantity != group.shown[0].quantity]
        yield Effect(group.figure, [*dict.fromkeys(told + group.members)], told)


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
