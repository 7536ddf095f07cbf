"""The head step: the study's atlas, and the template head in the cache."""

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
    if job.params["solve"]:
        template_bem(job.config.head.mesh, job.cache)
    job.record.summary = f"template and atlas of {len(atlas)} parcels ready"
