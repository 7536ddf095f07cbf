"""The report on connectivity over time."""

from cortigraph.analyses.dynamic import names
from cortigraph.analyses.job import Job
from cortigraph.connectivity.measures import MEASURES
from cortigraph.report.sections import Section, cluster_finding, cluster_table, status_table, trial_cells
from cortigraph.report.wording import band_list, cluster_text, series
from cortigraph.settings import DYNAMIC_SPAN, Config, dynamic_bands, trial_span
from cortigraph.store.outcomes import read_outcomes
from cortigraph.store.records import study_record


def section(job: Job) -> Section:
    root, config = job.root, job.config
    record = study_record(root, "dynamic_group")
    outcomes = read_outcomes(root, record.recipe["recordings"], "dynamic")
    tables = [status_table(outcomes, "Trials", ["Used", "Dropped"], trial_cells)]
    tables.append(cluster_table(root, names.CLUSTERS, config.statistics.alpha))
    timed = any(one.record.facts.get("trials") for one in outcomes)
    lead = (
        "A short window has few independent samples, so even unrelated signals get a high value. In a lagged "
        "measure, coupling at a short lag gets a lower one, so a fall can be the start of coupling. "
        "A rhythm that only grows stronger, or an evoked response, moves the value too."
    )
    if timed and config.dynamic.pool_trials:
        lead = (
            "Lagged measures show the connectivity that has the same sign from trial to trial, above what chance "
            "gives. An evoked response counts as such connectivity. Zero-lag measures are high even for unrelated "
            "signals, and leakage and power move them."
        )
    text = [_methods(config, timed, record.recipe["others"])] if record.facts["spaces"] else []
    links, found = (
        {"dynamic": "Over time"},
        [cluster_finding(root, names.CLUSTERS, config.statistics.alpha, "Over time")],
    )
    return Section("dynamic", links, lead, record.warnings, tables, text, list(record.files), findings=found)


def _methods(config: Config, timed: bool, others: int) -> str:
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
    pooled = (
        "Lagged measures were averaged over trials with their sign; from the absolute value we subtracted that with "
        "the sign of half of the trials turned. "
    ) * (timed and settings.pool_trials and any(MEASURES[name].kind == "lagged" for name in settings.measures))
    return (
        f"Following Šverko 2023, {series(MEASURES[name].description for name in settings.measures)} between {nodes} "
        f"was estimated {step}{around * timed}, in the bands {band_list(dynamic_bands(config))}, in "
        f"{series(windows[name] for name in settings.windows)}. No window crossed a discontinuity or rejected time. "
        f"{pooled}{cluster_text(config.statistics, bool(pooled), others)}"
    )
