"""The methods text on connectivity, graphs and contrasts."""

from collections.abc import Sequence
from typing import Any

from cortigraph.analyses.connectome.effects import is_f
from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.connectivity.measures import MEASURES
from cortigraph.graphs.describe import AUC_DENSITIES
from cortigraph.report.wording import band_list, series, study_wide_text
from cortigraph.rhythms.fit import MOST_PEAKS
from cortigraph.settings import Config
from cortigraph.statistics.leads import MOST_LEADS

RETEST_METHODS = (
    "Over repeated recordings of one condition, reliability was the intraclass correlation of single measurements by "
    "absolute agreement (McGraw and Wong 1996)."
)


def spectra_methods(config: Config) -> str:
    (low, high), (first, last) = config.spectra.range, config.spectra.peak_range
    own = (
        " Band limits from 4 to 13 Hz were scaled by each subject's posterior alpha peak over 10 Hz (Doppelmayr et al. "
        "1998), for power and connectivity alike."
    )
    return (
        f"Relative power was a band's share of {low:g}–{high:g} Hz, as far as earlier filters had left that range. "
        f"From {max(low, 2):g} Hz on, each spectrum was fitted by a power law and up to {MOST_PEAKS} Gaussian peaks, "
        "1 to 8 Hz wide (Donoghue et al. 2020). The alpha peak was the centre of the highest between "
        f"{first:g} and {last:g} Hz, and periodic power a band's power less the aperiodic part. A difference in "
        "periodic power counted only if its ratio to the aperiodic part differed in the same direction."
        + own
        * config.spectra.individual_bands
    )


def _models(config: Config, comparisons: Sequence[dict[str, Any]]) -> list[str]:
    described = (
        f"{':'.join(one['test'])} in the model {one['model']}{' for ' + one['condition'] if one['condition'] else ''} "
        f"({'F' if is_f(one) else 't'} test{', by the change within subjects' * one['changing']}, "
        f"{one['subjects']} subjects, {one['rearrangements']} rearrangements"
        f"{', not adjusted for the change in ' + series(one['unadjusted']) if one['unadjusted'] else ''})"
        for one in comparisons
        if not one["follows"]
    )
    sentences = [
        f"We tested {series(described)}. Each term was adjusted for all others, with effect coding and centred "
        "numbers, in the general linear model by the method of Freedman and Lane (Winkler et al. 2014). Each "
        "subject's recordings formed one block (Winkler et al. 2015)."
    ]
    if config.statistics.variances == "unequal":
        sentences.append(
            "The signs of whole blocks were flipped, and the statistic allowed each subject a variance of their own "
            "(HC2; MacKinnon and White 1985)."
        )
    else:
        sentences.append("Whole blocks were exchanged, or for terms within subjects had their signs flipped.")
    if any(one["within"] for one in comparisons):
        sentences.append("Subjects who lacked a level of a repeated factor were left out.")
    if any(one["follows"] for one in comparisons):
        sentences.append("F tests were followed up by t tests of all pairs in the same model.")
    return sentences


def connectivity_methods(config: Config) -> str:
    settings, graph = config.connectivity, config.graph
    bands = band_list(config.bands)
    nodes = series("parcels" if space == "source" else "sensors" for space in settings.spaces)
    length = f" from the first {settings.seconds:g} clean seconds" if settings.seconds else ""
    sentences = [f"Power and connectivity between {nodes} were estimated{length} in the bands {bands}."]
    if "source" in settings.spaces and config.source.filters == "band" and config.source.reduction != "magnitude":
        chosen_by = "that band's covariance" + " together with that of independent dipoles" * (
            config.source.method != "lcmv"
        )
        if config.source.method == "lcmv" or config.source.reduction == "component":
            sentences.append(f"For each band, the parcels' spatial filters were made anew from {chosen_by}.")
    for spectral, basis in (
        (False, "The analytic signal of the band-passed data (zero-phase, fourth-order Butterworth response)"),
        (
            True,
            "The mean over the band's frequencies, from Hann-windowed segments of "
            f"{settings.segment_seconds:g} s that overlapped by half,",
        ),
    ):
        if chosen := [MEASURES[name].description for name in settings.symmetric if MEASURES[name].spectral == spectral]:
            sentences.append(f"{basis} gave {series(chosen)}.")
    if further := [EVERY_MEASURE[name].description for name in settings.asymmetric]:
        sentences.append(f"The same kind of segments gave {series(further)}.")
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
        + ("" if graph.weighted else "Of these, only strength used the edges' weights. ")
        + "Degree, and clustering, efficiency and path length where used, were also averaged over the densities from "
        f"{AUC_DENSITIES[0]:.0%} to {AUC_DENSITIES[-1]:.0%}, and the latter three also taken with weights scaled to a "
        "mean of 1. Group matrices are means over subjects, thresholded after averaging."
    )
    if leaky := [MEASURES[name].label for name in settings.symmetric if MEASURES[name].caution]:
        sentences.append(f"Volume conduction and source leakage raise {series(leaky)} without any coupling.")
    return " ".join(sentences)


