step = run.step("dynamic", "dynamic", stem=study.scalp)


rule dynamic:
    """Connectivity over time, continuously or around events."""
    input:
        **step.reads(
            cleaned="{stem}_desc-clean_eeg.fif",
            filters="source" in settings.dynamic.spaces and "{stem}_space-source_filter.nc",
            parcels="source" in settings.dynamic.spaces and "{stem}_space-source_timeseries.fif",
        ),
    output:
        **step.may_write(
            courses="{stem}_space-{space}_dynamic.nc",
            pairs="{stem}_space-{space}_desc-pairs_dynamic.nc",
        ),
        record=step.record,
    log:
        step.log,
    group:
        "recording"
    conda:
        step.conda("analysis")
    threads: 4 if len(study.recordings) < 4 else 1  # Many recordings use the cores better side by side.
    resources:
        **step.needs(mem_mb=(1200, 30), runtime=(15, 1)),
    params:
        **step.uses(
            settings=study.settings("bands", "dynamic", *TRIALS),
            band_order=list(settings.bands),
            quality=QUALITY,
        ),
    shell:
        step.runs("dynamic.courses")


step = run.step("dynamic_group", "dynamic")


rule dynamic_group:
    """Average the time courses, and test their differences."""
    input:
        **step.reads(courses="{stem}_space-{space}_dynamic.nc"),
    output:
        **step.writes(
            table="group/dynamic.tsv",
            clusters="group/dynamic_clusters.tsv",
        ),
        **step.may_write(means="group/space-{space}_dynamic.nc"),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("analysis")
    resources:
        **step.needs(mem_mb=(2000, 4), runtime=(30, 0.2)),
    params:
        **step.uses(
            settings=study.settings(
                "dynamic.spaces", "dynamic.pool_trials", "trials.compare", "contrasts", "statistics"
            ),
            recordings=study.labels(study.scalp),
            others=other_testers(settings),
        ),
    shell:
        step.runs("dynamic.group")


step = run.step("dynamic_figures", "dynamic", draws=True)


rule dynamic_figures:
    """Draw the time courses."""
    input:
        **step.reads(means="group/space-{space}_dynamic.nc"),
    output:
        **step.may_write(figures=figure_files("dynamic_{space}_{estimator}")),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("drawing")
    resources:
        **step.needs(mem_mb=(1500, 0), runtime=(15, 0)),
    params:
        **step.uses(settings=study.settings("figures")),
    shell:
        step.runs("dynamic.figures")
