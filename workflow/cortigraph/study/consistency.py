"""Settings that are each allowed, but not together."""

import re

from cortigraph.errors import InputError, listing, suggestion
from cortigraph.settings import (
    DYNAMIC_SPAN,
    IEEG_SPAN,
    USUAL_RATIO,
    Config,
    band_pairs,
    band_ratios,
    baseline_of,
    same_ratio,
    trial_span,
)
from cortigraph.study.analyses import uses_cleaning
from cortigraph.study.recording import file_label

# The sections that an alternative may change.
VARIABLE = ("cleaning", "quality", "head", "atlas", "source", "bands", "spectra", "connectivity", "graph")


def check_together(config: Config) -> None:
    cleaning, select = config.cleaning, config.select
    if cleaning.highpass >= cleaning.lowpass:
        raise InputError("'cleaning.highpass' must be below 'cleaning.lowpass'.")
    if select.stop is not None and select.stop <= (select.start or 0):
        raise InputError("'select.stop' must be later than 'select.start'.")
    if (chosen := config.source.component_band) and min(chosen[1], cleaning.lowpass) - max(
        chosen[0], cleaning.highpass
    ) < 1:
        raise InputError("'source.component_band' must cover at least 1 Hz of what cleaning keeps, or be null.")
    head = config.head
    if head.model != "fem" and (head.tissues or head.conductivities or config.individual.tissues):
        raise InputError("tissues and conductivities are for finite elements. Set 'head.model: fem'.")
    if (head.tissues or config.individual.tissues) and not head.conductivities:
        raise InputError("a tissue volume needs 'head.conductivities': simnibs, corvo or your own table.")
    if config.atlas.labels and not config.atlas.files:
        raise InputError("'atlas.labels' names the parcels of 'atlas.files', which is empty.")
    if config.figures.band is not None and config.figures.band not in config.bands:
        raise InputError(f"'figures.band' is no band. {suggestion(config.figures.band, config.bands)}")
    _check_labels(config)
    _check_contrasts(config)
    if config.spectra.range[1] < 3 * max(config.spectra.range[0], 2):
        raise InputError("'spectra.range' must be [low, high] in Hz, with high at least 6 and three times low.")
    if config.spectra.peak_range[0] >= config.spectra.peak_range[1]:
        raise InputError("'spectra.peak_range' must be [low, high] in Hz.")
    for ratio in config.spectra.ratios:
        if ratio != USUAL_RATIO and not any(same_ratio(ratio, name) for name in band_ratios(config)):
            raise InputError(f"the ratio '{ratio}' must be two of the bands ({listing(config.bands)}), joined by /.")
    for kind in ("bands", "blocks", "contrasts", "hypotheses", "prediction", "alternatives"):
        names = getattr(config, kind)
        if len({file_label(name).casefold() for name in names}) < len(names):
            raise InputError(f"two of the {kind} ({listing(names)}) would share a file name. Rename one.")
    marks = [mark.casefold() for own in config.blocks.values() for mark in set(own)]
    if len(set(marks)) < len(marks):
        raise InputError("in 'blocks', an event can mark one condition only.")
    if "all" in config.classification.subsets:
        raise InputError("'classification.subsets': all is the whole table. Give the subset another name.")
    if len(set(config.features.pairs)) < len(config.features.pairs):
        raise InputError("'features.pairs' names a pair twice.")
    if "pac" in config.connectivity.measures and "connectome" in config.analyses and not band_pairs(config.bands):
        raise InputError("the measure pac needs two 'bands', of which one lies wholly below the other.")
    _check_trials(config)
    if "ieeg" in config.analyses:
        _check_ieeg(config)
    for name, (low, high) in config.bands.items():
        band = f"the band '{name}' ({low:g} to {high:g} Hz)"
        if low >= high:
            raise InputError(f"{band} must be given as [low, high].")
        if not uses_cleaning(config):
            continue
        if low < cleaning.highpass or high > cleaning.lowpass:
            raise InputError(
                f"{band} reaches outside the {cleaning.highpass:g} to {cleaning.lowpass:g} Hz that cleaning "
                "keeps. Change the band, 'cleaning.highpass' or 'cleaning.lowpass'."
            )
        if cleaning.max_sfreq is not None and high > 0.4 * cleaning.max_sfreq:
            raise InputError(f"{band} needs 'cleaning.max_sfreq' of at least {high / 0.4:g}.")
        if (high - low) * config.connectivity.segment_seconds < 1:
            raise InputError(f"{band} needs 'connectivity.segment_seconds' of at least {1 / (high - low):g}.")
        if "psi" in config.connectivity.measures and (high - low) * config.connectivity.segment_seconds < 3:
            raise InputError(f"for psi, {band} needs 'connectivity.segment_seconds' of at least {3 / (high - low):g}.")


