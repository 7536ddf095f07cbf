import json

import pytest

from cortigraph.errors import InputError
from cortigraph.study import read_study
from cortigraph.study.bids import read_sidecars


def test_sessions_runs_inherited_sidecars_and_participants(tmp_path):
    (folder := tmp_path / "sub-01/ses-a/eeg").mkdir(parents=True)
    for name in (
        "task-rest_run-1_eeg.edf",
        "task-rest_run-2_eeg.edf",
        "task-rest_run-2_channels.tsv",
        "space-CapTrak_electrodes.tsv",
    ):
        (folder / f"sub-01_ses-a_{name}").touch()
    (tmp_path / "task-rest_eeg.json").write_text(
        json.dumps({"PowerLineFrequency": 50, "EEGReference": "Cz"}), "utf-8-sig"
    )
    (tmp_path / "task-other_eeg.json").write_text(json.dumps({"EEGReference": "Pz"}))
    (folder / "sub-01_ses-a_task-rest_run-2_eeg.json").write_text(json.dumps({"PowerLineFrequency": 60}))
    (tmp_path / "participants.tsv").write_text("participant_id\tgroup\nsub-01\tpatient\n")
    first, second = read_study(tmp_path).recordings
    assert (first.name, first.covariates, first.channels) == (
        "sub-01_ses-a_task-rest_run-1",
        {"group": "patient"},
        None,
    )
    assert read_sidecars(first.sidecars) == {"PowerLineFrequency": 50, "EEGReference": "Cz"}
    assert read_sidecars(second.sidecars) == {"PowerLineFrequency": 60, "EEGReference": "Cz"}
    assert second.channels.endswith("run-2_channels.tsv")
    assert first.electrodes == second.electrodes == str(folder / "sub-01_ses-a_space-CapTrak_electrodes.tsv")


def test_a_folder_that_is_not_bids_points_to_its_sheet(tmp_path):
    (tmp_path / "recordings.tsv").touch()
    with pytest.raises(InputError, match=r"no BIDS recordings.*recordings\.tsv"):
        read_study(tmp_path)
