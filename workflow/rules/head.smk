rule head:
    """Solve the template head once, into the cache."""
    output:
        record=names.record("head"),
    log:
        names.log("head"),
    params:
        settings=plan.settings("head"),
        cache=plan.cache,
    priority: 1
    threads: 1
    resources:
        mem_mb=plan.for_study(3000),
        runtime=plan.for_study(20),
    conda:
        "../../envs/analysis.yaml"
    script:
        "../scripts/head.py"
