"""The methods text on the markers and the contrasts."""

from collections.abc import Iterator, Sequence

from cortigraph import markers
from cortigraph.analyses.connectome.findings import Summary
from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.connectivity.measures import MEASURES
from cortigraph.report.wording import series, study_wide_text
from cortigraph.settings import Config
from cortigraph.statistics.leads import MOST_LEADS

RETEST_METHODS = (
    "Over repeated recordings of one condition, reliability was the intraclass correlation of single measurements by "
    "absolute agreement (McGraw and Wong 1996)."
)


def marker_methods(config: Config, broadband: bool) -> str:
    chosen = (marker for marker in markers.chosen(config) if marker.broadband == broadband)
    return " ".join(dict.fromkeys(filter(None, (marker.methods(config) for marker in chosen))))


def _tested(comparison: Summary) -> str:
    """Such as: a against b in rest (paired, 20 subjects, 5000 permutations)."""
    what, details = " against ".join(comparison.levels), [comparison.design]
    if comparison.model:
        what = f"{':'.join(comparison.test)} in the model {comparison.model}"
        details = [f"{comparison.statistic} test", *(["by the change within subjects"] if comparison.changing else [])]
    details += [f"{comparison.subjects} subjects", f"{comparison.permutations} permutations"]
    details += [f"adjusted for {series(comparison.covariates)}"] if comparison.covariates else []
    details += [f"not adjusted for the change in {series(comparison.unadjusted)}"] if comparison.unadjusted else []
    return f"{what}{f' for {comparison.condition}' if comparison.condition else ''} ({', '.join(details)})"


def _designs(config: Config, comparisons: Sequence[Summary]) -> Iterator[str]:
    unequal = config.statistics.variances == "unequal"
    if plain := [comparison for comparison in comparisons if not comparison.model]:
        yield (
            f"We compared {series(map(_tested, plain))} by two-sided permutation tests in the general linear model "
            "(Winkler et al. 2014), after averaging each subject's repeated recordings."
        )
    if unequal and not all(comparison.paired for comparison in plain):
        yield "Groups were compared by Welch's t (Welch 1947), and were allowed to differ in variance."
    if formulas := [comparison for comparison in comparisons if comparison.model and not comparison.follows]:
        yield (
            f"We tested {series(map(_tested, formulas))}. Each term was adjusted for all others, with effect coding "
            "and centred numbers, in the general linear model by the method of Freedman and Lane (Winkler et al. "
            "2014). Each subject's recordings formed one block (Winkler et al. 2015)."
        )
        yield (
            "The signs of whole blocks were flipped, and the statistic allowed each subject a variance of their own "
            "(HC2; MacKinnon and White 1985)."
            if unequal
            else "Whole blocks were exchanged, or for terms within subjects had their signs flipped."
        )
    if any(comparison.within for comparison in formulas):
        yield "Subjects who lacked a level of a repeated factor were left out."
    if any(comparison.follows for comparison in comparisons):
        yield "F tests were followed up by t tests of all pairs in the same model."


def _matching(config: Config, comparisons: Sequence[Summary]) -> Iterator[str]:
    if not (seconds := [round(value) for comparison in comparisons for value in comparison.seconds]):
        return
    span = " to ".join(map(str, sorted({min(seconds), max(seconds)})))
    yield (
        f"The compared recordings were cut into the same pieces, {span} s in all, and the results of a longer "
        "recording were averaged over several such subsamples."
    )
    by_band = "source" in config.connectivity.spaces and config.source.filters == "band"
    if by_band and any(comparison.paired for comparison in comparisons):
        yield "A subject's paired recordings shared one filter in each band."
    if lagged := [MEASURES[name].label for name in config.connectivity.symmetric if MEASURES[name].kind == "lagged"]:
        yield (
            f"From {series(lagged)} and the graph measures made of them we subtracted the value that the same data "
            "gave with their second half reversed in time, which cancels coupling and keeps power and leakage."
        )


def statistics_methods(config: Config, comparisons: Sequence[Summary], others: int, has_leads: bool) -> str:
    sentences = [*_designs(config, comparisons), *_matching(config, comparisons)]
    sentences.append(
        f"Edges were also tested by the network-based statistic (Zalesky et al. 2010) at |t| > "
        f"{config.statistics.nbs_threshold:g}. The maximum statistic (Nichols and Holmes 2002) was taken over all "
        "spaces, bands and measures, for the edges, clusters, nodes, networks and global measures in turn, with "
        "each variance moderated toward the median of its band and measure (after Smyth 2004). "
        f"{study_wide_text(others)} The markers of the spectrum were corrected for all tests, and the other tests for "
        "each other. Each connectivity result was also tested with the band's power at its nodes as a "
        "covariate, without correction. The tables also give the false discovery rate (Benjamini and Hochberg 1995) "
        "within each band and measure. "
        f"Findings are the results with a study-wide p of at most {config.statistics.alpha:g}, apart from those of "
        "zero-lag measures. Their 95% intervals of Cohen's d are from the noncentral t distribution (Steiger and "
        "Fouladi 1997), and do not allow for selection."
    )
    if has_leads:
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
    return " ".join(sentences)
