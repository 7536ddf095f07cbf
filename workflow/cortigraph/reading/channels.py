"""Which of a file's channels are scalp EEG against one reference, and what each is called."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from cortigraph.errors import InputError, listing
from cortigraph.reading.formats.base import Signals
from cortigraph.reading.names import parse_label
from cortigraph.reading.units import voltage_unit
from cortigraph.settings import ReadingSettings
from cortigraph.study.table import Row, read_table
from cortigraph.study.text import is_missing

_SHARED_BY = 0.8


@dataclass
class Channel:
    """A channel of the file. `unused` is the reason why it is left out, `bad` why it is interpolated."""

    label: str
    name: str
    kind: str
    index: int | None = None
    unit: str = ""
    reference: str | None = None
    unused: str | None = None
    bad: str | None = None
    impedance: float | None = None


def describe_channels(signals: Signals, table: str | None, settings: ReadingSettings) -> list[Channel]:
    """Join what the file, a channels table and the settings say about each channel."""
    rows = read_table(Path(table), ["name"]) if table else []
    labels = signals.labels
    if rows and not signals.named:
        if len(rows) != len(labels):
            raise InputError(f"{table} names {len(rows)} channels, but the matrix has {len(labels)}.")
        labels = [row.cells.get("name", "") for row in rows]
    renames = {old.casefold(): new for old, new in settings.rename.items()}
    dropped = {name.casefold() for name in settings.drop}
    channels = []
    for index, label in enumerate(labels):
        spellings = [label.strip().casefold(), parse_label(label).name.casefold()]
        renamed = next((renames[spelling] for spelling in spellings if spelling in renames), None)
        parsed = parse_label(renamed or label)
        kind = parsed.kind if renamed or signals.kinds[index] == "eeg" else signals.kinds[index]
        channel = Channel(label, parsed.name, kind, index, signals.units[index], parsed.reference)
        channel.impedance = signals.impedances.get(label)
        if signals.raw.ch_names[index] in signals.raw.info["bads"]:
            channel.bad = "marked bad in the file"
        if dropped & {*spellings, parsed.name.casefold()}:
            channel.unused = "listed in reading.drop"
        channels.append(channel)
    channels += [
        Channel(label, parse_label(label).name, parse_label(label).kind, unused=reason)
        for label, reason in signals.left_out.items()
    ]
    _apply_table(channels, rows)
    eeg = [channel for channel in channels if channel.kind == "eeg"]
    foreign = [channel for channel in eeg if not (is_missing(channel.unit) or voltage_unit(channel.unit))]
    # A strange unit on most channels is a misspelling, which the user is asked about later.
    for channel in foreign if 2 * len(foreign) < len(eeg) else ():
        channel.unused = f"its unit '{channel.unit}' is no voltage"
    for channel in channels:
        if channel.kind != "eeg":
            channel.unused = f"not EEG ({channel.kind})"
    if not in_use(channels):
        raise InputError(f"none of its channels is EEG ({listing(labels)}).")
    return channels


def in_use(channels: list[Channel]) -> list[Channel]:
    return [channel for channel in channels if channel.unused is None]


def keep_one_reference(channels: list[Channel]) -> str | None:
    """Leave out stray bipolar channels, and return the reference that the labels name, if any."""
    eeg = in_use(channels)
    reference, count = Counter(channel.reference for channel in eeg).most_common(1)[0]
    if count < _SHARED_BY * len(eeg):
        pairs = [channel.label for channel in eeg if channel.reference]
        raise InputError(
            f"its channels are bipolar or have different references ({listing(pairs, most=4)}). Cleaning and "
            "source reconstruction need every electrode against one reference: export a referential montage."
        )
    owners: dict[str, Channel] = {}
    for channel in eeg:
        if channel.reference != reference:
            channel.unused = "measured against another reference"
        elif (owner := owners.setdefault(channel.name.casefold(), channel)) is not channel:
            if not any(character.isalnum() for character in channel.name):
                channel.unused = "has no name"
                continue
            raise InputError(
                f"the channels '{owner.label}' and '{channel.label}' are both {channel.name}. "
                "Tell them apart with 'reading.rename', or leave one out with 'reading.drop'."
            )
    return reference


def _apply_table(channels: list[Channel], rows: list[Row]) -> None:
    """Rows are matched by name, since their order need not be the file's."""
    by_label = {channel.label.strip(): channel for channel in channels}
    by_name = {parse_label(channel.label): channel for channel in channels}
    matched = 0
    for row in rows:
        name = row.cells.get("name", "")
        channel = by_label.get(name) or by_name.get(parse_label(name))
        status = (row.text("status") or "good").casefold()
        if status not in ("good", "bad"):
            raise InputError(f"{row.place}: 'status' must be good or bad, not '{status}'.")
        if channel is None:
            if status == "bad":
                raise InputError(f"{row.place}: the bad channel '{name}' is not in the recording.")
            continue
        matched += 1
        kind = (row.text("type") or "eeg").casefold()
        if kind not in ("eeg", "ref"):
            channel.kind = kind
        if is_missing(channel.unit):
            channel.unit = row.text("units") or ""
        if status == "bad":
            detail = row.text("status_description")
            channel.bad = "marked bad in channels.tsv" + (f" ({detail})" if detail else "")
    if 2 * matched < len(rows):
        raise InputError(f"{rows[0].path}: most of its names are not the recording's ({listing(by_label)}).")
