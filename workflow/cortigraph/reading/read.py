"""One recording made ready for cleaning, and an account of how it was understood."""

from dataclasses import dataclass, field
from pathlib import Path

import mne
import numpy as np

from cortigraph.bands import told
from cortigraph.errors import InputError, listing, naming
from cortigraph.reading.blocks import pooling_warning
from cortigraph.reading.caps import FIDUCIALS, Cap, Positions, cap_positions
from cortigraph.reading.channels import Channel, in_use
from cortigraph.reading.electrodes import SHAPE, Digitised, digitised, positions_in, read_electrodes
from cortigraph.reading.fingerprint import fingerprint
from cortigraph.reading.formats.native import open_raw
from cortigraph.reading.line_frequency import mains_frequency
from cortigraph.reading.load import Loaded, load
from cortigraph.reading.names import parse_label, reference_electrode
from cortigraph.reading.passband import EVERYTHING, mixed_filters, narrowest, spectral_band, usual_band
from cortigraph.reading.placement import Placement, as_montage, place
from cortigraph.reading.protocol import calibrations, provocations
from cortigraph.reading.reference import join_references, keep_one_reference, reference_ratio, refuse_derived
from cortigraph.reading.samples import reordered, with_zero_row
from cortigraph.reading.scalp import onto_scalp
from cortigraph.reading.spans import BREAK, PAUSE, counted_events, is_bad, pieces, set_events, with_artefact_marked
from cortigraph.settings import Band, ReadingSettings
from cortigraph.stretches import Stretch
from cortigraph.study.bids import read_sidecars
from cortigraph.study.recording import Recording

MIN_SFREQ = 64
# Limits for reference_ratio. A flat channel that nobody calls the reference needs the clearer evidence.
_NAMED_REFERENCE = 0.9
_UNNAMED_REFERENCE = 0.7


@dataclass
class Reading:
    """What `read_recording` returns.

    Attributes:
        raw: The scalp EEG in volts as an MNE recording, in the cap's order, with its `info["line_freq"]` set.
        digitised: The recording's own electrode positions for `make_lead_field`, or None.

    Example:
        >>> from cortigraph.reading import read_recording
        >>> read_recording("rest.edf").raw.get_data().shape
        (32, 4000)
    """

    # `raw` begins `start` seconds into the file. `channels` lists every channel of the file, and `reference` names the
    # online reference if that is one of raw's channels. `passband` is what earlier filters have left, and `fingerprint`
    # is shared by copies.
    raw: mne.io.RawArray
    channels: list[Channel]
    reference: str | None
    cap: str
    start: float
    facts: dict[str, str]
    warnings: list[str]
    digitised: Digitised | None = None
    passband: Band = EVERYTHING
    fingerprint: list[int] = field(default_factory=list)


def read_recording(
    recording: Recording | str | Path | mne.io.BaseRaw | mne.BaseEpochs, settings: ReadingSettings | None = None
) -> Reading:
    """Read scalp EEG in any supported format, with tidy names, in volts, and with its electrodes on the template.

    Args:
        recording: A path, a `Recording`, or MNE's raw data or epochs, which are copied.
        settings: What the file does not say, or says wrongly.

    Returns:
        A `Reading`.

    Example:
        >>> read_recording("rest.edf").raw.ch_names[:3]
        ['Fp1', 'Fp2', 'AF3']
    """
    # Loaded whole, since MNE resamples each block of a file with mixed rates by itself.
    signals = open_raw(recording.copy().load_data()) if isinstance(recording, mne.io.BaseRaw | mne.BaseEpochs) else None
    if not isinstance(recording, Recording):
        recording = Recording(subject="", condition="", path=str(recording))
    settings = settings or ReadingSettings()
    with naming(recording.path):
        return arrange(load(recording, settings, signals=signals), recording, settings)


