"""The step that simulates the intracranial demo study."""

from pathlib import Path

from cortigraph.analyses.job import Job
from cortigraph.simulation.implants import simulate_patient
from cortigraph.store.tables import write_table
from cortigraph.study.demo import FOLDER, demo_implants


def run(job: Job) -> None:
    sheet = []
    for seed, recording in enumerate(demo_implants(job.target)):
        files = {column: Path(getattr(recording, column)) for column in ("path", "electrodes", "events")}
        for column, rows in zip(("electrodes", "events"), simulate_patient(files["path"], seed), strict=True):
            write_table(files[column], rows)
        sheet.append(
            {"subject": recording.subject, "condition": recording.condition} | {k: v.name for k, v in files.items()}
        )
    write_table(job.target / FOLDER / "implants.tsv", sheet)
    job.record.summary = f"{len(sheet)} patients simulated"
