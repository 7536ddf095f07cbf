"""The simulate step: the demo study's recordings, and what was planted in them."""

from pathlib import Path

from cortigraph.analyses.job import Job
from cortigraph.simulation.demo import simulate_recording
from cortigraph.store.tables import write_table
from cortigraph.study.demo import FOLDER, PLANTED_EDGES, demo_recordings


def run(job: Job) -> None:
    folder, sheet, planted = job.target / FOLDER, [], []
    write_table(folder / "planted_edges.tsv", ({"node_a": one, "node_b": other} for one, other in PLANTED_EDGES))
    for seed, recording in enumerate(demo_recordings(job.target)):
        raw, faults = simulate_recording(recording, seed, job.cache)
        raw.save(recording.path, verbose="error")
        who = {"subject": recording.subject, "condition": recording.condition}
        sheet.append(who | {"path": Path(recording.path).name})
        planted += [who | {"channel": channel, "fault": fault} for channel, fault in faults.items()]
    write_table(folder / "recordings.tsv", sheet)
    write_table(folder / "planted_channels.tsv", planted)
    job.record.summary = f"{len(sheet)} recordings simulated"
