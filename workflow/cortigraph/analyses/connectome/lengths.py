"""The lengths step: the pieces that every recording of a comparison between groups can give."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import median

import mne

from cortigraph.analyses.job import Job
from cortigraph.connectivity.connectome import fixed_length
from cortigraph.errors import listing
from cortigraph.reading.spans import good_stretches
from cortigraph.settings import ConnectivitySettings
from cortigraph.store.checksums import intact
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import finished
from cortigraph.subsamples import common_pieces, milliseconds


def run(job: Job) -> None:
    for label, members in job.params["groups"].items():
        if not (lengths := usable_lengths(job.root, members, job.config.connectivity)):
            continue
        job.record.facts[label] = pieces = pieces_of(lengths.values(), job.config.connectivity)
        usual = median(map(sum, lengths.values()))
        if short := [name for name, stretches in lengths.items() if sum(stretches) < usual / 2]:
            job.record.warnings.append(
                f"The groups of {label} are compared on subsamples of {sum(pieces) / 1000:.0f} s, where most "
                f"recordings have {usual / 1000:.0f} s. Raising 'quality.min_clean_seconds' to leave out "
                f"{listing(short)} would make weak connectivity easier to find."
            )
    job.record.summary = "common lengths found"


def usable_lengths(root: Path, recordings: Iterable[str], settings: ConnectivitySettings) -> dict[str, list[int]]:
    """The stretches of those that have matrices, in milliseconds."""
    everyone = (RecordingFiles(root, name) for name in recordings)
    usable = (files for files in everyone if finished(files.record("connectivity")).status == "ok")
    return {files.name: clean_lengths(files, settings) for files in usable}


def clean_lengths(files: RecordingFiles, settings: ConnectivitySettings) -> list[int]:
    raw = mne.io.read_raw_fif(intact(files.cleaned), verbose="error")
    return milliseconds(fixed_length(good_stretches(raw), raw.info["sfreq"], settings.seconds), raw.info["sfreq"])


def pieces_of(lengths: Iterable[Sequence[int]], settings: ConnectivitySettings) -> list[int]:
    return common_pieces(lengths, 1000 * max(settings.segment_seconds, 1))
