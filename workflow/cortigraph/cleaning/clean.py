"""The cleaning of one recording, step by step."""

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np

from cortigraph.cleaning.bad_channels import MIN_GOOD_CHANNELS, find_bad_channels
from cortigraph.cleaning.components import Components, find_components, overrule
from cortigraph.cleaning.filters import band_pass, mix
from cortigraph.cleaning.prepare import Prepared, long_enough, prepare
from cortigraph.cleaning.segments import bad_samples
from cortigraph.errors import InputError, Unusable, listing
from cortigraph.reading.names import electrode_name
from cortigraph.reading.overruling import manual_spans, overridden_channels, overruled_events
from cortigraph.reading.read import Reading, read_recording
from cortigraph.reading.spans import Event, as_events, events_of, samples, set_events, standardise
from cortigraph.reading.splines import spline_kernel, spline_weights
from cortigraph.settings import CleaningSettings
from cortigraph.spectra import power_spectrum
from cortigraph.stretches import Stretch, total_length, without
from cortigraph.study.overrides import Override


@dataclass
class Cleaned:
    """`raw` has all channels, the bad ones interpolated, and BAD annotations on the time to leave out.

    `bad_channels` gives each one's reasons. `views` holds spectra and traces from before and after.
    """

    raw: mne.io.RawArray
    bad_channels: dict[str, list[str]]
    components: Components | None
    clean_seconds: float
    notes: list[str]
    views: dict[str, np.ndarray]


def clean(
    reading: Reading | mne.io.BaseRaw,
    settings: CleaningSettings | None = None,
    overrides: Sequence[Override] = (),
    threads: int = 1,
) -> Cleaned:
    """Clean what `read_recording` returned, or an MNE recording. Either is left as it is."""
    if not isinstance(reading, Reading):
        reading = read_recording(reading)
    settings, raw = settings or CleaningSettings(), reading.raw
    points = np.array([channel["loc"][:3] for channel in raw.info["chs"]])
    part = reading.start, reading.start + raw.duration
    events = overruled_events([standardise(event) for event in events_of(raw)], overrides, *part)
    prepared = prepare(raw, events, settings)
    reasons, notes = _bad_channels(reading, prepared, points, settings, overrides)
    good = np.array([index for index in range(len(points)) if index not in reasons], int)
    if len(good) < MIN_GOOD_CHANNELS:
        causes = listing(sorted({reason for found in reasons.values() for reason in found}))
        raise Unusable(f"only {len(good)} of its {len(points)} channels are good ({causes}).")

    components = find_components(prepared, good, points, settings, notes, threads)
    overrule(components, overrides)
    data, sfreq = mix(_spatial_cleaning(points, good, components), prepared.data), prepared.sfreq
    prepared.wide = np.empty(0)
    band_pass(data, sfreq, None, settings.lowpass, prepared.pieces)
    stretches, rejections = _reject(prepared, settings, manual_spans(overrides, "good", *part))

    # An Info refuses to have its band and reference set, but can be built with them.
    facts = mne.create_info(raw.ch_names, sfreq, "eeg").to_json_dict()
    facts |= {"highpass": settings.highpass, "lowpass": min(settings.lowpass, sfreq / 2)}
    info = mne.Info.from_json_dict(facts | {"custom_ref_applied": mne.io.constants.FIFF.FIFFV_MNE_CUSTOM_REF_ON})
    info["line_freq"] = raw.info["line_freq"]
    views = _views(prepared, stretches or prepared.stretches, reading.start)
    result = mne.io.RawArray(data, info, verbose="error")
    result.set_montage(raw.get_montage(), verbose="error")
    set_events(result, events + rejections)
    bad_channels = {raw.ch_names[index]: reasons[index] for index in sorted(reasons)}
    return Cleaned(result, bad_channels, components, total_length(stretches) / sfreq, notes, views)


def _bad_channels(
    reading: Reading,
    prepared: Prepared,
    points: np.ndarray,
    settings: CleaningSettings,
    overrides: Sequence[Override],
) -> tuple[dict[int, list[str]], list[str]]:
    names = reading.raw.ch_names
    by_name = {channel.name: channel for channel in reading.channels if channel.unused is None}
    channels = [by_name[name] for name in names]
    # The online reference is flat by definition, and belongs in the average.
    known = {index: [str(one.bad)] for index, one in enumerate(channels) if one.bad and one.name != reading.reference}
    pardoned = set()
    for channel, status in overridden_channels(overrides, channels, electrode_name):
        if status == "bad":
            known[names.index(channel.name)] = ["manual"]
        else:
            pardoned.add(names.index(channel.name))
    tested = np.array([index not in known and name != reading.reference for index, name in enumerate(names)])
    impedances = np.array([channel.impedance or 0 for channel in channels])
    found, notes = find_bad_channels(prepared, points, tested, impedances, settings.channels, settings.seed)
    reasons = found | known
    for index in sorted(pardoned & reasons.keys()):
        if reasons[index] == ["nan"]:
            raise InputError(f"the channel {names[index]} is overridden as good, but holds no numbers.")
        notes.append(f"{names[index]} is kept by an override, against: {listing(reasons.pop(index))}.")
    return reasons, notes


def _spatial_cleaning(points: np.ndarray, good: np.ndarray, components: Components | None) -> np.ndarray:
    """Component removal, interpolation and average reference as one (channels, channels) matrix."""
    matrix = np.eye(len(points))[good]
    matrix -= matrix.mean(axis=0)
    if components is not None:
        found, removed = components.decomposition, components.removed
        matrix -= found.maps[:, removed] @ found.unmixing[removed] @ matrix
    interpolation = spline_weights(spline_kernel(points), good)
    interpolation[good] = np.eye(len(good))
    return (interpolation - interpolation.mean(axis=0)) @ matrix


def _reject(prepared: Prepared, settings: CleaningSettings, vouched: list[Event]) -> tuple[list[Stretch], list[Event]]:
    """The stretches that remain, and annotations for what goes."""
    rejected = np.zeros(prepared.data.shape[1], bool)
    if settings.segments.reject:
        rejected = bad_samples(prepared.data, prepared.sfreq, prepared.stretches, settings.segments)
    for span in vouched:
        rejected[slice(*samples(span, prepared.sfreq))] = False
    stretches = long_enough(without(prepared.stretches, rejected), prepared.sfreq)
    short = prepared.unmarked & ~rejected
    for start, stop in stretches:
        short[start:stop] = False
    events = as_events(rejected, prepared.sfreq, "BAD_artefact") + as_events(short, prepared.sfreq, "BAD_short")
    return stretches, events


def _views(prepared: Prepared, stretches: list[Stretch], start: float) -> dict[str, np.ndarray]:
    first, length = prepared.excerpt_start, prepared.excerpt.shape[1]
    frequencies, after = power_spectrum(prepared.data, prepared.sfreq, stretches, most=120)
    return {
        "frequency": frequencies,
        "spectrum_before": prepared.spectrum,
        "spectrum_after": after,
        "time": start + np.arange(first, first + length) / prepared.sfreq,
        "trace_before": prepared.excerpt,
        "trace_after": prepared.data[:, first : first + length].copy(),
    }