def loading_facts(loaded: Loaded) -> dict[str, str]:
    """What is known before the electrodes are placed."""
    others = [channel.label for channel in loaded.channels if channel.unused]
    breaks = sorted({event.onset + loaded.start for event in loaded.events if event.description in (BREAK, PAUSE)})
    bad = sorted({event for event in loaded.events if is_bad(event) and event.description != BREAK})
    spans = [f"{loaded.start + onset:.2f}-{loaded.start + onset + length:.2f} s ({why})" for onset, length, why in bad]
    return {
        "format": loaded.signals.format + f", {len(loaded.signals.epochs)} epochs" * (len(loaded.signals.epochs) > 1),
        "signal": f"{len(loaded.data)} EEG channels, {loaded.sfreq:g} Hz, {loaded.seconds:.1f} s",
        "unit": loaded.unit,
        "other channels": listing(others) or "none",
        "breaks": listing(f"{onset:.2f} s" for onset in breaks) or "none",
        "bad spans": listing(spans, most=4) or "none",
        "events": counted_events(one for one in loaded.events if not is_bad(one) and 0 <= one.onset < loaded.seconds),
    }


def arrange(loaded: Loaded, recording: Recording, settings: ReadingSettings) -> Reading:
    """Place the electrodes, and settle the online reference and the mains frequency. This uses up `loaded.data`."""
    if loaded.sfreq < MIN_SFREQ:
        raise InputError(f"its rate is {loaded.sfreq:g} Hz; cleaning needs at least {MIN_SFREQ}.")
    loaded.events = [with_artefact_marked(event) for event in loaded.events]
    loaded.events += calibrations(loaded.events, loaded.seconds, loaded.warnings)
    facts, warnings, channels = loading_facts(loaded), list(loaded.warnings), list(loaded.channels)
    rows = {channel.index: row for row, channel in enumerate(in_use(channels))}
    sidecar, chosen = read_sidecars(recording.sidecars), recording.reference or settings.reference
    linked = join_references(channels, {index: loaded.data[row] for index, row in rows.items()})
    labelled_reference = keep_one_reference(channels)
    if not (chosen or labelled_reference):
        refuse_derived(str(sidecar.get("EEGReference")))
    by_name = {channel.name: channel for channel in in_use(channels)}
    own = _own_positions(loaded, recording)
    placement = place(list(by_name), own, recording.montage or settings.montage)
    for name, channel in by_name.items():
        if name in placement.electrodes:
            channel.name = placement.electrodes[name]
        else:
            channel.unused = "has no position"
    if lost := [f"{one.label} ({one.unused})" for one in channels if one.kind == "eeg" and one.unused]:
        warnings.append(f"Left out: {listing(lost)}.")
    data = reordered(loaded.data, [rows[by_name[name].index] for name in placement.electrodes])
    names, points = list(placement.electrodes.values()), placement.points
    cut = pieces(loaded.events, loaded.sfreq, data.shape[1])
    stretches = [(start, stop) for start, stop, good in cut if good]

    stated, seen = usual_band([one.passband for one in in_use(channels)]), spectral_band(data, loaded.sfreq, stretches)
    stated = stated[0], stated[1] if stated[1] < loaded.sfreq / 2 else EVERYTHING[1]
    # A stated low-pass begins to fall a little before its edge.
    seen = seen[0], seen[1] if seen[1] < 0.88 * stated[1] else EVERYTHING[1]
    warnings += mixed_filters({channel.name: channel.passband for channel in in_use(channels)}, loaded.sfreq)
    found = fingerprint(data, loaded.sfreq)
    hints = () if linked else (chosen, labelled_reference, sidecar.get("EEGReference"), loaded.signals.reference)
    reference, site = _online_reference(data, loaded.sfreq, stretches, placement, hints)
    if site is not None:
        names = [*names, str(reference)]
        points = np.vstack([points, site])
        data = with_zero_row(data)
        channels.append(Channel("n/a", str(reference), "eeg"))
        if not placement.measured:
            order = np.argsort([list(cap_positions(placement.cap)).index(name) for name in names])
            names, points, data = [names[index] for index in order], points[order], reordered(data, order)
    elif chosen and reference is None:
        warnings.append(f"The data do not look as if measured against {chosen}, so it was not restored.")

    line_freq, facts["mains"] = mains_frequency(recording, settings, loaded.signals, data, stretches, warnings)
    origin = "measured" if placement.measured else "template"
    facts["cap"] = (
        f"{placement.cap}, {len(names)} electrodes at {origin} positions, "
        f"a median {placement.distance * 1000:.1f} mm from the scalp before projection"
    )
    restored = "restored" if site is not None else "flat in the file"
    facts["online reference"] = f"{reference} ({restored})" if reference else linked or "not among the electrodes"
    bands = {"as stated": stated, "by the spectrum": seen}
    facts["filters"] = (
        listing(f"{told(band)} {how}" for how, band in bands.items() if band != EVERYTHING) or "none found"
    )
    if not recording.block:
        aliases = [one._replace(onset=one.onset - loaded.start) for one in loaded.signals.aliases]
        warnings += pooling_warning(loaded.events, loaded.seconds) or pooling_warning(aliases, loaded.seconds)
        warnings += provocations(loaded.events, loaded.seconds, loaded.start)

    raw = mne.io.RawArray(data, mne.create_info(names, loaded.sfreq, "eeg"), verbose="error")
    raw.set_montage(as_montage(names, points), verbose="error")
    raw.info["line_freq"] = line_freq
    set_events(raw, loaded.events)
    own = {placement.electrodes.get(name, name): point for name, point in own.items()}
    positions = digitised(names, own, placement.measured)
    return Reading(
        raw,
        channels,
        reference,
        placement.cap,
        loaded.start,
        facts,
        warnings,
        positions,
        narrowest(stated, seen),
        found,
    )


