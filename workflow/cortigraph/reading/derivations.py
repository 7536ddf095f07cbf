"""A recording's channels as they are, bipolar or not, under tidy names."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cortigraph.errors import InputError, listing
from cortigraph.reading.channels import Channel, describe_channels, in_use
from cortigraph.reading.implants import contact_name, implant_channels
from cortigraph.reading.names import parse_label, standard_names
from cortigraph.reading.opening import open_recording
from cortigraph.reading.overruling import BY_HAND, overridden_channels
from cortigraph.reading.stream import Stream
from cortigraph.settings import ReadingSettings
from cortigraph.study.overrides import Override
from cortigraph.study.recording import Recording


@dataclass
class Derivations:
    """`rows` gives each name's row of the stream."""

    stream: Stream
    rows: dict[str, int]
    others: list[Channel]


def tidy_name(label: str) -> str:
    """`EEG T3-REF` is T7, and `FP1-F7` is Fp1-F7."""
    parsed = parse_label(label)
    return _joined(parsed.name, parsed.reference)


def _joined(name: str, reference: str | None) -> str:
    """A shared reference, such as linked ears, is no part of the name."""
    return (
        f"{name}-{reference}"
        if reference and (reference.casefold() in standard_names() or reference[1:].isdigit())
        else name
    )


def open_derivations(
    recording: Recording, settings: ReadingSettings, amplitude: bool = True, overrides: Sequence[Override] = ()
) -> Derivations:
    """Of channels with one name, the first is used. Those that a table or an override marks bad are not."""
    signals, inside = open_recording(recording, settings), recording.datatype == "ieeg"
    channels = (implant_channels if inside else describe_channels)(signals, recording.channels, settings)
    for channel in channels:
        channel.name = channel.name if inside else _joined(channel.name, channel.reference)
    for channel, status in overridden_channels(overrides, in_use(channels), contact_name if inside else tidy_name):
        channel.bad = BY_HAND if status == "bad" else None
    for channel in channels:
        channel.unused = (
            channel.unused or channel.bad or (None if any(map(str.isalnum, channel.name)) else "has no name")
        )
    if not in_use(channels):
        raise InputError("all of its channels are marked bad.")
    stream = Stream(signals, in_use(channels), recording, settings, amplitude, overrides)
    rows: dict[str, int] = {}
    for row, channel in enumerate(stream.channels):
        if (first := rows.setdefault(channel.name, row)) != row:
            channel.unused = f"repeats {channel.name}"
            if np.ptp(stream.excerpt()[[first, row]], axis=0).max() > 1e-7:
                stream.warnings.append(f"Two different channels are called {channel.name}, and the first was used.")
    return Derivations(stream, rows, [channel for channel in channels if channel.unused])


def resolve(wanted: Sequence[str], names: Sequence[str], warnings: list[str]) -> dict[str, tuple[int, int | None]]:
    """For each wanted signal its row, and the row to subtract if it is a bipolar one made of two channels."""
    rows = {name.casefold(): row for row, name in enumerate(names)}
    rows |= {name.partition("networks_")[2] or name: row for name, row in rows.items()}

    def row_of(text: str) -> int | None:
        return next(
            (rows[key] for one in (text, tidy_name(text), contact_name(text)) if (key := one.casefold()) in rows), None
        )

    found: dict[str, tuple[int, int | None]] = {}
    for name in wanted:
        if (row := row_of(name)) is not None:
            found[name] = row, None
        elif len(ends := [row_of(end) for end in name.split("-")]) == 2 and ends[0] is not None and ends[1] is not None:
            found[name] = ends[0], ends[1]
    if lacking := [name for name in wanted if name not in found]:
        warnings.append(f"It lacks {listing(lacking)}. Its channels are {listing(names, 30)}.")
    return found
