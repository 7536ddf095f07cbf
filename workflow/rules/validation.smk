EXPERIMENTS = ("planted_edge", "kuramoto", "pair_classes", "null_rates")


rule experiment:
    """One experiment on known truth."""
    output:
        table="validation/{experiment}.tsv",
        record=names.record("validation-{experiment}"),
    log:
        names.log("validation-{experiment}"),
    params:
        experiment="{experiment}",
        cache=plan.cache,
    threads: 1
    resources:
        mem_mb=plan.for_study(3500),
        runtime=plan.for_study(60),
    conda:
        "../../envs/analysis.yaml"
    script:
        "../scripts/experiment.py"
