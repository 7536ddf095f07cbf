"""The vary step: one subject's values under each alternative."""

import shutil
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from cortigraph.analyses.connectome.lengths import pieces_of
from cortigraph.analyses.connectome.match import write_matched
from cortigraph.analyses.connectome.matched import matched_power, matched_spectra, matched_values
from cortigraph.analyses.connectome.peaks import own_bands
from cortigraph.analyses.connectome.values import read_compared
from cortigraph.analyses.job import Job
from cortigraph.analyses.preparation import sources
from cortigraph.analyses.robustness import names
from cortigraph.analyses.robustness.agenda import agenda
from cortigraph.analyses.robustness.reach import narrowed, sources_differ
from cortigraph.errors import InputError
from cortigraph.rhythms.describe import following
from cortigraph.settings import Config, from_plain
from cortigraph.store.names import ATLAS, RecordingFiles
from cortigraph.store.records import Record


def run(job: Job) -> None:
    """The record lists, by alternative, the comparisons for which it has values."""
    subject = job.params["subject"]
    for alternative in agenda(job.root):
        work = {label: own for label, own in alternative["work"].items() if subject in own["members"]}
        done = job.record.facts[alternative["label"]] = []
        try:
            root = _signals(job, alternative, work.values())
            for label, own in work.items():
                _measure(job, alternative, root, label, own)
                done.append(label)
        except InputError as error:
            job.record.warnings.append(f"The alternative {alternative['name']} leaves out {subject}: {error}")
        shutil.rmtree(job.target / "scratch", ignore_errors=True)
    job.record.summary = f"alternatives measured: {sum(map(bool, job.record.facts.values()))}"


def _signals(job: Job, alternative: dict[str, Any], work: Iterable[dict[str, Any]]) -> Path:
    """The folder that has them. Sources of its own are made in one that is removed afterwards."""
    cleaned, scratch = job.root / alternative["cleaned"], job.target / "scratch"
    wanted = [own for own in work if any(part["space"] == "source" for part in own["parts"])]
    if not (wanted and sources_differ(job.config, from_plain(Config, alternative["settings"]))):
        return cleaned
    atlas = job.root / names.FOLDER.format(alternative["label"]) / ATLAS
    _link(atlas if atlas.exists() else job.root / ATLAS, scratch / ATLAS)
    for name in job.params["heads"].keys() & alternative["lengths"].keys():
        old, new = RecordingFiles(cleaned, name), RecordingFiles(scratch, name)
        for path in filter(Path.exists, (old.cleaned, old.channels, old.digitised, old.record("clean"))):
            _link(path, new.cleaned.with_name(path.name))
        params = job.params | {"settings": alternative["settings"], "individual": job.params["heads"][name]}
        sources.run(replace(job, params=params, name=name, root=scratch, target=scratch, record=Record("sources")))
    return scratch


def _link(path: Path, link: Path) -> None:
    link.parent.mkdir(parents=True, exist_ok=True)
    link.symlink_to(path.absolute())


def _measure(job: Job, alternative: dict[str, Any], root: Path, label: str, work: dict[str, Any]) -> None:
    other, members = from_plain(Config, alternative["settings"]), work["members"][job.params["subject"]]
    pieces = work["pieces"] or pieces_of((alternative["lengths"][name] for name in members), other.connectivity)
    everyone = (RecordingFiles(job.root / alternative["cleaned"], name) for name in job.params["heads"])
    peak = own_bands(everyone, other)[0] if other.spectra.individual_bands else None
    for part in work["parts"]:
        config = narrowed(other, part)
        bands = following(config.bands, peak or 10)
        signals = [
            replace(read_compared(root, part["space"], config.connectivity, name), bands=bands) for name in members
        ]
        if part["part"] == "coupling":
            thresholds, values, _ = matched_values(signals, pieces, config, work["paired"])
        else:
            measure = matched_power if part["part"] == "power" else matched_spectra
            thresholds, values = [], measure(signals, pieces, config, work["paired"])
        for name, own, found in zip(members, signals, values, strict=True):
            path = job.target / names.VALUES.format(alternative=alternative["label"], name=name, label=label, **part)
            write_matched(path, config, own.nodes, thresholds, found, {}, sum(pieces) / 1000)
