"""Which of a file's channels are scalp EEG, and what each is called."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from cortigraph.errors import InputError, listing
from cortigraph.reading.formats.base import Signals
from cortigraph.reading.names import electrode_name, parse_label
from cortigraph.reading.passband import EVERYTHING, narrowest, table_band
from cortigraph.reading.spans import Event
from cortigraph.reading.units import is_density_unit, voltage_unit
from cortigraph.settings import Band, ReadingSettings
from cortigraph.study.table import Row, read_table
from cortigraph.study.text import is_missing

SHARED_BY = 0.8


@dataclass
class Channel:
    """A channel of the file. `unused` is the reason why it is left out, `bad` why it is interpolated.

    `marks` are the spans in which it alone is bad. `other_unit` is that of a table which contradicts the file.
    """

    label: str
    name: str
    kind: str
    index: int | None = None
    unit: str = ""
    reference: str | None = None
    unused: str | None = None
    bad: str | None = None
    impedance: float | None = None
    stated_reference: str | None = None
    other_unit: str | None = None
    passband: Band = EVERYTHING
    marks: list[Event] = field(default_factory=list)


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
        channel.bad, channel.passband = signals.bad.get(signals.labels[index]), signals.passbands[index]
        channel.marks = signals.marks.get(signals.labels[index], [])
        if dropped & {*spellings, parsed.name.casefold()}:
            channel.unused = "listed in reading.drop"
        channels.append(channel)
    channels += [
        Channel(label, parse_label(label).name, parse_label(label).kind, unused=reason)
        for label, reason in signals.left_out.items()
    ]
    stated = signals.references | _apply_table(channels, rows)
    eeg = [channel for channel in channels if channel.kind == "eeg"]
    _apply_references(eeg, stated)
    if 2 * sum(channel.kind == "csd" or is_density_unit(channel.unit) for channel in channels) > len(channels):
        raise InputError(
            "it contains a surface Laplacian (current source density), and no potentials. Neither the cleaning nor the "
            "sources can take that. Give the recording from before that step."
        )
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


def _apply_references(eeg: list[Channel], stated: dict[str, str]) -> None:
    """For channels whose labels name none. One that all share is left unsaid, as it would be in a label."""
    own = {label: electrode_name(text) for label, text in stated.items() if not is_missing(text)}
    counts = Counter(own[channel.label] for channel in eeg if channel.label in own)
    usual = next((name for name, count in counts.items() if count >= SHARED_BY * len(eeg)), None)
    for channel in eeg:
        channel.stated_reference = own.get(channel.label)
        if channel.reference is None and channel.stated_reference not in (usual, channel.name):
            channel.reference = channel.stated_reference


def _apply_table(channels: list[Channel], rows: list[Row]) -> dict[str, str]:
    """Rows are matched by name, since their order need not be the file's. Returns the references by label."""
    by_label = {channel.label.strip(): channel for channel in channels}
    by_name = {parse_label(channel.label): channel for channel in channels}
    matched, references = 0, dict[str, str]()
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
        references |= {channel.label: text} if (text := row.text("reference")) else {}
        channel.passband = narrowest(channel.passband, table_band(row))
        kind = (row.text("type") or "eeg").casefold()
        if kind not in ("eeg", "ref"):
            channel.kind = kind
        listed = row.text("units") or ""
        if is_missing(channel.unit) or is_density_unit(listed):
            channel.unit = listed
        elif channel.kind == "eeg" and len({voltage_unit(listed), voltage_unit(channel.unit)} - {None}) > 1:
            channel.other_unit = listed
        if status == "bad":
            detail = row.text("status_description")
            channel.bad = "marked bad in channels.tsv" + (f" ({detail})" if detail else "")
    if 2 * matched < len(rows):
        raise InputError(f"{rows[0].path}: most of its names are not the recording's ({listing(by_label)}).")
    return references
