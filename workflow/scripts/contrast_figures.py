from bootstrap import snakemake

from cortigraph.figures.contrasts import contrast_figures
from cortigraph.figures.style import save_all
from cortigraph.pipeline.job import Job, run
from cortigraph.results.names import FIGURES
from cortigraph.results.study import Results


def draw(job: Job) -> None:
    style = job.config.figures
    index = save_all(contrast_figures(Results(job.root)), job.target / FIGURES, style)
    job.record.facts = {"figures": index}
    job.record.summary = f"contrast figures drawn: {len(index)}"


run(snakemake, draw)
