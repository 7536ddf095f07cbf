"""The report on connectivity over time."""

from cortigraph.analyses.dynamic import names
from cortigraph.analyses.job import Job
from cortigraph.connectivity.measures import MEASURES
from cortigraph.report.sections import Section, cluster_table, status_table, trial_cells
from cortigraph.report.wording import band_list, series
from cortigraph.settings import DYNAMIC_SPAN, Config, dynamic_bands, trial_span
from cortigraph.store.outcomes import read_outcomes
from cortigraph.store.records import study_record


def section(job: Job) -> Section:
    root, config = job.root, job.config
    record = study_record(root, "dynamic_group")
    outcomes = read_outcomes(root, record.recipe["recordings"], "dynamic")
    tables = [status_table(outcomes, "Trials", ["Used", "Dropped"], trial_cells)]
    tables.append(cluster_table(root, names.CLUSTERS, config.statistics.alpha))
    lead = (
        "A short window holds few independent samples, so even unrelated signals get a high value. "
        "Read the changes over time and between kinds of trial, and not the level. "
        "A rhythm that only grows stronger, or an evoked response, raises it too."
    )
    timed = any(one.record.facts.get("trials") for one in outcomes)
    text = [_methods(config, timed)] if record.facts["spaces"] else []
    return Section("dynamic", {"dynamic": "Over time"}, lead, record.warnings, tables, text, list(record.files))


def _methods(config: Config, timed: bool) -> str:
    settings = config.dynamic
    smallest = f"{settings.min_seconds:g} s" if settings.min_seconds else "one period of the band's lowest frequency"
    limits = f"from {smallest} to {settings.max_seconds:g} s"
    windows = {
        "fixed": f"fixed windows of {settings.fixed_seconds:g} s",
        "sstd": f"windows of the local period by empirical mode decomposition (SSTD; {limits})",
        "rici": f"windows chosen by the relative intersection of confidence intervals (RICI; Γ = {settings.gamma:g}, "
        f"Rc = {settings.overlap:g}, {limits}; for CPCC only)",
    }
    nodes = series("parcels" if space == "source" else "sensors" for space in settings.spaces)
    step = f"every {settings.step_seconds:g} s" if settings.step_seconds else "at every sample"
    around = " from {:g} to {:g} s around each event".format(*trial_span(config.trials, DYNAMIC_SPAN))
    return (
        f"Following Šverko 2023, {series(MEASURES[name].description for name in settings.measures)} between {nodes} "
        f"was estimated {step}{around * timed}, in the bands {band_list(dynamic_bands(config))}, in "
        f"{series(windows[name] for name in settings.windows)}. No window crossed a break or rejected time. "
        "Differences were tested by cluster-based permutation tests over time and bands (Maris and Oostenveld 2007), "
        f"with a cluster-forming p of {config.statistics.cluster_threshold:g}."
    )