def _own_positions(loaded: Loaded, recording: Recording) -> Positions:
    """Positions by tidy name. Impedances in an electrodes table go to their channels on the way."""
    eeg, raw = in_use(loaded.channels), loaded.signals.raw
    if recording.electrodes:
        by_label, impedances = read_electrodes(Path(recording.electrodes))
        names = {parse_label(channel.label).name: channel for channel in eeg}
        for label, impedance in impedances.items():
            if channel := names.get(parse_label(label).name):
                channel.impedance = impedance
        found = {
            names[key].name: point for label, point in by_label.items() if (key := parse_label(label).name) in names
        }
        if by_label and not found:
            raise InputError(f"{recording.electrodes} names none of its channels ({listing(by_label, 5)}).")
    else:
        by_label = positions_in(raw) if loaded.signals.has_positions else {}
        found = {one.name: by_label[key] for one in eeg if (key := raw.ch_names[one.index]) in by_label}
    return found | {name: point for name, point in by_label.items() if name in FIDUCIALS or name.startswith(SHAPE)}


def _online_reference(
    data: np.ndarray, sfreq: float, stretches: list[Stretch], placement: Placement, hints: tuple[object, ...]
) -> tuple[str | None, np.ndarray | None]:
    """The reference electrode's name, and its position if the file lacks its channel.

    The data must agree, because many files are re-referenced while their notes stay as they were.
    """
    names = list(placement.electrodes.values())
    named = [reference_electrode(hint) or parse_label(hint).name for hint in hints if isinstance(hint, str)]
    named += filter(None, [Cap(placement.cap, {}).vertex_reference])
    # The first samples settle it for nearly every channel.
    spans = [(start, min(start + 100, stop)) for start, stop in stretches[:1]] + stretches
    flat = np.array([all(np.ptp(channel[start:stop]) == 0 for start, stop in spans) for channel in data])
    points = placement.points
    for index in np.flatnonzero(flat) if stretches else ():
        if (
            names[index] in named
            or reference_ratio(data, points, placement.points[index], sfreq, stretches) < _UNNAMED_REFERENCE
        ):
            return names[index], None
    template = cap_positions(placement.cap) if placement.cap != "own positions" else {}
    for name in named:
        if name in template and name not in names:
            site = onto_scalp(template[name][None])[0]
            if reference_ratio(data, points, site, sfreq, stretches) < _NAMED_REFERENCE:
                return name, site
    return None, None
