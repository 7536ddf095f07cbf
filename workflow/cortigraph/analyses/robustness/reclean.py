"""The reclean step: one subject's recordings, cleaned in each other way."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from cortigraph.analyses.job import Job
from cortigraph.analyses.preparation import clean
from cortigraph.analyses.robustness import names
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import Record, finished


def run(job: Job) -> None:
    members = job.params["members"]
    for folder, cleaning in job.params["cleanings"].items():
        for member in members:
            _clean(job, job.target / folder, member, job.params["settings"] | {"cleaning": cleaning})
        recordings = (RecordingFiles(job.target / folder, member["name"]) for member in members)
        kept = {path for files in recordings for path in names.cleaned_files(files)}
        for path in filter(Path.is_file, set((job.target / folder).rglob("*")) - kept):
            path.unlink()
    job.record.summary = f"cleaned in {len(job.params['cleanings'])} other ways"


def _clean(job: Job, root: Path, member: dict[str, Any], settings: dict[str, Any]) -> None:
    """A choice of components holds for one decomposition only, so here the rule decides alone."""
    overrides = [override for override in member["overrides"] if "component" not in override]
    params = job.params | member | {"settings": settings, "overrides": overrides}
    part = replace(job, params=params, name=member["name"], root=root, target=root, record=Record("clean"))
    before = RecordingFiles(root, whole) if (whole := part.recording.whole) else RecordingFiles(job.root, part.name)
    if (record := finished(before.record("clean"))).status == "ok":
        with part.judged():
            clean.run(part)
    else:
        part.record.status, part.record.reason = record.status, record.reason
    part.record.write(part.new.record("clean"))
