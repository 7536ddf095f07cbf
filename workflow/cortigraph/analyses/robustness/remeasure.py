"""The vary step: one subject's values under each alternative."""

import shutil
from dataclasses import replace
from pathlib import Path

from cortigraph import markers
from cortigraph.analyses.connectome.alpha_peak import individual_bands
from cortigraph.analyses.connectome.lengths import pieces_of
from cortigraph.analyses.connectome.measure import as_variables, measure, signals_to_measure, write_values
from cortigraph.analyses.job import Job
from cortigraph.analyses.preparation import sources
from cortigraph.analyses.robustness import names
from cortigraph.analyses.robustness.affected_findings import SOURCES, differ, part_of
from cortigraph.analyses.robustness.alternatives import Plan, read_plans
from cortigraph.errors import InputError
from cortigraph.rhythms.describe import following
from cortigraph.store.migration import has_debiased_aec
from cortigraph.store.names import ATLAS, RecordingFiles
from cortigraph.store.records import Record, study_record


def run(job: Job) -> None:
    """The record lists, by alternative, the comparisons for which it has values."""
    subject = job.params["subject"]
    for plan in read_plans(job.root):
        labels = [label for label, work in plan.work.items() if subject in work.members]
        job.record.facts[plan.label] = done = list[str]()
        try:
            needed = any(part.space == "source" for label in labels for part in plan.work[label].parts)
            anew = needed and differ(job.config, plan.config(job.config), *SOURCES)
            root = _reconstructed(job, plan) if anew else job.root / plan.cleaned
            for label in labels:
                _measure(job, plan, root, label)
                done.append(label)
        except InputError as error:
            job.record.warnings.append(f"The alternative {plan.name} leaves out {subject}: {error}")
        shutil.rmtree(job.target / "scratch", ignore_errors=True)
    job.record.summary = f"alternatives measured: {sum(map(bool, job.record.facts.values()))}"


def _reconstructed(job: Job, plan: Plan) -> Path:
    """A folder with the alternative's own sources, which is removed afterwards."""
    atlas, scratch = job.root / names.FOLDER.format(plan.label) / ATLAS, job.target / "scratch"
    _link(atlas if atlas.exists() else job.root / ATLAS, scratch / ATLAS)
    for name in job.params["heads"].keys() & plan.lengths.keys():
        old, new = RecordingFiles(job.root / plan.cleaned, name), RecordingFiles(scratch, name)
        for path in filter(Path.exists, names.cleaned_files(old)):
            _link(path, new.cleaned.with_name(path.name))
        params = job.params | {"settings": plan.settings, "individual": job.params["heads"][name]}
        sources.run(replace(job, params=params, name=name, root=scratch, target=scratch, record=Record("sources")))
    return scratch


def _link(path: Path, link: Path) -> None:
    link.parent.mkdir(parents=True, exist_ok=True)
    link.symlink_to(path.absolute())


def _measure(job: Job, plan: Plan, root: Path, label: str) -> None:
    other, work = plan.config(job.config), plan.work[label]
    members = work.members[job.params["subject"]]
    pieces = work.pieces or pieces_of((plan.lengths[name] for name in members), other.connectivity)
    everyone = (RecordingFiles(job.root / plan.cleaned, name) for name in job.params["heads"])
    peak = individual_bands(everyone, other)[0] if other.spectra.individual_bands else None
    debiased = has_debiased_aec(study_record(job.root, f"match-{job.params['subject']}").recipe)
    for part in work.parts:
        config = part.narrowed(other)
        # A test of coupling is adjusted for power.
        parts, bands = (part.part, "power" if part.measures else None), following(config.bands, peak or 10)
        chosen = [marker for marker in markers.chosen(config) if part_of(marker) in parts]
        signals = [signals_to_measure(RecordingFiles(root, name), part.space, config, bands) for name in members]
        signals = [replace(own, debiased=debiased) for own in signals]
        for at, values in enumerate(measure(signals, chosen, config, pieces, work.paired)):
            path = job.target / names.VALUES.format(alternative=plan.label, name=members[at], label=label, **vars(part))
            write_values(path, as_variables(values, chosen, True), config, signals[at].nodes)
