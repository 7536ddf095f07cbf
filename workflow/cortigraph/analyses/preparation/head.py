"""The head step: the study's atlas, and the template's coarse mesh in the cache. The fine one comes solved."""

from cortigraph.analyses.job import Job
from cortigraph.errors import listing
from cortigraph.head.atlases import dipole_counts, read_atlas
from cortigraph.head.template import template_bem
from cortigraph.store.atlas import write_atlas


def run(job: Job) -> None:
    empty: list[str] = []
    atlas = read_atlas(job.config.atlas, empty)
    write_atlas(job.target, atlas, dipole_counts(atlas), empty)
    if empty:
        job.record.warnings = [
            f"{len(empty)} of the atlas's parcels have no dipole and are left out: {listing(empty)}."
        ]
    if job.params["solve"] and job.config.head.mesh == "coarse":
        template_bem("coarse", job.cache)
    job.record.summary = f"template and atlas of {len(atlas)} parcels ready"
