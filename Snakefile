# cortigraph: from a study's raw EEG to brain networks, statistics, figures and a report.
#
#   raw file -> clean -> sources -> connectivity -> graph -> tables -> statistics -> figures -> report
#
# `{stem}` is a recording, such as sub-01/eeg/sub-01_task-rest. Each rule names the files that it reads and writes.
# Those under `may_write` exist only where the data allow: an excluded recording has no matrix.

import os

from snakemake.utils import min_version

min_version("9.27")

HOME = workflow.current_basedir.get_path_or_uri(secret_free=True)
if not os.path.isdir(HOME):
    # From a git URL, the library must be installed. It brings the rules that fit it.
    from cortigraph.home import ROOT as HOME


include: f"{HOME}/workflow/common.smk"


if not run.is_module:

    workdir: run.output


wildcard_constraints:
    stem=r"sub-[^/]+(/ses-[^/]+)?/i?eeg/[^/]+",


onsuccess:
    if Run.triggers is None and not workflow.touch and not closing_summary(study, run.planned):
        raise WorkflowError("A recording has failed.")


# The targets. Each stops after one stage.


rule all:
    input:
        targets.step("report"),


rule cleaned:
    input:
        targets.step("clean"),


rule parcels:
    input:
        targets.step("sources"),


rule matrices:
    input:
        targets.step("connectivity"),


rule graphs:
    input:
        targets.step("graph"),


rule group:
    input:
        targets.stage(lambda: run.of_the_study(draws=False)),


rule figures:
    input:
        targets.stage(lambda: run.of_the_study(draws=True)),


rule robustness:
    input:
        targets.robustness,


rule validation:
    input:
        targets.step("experiment"),


include: f"{HOME}/workflow/rules/preparation.smk"


for analysis in ANALYSES:

    include: f"{HOME}/workflow/rules/{analysis}.smk"


include: f"{HOME}/workflow/rules/individuals.smk"
include: f"{HOME}/workflow/rules/overview.smk"
include: f"{HOME}/workflow/rules/robustness.smk"
include: f"{HOME}/workflow/rules/validation.smk"
include: f"{HOME}/workflow/rules/results.smk"
