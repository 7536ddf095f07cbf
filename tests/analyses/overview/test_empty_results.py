import pytest

from cortigraph.store.tables import read_rows
from support.runs import Study

pytestmark = pytest.mark.slow


def test_a_study_with_nothing_usable_still_gets_its_report(tmp_path, cache):
    study = Study(tmp_path, cache, "a")
    study.config["connectivity"]["seconds"] = 60
    assert "Recordings: 1 excluded." in study.run()
    assert "No recording is usable" in (study.output / "report.html").read_text()
    assert list(read_rows(study.output / "group/nodes.tsv")) == []


def test_graphs_without_edges_and_groups_between_sensors_can_be_drawn(tmp_path, cache):
    study = Study(tmp_path, cache, ())
    for subject in "abcd":
        study.add(subject, group="ill" if subject < "c" else "well")
    study.config["connectivity"]["spaces"] = ["sensor"]
    study.config["cleaning"] = {"ica": {"method": "none"}}
    study.config["graph"] = {"threshold": "absolute", "value": 2}
    study.config["contrasts"] = {"illness": {"compare": "group", "levels": ["ill", "well"]}}
    assert "too few subjects" in study.run()
    assert {row["path_length"] for row in read_rows(study.output / "group/graphs.tsv")} == {"n/a"}
    assert (study.output / "figures/contrast_illness-rest_nodes.png").exists()
