import os

import mne
import pytest

from cortigraph.store.tables import read_rows
from support.runs import TINY, Study, copy_checkout

pytestmark = pytest.mark.slow
FILES = {
    "cortigraph/analyses/spread/__init__.py": "",
    "cortigraph/analyses/spread/measure.py": """
from cortigraph.store.signals import read_signals
from cortigraph.store.tables import write_table

def run(job):
    write_table(job.new.of("spread.tsv"), [{"spread": job.config.factor * read_signals(job.old, "sensor").data.std()}])
""",
    "cortigraph/analyses/spread/section.py": """
from cortigraph.report.sections import Section

def section(job):
    return Section("spread", {"spread": "How far the signals spread"})
""",
    "rules/spread.smk": """
step = run.step("spread", "spread", stem=study.scalp)

rule spread:
    input: **step.reads(cleaned="{stem}_desc-clean_eeg.fif")
    output: **step.may_write(table="{stem}_spread.tsv"), record=step.record
    log: step.log
    conda: step.conda("analysis")
    params: **step.uses(settings=study.settings("factor"), quality=QUALITY)
    shell: step.runs("spread.measure")
""",
}
SETTINGS = {
    "analyses.py": ("ANALYSES = {", 'ANALYSES = {"spread": Analysis("spread", "sensor"),'),
    "sections.py": ("class Config:", "class Config:\n    factor: Positive = 1"),
}


def test_an_analysis_is_a_folder_a_file_of_rules_and_its_settings(tmp_path, cache):
    workflow = copy_checkout(tmp_path / "checkout") / "workflow"
    for name, text in FILES.items():
        (workflow / name).parent.mkdir(exist_ok=True)
        (workflow / name).write_text(text)
    for name, change in SETTINGS.items():
        (path := workflow / "cortigraph/settings" / name).write_text(path.read_text().replace(*change))
    study = Study(tmp_path / "study", cache, "a", TINY | {"analyses": ["spread"], "factor": -1})
    environment = os.environ | {"PYTHONPATH": str(workflow)}
    assert "in 'factor'" in study.run(env=environment, status=2)
    study.config["factor"] = 1e6
    assert study.rerun(env=environment) == {"clean a", "spread a", "page a", "tables", "report"}
    cleaned = mne.io.read_raw_fif(next(study.output.rglob("*clean_eeg.fif"))).get_data()
    [row] = read_rows(next(study.output.rglob("*_spread.tsv")))
    assert float(row["spread"]) == pytest.approx(1e6 * cleaned.std(), rel=1e-4)
    assert "How far the signals spread" in (study.output / "report.html").read_text()
