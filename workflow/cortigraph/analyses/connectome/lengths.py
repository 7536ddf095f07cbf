"""The lengths step: the pieces that every recording of a comparison between groups can give."""

from collections.abc import Iterable
from pathlib import Path
from statistics import median

from cortigraph.analyses.job import Job
from cortigraph.errors import listing
from cortigraph.settings import ConnectivitySettings
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import finished
from cortigraph.subsamples import common_pieces


def run(job: Job) -> None:
    for label, members in job.params["groups"].items():
        if not (lengths := usable_lengths(job.root, members)):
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


def usable_lengths(root: Path, recordings: Iterable[str]) -> dict[str, list[int]]:
    """The stretches of those that have matrices, in milliseconds."""
    records = {name: finished(RecordingFiles(root, name).record("connectivity")) for name in recordings}
    return {name: record.facts["stretches_ms"] for name, record in records.items() if record.status == "ok"}


def pieces_of(lengths: Iterable[list[int]], settings: ConnectivitySettings) -> list[int]:
    return common_pieces(lengths, 1000 * max(settings.segment_seconds, 1))
