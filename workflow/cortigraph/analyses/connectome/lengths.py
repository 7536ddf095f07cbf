"""The lengths step: the pieces that every recording of a comparison between groups can give."""

from collections.abc import Iterable
from pathlib import Path
from statistics import median

from cortigraph.analyses.job import Job
from cortigraph.connectivity.connectome import fixed_length
from cortigraph.errors import listing
from cortigraph.settings import ConnectivitySettings
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import finished
from cortigraph.store.signals import read_signals
from cortigraph.subsamples import common_pieces, milliseconds


def run(job: Job) -> None:
    for label, members in job.params["groups"].items():
        if not (lengths := usable_lengths(job.root, members, job.config.connectivity)):
            continue
        job.record.facts[label] = pieces = pieces_of(lengths.values(), job.config.connectivity)
        usual = median(map(sum, lengths.values()))
        if short := [name for name, own in lengths.items() if sum(own) < usual / 2]:
            job.record.warnings.append(
                f"The groups of {label} are compared on subsamples of {sum(pieces) / 1000:.0f} s, where most "
                f"recordings have {usual / 1000:.0f} s. Raising 'quality.min_clean_seconds' to leave out "
                f"{listing(short)} would make weak coupling easier to find."
            )
    job.record.summary = "common lengths found"


def usable_lengths(root: Path, recordings: Iterable[str], settings: ConnectivitySettings) -> dict[str, list[int]]:
    """The stretches of those that have matrices, in milliseconds."""
    found = {}
    for files in (RecordingFiles(root, name) for name in recordings):
        if (record := finished(files.record("connectivity"))).status == "ok":
            found[files.name] = record.facts.get("stretches_ms") or _from_the_file(files, settings)
    return found


def _from_the_file(files: RecordingFiles, settings: ConnectivitySettings) -> list[int]:
    """For matrices that were kept from a release which did not note them."""
    signals = read_signals(files, "sensor")
    return milliseconds(fixed_length(signals.stretches, signals.sfreq, settings.seconds), signals.sfreq)


def pieces_of(lengths: Iterable[list[int]], settings: ConnectivitySettings) -> list[int]:
    return common_pieces(lengths, 1000 * max(settings.segment_seconds, 1))
