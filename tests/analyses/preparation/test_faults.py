"""What a user is told of swapped cables and of a bridge, by the check, the tables and the page."""

import mne
import numpy as np
import pandas
import pytest

from support.recordings import smooth_eeg, write_fif
from support.runs import TINY, Study, cortigraph


@pytest.mark.slow
def test_swapped_cables_exclude_a_recording_and_a_bridge_is_named(tmp_path, cache):
    study, raw = Study(tmp_path, cache, ("swapped", "bridged"), TINY), smooth_eeg()
    data, rows = raw.get_data(), [raw.ch_names.index(name) for name in ("P3", "PO3")]
    write_fif(tmp_path / "0_raw.fif", mne.io.RawArray(np.roll(data, 11, axis=0), raw.info))
    data[rows] = data[rows].mean(axis=0) + np.random.default_rng(0).normal(0, 0.3e-6, (2, raw.n_times))
    write_fif(tmp_path / "1_raw.fif", mne.io.RawArray(data, raw.info))
    assert "sub-swapped_task-rest excluded: the signals do not fit" in study.run("--cores", 1)
    checked = cortigraph("check", study.sheet, "--configfile", study.config_file)
    assert checked.count("It will be excluded: the signals do not fit their channels' names") == 1
    channels = pandas.read_csv(study.output / "sub-bridged/eeg/sub-bridged_task-rest_channels.tsv", sep="\t")
    assert channels.status_description.dropna().to_list() == ["bridged with PO3", "bridged with P3"]
    assert "bridged with PO3" in (study.output / "report/sub-bridged_task-rest.html").read_text()
    study.config["quality"]["max_misfit"] = None
    assert {job for job in study.rerun("graphs") if "swapped" in job} == {"connectivity swapped", "graph swapped"}
