"""The symmetric measures of coupling between each pair of nodes."""

import numpy as np

from cortigraph.connectivity.connectome import Connectome, connectome
from cortigraph.connectivity.measures import MEASURES
from cortigraph.markers.levels import PAIRWISE
from cortigraph.markers.marker import Marker
from cortigraph.markers.sample import Sample
from cortigraph.report.wording import series
from cortigraph.settings import Config
from cortigraph.sources.bands import SHARP_REGULARISATION


def whole_connectome(sample: Sample) -> Connectome:
    return connectome(list(sample.bands.values()), sample.config.connectivity)


def matrices_and_chance(sample: Sample) -> np.ndarray:
    """(2, measures, bands, nodes, nodes). What chance gives is estimated only in matched samples, and else zero."""
    if sample.matched:
        measures = sample.config.connectivity.symmetric
        return np.stack(
            [band.with_chance(measures, sample.recording.debiased) for band in sample.bands.values()], axis=2
        )
    matrices = sample.once(whole_connectome).matrices
    return np.array([matrices, np.zeros_like(matrices)])


def _above_chance(sample: Sample) -> np.ndarray:
    """The envelope measures are tested without bias, so by chance its edges are zero on average."""
    matrices, chance = sample.once(matrices_and_chance)
    lagged = np.array([MEASURES[name].kind == "lagged" for name in sample.config.connectivity.symmetric])
    return matrices - chance * lagged[:, None, None, None]


def primary_measure(config: Config) -> str | None:
    """wPLI, or else the first lagged measure."""
    lagged = [name for name in config.connectivity.symmetric if MEASURES[name].kind == "lagged"]
    return "wpli" if "wpli" in lagged else next(iter(lagged), None)


def _methods(config: Config) -> str:
    measures, sentences = [MEASURES[name] for name in config.connectivity.symmetric], []
    bases = (
        "The analytic signal of the band-passed data (zero-phase, fourth-order Butterworth response)",
        f"The mean over the band's frequencies, from Hann-windowed segments of {config.connectivity.segment_seconds:g} "
        "s that overlapped by half,",
    )
    for spectral, basis in enumerate(bases):
        if described := [measure.description for measure in measures if measure.spectral == spectral]:
            sentences.append(f"{basis} gave {series(described)}.")
    source = config.source
    is_sharpened = source.filters == "band" and source.method != "lcmv" and source.reduction != "magnitude"
    if is_sharpened and "source" in config.connectivity.spaces and any(measure.sharp for measure in measures):
        sentences.append(
            "For dAEC, each parcel's spatial filter was replaced by a beamformer (Van Veen et al. 1997) onto the scalp "
            f"topography of the dipoles that it sums, with a regularisation of {SHARP_REGULARISATION}."
        )
    if leaky := [measure.label for measure in measures if measure.caution]:
        sentences.append(f"Volume conduction and source leakage raise {series(leaky)} without any coupling.")
    return " ".join(sentences)


CONNECTIVITY = Marker(
    "connectivity",
    "{band} {measure}",
    ("measure", "band", "node_a", "node_b"),
    _above_chance,
    _methods,
    levels=PAIRWISE,
    primary=lambda key, config: key.measure in (primary_measure(config), "daec"),
    broadband=False,
    file="connectivity",
)
MARKERS = [CONNECTIVITY]
