"""The agenda step: what each alternative must compute for the study's findings, and from which recordings."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import mne

from cortigraph.analyses.connectome.lengths import pieces_of
from cortigraph.analyses.connectome.names import FINDINGS, SUBJECTS
from cortigraph.analyses.job import Job
from cortigraph.analyses.preparation import head
from cortigraph.analyses.robustness import names
from cortigraph.analyses.robustness.reach import Finding, applies, needs, part_of
from cortigraph.connectivity.connectome import fixed_length
from cortigraph.errors import Unusable
from cortigraph.reading.spans import good_stretches
from cortigraph.settings import Config, from_plain, to_plain
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import Record, finished, study_record
from cortigraph.store.study import Results
from cortigraph.store.tables import MISSING, read_rows
from cortigraph.study.contrasts import Comparison, comparisons
from cortigraph.subsamples import milliseconds


def run(job: Job) -> None:
    """For each alternative, the record has the `lengths` of its usable recordings and the `work` by comparison."""
    found = list(with_findings(job.root, job.config))
    job.record.facts = {"alternatives": [one | _agenda(job, one, found) for one in job.params["alternatives"]]}
    job.record.summary = f"findings to repeat: {sum(len(own) for _, own in found)}"


def with_findings(root: Path, config: Config) -> Iterator[tuple[Comparison, list[Finding]]]:
    """The comparisons that have any, with the subjects who were tested."""
    results, findings = Results(root), dict[tuple[str, str], list[Finding]]()
    for row in read_rows(root / FINDINGS):
        findings.setdefault((row["contrast"], row["condition"]), []).append(row)
    recordings, usable = [one.recording for one in results.entries], {one.name for one in results.usable}
    for name, contrast in config.contrasts.items():
        used = list(read_rows(root / SUBJECTS, contrast=name, status="used"))
        for one in comparisons(name, contrast, recordings, usable) if used else ():
            if own := findings.get((one.contrast, one.condition or MISSING)):
                yield one.among({row["subject"] for row in used if row["condition"] == own[0]["condition"]}), own


def usable_part(comparison: Comparison, usable: dict[str, Any]) -> Comparison:
    """Without the subjects of whom the alternative loses any recording."""
    members = zip(comparison.cells, comparison.members, strict=True)
    return comparison.among({subject for subject, own in members if usable.keys() >= set(own)})


def _agenda(job: Job, alternative: dict[str, Any], found: list[tuple[Comparison, list[Finding]]]) -> dict[str, Any]:
    config, other = job.config, from_plain(Config, alternative["settings"])
    if (config.atlas, config.head.mesh) != (other.atlas, other.head.mesh):
        params = job.params | {"settings": alternative["settings"]}
        head.run(
            replace(
                job, params=params, target=job.target / names.FOLDER.format(alternative["label"]), record=Record("head")
            )
        )
    by_label: dict[str, tuple[Comparison, list[Finding]]] = {}
    for comparison, findings in found:
        if own := [one for one in findings if applies(one, config, other)]:
            by_label.setdefault(comparison.matched_as, (comparison, []))[1].extend(own)
    everyone = sorted({name for comparison, _ in by_label.values() for own in comparison.members for name in own})
    files = (RecordingFiles(job.root / alternative["cleaned"], name) for name in everyone)
    lengths = {one.name: stretches for one in files if (stretches := _lengths(one, other))}
    work = {}
    for label, (comparison, findings) in by_label.items():
        members = usable_part(comparison, lengths).members
        common = comparison.is_between and members and (lengths[name] for own in members for name in own)
        kinds = {(one["space"], part_of(one)): None for one in findings}
        work[label] = {
            "members": {own[0].partition("_")[0]: own for own in members},
            "paired": comparison.paired,
            "pieces": pieces_of(common, other.connectivity) if common else None,
            "parts": [
                {"space": space, "part": part}
                | needs([one for one in findings if (one["space"], part_of(one)) == (space, part)], config, other)
                for space, part in kinds
            ],
        }
    return {"lengths": lengths, "work": to_plain(work)}


def _lengths(files: RecordingFiles, config: Config) -> list[int]:
    """Of its stretches, in milliseconds. Empty if it is not usable."""
    if finished(files.record("clean")).verdict(to_plain(config.quality))[0] != "ok":
        return []
    stretches, sfreq = _stretches(files.cleaned)
    try:
        return milliseconds(fixed_length(stretches, sfreq, config.connectivity.seconds), sfreq)
    except Unusable:
        return []


@cache
def _stretches(path: Path) -> tuple[list[tuple[int, int]], float]:
    raw = mne.io.read_raw_fif(path, verbose="error")
    return good_stretches(raw), raw.info["sfreq"]


def agenda(root: Path) -> list[dict[str, Any]]:
    return list(study_record(root, "agenda").facts["alternatives"])
