"""The methods text on the cleaning, written from the settings that ran."""

from collections.abc import Sequence

from cortigraph.report.wording import counted, series, spread
from cortigraph.settings import ChannelSettings, Config, IcaSettings
from cortigraph.store.records import finished
from cortigraph.store.study import Entry

_PREP = {
    "dropout": "dropouts",
    "deviation": "amplitude",
    "hf_noise": "high-frequency noise",
    "correlation": "correlation",
    "ransac": "RANSAC",
}
_OWN_SIGNAL = {"unshared": "at 4–24 Hz", "fast_noise": "above 25 Hz", "slow_noise": "below 1 Hz"}
_MENDED = {
    "bursts": "Rarer deflections were replaced by their prediction from the other channels (after de Cheveigné 2016).",
    "bridges": "Bridged electrodes were found by their electrical distance (Tenke and Kayser 2001), and interpolated "
    "from their mean and the other channels.",
}
_PUBLISHED = (
    "Before filtering, the PREP pipeline (Bigdely-Shamlo et al. 2015), as pyprep implements it, removed the line "
    "noise, set a robust average reference and found the bad channels."
)


def fact(entries: Sequence[Entry], name: str) -> str:
    return spread(entry.number(name) for entry in entries)


def _responses(usable: Sequence[Entry]) -> str:
    mended = [entry.facts["mended"] for entry in usable if entry.facts.get("mended")]
    if not mended:
        return ""
    kinds = series(sorted({kind for own in mended for kind in own}), "or")
    text = f"In {counted(len(mended), 'recording')}, some channels differed from the others in {kinds}"
    return f"{text}, which was estimated from the signals and undone. "


def _criteria(settings: ChannelSettings) -> str:
    own = {
        "impedance": f"an impedance over {settings.impedance_kohm:g} kΩ where it was recorded",
        "silent": "carrying only what all channels carry",
        "bursts": "repeated deflections of one electrode alone",
        "drift": "slow drift",
        "pops": "repeated pops",
        "neighbour_correlation": f"a correlation under {settings.neighbour_correlation:g} with their spline prediction",
        "kurtosis": f"kurtosis (z over {settings.kurtosis_z:g})",
        "spectrum": f"their spectrum (z over {settings.spectrum_z:g})",
        "joint_probability": f"joint probability (z over {settings.joint_probability_z:g}; Delorme et al. 2007)",
        "max_correlation": f"a highest correlation with any other under {settings.max_correlation:g} (Liu et al. 2017)",
    }
    chosen = set(settings.in_use)
    parts, recorded = ["a flat signal"], chosen - set(ChannelSettings().criteria)
    if prep := [text for name, text in _PREP.items() if name in chosen and recorded & set(_PREP)]:
        parts.append(f"PREP's criteria ({series(prep)}; Bigdely-Shamlo et al. 2015)")
    elif "dropout" in chosen:
        parts.append("dropouts")
    if bands := [text for name, text in _OWN_SIGNAL.items() if name in chosen]:
        parts.append(
            f"a large signal that other channels do not predict ({series(bands)}; after de Cheveigné and Simon 2008)"
        )
    parts += [text for name, text in own.items() if name in chosen]
    sentences = [f"Bad channels were found by {series(parts)}."]
    if recorded:
        sentences.append("These tests saw the recorded reference; PREP's robust reference was not used.")
    if recorded and settings.spare_shared:
        sentences.append("Fields shared with neighbouring electrodes, such as blinks, did not count against a channel.")
    return " ".join(sentences + [text for name, text in _MENDED.items() if name in chosen])


