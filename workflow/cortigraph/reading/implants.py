"""Which of a file's channels are intracranial contacts, and what a clinic's tables say about them."""

import re
from pathlib import Path

from cortigraph.errors import InputError, listing
from cortigraph.reading.channels import Channel, in_use
from cortigraph.reading.formats.base import Signals
from cortigraph.reading.passband import EVERYTHING, narrowest, table_band
from cortigraph.settings import ReadingSettings
from cortigraph.study.table import Row, read_table
from cortigraph.study.text import is_missing

_TYPES = ("seeg", "ecog", "dbs")
# Narrower than for the scalp, since shafts have names such as ACC, LOC and TEMP.
_AUXILIARY = r"(e[ck]g|eog|emg|trig|status|sti[ m_]|mkr|mark|event|dc ?\d|annot|s[ap]o2|osat|pleth|pulse|time$)"
_ZONE_COLUMNS = ("soz", "ez", "epileptogenic", "epileptogenic_zone", "seizure_onset_zone")
_ZONE_WORDS = r"\b(soz|ez)\b|epileptogenic|seizure.onset"
_DENIAL = r"\b(no|non|not|outside)\b"
_YES, _NO = ("1", "1.0", "yes", "y", "true", "x"), ("0", "0.0", "no", "n", "false")


def contact_name(label: str) -> str:
    """`POL A'01-Ref` is A'1, and `A1-2` is A1-A2."""
    text = re.sub(r"^(s?eeg|ecog|pol)[\s_]+|[\s_-]+(ref\w*|org|g2)$", "", label.strip(), flags=re.IGNORECASE)
    text = re.sub(r"(?<!\d)0+(?=\d)", "", "".join(text.replace("’", "'").replace("′", "'").split()))
    return re.sub(r"^(\D+)(\d+)-(\d+)$", r"\1\2-\1\3", text)


def table_of(path: str | None) -> dict[str, Row]:
    """Its rows by contact."""
    found: dict[str, Row] = {}
    for row in read_table(Path(path), ["name"], {"label": "name", "contact": "name"}) if path else ():
        if found.setdefault(contact_name(row.cells.get("name", "")).casefold(), row) is not row:
            raise InputError(f"{row.place}: the contact '{row.cells.get('name')}' appears twice.")
    return found


def exclusion(row: Row | None) -> str | None:
    """Why a table's row rules its contact out."""
    if row is None:
        return None
    for column in _ZONE_COLUMNS:
        if (text := (row.text(column) or "no").casefold()) not in _YES + _NO:
            raise InputError(f"{row.place}: '{column}' must be yes or no, not '{text}'.")
        if text in _YES:
            return "in the epileptogenic zone"
    if (status := (row.text("status") or "good").casefold()) not in ("good", "bad"):
        raise InputError(f"{row.place}: 'status' must be good or bad, not '{status}'.")
    remark = (row.text("status_description") or "").casefold()
    if re.search(_ZONE_WORDS, remark) and not re.search(_DENIAL, remark):
        return "in the epileptogenic zone"
    return f"marked bad in {row.path.name}" if status == "bad" else None


def implant_channels(signals: Signals | None, table: str | None, settings: ReadingSettings) -> list[Channel]:
    """Without `signals`, the channels table stands in for the file."""
    rows = table_of(table)
    labels = signals.labels if signals and (signals.named or not rows) else [row.cells["name"] for row in rows.values()]
    if signals and len(labels) != len(signals.labels):
        raise InputError(f"{table} names {len(labels)} channels, but the matrix has {len(signals.labels)}.")
    renames = {contact_name(old).casefold(): new for old, new in settings.rename.items()}
    dropped, channels = {contact_name(name).casefold() for name in settings.drop}, []
    for index, label in enumerate(labels):
        key = contact_name(label).casefold()
        channel, row = Channel(label, contact_name(renames.get(key, label)), "eeg", index), rows.get(key)
        stated, stored = row.text("type") if row else None, signals.kinds[index] if signals else "eeg"
        if stated and stated.casefold() not in _TYPES:
            channel.unused = f"no contact ({stated})"
        elif not stated and (stored not in ("eeg", *_TYPES) or re.match(_AUXILIARY, channel.name, re.IGNORECASE)):
            channel.unused = "no contact"
        channel.unit = signals.units[index] if signals else ""
        channel.unit = (row.text("units") or "") if row and is_missing(channel.unit) else channel.unit
        channel.bad = "listed in reading.drop" if key in dropped else exclusion(row)
        if signals:
            channel.bad = signals.bad.get(signals.labels[index], channel.bad)
            channel.marks = signals.marks.get(signals.labels[index], [])
            channel.passband = narrowest(signals.passbands[index], table_band(row) if row else EVERYTHING)
        channels.append(channel)
    names = [channel.name.casefold() for channel in in_use(channels)]
    if not names:
        raise InputError(f"none of its channels is an intracranial contact ({listing(labels)}).")
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(f"more than one channel is called {listing(twice)}. Tell them apart with 'reading.rename'.")
    known = {contact_name(label).casefold() for label in [*labels, *(signals.left_out if signals else ())]}
    for row in (row for key, row in rows.items() if key not in known and exclusion(row)):
        raise InputError(f"{row.place}: the excluded contact '{row.cells['name']}' is not in the recording.")
    return channels
