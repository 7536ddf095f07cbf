"""Connectivity over time through the whole workflow, on planted truth and on real tasks."""

import mne
import numpy as np
import pandas
import pytest
import xarray

from cortigraph.analyses.dynamic.figures import dynamic_figures
from cortigraph.atlas import schaefer_parcels
from cortigraph.head import template_lead_field
from cortigraph.settings import HeadSettings
from cortigraph.simulation.brain import cap_info, lagged_rhythms, resting_eeg
from cortigraph.study.demo import PLANTED_EDGES
from support.bids import assert_valid_bids
from support.looks import assert_clean_layout, browser_page, visit
from support.recordings import write_fif
from support.released import assert_kept, output_names
from support.runs import Study, assert_all_declared

pytestmark = pytest.mark.slow
ONSET, SFREQ = 0.5, 160


def planted_task(cache):
    """Two parcels have an alpha rhythm throughout. From 0.5 to 1.5 s after each `go`, one follows the other."""
    rng, info, count = np.random.default_rng(0), cap_info("biosemi64", SFREQ), 244 * SFREQ
    lead_field = template_lead_field(info, cache, HeadSettings(mesh="coarse"))
    fields, names = (
        np.einsum("cdo,do->cd", lead_field.gain, lead_field.normals),
        [one.name for one in schaefer_parcels()],
    )
    onsets, kinds = 2 + 4 * np.arange(60), rng.permutation(["go", "wait"] * 30)
    since = np.arange(count) / SFREQ - onsets[kinds == "go", None]
    coupled = ((since >= ONSET) & (since < ONSET + 1)).any(axis=0)
    rhythms = lagged_rhythms([0, 0.024], count, SFREQ, rng)
    rhythms[1] = np.where(coupled, rhythms[1], lagged_rhythms([0], count, SFREQ, rng)[0])
    patches = np.array([fields[:, lead_field.parcels == names.index(name)].sum(axis=1) for name in PLANTED_EDGES[0]])
    data = resting_eeg(
        fields, (patches / np.linalg.norm(patches, axis=1)[:, None]).T @ rhythms, SFREQ, rng, exponent=1.5
    )
    return mne.io.RawArray(data, info).set_annotations(mne.Annotations(onsets, 0, kinds))


def test_a_planted_onset_is_found(tmp_path, cache):
    study = Study(tmp_path, cache, ())
    study.rows.append(
        {"subject": "1", "condition": "task", "path": write_fif(tmp_path / "a_raw.fif", planted_task(cache)).name}
    )
    study.config |= {
        "analyses": ["dynamic"],
        "head": {"mesh": "coarse"},
        "bands": {"theta": [4, 7], "alpha": [8, 13]},
        "statistics": {"permutations": 1000},
    }
    study.config["dynamic"] = {"pairs": [list(PLANTED_EDGES[0])], "windows": ["rici"], "all_pairs": True}
    study.run()
    assert_kept("dynamic", output_names(study.output))
    assert_valid_bids(study.output)
    assert_all_declared(study.output)
    pair, clusters = (
        " - ".join(PLANTED_EDGES[0]),
        pandas.read_csv(study.output / "group/dynamic_clusters.tsv", sep="\t"),
    )
    means = xarray.load_dataset(study.output / "group/space-source_dynamic.nc").sel(
        condition="task", band="alpha", series=pair
    )
    for method in means.estimator.values:
        best = clusters[(clusters.series == pair) & (clusters.estimator == method)].sort_values("mass").iloc[-1]
        assert (best.test, best.band, best.unit) == ("go - wait", "alpha", "trials")
        assert best.p < 0.01
        course = means.value.sel(kind="go", estimator=method)
        half = (course.sel(time=slice(-1, 0)).mean() + course.sel(time=slice(0.75, 1.25)).mean()) / 2
        rise = float(course.time.where((course < half) & (course.time < 1)).max()) + 0.025
        print(method, "cluster starts", best.start, "half way at", rise)
        assert abs(rise - ONSET) <= 0.2
        assert abs(best.start - ONSET) <= 0.2
    every = xarray.load_dataset(study.output / "sub-1/eeg/sub-1_task-task_space-source_desc-pairs_dynamic.nc")
    own = every.value.isel(
        pair=np.flatnonzero((every.node_a == PLANTED_EDGES[0][0]) & (every.node_b == PLANTED_EDGES[0][1]))[0]
    )
    np.testing.assert_allclose(own.sel(band="alpha"), means.value, atol=1e-6)
    assert (every.sizes["pair"], float(every.width.sel(band="alpha").min())) == (4950, pytest.approx(1 / 8, abs=0.03))
    assert_clean_layout(lambda: dynamic_figures(study.output))
    with browser_page() as page:
        visit(page, study.output / "report.html")
        assert "RICI" in page.inner_text("main")
    study.config["statistics"]["seed"] = 1
    assert study.rerun("group") == {"dynamic_group"}


@pytest.mark.long
def test_real_tasks_and_rest(tmp_path, cache, data):
    study = Study(tmp_path, cache, ())
    study.rows = [
        {"subject": "S001", "condition": "imagery", "path": data / "eegmmidb/S001/S001R04.edf"},
        {"subject": "eeglab", "condition": "attention", "path": data / "formats/eeglab/eeglab_data.set"},
    ]
    study.config |= {"analyses": ["connectome", "dynamic"]}
    study.config["dynamic"] = {
        "spaces": ["sensor", "source"],
        "pairs": [["C3", "C4"]],
        "measures": ["imcpcc", "abscpcc"],
    }
    assert "Recordings: 2 ok." in study.run()
    table = pandas.read_csv(study.output / "group/dynamic.tsv", sep="\t")
    assert set(table.kind) == {"T0", "T1", "T2", "square", "rt"}
    assert table["mean"].between(0, 1).all()
    assert table.width.between(1 / 8, 2).all()

    study.rows = [
        {"subject": who, "condition": name, "path": data / f"eegmmidb/{who}/{who}R0{run}.edf"}
        for who in ("S001", "S002")
        for run, name in ((1, "open"), (2, "closed"))
    ]
    study.config |= {"analyses": ["dynamic"], "contrasts": {"eyes": {"levels": ["closed", "open"]}}}
    study.config["dynamic"] = {
        "spaces": ["sensor"],
        "pairs": [["O1", "Pz"]],
        "means": False,
        "windows": ["fixed"],
        "measures": ["wpli"],
    }
    assert "2 subjects are too few" in study.run()
    means = xarray.load_dataset(study.output / "group/space-sensor_dynamic.nc")
    assert (means.kind.values.tolist(), means.condition.values.tolist()) == (["continuous"], ["closed", "open"])
    assert 59 < means.time.max() < 61.1