def _ica(usable: Sequence[Entry], settings: IcaSettings) -> str:
    if settings.method == "none":
        return ""
    method = (
        "extended infomax ICA (Picard; Ablin et al. 2018)"
        if settings.method == "picard"
        else "FastICA (Hyvärinen 1999)"
    )
    lowest = max(3 * settings.threshold - 2, 0)
    rule = {
        "weighted": f"to a degree that rose from 0 to 1 as its probability of being an artefact rose from {lowest:.2g} "
        f"to {settings.threshold:g}"
        + ", or if it was probably eye with a high kurtosis, or its amplitude followed the blinks"
        * settings.blinks,
        "artefact": f"if its probability of one artefact class was over {settings.threshold:g}"
        + ", or if eye was its most probable class and its kurtosis over 5" * settings.blinks,
        "keep_brain": "unless its most probable class was brain, or other followed by brain (Corvo 2019)",
        "sverko": "if its probability was at most 0.05 for brain or at least 0.9 for an artefact class (Šverko 2023)",
    }[settings.rule]
    weighted = settings.rule == "weighted"
    targeted = (
        "Only a component's artefact was removed (after Bailey et al. 2024): all of it during outbursts, and otherwise "
        "the part below 8 Hz for eye, above 13 Hz for muscle and line noise, and both for heart and channel noise. "
        f"What was removed was averaged over {fact(usable, 'decompositions')} decompositions from random starts. "
    )
    return (
        f"The good channels, at average reference and high-passed at 1 Hz, were decomposed by {method} into "
        f"{fact(usable, 'components')} components, which ICLabel classified (Pion-Tonachini et al. 2019; Li et al. "
        f"2022). A component was removed {rule}; {'the degree was over a half for' if weighted else 'this applied to'} "
        f"{fact(usable, 'removed_components')} per recording. {targeted * weighted}"
    )


def cleaning_methods(usable: Sequence[Entry], config: Config) -> str:
    cleaning, segments = config.cleaning, config.cleaning.segments
    rates = series(f"{rate:g}" for rate in sorted({entry.facts["sfreq"] for entry in usable}))
    responses = _responses(usable)
    if cleaning.skip:
        return (
            f"The recordings had been cleaned beforehand. They were processed at {rates} Hz. {responses}"
            f"Flat and marked channels, {fact(usable, 'bad_channels')} per recording, were interpolated by spherical "
            "splines (Perrin et al. 1989), and the data were set to average reference. The seconds per recording were "
            f"{fact(usable, 'clean_seconds')}."
        )
    lines = [entry.facts["line_freq"] for entry in usable if entry.facts["line_freq"]]
    some = "" if len(lines) == len(usable) else f"in {len(lines)} recordings "
    mains = (
        f"Line noise at {series(f'{line:g}' for line in sorted(set(lines)))} Hz and its harmonics was "
        f"removed {some}by regression in 10 s windows. "
        if lines and not cleaning.prep
        else ""
    )
    if cleaning.remove_interference and (count := sum(bool(entry.facts.get("lines")) for entry in usable)):
        mains += f"In {count} recordings, the narrow lines of a steady interference were removed by regression. "
    if cleaning.channel_delay_us:
        mains = f"A sampling delay of {cleaning.channel_delay_us:g} µs from channel to channel was undone. {mains}"
    largest = (
        f"{segments.max_microvolts:g} µV" if segments.max_microvolts else "50 times the recording's usual amplitude"
    )
    rejection = (
        f"Seconds were rejected if they exceeded {largest}, or {segments.max_ratio:g} times the recording's median "
        "amplitude at 1–5 Hz, at 25–45 Hz, or with an unusual topography in any band 3 Hz wide. "
    )
    channels = _PUBLISHED if cleaning.prep else _criteria(cleaning.channels)
    overruled = sum(bool(finished(entry.files.record("clean")).recipe["overrides"]) for entry in usable)
    filtered = sum(cleaning.lowpass <= entry.facts["sfreq"] / 2 - 2 for entry in usable)
    lowpass = f" and low-pass at {cleaning.lowpass:g} Hz" + " where the rate allowed one" * (filtered < len(usable))
    by_hand = f" In {overruled} recordings, decisions were overridden by hand." if overruled else ""
    return (
        f"The signals were processed at {rates} Hz, with a zero-phase FIR high-pass at {cleaning.highpass:g} Hz"
        f"{lowpass if filtered else ''}. {mains}{responses}{channels} {_ica(usable, cleaning.ica)}"
        f"The bad channels, {fact(usable, 'bad_channels')} per recording, were interpolated by spherical splines "
        f"(Perrin et al. 1989), and the data were set to average reference. {rejection * segments.reject}"
        f"The clean seconds per recording were {fact(usable, 'clean_seconds')}.{by_hand}"
    )
