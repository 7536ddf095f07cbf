"""One experiment on known truth, as a step."""

from collections.abc import Callable
from functools import partial

from cortigraph.analyses.job import Job
from cortigraph.analyses.validation import (
    aperiodic,
    controls,
    designs,
    diagnoses,
    sverko,
    trial_controls,
    trial_design,
    two_effects,
    windows,
)
from cortigraph.analyses.validation.amounts import amounts
from cortigraph.analyses.validation.heads import coregistration_errors, fem_errors
from cortigraph.analyses.validation.lead_edges import false_leads, lead_edges
from cortigraph.analyses.validation.null_rates import null_rates
from cortigraph.analyses.validation.phases import kuramoto, pair_classes
from cortigraph.analyses.validation.planted_edge import planted_edge
from cortigraph.drawing.style import save_all
from cortigraph.settings import FigureSettings
from cortigraph.store.tables import write_table


def run(job: Job) -> None:
    experiments: dict[str, Callable[[], list[dict[str, object]]]] = {
        "planted_edge": lambda: planted_edge(job.cache),
        "amounts": lambda: amounts(job.cache),
        "lead_edges": lambda: lead_edges(job.cache),
        "false_leads": lambda: false_leads(job.cache),
        "two_effects": lambda: two_effects.rates(job.cache),
        "kuramoto": kuramoto,
        "coupling_sweep": sverko.coupling_sweep,
        "phase_resets": sverko.phase_resets,
        "pair_classes": pair_classes,
        "null_rates": null_rates,
        "designs": designs.design_rates,
        "aperiodic": lambda: aperiodic.rates(job.cache),
        "trial_design": lambda: trial_design.rates(job.cache),
        "fem": lambda: fem_errors(job.cache),
        "coregistration": coregistration_errors,
        "windows": windows.error_energies,
        "windows_by_band": windows.band_energies,
        "cluster_null_rates": windows.cluster_null_rates,
        "control_diagnoses": diagnoses.control,
        **{f"control_{name}": partial(controls.control, name, job.cache) for name in controls.CONTROLS},
        **{f"control_{name}": partial(trial_controls.control, name) for name in trial_controls.CONTROLS},
    }
    figures = {"windows": windows.window_figures, "coupling_sweep": sverko.sweep_figure}
    if (name := job.params["experiment"]) in figures:
        save_all(figures[name](), job.target / "validation", FigureSettings())
    write_table(job.target / f"validation/{name}.tsv", experiments[name]())
    job.record.summary = f"validation/{name}.tsv written"
