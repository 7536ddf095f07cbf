"""The findings in plain sentences."""

from dataclasses import dataclass
from math import isnan
from operator import attrgetter

from cortigraph.analyses.connectome.findings import Finding, FindingGroup, HypothesisResult, Summary
from cortigraph.atlas import Atlas
from cortigraph.markers import FamilyKey, in_text
from cortigraph.report.wording import series

_SIDES = {"LH": "left", "RH": "right"}
_NODES = {"source": "parcel", "sensor": "sensor"}
_STRENGTHS = ("stronger", "weaker")
_WAYS = {"higher": 1, "lower": -1}


@dataclass
class Paragraph:
    """It has a line for each lead edge in `items`, and what else to know in `notes`."""

    figure: str
    headline: str
    items: list[str]
    notes: list[str]


def paragraph(comparison: Summary, group: FindingGroup, atlas: Atlas, alpha: float, edges: int) -> Paragraph:
    """`edges` counts the significant ones that the lead edges were chosen from."""
    if group.shown[0].level == "edge":
        text = _lead_edges(comparison, group, atlas, edges)
    else:
        text = Paragraph(group.figure, claim(comparison, group.shown[0]), [], _extent(comparison, group))
    if all(finding.tier == "exploratory" for finding in group.members):
        text.notes.append("This is an exploratory finding.")
    if doubtful := [str(number) for number, finding in enumerate(group.shown, 1) if finding.p_power > alpha]:
        which = "This" if len(group.shown) == 1 else f"Number {series(doubtful)}"
        text.notes.append(f"{which} cannot be told from a change of power: adjusted for it, p is over {alpha:g}.")
    return text


def nothing_found(comparison: Summary, alpha: float) -> str:
    if not comparison.study_wide:
        return "These tests were kept from a release that listed no findings. Run the study again to get them."
    start = f"Nothing holds as a finding for {comparison.effect}. With {comparison.subjects} subjects"
    places = {"global": "in a mean over all nodes", "edge": "at a single edge"}
    if not (sizes := [f"d = {d:.1f} {places[level]}" for level in places if (d := comparison.detectable.get(level))]):
        return f"{start} no effect could, however large, since p cannot reach {alpha:g}."
    power = f"the study had an 80% chance to find an effect of about {series(sizes)}"
    return f"{start}, {power}. Smaller ones may well be there."


def verdict(comparison: Summary | None, result: HypothesisResult, alpha: float) -> tuple[str, str]:
    """What a declared hypothesis says, and what came of it."""
    sign = {"higher": 1, "lower": -1, None: 0}[result.expect]
    how = f"{comparison.taken} {comparison.direction(sign)}" if comparison else f" in {result.contrast}"
    where = f"for {result.region}" if result.region else _everywhere(result.key, result.space or "source")
    text = f"{capitalised(result.key.label)}{how}, {where}{f' ({result.condition})' if result.condition else ''}."
    if not comparison or isnan(result.p):
        return text, f"It could not be tested: {result.caution}."
    interval = f", 95% interval {result.difference_low:.3g} to {result.difference_high:.3g}; "
    size = " ".join(
        filter(None, [f"{result.difference:+.3g}", result.key.marker.unit, "per unit" if comparison.numbers else ""])
    )
    numbers = f"d = {result.d:.2f}, 95% interval {result.d_low:.2f} to {result.d_high:.2f}; "
    numbers = (f"{size}{interval}{numbers}" if comparison.effects == 1 else numbers).replace("-", "−")
    outcome = "Confirmed" if result.p_declared <= alpha else "Not confirmed"
    later = " It was declared after this folder held the contrast's results." if result.added_later else ""
    return text, f"{outcome}: {numbers}{'one' if sign else 'two'}-sided p = {result.p_declared:.2g}.{later}"


def _everywhere(key: FamilyKey, space: str) -> str:
    return key.marker.place or f"as a mean over all {_NODES[space]}s"


