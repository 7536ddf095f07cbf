# What spans all analyses: the group's tables, each recording's page and the study page.

CONNECTOME = "connectome" in settings.analyses

step = run.step("tables")


rule tables:
    """List what became of each recording, and gather the degrees, power and matrices of the usable ones."""
    input:
        **step.reads(
            graphs=CONNECTOME and "{stem}_space-{space}_graph.nc",
            power=CONNECTOME and "{stem}_space-{space}_summary.nc",
            matrices=CONNECTOME and "{stem}_space-{space}_connectivity.nc",
            outcomes=run.outcomes,
        ),
    output:
        **step.writes(
            recordings="group/recordings.tsv",
            degrees=CONNECTOME and "group/nodes.tsv",
            graphs=CONNECTOME and "group/graphs.tsv",
            power=CONNECTOME and "group/power.tsv",
            networks=CONNECTOME and "group/networks.tsv",
            network_edges=CONNECTOME and "group/network_edges.tsv",
            no_coupling=CONNECTOME and "group/no_coupling.tsv",
            reliability=CONNECTOME and "group/reliability.tsv",
            pair_classes=CONNECTOME and "group/pair_classes.tsv",
        ),
        **step.may_write(
            means="group/space-{space}_mean.nc",
            directed="group/space-{space}_directed.nc",
            pac="group/space-{space}_pac.nc",
            spectra="group/spectra.tsv",
            markers="group/markers.tsv",
            bands="group/individual_bands.tsv",
            retest="group/retest.tsv",
            leakage="group/leakage.nc",
        ),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("analysis")
    resources:
        **step.needs(mem_mb=(1500, 0.1), runtime=(10, 0.02)),
    params:
        **step.uses(
            settings=study.settings("bands", "spectra", "connectivity", "graph", "source", *study.shape),
            recordings=study.labels(list(study.recordings)),
        ),
    shell:
        step.runs("overview.tables")


step = run.step("page", draws=True, stem=study.scalp * uses_cleaning(settings))


rule page:
    """One recording's page of the report."""
    input:
        **step.reads(outcomes=run.outcomes),
    output:
        **step.may_write(page="report/sub-{recording}.html"),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("drawing")
    resources:
        **step.needs(mem_mb=(800, 0), runtime=(5, 0)),
    params:
        **step.uses(
            settings=study.settings(*study.shape),
            recordings=lambda stem: study.labels([stem]),
        ),
    shell:
        step.runs("overview.recording_page")


step = run.step("report", draws=True)


rule report:
    """The study page, and the config that the study can be run again from."""
    input:
        **step.reads(
            pages="report/sub-{recording}.html",
            results=lambda _: run.of_the_study(draws=False),
            figures=lambda _: run.of_the_study(draws=True),
        ),
    output:
        **step.writes(
            page="report.html",
            config="group/config.yaml",
            methods="report/methods.txt",
            references="report/references.bib",
        ),
        **step.may_write(
            pages=[f"report/{name}.html" for name in ("recordings", "networks", "tests", "reliability")],
            explorer="report/explorer.js",
            results="report/results.txt",
        ),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("drawing")
    resources:
        **step.needs(mem_mb=(1500, 0.2), runtime=(10, 0.02)),
    params:
        **step.uses(
            settings=study.settings(),
            study_warnings=study.warnings,
            drawings=lambda _: [task.step.name for task in run.of_the_study(draws=True)],
        ),
    shell:
        step.runs("overview.study_page")
