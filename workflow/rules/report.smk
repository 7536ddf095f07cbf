rule page:
    """One recording's page of the report."""
    input:
        graph=rules.graph.output.record,
    output:
        record=names.record("page", "{stem}"),
    log:
        names.log("page", "{stem}"),
    group:
        "recording"
    conda:
        "../../envs/drawing.yaml"
    threads: 1
    resources:
        mem_mb=plan.megabytes("page"),
        runtime=plan.minutes("page"),
    params:
        settings=plan.settings("connectivity.spaces"),
        recordings=plan.labels,
    script:
        "../scripts/page.py"


rule report:
    """The study page, and the config that the study can be run again from."""
    input:
        pages=plan.every("page"),
        tables=rules.tables.output.record,
        statistics=rules.statistics.output.record,
        figures=[
            rules.group_figures.output.record,
            rules.example_figures.output.record,
            rules.contrast_figures.output.record,
        ],
    output:
        page=names.REPORT,
        config=report(names.CONFIG, category="Settings"),
        record=names.record("report"),
    log:
        names.log("report"),
    conda:
        "../../envs/drawing.yaml"
    threads: 1
    resources:
        mem_mb=plan.for_study(1500, 0.2),
        runtime=plan.for_study(10, 0.02),
    params:
        settings=plan.settings(),
        study_warnings=lambda wildcards: plan.warnings,
    script:
        "../scripts/report.py"