def claim(comparison: Summary, finding: Finding, with_numbers: bool = True) -> str:
    where = {
        "global": _everywhere(finding.key, finding.space),
        "node": f"at {finding.feature}",
        "cluster": f"as a mean over {finding.feature} between {_NODES[finding.space]}s",
    }.get(finding.level, f"for {finding.feature}")
    text = f"{capitalised(finding.key.label)}{comparison.taken} {comparison.direction(finding.sign)}, {where}"
    return f"{text} ({_numbers(comparison, finding)})." if with_numbers else f"{text}."


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _numbers(comparison: Summary, finding: Finding) -> str:
    unit, per = finding.key.marker.unit, "per unit" if comparison.numbers else ""
    size = " ".join(filter(None, [f"{finding.difference:+{'.1f' if unit and not per else '.3g'}}", unit, per]))
    rest = f"d = {finding.d:.1f}, 95% interval {finding.d_low:.1f} to {finding.d_high:.1f}; p = {finding.p_study:.2g}"
    return (f"{size}; {rest}" if comparison.effects == 1 else rest).replace("-", "−")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _extent(comparison: Summary, group: FindingGroup) -> list[str]:
    (first,), notes, node = group.shown, [], _NODES[group.shown[0].space]
    alike = attrgetter("space", "measure", "quantity")
    if nodes := [finding for finding in group.members if finding.level == "node" and alike(finding) == alike(first)]:
        peak, signs = max(nodes, key=lambda finding: abs(finding.difference)), [finding.sign for finding in nodes]
        counts = (f"{how} in {_count(signs.count(sign), node)}" for how, sign in _WAYS.items() if sign in signs)
        where = f"It is {series(counts)}, and differs"
        if comparison.model:
            where = f"The effect holds in {_count(len(nodes), node)}, and shows"
        notes.append(f"{where} most at {peak.feature} ({_numbers(comparison, peak)}).")
    notes += [claim(comparison, finding) for finding in group.other_markers]
    notes += [first.key.marker.caveat] if first.key.marker.caveat and not first.hypothesis else []
    if further := len(group.members) - 1:
        notes.append(f"The table of findings has {_count(further, 'further row')} of this kind and band.")
    return notes


def _lead_edges(comparison: Summary, group: FindingGroup, atlas: Atlas, edges: int) -> Paragraph:
    leads, items, signs = group.shown, [], {lead.sign for lead in group.shown}
    places = {parcel.name: f"{_SIDES[parcel.hemisphere]} {parcel.network} ({parcel.name})" for parcel in atlas}
    for lead in leads:
        link = (" leads " if lead.leader else " with ").join(places[end] for end in lead.ends)
        link += f", which {comparison.direction(lead.sign, _STRENGTHS)}" if len(signs) > 1 else ""
        link += "" if lead.leader else ", with no clear leader"
        items.append(
            f"{capitalised(link)}. The difference in {in_text(str(lead.measure))} "
            f"{'has' if comparison.effects > 1 else 'is'} {_numbers(comparison, lead)}. "
            + ("It explains no other edge." if lead.explains == 1 else f"It explains {lead.explains:,} edges.")
        )
    explained, ghosts = sum(lead.explains or 0 for lead in leads), edges > len(leads)
    share = "all" if explained == edges else f"{explained:,} of the"
    notes = [f"A lead edge stands for its ghosts: here {share} {edges:,} edges that hold."] if ghosts else []
    if group.minor:
        notes.append("Most of the change is widespread, and stays when these parcels are regressed out.")
    others, alike = [lead for lead in group.members if lead.explains and lead not in leads], dict[str, list[str]]()
    for measure in dict.fromkeys(lead.measure for lead in others):
        features = {lead.feature for lead in others if lead.measure == measure}
        count, same = len(features), len(features.intersection(lead.feature for lead in leads))
        given = "the same" if same == count == len(leads) else f"{count}, with {same} of these among them"
        alike.setdefault(given, []).append(in_text(str(measure)))
    notes += (f"By {series(labels)}, the lead edges are {given}." for given, labels in alike.items())
    how = comparison.direction(sum(signs), _STRENGTHS, len(leads) > 1)
    connections = _count(len(leads), f"{leads[0].band} connection")
    return Paragraph(group.figure, f"{connections}{comparison.taken} {how}.", items, notes)
