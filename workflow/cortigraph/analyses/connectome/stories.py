"""The findings as the report tells them: one story for each comparison, band and kind of measure."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.findings import COLUMNS, Analysed, Finding, kind_of
from cortigraph.analyses.connectome.inference import Correction
from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.store.tables import write_table
from cortigraph.study.recording import file_label

_LEVELS = ("edge", "global", "network", "node", "cluster")
_KINDS = ("power", "lagged", "envelope", "directed", "cross-frequency", "peak_frequency", "exponent")
_VALUE_COLUMNS = ("figure", "feature", "subject", "level", "value", "predictor")


def write_findings(target: Path, analysed: Sequence[Analysed], study: Correction) -> dict[str, dict[str, Any]]:
    """Returns, by the comparison's label, all that the report and the figures say of its findings."""
    rows, values, told = [], list[dict[str, Any]](), {}
    for one in analysed:
        findings, stories = list(one.findings(study)), []
        rows += [finding.row for finding in findings]
        grouped: dict[tuple[str, str, str], list[Finding]] = {}
        led, clustered = (
            {row.row["band"] for row in findings if row.row["level"] == level and kind_of(row.test.family) == "lagged"}
            for level in ("edge", "cluster")
        )
        for finding in sorted(findings, key=_prominence):
            band, kind = finding.test.family.band or "spectrum", kind_of(finding.test.family)
            # What the lead edges leave unexplained is a story of its own.
            beyond = kind == "lagged" and band in led & clustered and finding.row["level"] != "edge"
            grouped.setdefault((band, kind, "_widespread" * beyond), []).append(finding)
        for (band, kind, ending), members in grouped.items():
            name = f"finding_{one.comparison.label}_{file_label(band)}_{file_label(kind)}{ending}"
            shown, minor = _shown(members, findings), not ending and (band, kind, "_widespread") in grouped
            stories.append(
                {"figure": name, "band": band, "kind": kind, "minor": minor} | _story(members, shown, one, study)
            )
            values += (
                dict(zip(_VALUE_COLUMNS, (name, finding.row["feature"], *rest), strict=True))
                for finding, *rest in one.values(shown)
            )
        stories.sort(key=_order)
        others = (
            test
            for test in one.tests
            if test.family.measure and not one.counts(test) and test.holds(study, one.config.statistics.alpha)
        )
        told[one.comparison.label] = {
            "stories": stories,
            "uncounted": list(dict.fromkeys(EVERY_MEASURE[str(test.family.measure)].label for test in others)),
            "detectable": one.detectable(study),
            "caution": one.caution,
        }
    write_table(target / names.FINDINGS, rows, COLUMNS)
    write_table(target / names.FINDING_VALUES, values, _VALUE_COLUMNS)
    return told


def _prominence(finding: Finding) -> tuple[Any, ...]:
    row = finding.row
    plain = row["quantity"] in ("power_db", "connectivity")
    return row["level"] != "edge", not plain, _LEVELS.index(row["level"]), row["space"] != "source", -abs(row["d"])


def _order(story: dict[str, Any]) -> tuple[Any, ...]:
    """Lead edges first, by how many other edges they explain, unless the change is widespread.

    A share alone comes last, since another band's change mostly causes it.
    """
    first, explained = story["shown"][0], sum(row.get("explains", 1) - 1 for row in story["shown"])
    is_share = first["quantity"] == "relative_power"
    return is_share, story["minor"], -explained, _KINDS.index(story["kind"]), first["p_study"], -abs(first["d"])


def _shown(members: Sequence[Finding], in_order: Sequence[Finding]) -> list[Finding]:
    """The lead edges of the measure in which they explain most, as they were found. Or else the first finding."""
    explained: Counter[str] = Counter()
    for one in members:
        explained[one.row["measure"]] += one.row.get("explains", 0)
    measure, count = explained.most_common(1)[0]
    test = next(one.test for one in members if one.row["measure"] == measure)
    return [one for one in in_order if one.test is test] if count else [members[0]]


def _story(members: Sequence[Finding], shown: Sequence[Finding], one: Analysed, study: Correction) -> dict[str, Any]:
    test = shown[0].test
    rest = [finding.row for finding in members if finding.test is not test or finding.row["level"] != "edge"]
    family = (test.space, test.family.measure, test.family.quantity, "node")
    nodes = [row for row in rest if (row["space"], row["measure"], row["quantity"], row["level"]) == family]
    markers = {one.row["quantity"]: one.row for one in members[::-1] if one.test.family.is_spectral}
    return {
        "also": [row for quantity, row in sorted(markers.items()) if quantity != test.family.quantity],
        "shown": [finding.row for finding in shown],
        "held": int((test.p_study(study) <= one.config.statistics.alpha).sum()),
        "other_leads": [{key: row[key] for key in ("measure", "feature")} for row in rest if row["level"] == "edge"],
        "higher": sum(row["d"] > 0 for row in nodes),
        "lower": sum(row["d"] < 0 for row in nodes),
        "peak": max(nodes, key=lambda row: abs(row["difference"]), default=None),
        "further": sum(row["level"] != "edge" and row is not shown[0].row for row in rest),
    }
