from pathlib import Path

from bootstrap import snakemake

from cortigraph.pipeline.job import Job, run
from cortigraph.results.graphs import write_graphs
from cortigraph.results.names import RecordingFiles
from cortigraph.results.records import finished


def measure(job: Job) -> None:
    peers = [RecordingFiles(job.root, Path(stem).name) for stem in job.params["peers"]]
    usable = [peer for peer in peers if finished(peer.record("connectivity")).status == "ok"]
    for space in job.config.connectivity.spaces:
        write_graphs(job.old, job.new, space, job.config.graph, usable)
    job.record.summary = "graphs measured"


run(snakemake, measure, judges=True)
