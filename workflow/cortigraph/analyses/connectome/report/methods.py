"""The methods text on the markers and the contrasts."""

from collections.abc import Iterator, Sequence

from cortigraph import markers
from cortigraph.analyses.connectome.findings import HypothesisResult, Summary
from cortigraph.analyses.connectome.report.sentences import capitalised
from cortigraph.analyses.connectome.tiers import PRIMARY, class_of
from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.connectivity.measures import MEASURES
from cortigraph.report.wording import series
from cortigraph.settings import Config
from cortigraph.statistics.leads import MOST_LEADS
from cortigraph.store.spaces import PLACE_ELECTRODES

RETEST_METHODS = (
    "Over repeated recordings of one condition, reliability was the intraclass correlation of single measurements by "
    "absolute agreement (McGraw and Wong 1996)."
)
EFFECT_METHODS = (
    "Findings were joined into effects. Those of one band, kind and direction went together, ghosts with their lead "
    "edge, and relative power and ratios with their absolute power. The others were tested with a more direct "
    "finding as a covariate. Connectivity of the same band and markers of the whole spectrum were joined unless they "
    "kept half of their difference and stayed significant, and the rest only if the covariate's slope was significant "
    "and took half of their difference."
)


def marker_methods(config: Config, broadband: bool) -> str:
    chosen = (marker for marker in markers.chosen(config) if marker.broadband == broadband)
    return " ".join(dict.fromkeys(filter(None, (marker.methods(config) for marker in chosen))))


def _tested(comparison: Summary) -> str:
    """Such as: a against b in rest (paired, 20 subjects, 5000 permutations)."""
    what, details = " against ".join(comparison.printed(comparison.levels)), [comparison.design]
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
        yield (
            "F tests were followed up by t tests of all pairs in the same model. A pair counted only where the F test "
            "was significant, and had to pass the same correction (after Shaffer 1986)."
        )


def _matching(config: Config, comparisons: Sequence[Summary]) -> Iterator[str]:
    if not (seconds := [round(value) for comparison in comparisons for value in comparison.seconds]):
        return
    span = " to ".join(map(str, sorted({min(seconds), max(seconds)})))
    yield (
        f"The compared recordings were cut into the same segments, {span} s in all, and the results of a longer "
        "recording were averaged over several such subsamples."
    )
    by_band = "source" in config.connectivity.spaces and config.source.filters == "band"
    if by_band and any(comparison.paired for comparison in comparisons):
        yield "A subject's paired recordings shared one spatial filter in each band."
    if lagged := [MEASURES[name].label for name in config.connectivity.symmetric if MEASURES[name].kind == "lagged"]:
        yield (
            f"{capitalised(series(lagged))} and the graph measures made of them were taken minus the value that the "
            "same data gave with their second half reversed in time, which cancels lagged connectivity and keeps "
            "power and leakage."
        )
    if "aec" in config.connectivity.symmetric:
        debiased = "the formula of dAEC" if "daec" in config.connectivity.symmetric else MEASURES["daec"].description
        yield f"Independent sources that come in bursts raise AEC, so the tests of AEC used {debiased}."
    if any(MEASURES[name].kind == "envelope" for name in config.connectivity.symmetric):
        yield (
            "From the graph measures of envelope correlation we subtracted the value that each window gave against the "
            "one half a recording away."
        )


def _primary(config: Config, has_places: bool) -> str:
    keys = [key for key in markers.whole_brain_keys(config) if class_of(key, config) in PRIMARY]
    titles = dict.fromkeys(
        key.label.removeprefix("the ") if key.marker.dims[:1] == ("band_ratio",) else key.title for key in keys
    )
    where = "the whole brain and by network" if "source" in config.connectivity.spaces else "all sensors"
    where += ", and over all sensors" if not has_places and len(config.connectivity.spaces) > 1 else ""
    share = f"{sum(PRIMARY.values()):.0%} of the error rate or more"
    return f"The primary tests, which had {share}, were of {series(titles)}, over {where}."


def hypothesis_methods(hypotheses: Sequence[HypothesisResult]) -> str:
    later = dict.fromkeys(result.hypothesis for result in hypotheses if result.added_later)
    named = series(dict.fromkeys(result.hypothesis for result in hypotheses))
    return (
        f"The declared hypotheses ({named}) were each tested on the mean over their region, one-sided where a "
        "direction was expected, and corrected for each other (Holm 1979)."
    ) + (
        f" Of these, {series(later)} had been declared only after results of the contrast were there." if later else ""
    )


def statistics_methods(config: Config, comparisons: Sequence[Summary], others: int, has_leads: bool) -> str:
    sentences = [*_designs(config, comparisons), *_matching(config, comparisons)]
    shared = f", and p was multiplied by {others + 1} for the number of analyses that made tests" if others else ""
    if not (has_places := all(comparison.has_places for comparison in comparisons)):
        sentences.append(
            f"With fewer than {PLACE_ELECTRODES} electrodes, no claim was made about edges or single parcels."
        )
    sentences.append(
        f"Edges were also tested by the network-based statistic (Zalesky et al. 2010) at |t| > "
        f"{config.statistics.nbs_threshold:g}. {_primary(config, has_places)} All other tests were exploratory. "
        "The maximum statistic (Nichols and Holmes 2002) was taken within each class of tests, with each variance "
        "moderated toward the median of its band and measure (after Smyth 2004). One weighted step-down correction by "
        f"the smallest p (Westfall and Young 1993; Romano and Wolf 2005) covered all classes and contrasts{shared}. "
        "Each connectivity result was also tested with the band's power at its nodes as a covariate, without "
        "correction. The tables also give the false discovery rate (Benjamini and Hochberg 1995) within each band and "
        "measure. "
        f"Findings are the results with a study-wide p of at most {config.statistics.alpha:g}. Zero-lag measures "
        "were given none. Their 95% intervals of Cohen's d are from the noncentral t distribution (Steiger and "
        "Fouladi 1997), and are not adjusted for selection."
    )
    if has_leads:
        sentences.append(
            "Since leakage gives each true edge many ghosts (Palva et al. 2018), the edges of a lagged measure were "
            "reduced to lead edges. Of the significant ones, we took that whose imaginary coherence differed most when "
            "seen through beamformers onto its parcels' topographies, regressed the two parcels out of all others in "
            "each subject, and tested the other edges' imaginary coherence again. An edge that was no longer "
            "significant, or had lost half of its difference, counted as explained. This was repeated for up to "
            f"{MOST_LEADS} lead edges. "
            f"As Pellegrini et al. 2023 advise, direction was estimated for these edges only, by "
            f"{EVERY_MEASURE['trgc'].description}. A leader is named where this differed from zero over the subjects "
            "of the more strongly coupled level, by a sign-flip test of that edge."
        )
    return " ".join(sentences)
