"""From an implantation's channels to the signals that are analysed, each with its place and network."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cortigraph.atlas import Atlas, network_names
from cortigraph.errors import InputError, listing, naming, suggestion
from cortigraph.ieeg.coordinates import nearest_parcels, read_coordinates
from cortigraph.reading.channels import Channel, in_use
from cortigraph.reading.implants import contact_name, exclusion, table_of
from cortigraph.settings import IeegSettings
from cortigraph.study.assignments import stated_network
from cortigraph.study.recording import Recording
from cortigraph.study.table import Row

_ALIASES = {
    "Default": r"dmn|default ?mode( network)?",
    "Control": r"cen|ecn|fpn|cont|fronto-?parietal",
    "Salience/Ventral Attention": r"sn|van|salience|salventattn|ventral attention",
    "Dorsal Attention": r"dan|dorsattn",
    "Somatomotor": r"smn|sommot",
    "Visual": r"vis",
}
# Numbers run on from one row of a grid to the next, whose start is no neighbour.
_NEIGHBOURS_MM = 20
ASSIGNED = "assigned by hand"


@dataclass
class Site:
    """One signal: the file's channel `plus`, less `minus` if there is one. `contacts` are those that it is made of.

    `position` is in MNI152 millimetres. Without a network it is unassigned, and `reason` says why.
    """

    name: str
    plus: str
    minus: str | None
    contacts: tuple[str, ...]
    left_out: bool = False
    reason: str | None = None
    position: np.ndarray | None = None
    parcel: str | None = None
    hemisphere: str | None = None
    network: str | None = None
    distance: float | None = None


def network_name(text: str, atlas: Atlas) -> str | None:
    """The atlas's own spelling of a network, or None for `none`."""
    known = network_names(atlas)
    for name in known:
        if re.fullmatch(f"{re.escape(name)}|{_ALIASES.get(name, '$^')}", text.strip(), re.IGNORECASE):
            return name
    if text.casefold() in ("none", "unassigned"):
        return None
    raise InputError(f"'{text}' is no network. {suggestion(text, known)}")


def make_sites(
    channels: Sequence[Channel],
    recording: Recording,
    settings: IeegSettings,
    atlas: Atlas,
    assigned: Mapping[str, str],
    warnings: list[str],
    pardoned: Collection[str] = (),
) -> tuple[list[Site], str]:
    """The sites, left-out ones included, and their reference. `assigned` are the user's networks by contact.

    The electrodes' table does not rule out the `pardoned` contacts.
    """
    tables = [table_of(recording.electrodes), table_of(recording.channels)]
    contacts = in_use(list(channels))
    points = read_coordinates(Path(str(recording.electrodes)), tables[0], settings.space, warnings) if tables[0] else {}
    ends = {one.name: _ends(one.name, tables[0]) for one in contacts}
    if tables[0] and not any(end.casefold() in tables[0] for pair in ends.values() for end in pair):
        raise InputError(f"{recording.electrodes} names none of its contacts ({listing(ends, 5)}).")
    faults = {one.name.casefold(): one.bad for one in contacts if one.bad}
    faults |= {key: reason for key, row in tables[0].items() if (reason := exclusion(row)) and key not in pardoned}
    reference = settings.reference
    if 2 * sum(len(pair) == 2 for pair in ends.values()) > len(ends):
        if reference == "average":
            warnings.append("It is bipolar already, so no common average was taken.")
        reference = "bipolar as recorded"
    if reference == "bipolar":
        sites = list(_bipolar(contacts, points))
    else:
        sites = [Site(one.name, one.label, None, ends[one.name]) for one in contacts]
    own = _own_networks(
        tables, assigned, atlas, {name.casefold() for site in sites for name in (site.name, *site.contacts)}
    )
    for site in sites:
        keys = [name.casefold() for name in (site.name, *site.contacts)]
        if reason := site.reason or next((faults[key] for key in keys if key in faults), None):
            site.left_out, site.reason = True, reason
        if all(key in points for key in keys[1:]):
            site.position = np.mean([points[key] for key in keys[1:]], axis=0)
    _assign([site for site in sites if not site.left_out], atlas, settings.max_distance_mm, own)
    return sites, reference


def _ends(name: str, located: Collection[str]) -> tuple[str, ...]:
    pair = re.fullmatch(r"(.*?\d)-(.*\d)", name)
    return pair.groups() if pair and name.casefold() not in located else (name,)


def _bipolar(contacts: Sequence[Channel], points: Mapping[str, np.ndarray]) -> Iterator[Site]:
    """Each contact less the next on its shaft. No pair bridges a contact that is missing or bad."""
    numbered = {one.name: re.fullmatch(r"(.*?)(\d+)", one.name) for one in contacts}
    places = {(found[1].casefold(), int(found[2])): one for one in contacts if (found := numbered[one.name])}
    paired = set()
    for (shaft, number), one in places.items():
        if other := places.get((shaft, number + 1)):
            ends = [points[key] for key in (one.name.casefold(), other.name.casefold()) if key in points]
            if len(ends) < 2 or np.linalg.norm(ends[0] - ends[1]) <= _NEIGHBOURS_MM:
                paired |= {one.name, other.name}
                yield Site(f"{one.name}-{other.name}", one.label, other.label, (one.name, other.name))
    for one in contacts:
        if one.name not in paired:
            yield Site(one.name, one.label, None, (one.name,), reason="has no neighbour on its shaft")


def _own_networks(
    tables: Sequence[Mapping[str, Row]], assigned: Mapping[str, str], atlas: Atlas, known: Collection[str]
) -> dict[str, str | None]:
    own = {}
    for key, row in (item for table in tables for item in table.items()):
        if text := stated_network(row):
            with naming(row.place):
                own[key] = network_name(text, atlas)
    with naming("'ieeg.assignments'"):
        given = {contact_name(name).casefold(): network_name(text, atlas) for name, text in assigned.items()}
        if unknown := sorted(set(given) - set(known)):
            raise InputError(f"it has no contact {listing(unknown)}.")
    return own | given


def _assign(sites: Sequence[Site], atlas: Atlas, limit: float, own: Mapping[str, str | None]) -> None:
    located = [site for site in sites if site.position is not None]
    found = nearest_parcels(np.array([site.position for site in located]).reshape(-1, 3), atlas)
    for site, distance, index in zip(located, *found, strict=True):
        site.distance = float(distance)
        if distance > limit or index < 0:
            site.reason = f"over {limit:g} mm from the cortex" if distance > limit else "nearest to no parcel"
        else:
            site.parcel = atlas[index].name
            site.hemisphere = atlas[index].hemisphere
            site.network = atlas[index].network
    for site in sites:
        site.reason = "has no coordinates" if site.position is None else site.reason
        keys = [site.name.casefold()] if site.name.casefold() in own else [name.casefold() for name in site.contacts]
        if given := {own[key] for key in keys if key in own}:
            site.reason = ASSIGNED if len(given) == 1 else "its contacts are assigned to two networks"
            site.network = given.pop() if len(given) == 1 else None
