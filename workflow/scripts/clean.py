from bootstrap import snakemake

from cortigraph.cleaning import clean
from cortigraph.errors import naming
from cortigraph.pipeline.job import Job, run
from cortigraph.reading import read_recording
from cortigraph.results.cleaned import write_cleaned
from cortigraph.settings import from_plain
from cortigraph.study.overrides import Override
from cortigraph.study.recording import Recording


def clean_recording(job: Job) -> None:
    recording = from_plain(Recording, {"subject": "", "condition": "", **job.params["recording"]})
    reading = read_recording(recording, job.config.reading)
    job.record.warnings = reading.warnings
    with naming(recording.path):
        overrides = [Override(**values) for values in job.params["overrides"]]
        cleaned = clean(reading, job.config.cleaning, overrides, job.threads)
    job.record.facts = facts = write_cleaned(job.new, reading, cleaned)
    job.record.summary = (
        f"cleaned (bad channels: {facts['bad_channels']}, components removed: {facts['removed_components']}, "
        f"{facts['clean_seconds']:.0f} s kept)"
    )


run(snakemake, clean_recording, judges=True)
