from bootstrap import snakemake

from cortigraph.pipeline.job import Job, run
from cortigraph.report.study_page import write_study_page
from cortigraph.results.names import CONFIG
from cortigraph.results.records import write_whole
from cortigraph.results.study import Results
from cortigraph.study.config import config_text


def write(job: Job) -> None:
    write_whole(job.target / CONFIG, config_text(job.config))
    write_study_page(Results(job.root), job.config, job.params["study_warnings"], job.target)
    job.record.summary = "report written"


run(snakemake, write)
