"""The findings in plain sentences."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import isnan
from operator import attrgetter

from cortigraph.analyses.connectome.finding_groups import Effect, comparison_of
from cortigraph.analyses.connectome.findings import Finding, HypothesisResult, Summary, rests_on
from cortigraph.analyses.connectome.report.places import NODES, everywhere, parcel_text, place_text
from cortigraph.markers import in_text
from cortigraph.report.wording import counted, p_text, series
from cortigraph.settings import Config

_WAYS = {1: "higher", -1: "lower"}


@dataclass
class Story:
    """An effect in a `headline` and the `evidence` for it, which `source` tested. `notes` have what else to know.

    `sentences` are for a paper.
    """

    number: int
    figure: str
    headline: str
    evidence: str
    source: str
    notes: list[str]
    sentences: str


def story(number: int, effect: Effect, comparisons: Sequence[Summary], config: Config) -> Story:
    first, comparison = effect.told[0], comparison_of(effect.told[0], comparisons)
    told = [(comparison_of(finding, comparisons), finding) for finding in effect.told]
    place, words = attrgetter("space", "key", "feature"), _words(first)
    alike = [(own, one) for own, one in told if own.groups and place(one) == place(first)]
    claims = [claim(comparison, first)] + [
        f"For {own.effect} it is {_numbers(own, one)}." if (own, one) in alike else claim(own, one)
        for own, one in sorted(told[1:], key=lambda both: both not in alike)
    ]
    if slowing := _slowing(effect, comparisons, config):
        headline, evidence = slowing, claims[0]
    elif len(alike) > 1:
        how = _ranking([own.groups[:: one.sign * first.sign] for own, one in alike], words[first.sign < 0])
        headline, evidence = (
            f"{_statement(first, f' is {how}')}.",
            f"For {comparison.effect} it is {_numbers(comparison, first)}.",
        )
    else:
        headline, evidence = claim(comparison, first, False), f"{_numbers(comparison, first)}."
    limits = [first.key.marker.caveat] if first.key.marker.caveat and not first.hypothesis else []
    limits += [rests_on(first.rests_on)] if first.rests_on else []
    if first.p_power > config.statistics.alpha:
        limits.append(f"It cannot be distinguished from a change of power: adjusted for that, {p_text(first.p_power)}.")
    if all(finding.tier == "exploratory" for finding in effect.members):
        limits.append("This is an exploratory finding.")
    others, source = _other_markers(effect, comparisons), _source(comparison, comparisons)
    notes = [
        *claims[1:],
        *(_lead_edge(first) if first.explains else _extent(effect, comparison)),
        *_joined(effect, others),
        *limits,
    ]
    also = [f"The same effect shows in {series(others)}."] if others and first.effect else []
    sentences = " ".join(filter(None, [source and f"Contrast {source}:", slowing, *claims, *also, *limits]))
    return Story(number, effect.figure, headline, evidence, source, notes, sentences)


def claim(comparison: Summary, finding: Finding, with_numbers: bool = True) -> str:
    text = _statement(finding, f"{comparison.taken} {comparison.direction(finding.sign, _words(finding))}")
    return f"{text} ({_numbers(comparison, finding)})." if with_numbers else f"{text}."


def where(finding: Finding) -> str:
    if finding.level == "cluster":
        return f"as a mean over {finding.feature} between {NODES[finding.space]}s"
    if finding.level == "edge":
        first, second = map(parcel_text, finding.ends)
        return f"from {first} to {second}" if finding.leader else f"between {first} and {second}"
    return (
        f"in {finding.feature}"
        if finding.level == "region"
        else place_text(finding.key, finding.space, finding.feature)
    )


def subject_of(comparison: Summary, comparisons: Sequence[Summary]) -> str:
    """What it tests, with its contrast where another tests the same."""
    return comparison.effect + (f" [{source}]" if (source := _source(comparison, comparisons)) else "")


def null_line(comparisons: Sequence[Summary], effects: Sequence[Effect], alpha: float) -> str:
    """Of the comparisons without a finding. The pairs of an F test without one are not worth naming."""
    if not all(comparison.study_wide for comparison in comparisons):
        return "These tests were kept from a release that listed no findings. Run the study again to get them."
    found = {comparison_of(finding, comparisons).label for effect in effects for finding in effect.members}
    nulls = [one for one in comparisons if one.label not in found and (not one.follows or one.follows in found)]
    parts = [f"{subject_of(one, comparisons)} ({_detectable(one, alpha)})" for one in nulls if not one.follows]
    pairs = [subject_of(one, comparisons) for one in nulls if one.follows]
    parts += pairs if len(pairs) < 3 else [f"the other {len(pairs)} pairs"]
    return f"There is no finding for {series(parts, 'or')}." if parts else ""


def verdict(comparison: Summary | None, result: HypothesisResult, alpha: float) -> tuple[str, str]:
    """What a declared hypothesis says, and what came of it."""
    sign = {"higher": 1, "lower": -1, None: 0}[result.expect]
    how = f"{comparison.taken} {comparison.direction(sign)}" if comparison else f" in {result.contrast}"
    place = f"in {result.region}" if result.region else everywhere(result.key, result.space or "source")
    text = f"{capitalised(result.key.label)}{how}, {place}{f' ({result.condition})' if result.condition else ''}."
    if not comparison or isnan(result.p):
        return text, f"It could not be tested: {result.caution}."
    size = _size(result.difference, result.key.marker.unit, comparison)
    size += f", 95% CI {result.difference_low:.3g} to {result.difference_high:.3g}; "
    numbers = f"d = {result.d:.2f}, 95% CI {result.d_low:.2f} to {result.d_high:.2f}; "
    numbers = _with_minus(size + numbers if comparison.effects == 1 else numbers)
    outcome = "Confirmed" if result.p_declared <= alpha else "Not confirmed"
    later = " It was declared after this folder had the contrast's results." if result.added_later else ""
    return text, f"{outcome}: {numbers}{'one' if sign else 'two'}-sided {p_text(result.p_declared)}.{later}"


def results_text(verdicts: Sequence[tuple[str, str, str]], stories: Sequence[Story], rest: Iterable[str]) -> str:
    """For a paper. Each verdict is a hypothesis's name, words and outcome."""
    sentences = [f"We had declared: {text} {outcome}" for _, text, outcome in verdicts]
    sentences += (told.sentences for told in stories)
    corrected = ["These p values are corrected for all tests of the study."] if stories else []
    return " ".join(filter(None, [*sentences, *corrected, *rest]))


