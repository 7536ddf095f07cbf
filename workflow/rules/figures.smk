rule group_figures:
    """Draw the group results."""
    input:
        tables=rules.tables.output.record,
    output:
        record=names.record("group_figures"),
    log:
        names.log("group_figures"),
    conda:
        "../../envs/drawing.yaml"
    threads: 1
    resources:
        mem_mb=plan.for_study(2000),
        runtime=plan.for_study(20, 0.01),
    params:
        settings=plan.settings("figures"),
    script:
        "../scripts/group_figures.py"


rule example_figures:
    """Draw the figures that show one recording."""
    input:
        tables=rules.tables.output.record,
    output:
        record=names.record("example_figures"),
    log:
        names.log("example_figures"),
    conda:
        "../../envs/drawing.yaml"
    threads: 1
    resources:
        mem_mb=plan.for_study(1500),
        runtime=plan.for_study(10),
    params:
        settings=plan.settings("figures"),
    script:
        "../scripts/example_figures.py"


rule contrast_figures:
    """Draw the contrasts."""
    input:
        statistics=rules.statistics.output.record,
    output:
        record=names.record("contrast_figures"),
    log:
        names.log("contrast_figures"),
    conda:
        "../../envs/drawing.yaml"
    threads: 1
    resources:
        mem_mb=plan.for_study(1500),
        runtime=plan.for_study(20),
    params:
        settings=plan.settings("figures"),
    script:
        "../scripts/contrast_figures.py"
