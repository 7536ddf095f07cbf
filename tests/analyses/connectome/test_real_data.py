import shutil

import numpy as np
import pandas
import pytest
import xarray
import yaml

from benchmarks.real_effects import DEMENTIA
from cortigraph.store.tables import read_rows
from support.looks import browser_page, printed_pages, visit
from support.runs import cortigraph


def small(cache):
    return ["--config", f"cache={cache}", "figures.formats=[png]", "figures.dpi=50"]


@pytest.mark.slow
@pytest.mark.long
def test_an_eeglab_task_recording_runs_through_the_main_job(data, cache, tmp_path):
    (tmp_path / "sheet.csv").write_text(f"subject,condition,path\n1,task,{data}/formats/eeglab/eeglab_data.set\n")
    cortigraph("run", tmp_path / "sheet.csv", tmp_path / "out", *small(cache), "bands={alpha: [8, 13]}")
    (row,) = read_rows(tmp_path / "out/group/recordings.tsv")
    assert (row["status"], row["channels"]) == ("ok", "30")
    assert float(row["clean_seconds"]) > 200
    assert int(row["removed_components"]) > 0
    assert (tmp_path / "out/report.html").exists()


@pytest.mark.slow
@pytest.mark.long
def test_physionet_from_mnes_cache_through_both_presets_and_their_comparison(data, cache, tmp_path):
    shutil.copytree(data / "eegmmidb/S001", tmp_path / "mne/MNE-eegbci-data/files/eegmmidb/1.0.0/S001")
    for preset, target in (("corvo", "group"), ("sverko", "all")):
        cortigraph(
            "physionet",
            tmp_path / preset,
            target,
            "--data",
            tmp_path / "mne",
            "--subjects",
            "1",
            "--configfile",
            preset,
            *small(cache),
        )
        assert [row["status"] for row in read_rows(tmp_path / preset / "group/recordings.tsv")] == ["ok", "ok"]
    stem = "sub-S001/eeg/sub-S001_task-eyesopen"
    assert xarray.load_dataarray(tmp_path / f"corvo/{stem}_space-source_connectivity.nc").shape == (2, 2, 100, 100)
    peaks = [
        xarray.load_dataarray(path).max(["node_a", "node_b"])
        for path in sorted((tmp_path / "sverko").rglob("*_connectivity.nc"))
    ]
    kept = xarray.load_dataarray(tmp_path / f"sverko/{stem}_space-sensor_connectivity.nc") >= 0.75 * np.minimum(*peaks)
    np.testing.assert_array_equal(
        xarray.load_dataset(tmp_path / f"sverko/{stem}_space-sensor_graph.nc").degree[0], kept.sum("node_b")
    )

    cortigraph("compare", tmp_path / "corvo", tmp_path / "sverko", tmp_path / "both")
    first, second = (
        {row["name"] for row in read_rows(tmp_path / f"{preset}/{stem}_channels.tsv") if row["status"] == "bad"}
        for preset in ("corvo", "sverko")
    )
    counts = pandas.read_csv(tmp_path / "both/figures/bad_channels.tsv", sep="\t", index_col=0).loc[
        "sub-S001_task-eyesopen"
    ]
    assert list(counts[["only_a", "both", "only_b"]]) == [len(first - second), len(first & second), len(second - first)]
    matrices = [
        xarray.load_dataarray(tmp_path / f"{preset}/{stem}_space-sensor_connectivity.nc")
        .sel(measure="plv", band="alpha")
        .values[np.triu_indices(64, 1)]
        for preset in ("corvo", "sverko")
    ]
    agreement = pandas.read_csv(tmp_path / "both/figures/networks.tsv", sep="\t")
    assert list(agreement.r_edges)[-1] == pytest.approx(np.corrcoef(matrices)[0, 1])


@pytest.mark.slow
@pytest.mark.long
def test_the_slowing_of_dementia_is_found_and_the_score_gives_nothing(data, cache, tmp_path):
    (config := tmp_path / "study.yaml").write_text(yaml.safe_dump(DEMENTIA))
    cortigraph("run", data / "dementia/recordings.tsv", tmp_path / "out", "--configfile", config, *small(cache))
    findings = pandas.read_csv(tmp_path / "out/group/findings.tsv", sep="\t").fillna({"band": ""})
    d = findings.query("level == 'global'").groupby(["contrast", "quantity", "band"]).d.mean()
    assert d["illness", "power_ratio", "theta/alpha"] > 0
    alzheimer = d["illness: alzheimer vs control"]
    assert min(alzheimer["power_ratio", "theta/alpha"], alzheimer["relative_power", "theta"]) > 0
    assert max(alzheimer["relative_power", "alpha"], alzheimer["dominant_frequency", ""]) <= -0.7
    assert d["illness: frontotemporal vs control", "power_ratio", "theta/alpha"] > 0
    assert "score" not in set(findings.contrast)
    assert findings.query("level in ['edge', 'cluster'] or (level == 'node' and space == 'source')").empty
    with browser_page() as page:
        page.set_viewport_size({"width": 1366, "height": 768})
        visit(page, tmp_path / "out/report.html")
        assert all(f"(n = {size})" in page.inner_text("#who") for size in (36, 23, 29))
        assert page.locator(".headline").first.inner_text().startswith("The EEG is slower in alzheimer")
        assert page.locator("#whole_brain img").bounding_box()["y"] < 400
        assert printed_pages(page) <= 10
