"""A recording's EEG channels in volts, as they are: no montage is needed yet."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cortigraph.errors import InputError, listing
from cortigraph.reading.channels import Channel, describe_channels, in_use
from cortigraph.reading.formats.base import MAX_VALUES, Signals, library_call
from cortigraph.reading.names import is_electrode
from cortigraph.reading.opening import open_recording
from cortigraph.reading.samples import read_into, reordered, sample_blocks
from cortigraph.reading.spans import BREAK, MISSING, Event, as_events, find_missing
from cortigraph.reading.units import VOLTS, check_amplitude, clipping, guess_unit, typical_amplitude, voltage_unit
from cortigraph.settings import ReadingSettings
from cortigraph.study.recording import Recording
from cortigraph.study.text import is_missing

# The other formats have one unit by definition, which tables often misstate.
_WITH_UNITS = ("EDF", "BDF", "GDF", "BrainVision", "XDF")


@dataclass
class Loaded:
    """`data` is (channels in use, samples) in volts, zero where samples are missing.

    It starts `start` seconds into the file, and the events are timed from there. `seconds` is the
    length of the selected span, which a preview does not load in full.
    """

    signals: Signals
    channels: list[Channel]
    data: np.ndarray
    sfreq: float
    start: float
    seconds: float
    events: list[Event]
    unit: str
    warnings: list[str]


def load(
    recording: Recording,
    settings: ReadingSettings,
    preview_seconds: float | None = None,
    signals: Signals | None = None,
) -> Loaded:
    """`signals` stands in for the recording's file."""
    path = Path(recording.path)
    signals = open_recording(recording, settings, signals)
    channels = describe_channels(signals, recording.channels, settings)
    eeg, raw, warnings = in_use(channels), signals.raw, list(signals.warnings)
    sfreq = float(raw.info["sfreq"])
    first, last = selected_span(recording, raw.n_times, sfreq, warnings)
    seconds = (last - first) / sfreq
    if (last - first) * len(eeg) > MAX_VALUES:
        raise InputError(
            f"{len(eeg)} channels of {seconds:,.0f} s are over the limit of {MAX_VALUES:,} values. "
            "Choose a part with the sheet's 'start' and 'stop' columns."
        )
    stop = last if preview_seconds is None else min(last, first + round(preview_seconds * sfreq))
    with library_call(path, signals.format):
        # With a spare row, since the online reference may have to be restored.
        data = read_into(np.empty((len(eeg) + 1, stop - first))[:-1], raw, [channel.index for channel in eeg], first)
        # What a preview passes must be readable to its end.
        for block in sample_blocks(len(eeg), last - first) if stop < last else ():
            raw.get_data([channel.index for channel in eeg], first + block.start, first + block.stop, verbose="error")
    data /= np.array([[signals.scales[channel.index or 0]] for channel in eeg])

    if len(kept := _without_counters(eeg, data)) < len(eeg):
        eeg, data = [eeg[row] for row in kept], reordered(data, kept)
    missing, broken = find_missing(data, sfreq)
    for channel, is_broken in zip(eeg, broken, strict=True):
        if is_broken:
            channel.bad = "nan"
    data[broken] = 0
    data[:, missing] = 0
    warnings += clipping(data, [channel.name for channel in eeg])
    factors, unit = volt_factors(data, sfreq, eeg, recording.unit or settings.unit, warnings)
    data *= factors
    others = {channel.other_unit for channel in eeg if channel.other_unit}
    if others and signals.format.startswith(_WITH_UNITS) and not (recording.unit or settings.unit):
        warnings.append(f"It states {unit}, which is used, but its channels.tsv says {listing(sorted(others))}.")

    for channel in eeg:
        channel.marks = [event._replace(onset=event.onset - first / sfreq) for event in channel.marks]
    events = [event._replace(onset=event.onset - first / sfreq) for event in signals.events or ()]
    events = [event for event in events if event.description != BREAK or 0.5 < event.onset * sfreq < last - first - 1.5]
    events += as_events(missing, sfreq, MISSING)
    return Loaded(signals, channels, data, sfreq, first / sfreq, seconds, events, unit, warnings)


def _without_counters(eeg: list[Channel], data: np.ndarray) -> list[int]:
    """The rows to keep. Beside named electrodes, a channel that moves in rare steps is a counter or a status."""
    named = [row for row, channel in enumerate(eeg) if is_electrode(channel.name)]
    if not 8 <= len(named) < len(eeg):
        return list(range(len(eeg)))
    moving = np.array([np.count_nonzero(row[1:] != row[:-1]) for row in data])
    for row in np.flatnonzero((moving > 0) & (moving < 0.1 * np.median(moving[named]))):
        if row not in named:
            eeg[row].kind, eeg[row].unused = "misc", "not EEG (it moves in steps)"
    return [row for row, channel in enumerate(eeg) if not channel.unused]


def selected_span(recording: Recording, n_samples: int, sfreq: float, warnings: list[str]) -> tuple[int, int]:
    first = round((recording.start or 0) * sfreq)
    last = n_samples if recording.stop is None else round(recording.stop * sfreq)
    if min(last, n_samples) - first < 2:
        raise InputError(f"it lasts {n_samples / sfreq:g} s, so nothing follows 'start' at {recording.start} s.")
    if last > n_samples:
        warnings.append(f"It ends at {n_samples / sfreq:g} s, before 'stop' at {recording.stop:g} s.")
    return first, min(last, n_samples)


def volt_factors(
    data: np.ndarray, sfreq: float, eeg: list[Channel], given: str | None, warnings: list[str]
) -> tuple[np.ndarray, str]:
    """A column of what turns each channel's stored numbers into volts, and the unit that they are in."""
    words = [given or channel.unit for channel in eeg]
    for channel, word in zip(eeg, words, strict=True):
        if not is_missing(word) and voltage_unit(word) is None:
            raise InputError(
                f"the unit of {channel.label} is '{word}', which is none of {listing(VOLTS)}. "
                "Give one of those in the sheet's 'unit' column or as 'reading.unit'."
            )
    units = [voltage_unit(word) for word in words]
    stated = sorted({unit for unit in units if unit})
    if None in units:
        assumed = stated[0] if len(stated) == 1 else guess_unit(typical_amplitude(data[[not u for u in units]], sfreq))
        basis = "that of the other channels" if len(stated) == 1 else "the only one that fits the amplitude"
        warnings.append(f"No unit is stated for {units.count(None)} channels; {assumed} is {basis}.")
        units = [unit or assumed for unit in units]
    factors = np.array([[VOLTS[str(unit)]] for unit in units])
    described = " and ".join(sorted(set(map(str, units))))
    check_amplitude(typical_amplitude(data, sfreq, factors), described)
    return factors, described