def capitalised(text: str) -> str:
    """A name such as wPLI keeps its own case."""
    return text[:1].upper() + text[1:] if text.partition(" ")[0].islower() else text


def _words(finding: Finding) -> tuple[str, str]:
    return ("stronger", "weaker") if finding.level == "edge" else (_WAYS[1], _WAYS[-1])


def _statement(finding: Finding, how: str) -> str:
    if finding.level == "edge":
        return f"{capitalised(str(finding.band))} connectivity {where(finding)}{how}"
    return f"{capitalised(finding.key.label)}{how}, {where(finding)}"


def _ranking(pairs: Sequence[tuple[str, ...]], word: str) -> str:
    """Such as: higher in a and b than in c. Each pair is true of its first group against its second."""
    by_second = {second: series(one for one, other in pairs if other == second) for _, second in pairs}
    by_first = {first: series(other for one, other in pairs if one == first) for first, _ in pairs}
    clauses = min([(firsts, second) for second, firsts in by_second.items()], [*by_first.items()], key=len)
    return ", and ".join(f"{word} in {first} than in {second}" for first, second in clauses)


def _slowing(effect: Effect, comparisons: Sequence[Summary], config: Config) -> str:
    """If a marker of slowing states the effect, or the dominant frequency shows it, and all such markers agree."""
    slowing = [finding for finding in effect.members if finding.key.marker.test_class == "slowing"]
    if effect.members[0] not in slowing and all(finding.band for finding in slowing):
        return ""
    pairs: dict[tuple[str, ...], None] = {}
    for finding in slowing:
        groups, bands = comparison_of(finding, comparisons).groups, finding.key.bands(config)
        sign = finding.sign * (1 if bands and config.bands[bands[0]] < config.bands[bands[1]] else -1)
        pairs |= {groups[::sign]: None} if groups else {}
    agree = pairs and not any(pair[::-1] in pairs for pair in pairs)
    return f"The EEG is {_ranking(list(pairs), 'slower')}." if agree else ""


