from bootstrap import snakemake

from cortigraph.pipeline.job import Job, run
from cortigraph.results.contrasts import write_contrasts
from cortigraph.results.study import Results


def compare(job: Job) -> None:
    results, config = Results(job.root), job.config
    found = write_contrasts(results, config.contrasts, config.statistics, job.target)
    job.record.facts, job.record.warnings = {"comparisons": found.accounts}, found.warnings
    job.record.summary = f"contrasts tested: {len(found.accounts)}"


run(snakemake, compare)
