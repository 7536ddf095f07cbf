"""The methods text on the data, their cleaning and their sources, written from the settings that ran."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from cortigraph import __version__
from cortigraph.analyses.preparation.cleaning_methods import cleaning_methods, fact
from cortigraph.report.wording import series, spread
from cortigraph.settings import Config, HeadSettings
from cortigraph.store.facts import HeadFacts
from cortigraph.store.records import finished
from cortigraph.store.study import Entry, Results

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
    sources = [_sources(results, config)] if results.atlas and results.in_space("source").usable else []
    return [_data(results, config), cleaning_methods(results.usable, config), *sources]


def _data(results: Results, config: Config) -> str:
    usable, quality = results.usable, config.quality
    named = quality.max_misfit is not None and bool(config.cleaning.channels.criteria)
    versions = finished(usable[0].files.record("clean")).recipe["versions"]
    excluded, failed = (sum(entry.status == status for entry in results.entries) for status in ("excluded", "failed"))
    return (
        ("The data are simulated. " if config.input is None else "")
        + f"EEG was analysed with cortigraph {__version__}, which builds on MNE-Python {versions['mne']} "
        "(Gramfort et al. "
        f"2013). A recording was excluded if more than {quality.max_bad_channel_share * 100:g}% of its "
        f"channels were bad, if a steady interference had over {quality.max_interference * 100:g}% of its power "
        "on both sides of the alpha band, "
        f"{'if its signals did not fit their names, ' * named}or if "
        f"less than {max(quality.min_clean_seconds, config.connectivity.seconds or 0):g} s were clean. Of "
        f"{len(results.entries)} recordings, {excluded} were excluded and {failed} could not be processed, which left "
        f"{len(usable)} from {len({entry.recording.subject for entry in usable})} subjects, with "
        f"{fact(usable, 'channels')} channels."
        + " Conditions were cut from each file by its events, after the file had been cleaned as a whole."
        * any("block_seconds" in entry.facts for entry in usable)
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


def _model(head: HeadFacts, settings: HeadSettings) -> str:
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
