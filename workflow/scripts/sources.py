import mne
from bootstrap import snakemake

from cortigraph.head import template_lead_field
from cortigraph.pipeline.job import Job, run
from cortigraph.results.parcels import write_sources
from cortigraph.sources import reconstruct
from cortigraph.sources.inverse import UNITS


def reconstruct_parcels(job: Job) -> None:
    raw = mne.io.read_raw_fif(job.old.cleaned, verbose="error")
    lead_field = template_lead_field(raw.info, job.cache, job.config.head)
    sources = reconstruct(raw, lead_field, job.config.source)
    write_sources(job.new, sources, raw.ch_names, UNITS[job.config.source.method])
    job.record.summary = f"{len(sources.raw.ch_names)} parcels reconstructed"


run(snakemake, reconstruct_parcels, judges=True)
