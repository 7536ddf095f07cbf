from bootstrap import snakemake

from cortigraph.head.template import template_bem
from cortigraph.pipeline.job import Job, run


def solve(job: Job) -> None:
    template_bem(job.config.head.mesh, job.cache)
    job.record.summary = "template head solved"


run(snakemake, solve)
