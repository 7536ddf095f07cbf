"""Contrasts through the workflow, on recordings that differ in length, in breaks and in another band."""

import mne
import numpy as np
import pandas
import pytest
import xarray

from cortigraph.connectivity import connectivity
from cortigraph.simulation.brain import in_band
from support.recordings import smooth_eeg, write_fif
from support.runs import Study

pytestmark = pytest.mark.slow


def add(study, subject, group):
    """The second recording is the first's start, with a break and a strong alpha rhythm."""
    raw, rng = smooth_eeg(seconds=60, seed=len(study.rows)), np.random.default_rng(0)
    data = raw.get_data()[:, :4000]
    rhythm = np.outer(data[:, 500], in_band(rng.standard_normal(4000), 200, (9, 11)))
    short = mne.io.RawArray(data + rhythm * data.std() / rhythm.std(), raw.info)
    for condition, one in (("long", raw), ("short", short.set_annotations(mne.Annotations([8], [2], ["BAD_x"])))):
        path = write_fif(study.folder / f"{subject}_{condition}_raw.fif", one)
        study.rows.append({"subject": subject, "condition": condition, "path": path.name, "group": group})


def test_what_is_tested_and_what_runs_again(tmp_path, cache):
    study = Study(tmp_path, cache, ())
    study.config |= {
        "bands": {"gamma": [30, 45]},
        "cleaning": {"ica": {"method": "none"}, "channels": {"criteria": []}, "segments": {"reject": False}},
        "connectivity": {"measures": ["plv", "imcoh"], "pairs": False},
        "contrasts": {"length": {"levels": ["long", "short"]}},
    }
    for subject, group in zip("abc", "xxy", strict=True):
        add(study, subject, group)
    study.run("group")
    add(study, "d", "y")
    assert {job for job in study.rerun("group") if not job.endswith(" d")} == {"match-sub-d", "tables", "statistics"}

    def matched(subject, condition, label="length"):
        name = f"sub-{subject}_task-{condition}_contrast-{label}_space-sensor.nc"
        return xarray.load_dataset(study.output / "group/matched" / name).connectivity.sel(band="gamma")

    def table(name):
        return pandas.read_csv(study.output / f"group/{name}.tsv", sep="\t")

    assert list(table("contrast_subjects").seconds) == pytest.approx([18] * 4, abs=0.02)
    data = mne.io.read_raw_fif(study.output / "sub-a/eeg/sub-a_task-short_desc-clean_eeg.fif").get_data()
    plain = connectivity(data, 200, (30, 45), ["plv"], stretches=[(0, 1600), (2000, 4000)])["plv"]
    np.testing.assert_allclose(matched("a", "short").sel(measure="plv"), plain, atol=0.05)
    means = [
        float((matched(one, "long") - matched(one, "short")).sel(measure="imcoh").sum()) / (32 * 31) for one in "abcd"
    ]
    tests = table("contrasts")
    row = tests.query("space == 'sensor' and measure == 'imcoh' and level == 'global' and quantity == 'connectivity'")
    assert list(row.difference) == pytest.approx([np.mean(means)], abs=1e-6)
    assert abs(np.mean(means)) < 0.015
    assert set(tests.query("caution.notna()").measure) == {"plv"}
    assert set(tests.query("p_power.notna()").measure) == {"plv", "imcoh"}
    assert tests.query("level == 'global' and quantity in ('degree', 'degree_auc')").empty

    study.config["contrasts"] = {"groups": {"compare": "group", "levels": ["x", "y"], "where": {"condition": "long"}}}
    study.rows[0]["stop"] = 25
    assert "compared on subsamples of 25 s" in study.run("group")
    assert list(table("contrast_subjects").seconds) == pytest.approx([25] * 4, abs=0.02)
    assert matched("d", "long", "groups-long").shape == (2, 32, 32)
    stamps = {path: path.stat().st_mtime_ns for path in study.output.glob("group/matched/*")}
    add(study, "e", "x")
    study.run("group")
    assert {path: path.stat().st_mtime_ns for path in stamps} == stamps != {}
    assert study.rerun("group") == set()
    study.rows[-2]["stop"] = 22
    study.run("group")
    assert list(table("contrast_subjects").seconds) == pytest.approx([22] * 5, abs=0.02)
    del study.rows[-2:]

    study.config["contrasts"] = {"length": {"levels": ["long", "short"]}}
    study.config["statistics"]["values"] = "stored"
    assert "shorter data look more connected" in study.run("group")
    assert not list(study.output.glob("group/matched/*"))
    stored = (
        table("graphs").query("space == 'sensor' and measure == 'imcoh'").groupby("condition").mean_connectivity.mean()
    )
    row = table("contrasts").query("space == 'sensor' and measure == 'imcoh' and quantity == 'connectivity'")
    assert list(row.difference) == pytest.approx([stored["long"] - stored["short"]], abs=1e-6)
    assert stored["long"] - stored["short"] < -0.03
