"""Which figures a study gets."""

from collections.abc import Iterator

from cortigraph.analyses.connectome.figures.asymmetric import asymmetric_figures
from cortigraph.analyses.connectome.figures.diagnostics import diagnostic_figures
from cortigraph.analyses.connectome.figures.means import Means, featured_band
from cortigraph.analyses.connectome.figures.networks import network_figures, sensor_figures
from cortigraph.analyses.connectome.figures.spectra import spectra_figures
from cortigraph.analyses.connectome.means import group_spaces
from cortigraph.analyses.job import Job
from cortigraph.drawing.style import Drawing, draw_step
from cortigraph.store.study import Results


def run(job: Job) -> None:
    draw_step(group_figures(Results(job.root), job.config.figures.band), job.target, job.config.figures, job.record)


def group_figures(results: Results, band: str | None) -> Iterator[Drawing]:
    spaces = group_spaces(results)
    if "source" in spaces:
        yield from network_figures(Means(results, "source"), featured_band(results, band))
    if "sensor" in spaces:
        yield from sensor_figures(Means(results, "sensor"), with_matrices="source" not in spaces)
    if spaces:
        yield from spectra_figures(results, "source" if "source" in spaces else "sensor")
        yield from asymmetric_figures(results, "source" if "source" in spaces else "sensor")
    if results.usable:
        yield from diagnostic_figures(results)
