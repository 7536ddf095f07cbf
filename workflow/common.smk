# What all rules share. Snakemake lets this file import from its own folder, where a checkout has the library.

from pathlib import Path

from cortigraph.pipeline.run import Run
from cortigraph.pipeline.summary import closing_summary
from cortigraph.pipeline.targets import Targets
from cortigraph.settings import ANALYSES
from cortigraph.study.analyses import other_testers, uses_cleaning

run = Run(workflow, rules, config, is_module=bool(__name__))
study, settings, steps, targets = run.study, run.study.config, run.flow.steps, Targets(run)

QUALITY = study.settings("quality")["quality"]
# The analyses that test share the error rate, and only its results tell whether the dynamic one does.
SHARED = "dynamic" in settings.analyses and "group/dynamic_clusters.tsv"
TRIALS = ["trials.kinds", "trials.start", "trials.stop", "trials.min_trials"]


def figure_files(*names):
    """Each figure in each format, with its numbers and its caption."""
    measures = [*settings.connectivity.symmetric, *settings.connectivity.asymmetric]
    return [f"figures/{name.replace('{measure}', measure)}.{{format}}" for name in names for measure in measures]


def head_needs(stem):
    """The megabytes and minutes that solving a recording's head takes."""
    if settings.head.model == "fem":
        cubes = (2 / settings.head.voxel_mm) ** 3
        return 1500 + 1500 * cubes, 10 + 60 * cubes
    return (3500, 25) if study.recordings[stem].anatomy else (1200, 5)