def statistics_methods(config: Config, comparisons: Sequence[dict[str, Any]], others: int) -> str:
    plain = [one for one in comparisons if "model" not in one]
    described = (
        f"{' against '.join(one['levels'])}{' in ' + one['condition'] if one['condition'] else ''} "
        f"({'paired' if one['paired'] else 'between groups'}, {one['subjects']} subjects, "
        f"{one['rearrangements']} permutations"
        f"{', adjusted for ' + series(one['covariates']) if one['covariates'] else ''}"
        f"{' but not for the change in ' + series(one['unadjusted']) if one['unadjusted'] else ''})"
        for one in plain
    )
    sentences = []
    if plain:
        sentences.append(
            f"We compared {series(described)} by two-sided permutation tests in the general linear model (Winkler et "
            "al. 2014), after averaging each subject's repeated recordings."
        )
    if config.statistics.variances == "unequal" and not all(one["paired"] for one in plain):
        sentences.append("Groups were compared by Welch's t (Welch 1947), and were allowed to differ in variance.")
    sentences += (
        _models(config, [one for one in comparisons if "model" in one]) if len(plain) < len(comparisons) else []
    )
    if seconds := [round(value) for one in comparisons for value in one["seconds"]]:
        span = " to ".join(map(str, sorted({min(seconds), max(seconds)})))
        sentences.append(
            f"The compared recordings were cut into the same pieces, {span} s in all, and the results of a longer "
            "recording were averaged over several such subsamples."
        )
        if "source" in config.connectivity.spaces and config.source.filters == "band":
            sentences += ["A subject's paired recordings shared one filter in each band."] * any(
                one["paired"] for one in comparisons
            )
        if lagged := [
            MEASURES[name].label for name in config.connectivity.symmetric if MEASURES[name].kind == "lagged"
        ]:
            sentences.append(
                f"From {series(lagged)} and the graph measures made of them we subtracted the value that the same data "
                "gave with their second half reversed in time, which cancels coupling and keeps power and leakage."
            )
    sentences.append(
        f"Edges were also tested by the network-based statistic (Zalesky et al. 2010) at |t| > "
        f"{config.statistics.nbs_threshold:g}. The maximum statistic (Nichols and Holmes 2002) was taken over all "
        "spaces, bands and measures, for the edges, clusters, nodes, networks and global measures in turn, with "
        "each variance moderated toward the median of its band and measure (after Smyth 2004). "
        f"{study_wide_text(others)} The markers of the spectrum were corrected for all tests, and the other tests for "
        "each other. Each connectivity result was also tested with the band's power at its nodes as a "
        "covariate, without correction. The tables also give the false discovery rate (Benjamini and Hochberg 1995) "
        "within each band and measure."
    )
    return " ".join(sentences + _findings(config, comparisons))


def _findings(config: Config, comparisons: Sequence[dict[str, Any]]) -> list[str]:
    sentences = [
        f"Findings are the results with a study-wide p of at most {config.statistics.alpha:g}, apart from those of "
        "zero-lag measures. Their 95% intervals of Cohen's d are from the noncentral t distribution (Steiger and "
        "Fouladi 1997), and do not allow for selection."
    ]
    if any(story["shown"][0]["level"] == "edge" for one in comparisons for story in one.get("stories", ())):
        sentences.append(
            "Since leakage gives each true edge many ghosts (Palva et al. 2018), the edges of a lagged measure were "
            "reduced to lead edges. Of those that held, we took the one whose imaginary coherence differed most when "
            "seen through beamformers onto its parcels' topographies, regressed the two parcels out of all others in "
            "each subject, and tested the other edges' imaginary coherence again. An edge that no longer held, or had "
            f"lost half of its difference, counted as explained. This was repeated for up to {MOST_LEADS} lead edges. "
            f"As Pellegrini et al. 2023 advise, direction was estimated for these edges only, by "
            f"{EVERY_MEASURE['trgc'].description}. A leader is named where this differed from zero over the subjects "
            "of the more strongly coupled level, by a sign-flip test of that edge."
        )
    return sentences
