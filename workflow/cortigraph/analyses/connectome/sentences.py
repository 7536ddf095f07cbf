"""The findings in plain sentences."""

from typing import Any

from cortigraph.atlas import Atlas
from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.report.wording import series

_SIDES = {"LH": "left", "RH": "right"}
_QUANTITIES = {
    "outflow": "the net outflow by {}",
    "flow": "the net flow by {}",
    "within": "{} within nodes",
    "between": "{} between nodes",
    "connectivity": "{}",
}
Facts = dict[str, Any]


def told(comparison: Facts, story: Facts, atlas: Atlas, alpha: float) -> Facts:
    """A `headline`, a line for each lead edge in `items`, and what else to know in `notes`."""
    rows = story["shown"]
    if rows[0]["level"] == "edge":
        found = _lead_edges(comparison, story, atlas)
    else:
        found = {"headline": _plain(comparison, story), "items": [], "notes": _extent(story)}
    if doubtful := [at for at, row in enumerate(rows, 1) if row["measure"] and (row["p_power"] or 0) > alpha]:
        which = "This" if len(doubtful) == len(rows) == 1 else f"Number {series(map(str, doubtful))}"
        found["notes"].append(f"{which} cannot be told from a change of power: adjusted for it, p is over {alpha:g}.")
    return found | {"figure": story["figure"]}


def nothing_found(comparison: Facts, alpha: float) -> str:
    reach, count = comparison["detectable"], comparison["subjects"]
    start = f"No difference between {' and '.join(comparison['levels'])} holds as a finding."
    places = {"global": "in a mean over all nodes", "edge": "at a single edge"}
    if not (sizes := [f"d = {reach[level]:.1f} {place}" for level, place in places.items() if reach.get(level)]):
        return f"{start} With {count} subjects no effect could, however large, since p cannot reach {alpha:g}."
    return (
        f"{start} With {count} subjects, the study had an 80% chance to find an effect of about {series(sizes)}. "
        "Smaller ones may well be there."
    )


def uncounted(comparison: Facts) -> str:
    """Why what else holds is no finding."""
    if not (labels := comparison["uncounted"]):
        return ""
    why = "leakage and power alone move a zero-lag measure"
    if not comparison["seconds"]:
        why = "with 'statistics.values: stored', length and power alone move a measure of coupling"
    return f"Results of {series(labels)} hold study-wide, but are no findings: {why}."


def subject_of(row: Facts) -> str:
    """Such as: the clustering of alpha wPLI."""
    if row["measure"] is None:
        return f"{row['band']} power"
    name = row["quantity"].replace("_auc", " over densities").replace("_", " ")
    return _QUANTITIES.get(row["quantity"], f"the {name} of {{}}").format(f"{row['band']} {_label(row['measure'])}")


def _label(measure: str) -> str:
    label = EVERY_MEASURE[measure].label
    return label.lower() if label.endswith("oherence") else label


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _numbers(row: Facts) -> str:
    size = f"{row['difference']:+.1f} dB" if row["measure"] is None else f"{row['difference']:+.3g}"
    interval = f"95% interval {row['d_low']:.1f} to {row['d_high']:.1f}"
    return f"{size}; d = {row['d']:.1f}, {interval}; p = {row['p_study']:.2g}".replace("-", "−")


def _plain(comparison: Facts, story: Facts) -> str:
    (row,), (first, second) = story["shown"], comparison["levels"]
    nodes = "parcels" if row["space"] == "source" else "sensors"
    where = {
        "global": f"as a mean over all {nodes}",
        "network": f"for {row['feature']}",
        "node": f"at {row['feature']}",
        "cluster": f"as a mean over {row['feature']} between {nodes}",
    }[row["level"]]
    way = "higher" if row["d"] > 0 else "lower"
    return f"{_capital(subject_of(row))} is {way} in {first} than in {second}, {where} ({_numbers(row)})."


def _extent(story: Facts) -> list[str]:
    notes, node = [], "parcel" if story["shown"][0]["space"] == "source" else "sensor"
    if peak := story["peak"]:
        counts = (f"{way} in {_count(story[way], node)}" for way in ("higher", "lower") if story[way])
        notes.append(f"It is {series(counts)}, and differs most at {peak['feature']} ({_numbers(peak)}).")
    if story["further"]:
        notes.append(f"The table of findings has {_count(story['further'], 'further row')} of this kind and band.")
    return notes


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _lead_edges(comparison: Facts, story: Facts, atlas: Atlas) -> Facts:
    rows, (first, second) = story["shown"], comparison["levels"]
    places = {one.name: f"{_SIDES[one.hemisphere]} {one.network} ({one.name})" for one in atlas}
    label, ways = _label(rows[0]["measure"]), {"stronger" if row["d"] > 0 else "weaker" for row in rows}
    verb = "is" if len(rows) == 1 else "are"
    how = (
        f"{verb} {min(ways)} in {first} than in {second}" if len(ways) == 1 else f"differ between {first} and {second}"
    )
    items = []
    for row in rows:
        one, other = sorted((row["node_a"], row["node_b"]), key=lambda node: node != row["leader"])
        link = f"{places[one]} leads {places[other]}" if row["leader"] else f"{places[one]} with {places[other]}"
        stronger = f", stronger in {first if row['d'] > 0 else second}" * (len(ways) > 1)
        unknown = "" if row["leader"] else ", with no clear leader"
        items.append(
            f"{_capital(link)}{stronger}{unknown}. The difference in {label} is {_numbers(row)}. "
            + (f"It explains {row['explains']:,} edges." if row["explains"] > 1 else "It explains no other edge.")
        )
    explained, held = sum(row["explains"] for row in rows), story["held"]
    share = "all" if explained == held else f"{explained:,} of the"
    notes = [f"A lead edge stands for its ghosts: here {share} {held:,} edges that hold."] * (held > len(rows))
    if story["minor"]:
        notes.append("Most of the change is widespread, and stays when these parcels are regressed out.")
    alike: dict[str, list[str]] = {}
    for measure in dict.fromkeys(row["measure"] for row in story["other_leads"]):
        own = [row["feature"] for row in story["other_leads"] if row["measure"] == measure]
        same = len({row["feature"] for row in rows} & set(own))
        given = "the same" if same == len(own) == len(rows) else f"{len(own)}, with {same} of these among them"
        alike.setdefault(given, []).append(_label(measure))
    notes += (f"By {series(labels)}, the lead edges are {given}." for given, labels in alike.items())
    headline = f"{_count(len(rows), story['band'] + ' connection')} {how}."
    return {"headline": headline, "items": items, "notes": notes}
