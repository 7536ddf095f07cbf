"""The methods text on connectivity, graphs and contrasts."""

from collections.abc import Sequence
from typing import Any

from cortigraph.connectivity.measures import MEASURES
from cortigraph.report.wording import band_list, series
from cortigraph.settings import Config


def connectivity_methods(config: Config) -> str:
    settings, graph = config.connectivity, config.graph
    bands = band_list(config.bands)
    nodes = series("parcels" if space == "source" else "sensors" for space in settings.spaces)
    length = f" from the first {settings.seconds:g} clean seconds" if settings.seconds else ""
    sentences = [f"Power and connectivity between {nodes} were estimated{length} in the bands {bands}."]
    for spectral, basis in (
        (False, "The analytic signal of the band-passed data (zero-phase, fourth-order Butterworth response)"),
        (
            True,
            "The mean over the band's frequencies, from Hann-windowed segments of "
            f"{settings.segment_seconds:g} s that overlapped by half,",
        ),
    ):
        if chosen := [MEASURES[name].description for name in settings.measures if MEASURES[name].spectral == spectral]:
            sentences.append(f"{basis} gave {series(chosen)}.")
    densities = graph.density if isinstance(graph.density, tuple) else (graph.density,)
    kept = {
        "density": f"the strongest {series(f'{density * 100:g}%' for density in densities)} of edges",
        "absolute": f"the edges of at least {graph.value:g}",
        "relative": f"the edges of at least {graph.share * 100:g}% of the lowest maximum among a subject's recordings",
        "mst": "the spanning tree of the strongest edges",
    }[graph.threshold]
    metrics = series(name.replace("_", " ") for name in ("degree", "strength", *graph.metrics))
    sentences.append(
        f"Graphs kept {kept}, and were described by {metrics} (Rubinov and Sporns 2010). "
        + ("" if graph.weighted else "Only strength used the edges' weights. ")
        + "Group matrices are means over subjects, thresholded after averaging."
    )
    return " ".join(sentences)


def statistics_methods(config: Config, comparisons: Sequence[dict[str, Any]]) -> str:
    described = (
        f"{' against '.join(one['levels'])}{' in ' + one['condition'] if one['condition'] else ''} "
        f"({'paired' if one['paired'] else 'between groups'}, {one['subjects']} subjects, "
        f"{one['rearrangements']} permutations"
        f"{', adjusted for ' + series(one['covariates']) if one['covariates'] else ''})"
        for one in comparisons
    )
    return (
        f"We compared {series(described)} by two-sided permutation tests in the general linear model (Winkler et al. "
        "2014), after averaging each subject's repeated recordings. Within each band and measure, p values "
        "were corrected "
        "by the maximum statistic (Nichols and Holmes 2002) and by the false discovery rate (Benjamini and "
        "Hochberg 1995). Edges were also tested by the network-based statistic (Zalesky et al. 2010) at |t| > "
        f"{config.statistics.nbs_threshold:g}."
    )
