"""The agenda step: what each alternative must compute for the study's findings, and from which recordings."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path

from cortigraph.analyses.connectome.findings import Finding, read_findings, read_summaries
from cortigraph.analyses.connectome.lengths import clean_lengths, pieces_of
from cortigraph.analyses.connectome.names import SUBJECTS
from cortigraph.analyses.job import Job
from cortigraph.analyses.preparation import head
from cortigraph.analyses.robustness import names
from cortigraph.analyses.robustness.affected_findings import applies, differ, part_of, stand_in
from cortigraph.analyses.robustness.alternatives import Alternative, Part, Plan, Work
from cortigraph.errors import Unusable
from cortigraph.settings import Config, from_plain, to_plain
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import Record, finished
from cortigraph.store.study import Results
from cortigraph.store.tables import MISSING, read_rows
from cortigraph.study.contrasts import Comparison, comparisons

_lengths = cache(clean_lengths)


def run(job: Job) -> None:
    compared = list(with_findings(job.root, job.config))
    plans = [_plan(job, from_plain(Alternative, alternative), compared) for alternative in job.params["alternatives"]]
    job.record.facts = {"alternatives": to_plain(plans)}
    job.record.summary = f"findings to repeat: {sum(len(findings) for _, findings in compared)}"


def with_findings(root: Path, config: Config) -> Iterator[tuple[Comparison, list[Finding]]]:
    """The comparisons that have any, with the subjects who were tested."""
    results, findings = Results(root), {summary.label: read_findings(root, summary) for summary in read_summaries(root)}
    recordings, usable = [entry.recording for entry in results.entries], {entry.name for entry in results.usable}
    for name, contrast in config.contrasts.items():
        used = list(read_rows(root / SUBJECTS, contrast=name, status="used"))
        for comparison in comparisons(name, contrast, recordings, usable) if used else ():
            subjects = {row["subject"] for row in used if row["condition"] == (comparison.condition or MISSING)}
            if findings.get(comparison.label):
                yield comparison.among(subjects), findings[comparison.label]


def usable_part(comparison: Comparison, usable: Collection[str]) -> Comparison:
    """Without the subjects of whom the alternative loses any recording."""
    members = zip(comparison.cells, comparison.members, strict=True)
    return comparison.among({subject for subject, recordings in members if all(name in usable for name in recordings)})


def _plan(job: Job, alternative: Alternative, compared: list[tuple[Comparison, list[Finding]]]) -> Plan:
    config, other = job.config, alternative.config(job.config)
    if differ(config, other, "atlas", "head.mesh"):
        target, params = job.target / names.FOLDER.format(alternative.label), {"settings": alternative.settings}
        head.run(replace(job, params=job.params | params, target=target, record=Record("head")))
    affected: dict[str, tuple[Comparison, list[Finding]]] = {}
    for comparison, findings in compared:
        for finding in (finding for finding in findings if applies(finding, config, other)):
            affected.setdefault(comparison.matched_as, (comparison, []))[1].append(finding)
    lengths, work = {}, {}
    for label, (comparison, findings) in affected.items():
        for files in (RecordingFiles(job.root / alternative.cleaned, name) for name in chain(*comparison.members)):
            with suppress(Unusable):
                if finished(files.record("clean")).verdict(to_plain(other.quality))[0] == "ok":
                    lengths[files.name] = tuple(_lengths(files, other.connectivity))
        members = {each[0].partition("_")[0]: (*each,) for each in usable_part(comparison, lengths).members}
        shared = [lengths[name] for name in chain(*members.values()) if comparison.design.is_between]
        pieces = tuple(pieces_of(shared, other.connectivity)) if shared else None
        work[label] = Work(members, comparison.paired, pieces, tuple(_parts(findings, config, other)))
    return Plan(**vars(alternative), lengths=lengths, work=work)


def _parts(findings: list[Finding], config: Config, other: Config) -> Iterator[Part]:
    keys = [(finding.space, part_of(finding.key.marker), stand_in(finding, other)) for finding in findings]
    for space, part in dict.fromkeys(place[:2] for place in keys):
        needed = [key for *place, key in keys if place == [space, part]]
        wanted = {band for key in needed for band in key.bands(config)}
        bands = {name: other.bands.get(name, band) for name, band in config.bands.items() if name in wanted}
        yield Part(space, part, bands, tuple(sorted({key.measure for key in needed if key.measure})))
