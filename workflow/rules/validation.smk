EXPERIMENTS = ["planted_edge", "kuramoto", "pair_classes", "null_rates", "fem", "coregistration"]
EXPERIMENTS += ["windows", "windows_by_band", "cluster_null_rates"]

step = run.step("experiment", experiment=EXPERIMENTS)


rule experiment:
    """One experiment on known truth."""
    input:
        **step.reads(),
    output:
        **step.writes(table="validation/{experiment}.tsv"),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("analysis")
    resources:
        **step.needs(mem_mb=(3500, 0), runtime=(60, 0)),
    params:
        **step.uses(
            experiment=lambda name: name,
            cache=study.cache,
        ),
    shell:
        step.runs("validation.experiment")