def _source(comparison: Summary, comparisons: Sequence[Summary]) -> str:
    """Its contrast and condition, where another tests the same."""
    if sum(other.effect == comparison.effect for other in comparisons) < 2:
        return ""
    own = next(other for other in comparisons if other.label == (comparison.follows or comparison.label))
    by_condition = own.condition and len({other.condition for other in comparisons}) > 1
    return own.contrast + (f", {own.printed([str(own.condition)])[0]}" if by_condition else "")


def _size(difference: float, unit: str, comparison: Summary) -> str:
    per = "per unit" if comparison.numbers else ""
    return " ".join(filter(None, [f"{difference:+{'.1f' if unit and abs(difference) >= 1 else '.2g'}}", unit, per]))


def _with_minus(text: str) -> str:
    return text.replace("-", "−")


def _numbers(comparison: Summary, finding: Finding) -> str:
    size = f"{_size(finding.difference, finding.key.marker.unit, comparison)}; " if comparison.effects == 1 else ""
    rest = f"d = {finding.d:.1f}, 95% CI {finding.d_low:.1f} to {finding.d_high:.1f}; {p_text(finding.p_study)}"
    return (f"{in_text(str(finding.measure))} " if finding.level == "edge" else "") + _with_minus(size + rest)


def _detectable(comparison: Summary, alpha: float) -> str:
    subjects = counted(comparison.subjects, "subject")
    if not (d := comparison.detectable.get("global") or comparison.detectable.get("edge")):
        return f"with {subjects} no effect could reach p = {alpha:g}"
    place = "over the whole brain" if comparison.detectable.get("global") else "at an edge"
    return f"{subjects}; 80% power for d = {d:.1f} {place}"


def _lead_edge(lead: Finding) -> Iterator[str]:
    yield f"The first end leads ({p_text(lead.p_leader or 0)})." if lead.leader else "It has no clear leader."
    if ghosts := (lead.explains or 1) - 1:
        yield f"This lead edge explains {counted(ghosts, 'other significant edge')}."


def _extent(effect: Effect, comparison: Summary) -> Iterator[str]:
    """In how many nodes or networks the same marker is significant, and where it differs most."""
    first, alike = effect.members[0], attrgetter("contrast", "space", "band", "measure", "quantity", "threshold")
    for level, noun in (("node", NODES[first.space]), ("network", "network")):
        places = [finding for finding in effect.members if finding.level == level and alike(finding) == alike(first)]
        if places and places != [first]:
            peak = max(places, key=lambda finding: abs(finding.difference))
            noun = "pairs of networks" if first.quantity in ("connectivity", "flow", "between") else f"{noun}s"
            count = f"{len(places)} of the {noun}"
            yield f"It is significant in {count}, and among those largest {where(peak)}: {_numbers(comparison, peak)}."
            return


def _other_markers(effect: Effect, comparisons: Sequence[Summary]) -> list[str]:
    """Each with its direction, if it has only one in the comparison that states the effect."""
    first, signs = effect.members[0], dict[str, set[int]]()
    for finding in (finding for finding in effect.members if finding.key.label != first.key.label):
        key = finding.key
        label = f"graph measures of {key.band} connectivity" if key.threshold else key.label
        directed = finding.contrast == first.contrast and comparison_of(finding, comparisons).groups
        signs.setdefault(label, set()).update([finding.sign] if directed and not key.threshold else [])
    return [label + (f" ({_WAYS[min(some)]})" if len(some) == 1 else "") for label, some in signs.items()]


def _joined(effect: Effect, others: list[str]) -> Iterator[str]:
    first, rest = effect.members[0], [finding for finding in effect.members if finding not in effect.told]
    same = ["the same marker in other tests"] if any(one.key.label == first.key.label for one in rest) else []
    how = "It explains, or cannot be distinguished from," if first.effect else "Of the same band and kind are"
    if rest:
        rows = f"{counted(len(rest), 'further row')} of the table of findings"
        yield f"{how} {rows}. It shows in {series(same + others)}."
