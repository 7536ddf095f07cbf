rule head:
    """Solve the template head once, into the cache."""
    output:
        record=names.record("head"),
    log:
        names.log("head"),
    priority: 1
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=plan.for_study(3000),
        runtime=plan.for_study(20),
    params:
        settings=plan.settings("head"),
        cache=plan.cache,
    script:
        "../scripts/head.py"
