EXPERIMENTS = [
    "planted_edge",
    "amounts",
    "lead_edges",
    "false_leads",
    "two_effects",
    "kuramoto",
    "coupling_sweep",
    "phase_resets",
    "pair_classes",
    "null_rates",
    "designs",
    "aperiodic",
    "trial_design",
    "fem",
    "coregistration",
]
EXPERIMENTS += ["windows", "windows_by_band", "cluster_null_rates"]
CONTROLS = ["length", "fragments", "power", "another_band", "another_band_lcmv", "variance", "many_tables", "leakage"]
CONTROLS += ["bursts", "bursts_between", "all_at_once", "ieeg_trials", "ieeg_trials_one_patient", "ieeg_power"]
CONTROLS += ["dynamic_trials", "dynamic_trials_one_subject", "diagnoses"]
EXPERIMENTS += [f"control_{name}" for name in CONTROLS]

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
