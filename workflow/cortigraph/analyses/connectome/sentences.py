"""The findings in plain sentences."""

from cortigraph.analyses.connectome.effects import Facts, effect, is_f, numbers, taken, way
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
# Each marker of the spectrum: what it is called, and its unit.
MARKERS = {
    "power_db": ("{} power", "dB"),
    "relative_power": ("relative {} power", ""),
    "periodic_power": ("periodic {} power", "dB"),
    "peak_frequency": ("the frequency of the alpha peak", "Hz"),
    "exponent": ("the aperiodic exponent", ""),
}


def told(comparison: Facts, story: Facts, atlas: Atlas, alpha: float) -> Facts:
    """A `headline`, a line for each lead edge in `items`, and what else to know in `notes`."""
    rows = story["shown"]
    if rows[0]["level"] == "edge":
        found = _lead_edges(comparison, story, atlas)
    else:
        found = {"headline": claim(comparison, rows[0]), "items": [], "notes": _extent(comparison, story)}
    if doubtful := [at for at, row in enumerate(rows, 1) if row["measure"] and (row["p_power"] or 0) > alpha]:
        which = "This" if len(doubtful) == len(rows) == 1 else f"Number {series(map(str, doubtful))}"
        found["notes"].append(f"{which} cannot be told from a change of power: adjusted for it, p is over {alpha:g}.")
    return found | {"figure": story["figure"]}


def nothing_found(comparison: Facts, alpha: float) -> str:
    reach, count = comparison["detectable"], comparison["subjects"]
    start = f"No difference between {' and '.join(comparison['levels'])} holds as a finding."
    if "model" in comparison:
        start = f"Nothing holds as a finding for {effect(comparison)}."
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
        return MARKERS[row["quantity"]][0].format(row["band"])
    name = row["quantity"].replace("_auc", " over densities").replace("_", " ")
    return _QUANTITIES.get(row["quantity"], f"the {name} of {{}}").format(f"{row['band']} {_label(row['measure'])}")


def _label(measure: str) -> str:
    label = EVERY_MEASURE[measure].label
    return label.lower() if label.endswith("oherence") else label


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _numbers(comparison: Facts, row: Facts) -> str:
    unit, slope = MARKERS.get(row["quantity"], ("", ""))[1], numbers(comparison)
    size = f"{row['difference']:+.1f} {unit}" if unit and not slope else f"{row['difference']:+.3g} {unit}".strip()
    size += " per unit" * bool(slope)
    interval = f"95% interval {row['d_low']:.1f} to {row['d_high']:.1f}"
    return f"{f'{size}; ' * (not is_f(comparison))}d = {row['d']:.1f}, {interval}; p = {row['p_study']:.2g}".replace(
        "-", "−"
    )


def claim(comparison: Facts, row: Facts, with_numbers: bool = True) -> str:
    nodes = "parcels" if row["space"] == "source" else "sensors"
    where = {
        "global": f"as a mean over all {nodes}",
        "network": f"for {row['feature']}",
        "node": f"at {row['feature']}",
        "edge": f"for {row['feature']}",
        "cluster": f"as a mean over {row['feature']} between {nodes}",
    }[row["level"]]
    text = f"{_capital(subject_of(row))}{taken(comparison)} {way(comparison, 1 if row['d'] > 0 else -1)}, {where}"
    return f"{text} ({_numbers(comparison, row)})." if with_numbers else f"{text}."


def _extent(comparison: Facts, story: Facts) -> list[str]:
    notes, node = [], "parcel" if story["shown"][0]["space"] == "source" else "sensor"
    if peak := story["peak"]:
        counts = (f"{how} in {_count(story[how], node)}" for how in ("higher", "lower") if story[how])
        where = f"It is {series(counts)}, and differs"
        if "model" in comparison:
            where = f"The effect holds in {_count(story['higher'] + story['lower'], node)}, and shows"
        notes.append(f"{where} most at {peak['feature']} ({_numbers(comparison, peak)}).")
    notes += (claim(comparison, row) for row in story.get("also", ()))
    if story["shown"][0]["quantity"] == "relative_power":
        notes.append("A share also falls when another band grows, and the band's own power gives no finding.")
    if story["further"]:
        notes.append(f"The table of findings has {_count(story['further'], 'further row')} of this kind and band.")
    return notes


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _lead_edges(comparison: Facts, story: Facts, atlas: Atlas) -> Facts:
    rows = story["shown"]
    places = {one.name: f"{_SIDES[one.hemisphere]} {one.network} ({one.name})" for one in atlas}
    label, ways = _label(rows[0]["measure"]), {1 if row["d"] > 0 else -1 for row in rows}
    how = way(comparison, sum(ways), ("stronger", "weaker"), len(rows) > 1)
    items = []
    for row in rows:
        one, other = sorted((row["node_a"], row["node_b"]), key=lambda node: node != row["leader"])
        link = f"{places[one]} leads {places[other]}" if row["leader"] else f"{places[one]} with {places[other]}"
        stronger = f", which {way(comparison, 1 if row['d'] > 0 else -1, ('stronger', 'weaker'))}" * (len(ways) > 1)
        unknown = "" if row["leader"] else ", with no clear leader"
        items.append(
            f"{_capital(link)}{stronger}{unknown}. The difference in {label} {'has' if is_f(comparison) else 'is'} "
            f"{_numbers(comparison, row)}. "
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
    headline = f"{_count(len(rows), story['band'] + ' connection')}{taken(comparison)} {how}."
    return {"headline": headline, "items": items, "notes": notes}
