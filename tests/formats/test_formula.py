"""A study with a formula, spectra and robustness opens as commit 78a7fe1 stored it. This uses only the command."""

import html
import re
import shutil

import pandas
import pytest

from support.archives import KEEP, assert_holds, run, states, table, unpack
from support.runs import cortigraph, result_files

pytestmark = pytest.mark.slow
# Signals have single precision. On another processor, the release itself differs from its stored values by 3e-5.
MEASURED_AGAIN = 1e-3


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """The results as they were, which no test changes."""
    return unpack("formula", tmp_path_factory.mktemp("stored")) / "out"


@pytest.fixture
def study(tmp_path):
    return unpack("formula", tmp_path / "study")


def test_it_is_drawn_and_reported_and_its_findings_are_tested_again(study, stored, cache):
    output, results = study / "out", result_files(stored)
    before = states(output, results)
    shutil.rmtree(output / "figures")
    run(study, cache, "figures")
    run(study, cache, "all", *KEEP)
    assert states(output, results) == before
    report = html.unescape((output / "report.html").read_text())
    assert re.search(r"Alpha connectivity (from|between) .* is stronger in patient than in control\.", report)
    assert "Beta power differs between" in report
    (output / "group/robustness.tsv").unlink()
    run(study, cache, "robustness", *KEEP)
    assert_holds(*(table(side / "group/robustness.tsv") for side in (output, stored)), "robustness", MEASURED_AGAIN)
    assert "remains significant under" in (output / "robustness.html").read_text()
    numbers = sorted(stored.glob("figures/*.tsv"))
    assert {"finding", "contrast", "spectra", "robustness"} <= {one.stem.split("_")[0] for one in numbers}
    for old in numbers:
        new = output / "figures" / old.name
        assert_holds(table(new), table(old), old.name, MEASURED_AGAIN if old.stem == "robustness" else 1e-6)
        assert new.with_suffix(".tex" if old.with_suffix(".tex").exists() else ".png").stat().st_size > 0


def test_it_is_compared(study, stored, tmp_path):
    cortigraph("compare", stored, study / "out", tmp_path / "comparison")
    networks = table(tmp_path / "comparison/figures/networks.tsv")
    assert networks.r_edges.to_list() == pytest.approx([1] * 18 * 2 * 2 * 2)


def test_it_is_extended_by_a_subject(study, stored, cache):
    output = study / "out"
    row = {"subject": "s18", "condition": "rest", "path": "s18_raw.fif", "group": "patient", "age": 50}
    pandas.concat([table(study / "sheet.tsv"), pandas.DataFrame([row])]).to_csv(
        study / "sheet.tsv", sep="\t", index=False
    )
    own = [name for name in result_files(stored) if name.parts[0] != "group"]
    before = states(output, own)
    run(study, cache, "robustness", *KEEP)
    assert states(output, own) == before
    for name in ("power", "spectra", "nodes", "graphs", "network_edges", "reliability", "recordings"):
        old, new = (table(side / f"group/{name}.tsv") for side in (stored, output))
        assert set(new.subject) == {*old.subject, "s18"}, name
        assert_holds(new[new.subject != "s18"], old, name)
    pair = "space == 'source' and band == 'alpha' and measure == 'wpli' and contrast == 'illness: patient vs control'"
    query = f"{pair} and level == 'global' and quantity == 'connectivity'"
    old, new = (table(side / "group/findings.tsv") for side in (stored, output))
    assert new.query(query).difference.item() == pytest.approx(old.query(query).difference.item(), rel=0.1)
    assert new.query(query).subjects.item() == 19
    # Its 16 electrodes are too few for a finding of one edge.
    assert ["edge" in set(findings.level) for findings in (old, new)] == [True, False]
    assert table(output / "group/robustness.tsv").query(query).holds.to_list() == [1, 1]
