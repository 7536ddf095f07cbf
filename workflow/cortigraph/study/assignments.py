"""A person's own assignment of contacts to networks."""

from collections.abc import Sequence
from pathlib import Path

from cortigraph.errors import InputError, suggestion
from cortigraph.study.recording import Recording, matches
from cortigraph.study.sheet import ALIASES
from cortigraph.study.table import Row, read_table


def stated_network(row: Row) -> str | None:
    """Here `none` is a decision, and not a missing value."""
    return row.text("network") or ("none" if row.cells.get("network", "").casefold() == "none" else None)


def read_assignments(path: Path, recordings: Sequence[Recording]) -> dict[str, dict[str, str]]:
    """By subject, then contact."""
    found: dict[str, dict[str, str]] = {}
    for row in read_table(path, ("subject", "contact", "network"), ALIASES | {"name": "contact", "channel": "contact"}):
        given, contact, network = (row.cells.get(column, "") for column in ("subject", "contact", "network"))
        if not (subject := next((one.subject for one in recordings if matches(one, "subject", given)), None)):
            raise InputError(
                f"{row.place}: no subject is called '{given}'. {suggestion(given, {one.subject for one in recordings})}"
            )
        if not (contact and stated_network(row)):
            raise InputError(f"{row.place}: it needs a contact and a network, which may be none.")
        if found.setdefault(subject, {}).setdefault(contact, network) != network:
            raise InputError(f"{row.place}: an earlier line gives {contact} another network.")
    return found
