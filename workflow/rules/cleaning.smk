rule clean:
    """Read one recording, and remove mains, bad channels, artefact components and bad seconds."""
    input:
        simulated=rules.simulate.output.record if plan.is_demo else [],
        raw=ancient(plan.raw_inputs),
    output:
        record=names.record("clean", "{stem}"),
    log:
        names.log("clean", "{stem}"),
    group:
        "recording"
    conda:
        "../../envs/cleaning.yaml"
    threads: 1
    resources:
        mem_mb=plan.megabytes("clean"),
        runtime=plan.minutes("clean"),
    params:
        settings=plan.settings("reading", "cleaning"),
        recording=plan.row,
        overrides=plan.overrides,
        files=plan.files,
    script:
        "../scripts/clean.py"
