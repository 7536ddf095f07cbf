"""The commands of the worked study of patients, as they stand, and what its page says of their results."""

import os
import re
import subprocess
import sys

import pandas
import pytest

from support.looks import browser_page, visit
from support.runs import ROOT

pytestmark = pytest.mark.slow


def test_the_study_of_patients_works_word_for_word(tmp_path, data):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/patients.md").read_text(), re.S)
    given = {"SHEET": str(data / "dementia/recordings.tsv"), "PATH": f"{sys.prefix}/bin:{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-ec", "echo NEXT BLOCK\n".join(blocks)],
        cwd=tmp_path,
        env=os.environ | given,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    check, run, paper, norms = done.stdout.split("NEXT BLOCK")
    assert "Problems: 0. Warnings: 1." in check
    assert "(group is 'frontotemporal')" in check
    assert "Recordings: 88 ok." in run
    assert "warning:" not in run
    assert re.search(r"ratio is higher in Alzheimer's disease than in controls.* Confirmed", run)
    assert "Subjects & 36 & 29 & 65" in paper
    assert "sub-001_task" not in norms

    results = tmp_path / "dementia/results"
    findings = pandas.read_csv(results / "group/findings.tsv", sep="\t")
    assert (findings.hypothesis[0], set(findings.effect)) == ("slowing", {1})
    assert {"dominant_frequency", "relative_power"} <= set(findings.quantity)
    assert findings.query("level in ['edge', 'cluster'] or (level == 'node' and space == 'source')").empty
    with browser_page() as page:
        visit(page, results / "report/norms-sub-001.html")
        assert "Against 29 reference subjects" in page.inner_text("main")
        assert "Theta/alpha power ratio" in page.inner_text("table")
