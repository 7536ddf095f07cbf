"""The methods text on the data, their cleaning and their sources, written from the settings that ran."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from cortigraph import __version__
from cortigraph.report.wording import series, spread
from cortigraph.settings import ChannelSettings, Config, HeadSettings, IcaSettings
from cortigraph.store.records import finished
from cortigraph.store.study import Entry, Results

_PREP = {
    "dropout": "dropouts",
    "deviation": "amplitude",
    "hf_noise": "high-frequency noise",
    "correlation": "correlation",
    "ransac": "RANSAC",
}
_ANATOMIES = {
    "template": "the fsaverage template (Fischl et al. 1999)",
    "T1": "the fsaverage template (Fischl et al. 1999) registered to the subject's T1 image with DIPY's SyN",
    "FreeSurfer": "the subject's FreeSurfer reconstruction, with the atlas carried over by spherical registration",
}
_INVERSES = {
    "eloreta": "eLORETA (Pascual-Marqui et al. 2011)",
    "sloreta": "sLORETA (Pascual-Marqui 2002)",
    "mne": "the minimum-norm estimate (Hämäläinen and Ilmoniemi 1994)",
    "lcmv": "a unit-gain LCMV beamformer (Van Veen et al. 1997)",
}


def preparation_methods(results: Results, config: Config) -> list[str]:
    if not results.usable:
        return []
    sources = [_sources(results, config)] if results.atlas else []
    return [_data(results, config), _cleaning(results.usable, config), *sources]


def _fact(entries: Sequence[Entry], name: str) -> str:
    return spread(entry.facts[name] for entry in entries)


def _data(results: Results, config: Config) -> str:
    usable, quality = results.usable, config.quality
    versions = finished(usable[0].files.record("clean")).recipe["versions"]
    excluded, failed = (sum(entry.status == status for entry in results.entries) for status in ("excluded", "failed"))
    return (
        ("The data are simulated. " if config.input is None else "")
        + f"EEG was analysed with cortigraph {__version__}, which builds on MNE-Python {versions['mne']} "
        "(Gramfort et al. "
        f"2013). A recording was excluded if more than {quality.max_bad_channel_share * 100:g}% of its "
        "channels were bad or "
        f"less than {max(quality.min_clean_seconds, config.connectivity.seconds or 0):g} s were clean. Of "
        f"{len(results.entries)} recordings, {excluded} were excluded and {failed} could not be processed, which left "
        f"{len(usable)} from {len({entry.recording.subject for entry in usable})} subjects, with "
        f"{_fact(usable, 'channels')} channels."
    )


def _criteria(settings: ChannelSettings) -> str:
    own = {
        "impedance": f"an impedance over {settings.impedance_kohm:g} kΩ where it was recorded",
        "drift": "slow drift",
        "pops": "repeated pops",
        "neighbour_correlation": f"a correlation under {settings.neighbour_correlation:g} with their spline prediction",
        "kurtosis": f"kurtosis (z over {settings.kurtosis_z:g})",
        "spectrum": f"their spectrum (z over {settings.spectrum_z:g})",
        "joint_probability": f"joint probability (z over {settings.joint_probability_z:g}; Delorme et al. 2007)",
        "max_correlation": f"a highest correlation with any other under {settings.max_correlation:g} (Liu et al. 2017)",
    }
    prep = [text for name, text in _PREP.items() if name in settings.criteria]
    parts = ["a flat signal", *([f"PREP's criteria ({series(prep)}; Bigdely-Shamlo et al. 2015)"] if prep else [])]
    spared = " Fields shared with neighbouring electrodes, such as blinks, were not held against a channel."
    parts += [text for name, text in own.items() if name in settings.criteria]
    return f"Bad channels were found by {series(parts)}." + spared * settings.spare_shared


def _ica(usable: Sequence[Entry], settings: IcaSettings) -> str:
    if settings.method == "none":
        return ""
    method = (
        "extended infomax ICA (Picard; Ablin et al. 2018)"
        if settings.method == "picard"
        else "FastICA (Hyvärinen 1999)"
    )
    rule = {
        "artefact": f"if its probability of one artefact class was over {settings.threshold:g}"
        + ", or if eye was its most probable class and its kurtosis over 5" * settings.blinks,
        "keep_brain": "unless its most probable class was brain, or other followed by brain (Corvo 2019)",
        "sverko": "if its probability was at most 0.05 for brain or at least 0.9 for an artefact class (Šverko 2023)",
    }[settings.rule]
    return (
        f"The good channels, at average reference and high-passed at 1 Hz, were decomposed by {method} into "
        f"{_fact(usable, 'components')} components, which ICLabel classified (Pion-Tonachini et al. 2019; Li et al. "
        f"2022). A component was removed {rule}; this applied to {_fact(usable, 'removed_components')} per "
        "recording. "
    )


def _cleaning(usable: Sequence[Entry], config: Config) -> str:
    cleaning, segments = config.cleaning, config.cleaning.segments
    rates = series(f"{rate:g}" for rate in sorted({entry.facts["sfreq"] for entry in usable}))
    lines = [entry.facts["line_freq"] for entry in usable if entry.facts["line_freq"]]
    some = "" if len(lines) == len(usable) else f"in {len(lines)} recordings "
    mains = (
        f"Mains noise at {series(f'{line:g}' for line in sorted(set(lines)))} Hz and its harmonics was "
        f"removed {some}by regression in 10 s windows. "
        if lines
        else ""
    )
    rejection = (
        f"Seconds were rejected if they exceeded {segments.max_microvolts:g} µV, or {segments.max_ratio:g} times the "
        "recording's median amplitude at 1–5 or 25–45 Hz. "
    )
    overruled = sum(bool(finished(entry.files.record("clean")).recipe["overrides"]) for entry in usable)
    filtered = sum(cleaning.lowpass <= entry.facts["sfreq"] / 2 - 2 for entry in usable)
    lowpass = f" and low-pass at {cleaning.lowpass:g} Hz" + " where the rate allowed one" * (filtered < len(usable))
    by_hand = f" In {overruled} recordings, decisions were overruled by hand." if overruled else ""
    return (
        f"The signals were processed at {rates} Hz, with a zero-phase FIR high-pass at {cleaning.highpass:g} Hz"
        f"{lowpass if filtered else ''}. {mains}{_criteria(cleaning.channels)} {_ica(usable, cleaning.ica)}"
        f"The bad channels, {_fact(usable, 'bad_channels')} per recording, were interpolated by spherical splines "
        f"(Perrin et al. 1989), and the data were set to average reference. {rejection * segments.reject}"
        f"The clean seconds per recording were {_fact(usable, 'clean_seconds')}.{by_hand}"
    )


def _heads(usable: Sequence[Entry], settings: HeadSettings) -> Iterator[str]:
    """A study may mix several kinds."""
    heads = [entry.head for entry in usable if entry.head]
    if not heads:
        return

    def share(count: int) -> str:
        return "" if count == len(heads) else f" in {count} recording{'s' * (count > 1)}"

    anatomies = Counter(head["anatomy"] for head in heads)
    yield f"The head was {series(_ANATOMIES[kind] + share(count) for kind, count in anatomies.items())}."
    for method, count in Counter(head["coregistration"] for head in heads if "coregistration" in head).items():
        residuals = spread(head["residual_mm"] for head in heads if head.get("coregistration") == method)
        yield f"Electrodes were placed by {method}{share(count)}; their median gap to the scalp was {residuals} mm."
    models = (_model(head, settings) for head in heads)
    ways = series(text + share(count) for text, count in Counter(models).items())
    yield f"The lead field of {spread(head['dipoles'] for head in heads)} freely oriented dipoles came from {ways}."


def _model(head: dict, settings: HeadSettings) -> str:
    if head["model"] == "own":
        return "a forward solution that was made outside cortigraph"
    if head["model"] == "bem":
        triangles = "5,120" if settings.mesh == "fine" else "1,280"
        return f"a three-layer boundary-element model ({triangles} triangles per layer; 0.3, 0.006 and 0.3 S/m)"
    tissues = ", ".join(f"{name} {value:g}" for _, name, value in head["tissues"])
    return f"hexahedral finite elements of {settings.voxel_mm:g} mm with partial integration ({tissues} S/m)"


def _sources(results: Results, config: Config) -> str:
    source = config.source
    within = " at {:g}–{:g} Hz".format(*source.component_band) if source.component_band else ""
    reduction = {
        "component": f"the first principal component of its dipoles' activity{within}",
        "mean_flip": "the sign-flipped mean of its dipoles' activity along the cortical normal",
        "magnitude": "the mean magnitude of its dipoles (Corvo 2019), which does not preserve phase",
    }[source.reduction]
    atlas = config.atlas
    origin = f"the atlas {series(Path(file).name for file in atlas.files)}" if atlas.files else "Schaefer et al. 2018"
    networks = "" if atlas.labels else ", assigned to the networks of Yeo et al. 2011,"
    return (
        f"{' '.join(_heads(results.usable, config.head))} Sources were estimated by {_INVERSES[source.method]} "
        f"with a regularisation of {source.regularisation:g}. Each of {len(results.atlas)} parcels ({origin})"
        f"{networks} was represented by {reduction}."
    )
