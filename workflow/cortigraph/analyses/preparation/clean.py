"""The clean step: one recording read and cleaned."""

from cortigraph.analyses.job import Job
from cortigraph.analyses.preparation.block import cut_block
from cortigraph.cleaning.clean import clean_up
from cortigraph.errors import naming
from cortigraph.reading import read_recording
from cortigraph.store.cleaned import write_cleaned


def run(job: Job) -> None:
    if job.recording.whole:
        return cut_block(job)
    reading = read_recording(job.recording, job.config.reading)
    job.record.warnings = reading.warnings
    with naming(job.recording.path):
        cleaned = clean_up(reading, job.config.cleaning, job.overrides, job.threads)
    job.record.warnings = reading.warnings + cleaned.warnings
    job.record.facts = facts = write_cleaned(job.new, reading, cleaned)
    job.record.summary = (
        f"cleaned (bad channels: {facts['bad_channels']}, components removed: {facts['removed_components']}, "
        f"{facts['clean_seconds']:.0f} s kept)"
    )