def _check_labels(config: Config) -> None:
    if len({name.casefold() for name in config.figures.names.values()}) < len(config.figures.names):
        raise InputError("'figures.names' gives two conditions or groups one name. Readers could not tell them apart.")
    for label, colour in config.figures.colours.items():
        from PIL.ImageColor import colormap

        if colour.casefold() not in colormap and not re.fullmatch(r"#([0-9a-fA-F]{3}){1,2}", colour):
            hint = suggestion(colour, colormap)
            raise InputError(
                f"'figures.colours.{label}': '{colour}' is no colour's name, nor a code like #d55e00. {hint}"
            )


def _check_contrasts(config: Config) -> None:
    for name, one in config.contrasts.items():
        if one.model is None and (len(one.levels) != 2 or one.test):
            raise InputError(
                f"in 'contrasts.{name}': Name two levels, such as [eyesclosed, eyesopen], or give a 'model', such as "
                "group * session, and its term to 'test'."
            )
        if one.model is not None and (one.design or one.covariates or one.compare != "condition"):
            raise InputError(f"in 'contrasts.{name}': 'model' takes the place of 'compare', 'design' and 'covariates'.")
    if config.hypotheses and "connectome" not in config.analyses:
        raise InputError("'hypotheses' are tested by the connectome. Add it to 'analyses'.")
    if (config.prediction or config.norms.reference) and "connectome" not in config.analyses:
        raise InputError("'prediction' and 'norms' use the connectome's markers. Add it to 'analyses'.")
    if (config.norms.covariates or config.norms.where) and not config.norms.reference:
        raise InputError("'norms' needs a 'reference', such as {group: control}.")
    for name, changes in config.alternatives.items():
        if fixed := [section for section in changes if section not in VARIABLE]:
            raise InputError(
                f"the alternative '{name}' cannot change {listing(fixed)}, but only {', '.join(VARIABLE)}."
            )


def _check_trials(config: Config) -> None:
    trials, dynamic = config.trials, config.dynamic
    for analysis, default in (("dynamic", DYNAMIC_SPAN), ("ieeg", IEEG_SPAN)):
        if analysis in config.analyses and (span := trial_span(trials, default))[0] >= span[1]:
            raise InputError(f"'trials.stop' must be later than 'trials.start' ({span[0]:g} to {span[1]:g} s).")
    for kind in (kind for pair in trials.compare for kind in pair if kind not in trials.kinds):
        raise InputError(
            f"'trials.compare' names '{kind}', which 'trials.kinds' must define. {suggestion(kind, trials.kinds)}"
        )
    events = [name.casefold() for names in trials.kinds.values() for name in set(names)]
    if len(set(events)) < len(events) or "continuous" in trials.kinds:
        raise InputError(
            "in 'trials.kinds', an event can belong to one trial type only, and none is called continuous."
        )
    for name in (name for name in dynamic.bands if name not in config.bands):
        raise InputError(f"'dynamic.bands' names '{name}', which is no band. {suggestion(name, config.bands)}")
    if dynamic.windows == ("rici",) and not all(name.endswith("cpcc") for name in dynamic.measures):
        raise InputError("RICI windows are for imcpcc and abscpcc. Add fixed or sstd to 'dynamic.windows'.")
    if "rici" in dynamic.windows and not any(name.endswith("cpcc") for name in dynamic.measures):
        raise InputError("RICI windows need imcpcc or abscpcc in 'dynamic.measures'.")
    if not (dynamic.means or dynamic.pairs or dynamic.all_pairs):
        raise InputError("'dynamic' has nothing to estimate. Set its means, pairs or all_pairs.")
    if (dynamic.min_seconds or 0) > dynamic.max_seconds:
        raise InputError("'dynamic.min_seconds' must not exceed 'dynamic.max_seconds'.")


def _check_ieeg(config: Config) -> None:
    ieeg, span = config.ieeg, trial_span(config.trials, IEEG_SPAN)
    within = ieeg.estimate == "within_trials"
    if within and ieeg.window_seconds < 1.5 * ieeg.segment_seconds:
        raise InputError("'ieeg.window_seconds' must be at least 1.5 times 'ieeg.segment_seconds'.")
    for name, (low, high) in ieeg.bands.items():
        if low >= high:
            raise InputError(f"the band '{name}' must be given as [low, high].")
    for kind in (kind for kind in ieeg.baselines if config.trials.kinds and kind not in config.trials.kinds):
        raise InputError(
            f"'ieeg.baselines' names '{kind}', which is no trial type. {suggestion(kind, config.trials.kinds)}"
        )
    least = ieeg.window_seconds * (1 + 2 * (1 - ieeg.overlap))
    for kind in config.trials.kinds or ieeg.baselines or ["every trial type"]:
        start, stop = baseline_of(ieeg, kind, span)
        if start < span[0] or stop > span[1] or stop - start < least - 1e-9:
            raise InputError(
                f"the baseline of {kind} ({start:g} to {stop:g} s) must lie inside the trial and last at "
                f"least {least:g} s. Change 'ieeg.baselines' or 'trials.start'."
            )
