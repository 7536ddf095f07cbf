"""Blocks, small caps, filtered bands and epochs, through the whole workflow."""

import mne
import numpy as np
import pandas
import pytest
import xarray

from support.looks import browser_page, visit
from support.recordings import bare, smooth_eeg, write_fif
from support.runs import SMALL, TINY, Study, assert_all_declared, cortigraph

pytestmark = pytest.mark.slow
HEADSET = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]


def table(study, name):
    return pandas.read_csv(study.output / f"group/{name}.tsv", sep="\t")


def test_blocks_give_the_results_of_separate_files_and_one_filtered_subject_is_named(tmp_path, cache):
    config = TINY | {"cleaning": {"skip": True}, "bands": {"alpha": [8, 13], "gamma": [30, 45]}}
    config |= {"blocks": {"open": ["EO"], "closed": ["EC"]}, "statistics": {"permutations": 100}}
    config |= {"contrasts": {"eyes": {"compare": "condition", "levels": ["closed", "open"]}}}
    study = Study(tmp_path, cache, (), config)
    for number in range(5):
        raw = smooth_eeg("biosemi16", 40, seed=number)
        data = (
            mne.filter.filter_data(raw.get_data(), 200, None, 28, h_trans_bandwidth=2)
            if number == 0
            else raw.get_data()
        )
        data[:, 4000:] *= 3
        study.add(f"s{number}")
        marks = mne.Annotations([0, 20], 0, ["EO", "EC"])
        write_fif(tmp_path / study.rows[-1]["path"], bare(data, raw.ch_names, 200).set_annotations(marks))
    for condition, part in (("open", data[:, :4000]), ("closed", data[:, 4000:])):
        study.add("apart", condition)
        write_fif(tmp_path / study.rows[-1]["path"], bare(part, raw.ch_names, 200))
    printed = study.run("group", "--cores", 1)

    for condition in ("open", "closed"):
        block, file = (
            xarray.load_dataset(study.output / f"sub-{who}/eeg/sub-{who}_task-{condition}_space-sensor_connectivity.nc")
            for who in ("s4", "apart")
        )
        xarray.testing.assert_allclose(block, file, atol=1e-5)
    assert "tests gamma without sub-s0" in printed
    tests = table(study, "contrasts").query("quantity == 'power_db' and level == 'global'")
    assert dict(zip(tests.band, tests.subjects, strict=True)) == {"alpha": 6, "gamma": 5}
    marked = table(study, "power").dropna(subset="caution")
    assert set(zip(marked.subject, marked.band, strict=True)) == {("s0", "gamma")}


def test_a_small_cap_real_epochs_and_a_lost_subject_reach_the_report(tmp_path, cache, data):
    study = Study(tmp_path, cache, ["headset", "# paused"], SMALL | {"cleaning": {"skip": True}})
    study.config["connectivity"]["spaces"] = ["source", "sensor"]
    write_fif(tmp_path / "0_raw.fif", smooth_eeg().pick(HEADSET))
    epoched = data / "formats/eeglab/eeglab_data_epochs_ica.set"
    study.rows.append({"subject": "epochs", "condition": "rest", "path": str(epoched)})
    printed = study.run("--cores", 1)
    checked = cortigraph("check", study.sheet, "--configfile", study.config_file)
    assert all("# paused" in text for text in (printed, checked, (study.output / "report.html").read_text()))
    for text in (checked, (study.output / "report/sub-headset_task-rest.html").read_text()):
        assert "It has no sources: with fewer than 16 electrodes" in text
    assert table(study, "power").groupby(["subject", "space"]).size().to_dict() == {
        ("epochs", "sensor"): 30,
        ("epochs", "source"): 100,
        ("headset", "sensor"): 8,
    }
    assert np.isclose(table(study, "recordings").clean_seconds, [227.2, 20], atol=0.1).all()
    assert_all_declared(study.output)
    with browser_page() as page:
        for name in ("report.html", "report/sub-headset_task-rest.html"):
            visit(page, study.output / name)
