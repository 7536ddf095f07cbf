from bootstrap import snakemake

from cortigraph.pipeline.job import Job, run
from cortigraph.report.recording_page import write_recording_page
from cortigraph.results.names import page
from cortigraph.results.study import read_entry, recordings_of


def write(job: Job) -> None:
    entry = read_entry(job.root, recordings_of(job.params["recordings"])[0])
    write_recording_page(entry, job.config.connectivity.spaces, job.target / page(job.name))
    job.record.summary = "page written"


run(snakemake, write)
