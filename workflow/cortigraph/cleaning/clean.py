"""The cleaning of one recording, step by step."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import mne
import numpy as np

from cortigraph.cleaning.bad_channels import Channels, causes, crowded_marks, judge
from cortigraph.cleaning.components import Components, OtherDecomposition, find_components
from cortigraph.cleaning.filters import band_pass
from cortigraph.cleaning.prepare import Prepared, long_enough, prepare, resample
from cortigraph.cleaning.published import run_prep
from cortigraph.cleaning.removal import remove_and_interpolate
from cortigraph.cleaning.responses import Responses, mend_responses
from cortigraph.cleaning.segments import bad_samples
from cortigraph.cleaning.sharing import Sharing
from cortigraph.cleaning.survey import Survey, survey
from cortigraph.errors import listing
from cortigraph.reading.overruling import manual_spans, overruled_events
from cortigraph.reading.passband import EVERYTHING, narrowest
from cortigraph.reading.read import Reading, read_recording
from cortigraph.reading.spans import Event, as_events, events_of, samples, set_events, standardise
from cortigraph.settings import CleaningSettings
from cortigraph.settings.sections import RELEASED_CRITERIA
from cortigraph.spectra import power_spectrum
from cortigraph.stretches import Stretch, total_length, without
from cortigraph.study.overrides import Override


@dataclass
class Cleaned:
    """What `clean` returns.

    Attributes:
        raw: All channels at average reference, with the bad ones interpolated. `BAD` annotations mark the time to leave
            out.
        bad_channels: The reasons for each bad channel, by its name.
        clean_seconds: The time outside those annotations.

    Example:
        >>> from cortigraph.cleaning import clean
        >>> from cortigraph.reading import read_recording
        >>> clean(read_recording("rest.edf")).clean_seconds
        20.0
    """

    # `views` holds spectra and traces from before and after. `mended` says what was done to channels that are not bad,
    # and `facts` has what the quality limits judge.
    raw: mne.io.RawArray
    bad_channels: dict[str, list[str]]
    components: Components | None
    clean_seconds: float
    notes: list[str]
    views: dict[str, np.ndarray]
    mended: dict[str, str] = field(default_factory=dict)
    facts: dict[str, object] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


@dataclass
class Examined:
    """A recording whose channels are judged and whose bursts are repaired."""

    prepared: Prepared
    channels: Channels
    amplitude: float
    survey: Survey
    responses: Responses
    warnings: list[str]

    @property
    def facts(self) -> dict[str, object]:
        channels = self.channels
        return vars(self.survey) | {
            "delay_us": self.responses.delay_us,
            "mended": self.responses.mended,
            "unmended": self.responses.unmended,
            "channels": len(channels.points),
            "bad_channels": len(channels.reasons),
            "bad_for": causes(channels),
            "bridged_channels": sum(map(len, channels.bridges)),
        }


def clean(
    reading: Reading | mne.io.BaseRaw,
    settings: CleaningSettings | None = None,
    overrides: Sequence[Override] = (),
    threads: int = 1,
) -> Cleaned:
    """Filter a recording, repair its bad channels, and remove its artefacts.

    Args:
        reading: What `read_recording` returned, or an MNE recording. Either is left as it is.
        settings: The section `cleaning`. The limits under `quality` are not applied here.
        overrides: The workflow's decisions from the table of overrides. For your own, mark the MNE recording's bad
            channels and spans.
        threads: How many threads ICLabel may use.

    Returns:
        A `Cleaned`.

    Example:
        >>> from cortigraph.reading import read_recording
        >>> raw = read_recording("rest.edf").raw
        >>> raw.info["bads"] = ["C3"]
        >>> list(clean(raw).bad_channels)
        ['C3']
    """
    own = replace(reading) if isinstance(reading, Reading) else read_recording(reading)
    return clean_up(own, settings or CleaningSettings(), overrides, threads)


def clean_up(reading: Reading, settings: CleaningSettings, overrides: Sequence[Override], threads: int) -> Cleaned:
    """`clean`, for a caller who needs the samples of `reading` no more. They are freed as early as can be."""
    if all(one.component is None for one in overrides):
        return _clean(reading, overrides, threads, settings, True)
    *first, last = dict.fromkeys(_as_released(settings))
    for attempt in first:
        with suppress(OtherDecomposition):
            cleaned = _clean(replace(reading), overrides, threads, *attempt)
            break
    else:
        cleaned = _clean(reading, overrides, threads, *(attempt := last))
    if attempt != (settings, True):
        cleaned.warnings.append(
            "Its components were chosen by hand under the defaults of an earlier release, so it is cleaned by those. "
            "To clean it like the others, remove these overrides, run again, and choose among the new components."
        )
    return cleaned


def examine(
    reading: Reading,
    events: Sequence[Event],
    settings: CleaningSettings,
    overrides: Sequence[Override],
    mends: bool = True,
) -> Examined:
    """This uses up `reading.raw`, of which only the description stays."""
    channels = Channels.of(reading, overrides)
    raw = run_prep(reading.raw, events, channels, settings) if settings.prep and not settings.skip else reading.raw
    resampled = resample(raw, events, settings.max_sfreq)
    raw = reading.raw = mne.io.RawArray(np.empty((len(raw.ch_names), 1)), reading.raw.info, verbose="error")
    prepared = prepare(resampled, raw.info, events, settings, channels.turns)
    sharing = Sharing(prepared.wide, prepared.sfreq, prepared.stretches)
    responses = mend_responses(prepared, sharing, channels, settings, raw.info["sfreq"]) if mends else Responses()
    if responses.mended:
        sharing = Sharing(prepared.wide, prepared.sfreq, prepared.stretches)
    judge(channels, prepared, sharing, settings)
    found, warnings = survey(prepared, sharing, channels, settings)
    # Under the wrong names, any two neighbours would seem too much alike.
    if channels.bridges and not found.misplaced:
        groups = ("+".join(channels.names[at] for at in group) for group in channels.bridges)
        warnings.append(f"Bridged electrodes, which count as one each: {listing(groups, 30)}.")
    return Examined(
        prepared, channels, sharing.amplitude(channels.tested), found, responses, responses.warnings + warnings
    )


def _clean(
    reading: Reading, overrides: Sequence[Override], threads: int, settings: CleaningSettings, mends: bool
) -> Cleaned:
    part = reading.start, reading.start + reading.raw.duration
    events = overruled_events([standardise(event) for event in events_of(reading.raw)], overrides, *part)
    events += crowded_marks(reading)
    found = examine(reading, events, settings, overrides, mends)
    raw, prepared, channels, sfreq = reading.raw, found.prepared, found.channels, found.prepared.sfreq
    components = find_components(prepared, channels, settings, found.amplitude, overrides, threads)
    prepared.wide = np.empty(0)
    remove_and_interpolate(prepared, channels, components)
    band_pass(prepared.data, sfreq, None, None if settings.skip else settings.lowpass, prepared.pieces)
    stretches, rejections, lost = _reject(prepared, settings, manual_spans(overrides, "good", *part))

    # An Info refuses to have its band and reference set, but can be built with them.
    facts = mne.create_info(raw.ch_names, sfreq, "eeg").to_json_dict()
    own = EVERYTHING if settings.skip else (settings.highpass, settings.lowpass)
    facts["highpass"], facts["lowpass"] = narrowest(own, reading.passband, (0, sfreq / 2))
    info = mne.Info.from_json_dict(facts | {"custom_ref_applied": mne.io.constants.FIFF.FIFFV_MNE_CUSTOM_REF_ON})
    info["line_freq"] = raw.info["line_freq"]
    views = _views(prepared, stretches or prepared.stretches, reading.start)
    result = mne.io.RawArray(prepared.data, info, verbose="error")
    result.set_montage(raw.get_montage(), verbose="error")
    set_events(result, events + rejections)
    bad_channels = {raw.ch_names[index]: channels.reasons[index] for index in sorted(channels.reasons)}
    return Cleaned(
        result,
        bad_channels,
        components,
        total_length(stretches) / sfreq,
        channels.notes,
        views,
        channels.mended(sfreq),
        found.facts | {"rejected_by": lost},
        found.warnings,
    )


def _as_released(settings: CleaningSettings) -> Iterator[tuple[CleaningSettings, bool]]:
    """Today's way and each release's, the latest first: its settings, and whether it mends channels that differ."""
    channels, ica, defaults = settings.channels, settings.ica, CleaningSettings()
    yield settings, True
    yield settings, False
    former = replace(
        settings,
        remove_interference=False,
        channels=replace(channels, criteria=RELEASED_CRITERIA)
        if channels.criteria == defaults.channels.criteria
        else channels,
        ica=replace(ica, rule="artefact") if ica.rule == defaults.ica.rule else ica,
    )
    yield former, False


def _reject(
    prepared: Prepared, settings: CleaningSettings, vouched: list[Event]
) -> tuple[list[Stretch], list[Event], dict[str, float]]:
    """The stretches that remain, annotations for what goes, and the seconds that each setting rejects."""
    masks = (
        bad_samples(prepared.data, prepared.sfreq, prepared.stretches, settings.segments)
        if settings.segments.reject and not settings.skip
        else {}
    )
    rejected = np.any([np.zeros(prepared.data.shape[1], bool), *masks.values()], axis=0)
    for span in vouched:
        rejected[slice(*samples(span, prepared.sfreq))] = False
    stretches = long_enough(without(prepared.stretches, rejected), prepared.sfreq)
    short = prepared.unmarked & ~rejected
    for start, stop in stretches:
        short[start:stop] = False
    events = as_events(rejected, prepared.sfreq, "BAD_artefact") + as_events(short, prepared.sfreq, "BAD_short")
    return (
        stretches,
        events,
        {name: round(mask.sum() / prepared.sfreq, 1) for name, mask in masks.items() if mask.any()},
    )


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
