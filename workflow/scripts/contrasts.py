from bootstrap import snakemake

from cortigraph.pipeline.job import Job, run
from cortigraph.results.contrasts import write_contrasts
from cortigraph.results.study import Results


def compare(job: Job) -> None:
    results, config = Results(job.root), job.config
    tested, job.record.warnings = write_contrasts(results, config.contrasts, config.statistics, job.target)
    job.record.facts = {"comparisons": tested}
    job.record.summary = f"contrasts tested: {len(tested)}"


run(snakemake, compare)
