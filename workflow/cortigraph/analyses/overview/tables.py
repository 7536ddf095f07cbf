"""The tables step: what became of each recording, and the connectome's measurements."""

from pathlib import Path

from cortigraph.analyses.connectome.means import write_means
from cortigraph.analyses.connectome.tables import write_measurements, write_retest
from cortigraph.analyses.job import Job
from cortigraph.store import names
from cortigraph.store.quality import amplitude_warnings
from cortigraph.store.study import Results, amplitudes, fingerprints
from cortigraph.store.tables import write_table
from cortigraph.study.columns import covariates_of
from cortigraph.study.copies import copy_warnings

_COLUMNS = ("subject", "condition", "status", "reason", "bad_channels", "removed_components", "clean_seconds")
_COLUMNS_AFTER = ("session", "acquisition", "run", "recording", "channels", "cap")
_HEAD_COLUMNS = ("head_anatomy", "head_model", "head_residual_mm")


def run(job: Job) -> None:
    results = Results(job.root, job.record)
    _write_recordings(results, job.target)
    job.record.warnings = copy_warnings(fingerprints(results.everyone)) + amplitude_warnings(amplitudes(results.usable))
    if "connectome" in job.config.analyses:
        write_measurements(results, job.target)
        write_retest(results, job.target)
        job.record.warnings += write_means(results, job.target)
    job.record.summary = f"tables of {len(results.everyone)} recordings written"


def _write_recordings(results: Results, target: Path) -> None:
    own = (*_COLUMNS, *_COLUMNS_AFTER, *_HEAD_COLUMNS)
    covariates = sorted(covariates_of(entry.recording for entry in results.everyone))
    renamed = {name: f"sheet_{name}" if name in own else name for name in covariates}
    rows = (
        entry.facts
        | {f"head_{name}": value for name, value in entry.head.items()}
        | entry.recording.identity
        | {"status": entry.status, "reason": entry.reason or None, "recording": entry.name}
        | {column: entry.recording.covariates.get(name) for name, column in renamed.items()}
        for entry in results.everyone
    )
    write_table(target / names.RECORDINGS, rows, (*own, *renamed.values()))
