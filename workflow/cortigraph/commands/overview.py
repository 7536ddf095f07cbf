"""What `cortigraph check` shows on a terminal: what the recordings share, and then the odd ones."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import median

from cortigraph.analyses.preparation.inspection import Inspection
from cortigraph.errors import listing
from cortigraph.report.wording import fact_label

# These differ between any two files, so only whether a file has any is told.
_COUNTED = ("breaks", "bad spans")
_NUMBER = r"(?<![\w.])\d+(?:\.\d+)?"
_ODD_LENGTH = 1.5


def condensed(found: Sequence[Inspection]) -> Iterator[str]:
    facts = {one.recording.name: _comparable(one.facts) for one in found if one.facts}
    odd: list[str] = []
    yield f"What {len(facts)} recordings share:" if facts else "No recording could be opened."
    for key in dict.fromkeys(key for own in facts.values() for key in own):
        groups = defaultdict(list)
        for name, own in facts.items():
            groups[own.get(key)].append(name)
        groups.pop(None, None)
        (usual, members), *rest = sorted(groups.items(), key=lambda group: -len(group[1]))
        yield f"  {fact_label(key) + ':':<18}{usual}" + f" (in {len(members)})" * (len(members) < len(facts))
        odd += [f"  {fact_label(key)}: {text}\n      {listing(names, 4)}" for text, names in rest[:5]]
        odd += [f"  {fact_label(key)}: {len(rest) - 5} further kinds"] * (len(rest) > 5)
    if seconds := {one.recording.name: one.seconds for one in found if one.seconds}:
        usual_length = median(seconds.values())
        yield f"  {'length:':<18}{min(seconds.values()):.0f} to {max(seconds.values()):.0f} s"
        unusual = (
            f"{name} ({own:.0f} s)"
            for name, own in seconds.items()
            if not 1 / _ODD_LENGTH < own / usual_length < _ODD_LENGTH
        )
        odd += [f"  length: far from {usual_length:.0f} s\n      {names}"] if (names := listing(unusual, 4)) else []
    for key in _COUNTED:
        having = sum(one.facts.get(key, "none") != "none" for one in found)
        yield from [f"  {fact_label(key) + ':':<18}{f'in {having}' if having else 'none'}"] * bool(facts)
    yield from ["", "The odd ones:", *odd] if odd else ()
    yield from _warnings(found)
    yield from ["", "--all lists each recording.", ""]


def _comparable(facts: Mapping[str, str]) -> dict[str, str]:
    """Without what differs by nature: the length, the fit of the cap, and how often each event occurs."""
    own = {key: text for key, text in facts.items() if key not in _COUNTED}
    for key, pattern in {"signal": r", [\d.]+ s$", "cap": ", a median .*", "format": r"\d+ (?=epochs)"}.items():
        own |= {key: re.sub(pattern, "", own[key])} if key in own else {}
    if "filters" in own:
        # What the spectrum shows gets a warning where it matters.
        own["filters"] = own["filters"].partition(", ")[0] if "as stated" in own["filters"] else "none stated"
    for key in own.keys() & {"events", "trials", "blocks"}:
        own[key] = ", ".join(sorted(re.sub(r" \(\d[^)]*\)", "", own[key]).split(", ")))
    return own


def _warnings(found: Sequence[Inspection]) -> Iterator[str]:
    """Those that differ only in numbers or in a list at their end are given once."""
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    for one in found:
        for text in one.warnings:
            kind = text if text.startswith(("It will", "By its")) else text.partition(": ")[0]
            groups[re.sub(_NUMBER, "", kind)].setdefault(one.recording.name, text)
    yield from [""] * bool(groups)
    for own in sorted(groups.values(), key=len):
        example = " (as in the first)" * (len(set(own.values())) > 1)
        who = "all" if len(own) == len(found) > 1 else listing(own, 4 if len(own) > 12 else 12)
        yield f"warning{example}: {next(iter(own.values()))}\n      {who}"
