"""The sources step: one recording's signal for each parcel."""

from functools import partial

import mne

from cortigraph.analyses.job import Job
from cortigraph.head.model import make_lead_field
from cortigraph.reading.samples import single_precision
from cortigraph.settings import IndividualFiles
from cortigraph.sources.inverse import UNITS
from cortigraph.sources.reconstruct import unloaded_sources
from cortigraph.store.atlas import stored_atlas
from cortigraph.store.checksums import intact
from cortigraph.store.parcels import stored_labels, stored_positions, write_sources
from cortigraph.store.records import finished
from cortigraph.store.spaces import NO_SOURCES, has_sources


def run(job: Job) -> None:
    if not has_sources(finished(job.old.record("clean")).facts):
        job.record.warnings, job.record.summary = [NO_SOURCES], "too few electrodes for sources"
        return
    raw = mne.io.read_raw_fif(intact(job.old.cleaned), verbose="error")
    lead_field = make_lead_field(
        raw.info,
        job.cache,
        job.config.head,
        files=IndividualFiles(**job.params["individual"]),
        digitised=stored_positions(job.old),
        atlas=stored_atlas(job.root),
        labels=stored_labels(job.old),
        progress=job.say,
    )
    sources = unloaded_sources(raw, partial(single_precision, raw), lead_field, job.config.source)
    write_sources(job.new, sources, lead_field, UNITS[job.config.source.method])
    job.record.warnings, job.record.facts = lead_field.facts.pop("warnings"), lead_field.facts
    job.record.summary = f"{len(sources.raw.ch_names)} parcels reconstructed"
