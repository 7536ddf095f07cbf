"""Whatever looks like a recording or a subject is used, or named with the reason."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cortigraph.errors import InputError
from cortigraph.reading.fingerprint import fingerprint
from cortigraph.settings import Contrast
from cortigraph.study import read_study
from cortigraph.study.contrasts import comparisons
from cortigraph.study.copies import same_signals
from support.recordings import smooth_eeg

ENDINGS = ["edf", "EDF", "vhdr", "eeg", "fdt", "set", "nwb", "json", "xdf", "trc"]
PLACES = [
    *(f"sub-{{0}}/eeg/sub-{{0}}_task-{{1}}_eeg.{one}" for one in ENDINGS),
    "sub-{0}/ses-1/eeg/sub-{0}_ses-1_task-{1}_eeg.bdf",
    "sub-{0}/ses-1/sub-{0}_ses-1_task-{1}_eeg.edf",
    "sub-{0}/EEG/sub-{0}_task-{1}_eeg.edf",
    "sub-{0}/eeg/{0}_{1}.edf",
    "sub-{0}/eeg/sub-{0}_task-{1}.edf",
    "sub-{0}/eeg/sub-{0}_task-{1}_split-02_eeg.fif",
    "sub-{0}/ieeg/sub-{0}_task-{1}_ieeg.edf",
    "sub_{0}/eeg/sub-{0}_task-{1}_eeg.edf",
    "sub-{0}_task-{1}_eeg.edf",
]


def touch(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(name)


def account(path):
    """The paths that are used, and all that is said of the rest."""
    try:
        study = read_study(path, problems=(problems := []))
    except InputError as error:
        return [], str(error)
    return study.recordings, "\n".join([*study.warnings, *problems])


@given(
    files=st.lists(st.tuples(st.sampled_from("abcde"), st.sampled_from(PLACES)), min_size=1, max_size=8),
    listed=st.sets(st.sampled_from("abcdef")),
    empty=st.sets(st.sampled_from("gh")),
)
def test_every_file_folder_and_participant_of_a_bids_folder(files, listed, empty):
    with tempfile.TemporaryDirectory() as folder:
        root, names = Path(folder), [place.format(who, f"t{number}") for number, (who, place) in enumerate(files)]
        touch(root, "sub-z/eeg/sub-z_task-rest_eeg.edf", *names, *(f"sub-{who}/anat/T1w.nii" for who in empty))
        (root / "participants.tsv").write_text(
            "participant_id\tage\n" + "".join(f"sub-{n}\t30\n" for n in {*listed, "z"})
        )
        used, said = account(root)
        for name in names:
            assert (str(root / name) in {one.path for one in used}) != (name in said), (name, said)
        for who in listed | empty:
            assert who in {one.subject for one in used} or f"sub-{who}" in said
        assert all(one.covariates or f"sub-{one.subject}" in said for one in used)


ROWS = ["{0}\trest\t{0}.edf\t{1}", "# {0}\trest\t{0}.edf\t{1}", "{0}\t\t{0}.edf\t{1}", "{0}\trest\t\t{1}", "{0}"]


@given(st.lists(st.tuples(st.sampled_from(ROWS), st.sampled_from(["F", "M", "f", "female", "n/a", ""])), max_size=8))
def test_every_row_of_a_sheet_and_every_subject_of_a_contrast(rows):
    rows = [*rows, *((ROWS[0], sex) for sex in "FMFM")]
    with tempfile.TemporaryDirectory() as folder:
        lines = [row.format(f"p{number}x", sex) for number, (row, sex) in enumerate(rows)]
        (sheet := Path(folder, "sheet.tsv")).write_text("\n".join(["subject\tcondition\tpath\tsex", *lines]))
        used, said = account(sheet)
    (comparison,) = comparisons("sex", Contrast(compare="sex", levels=("F", "M")), used)
    for number in range(len(rows)):
        who = f"p{number}x"
        assert who in comparison.cells or who in " ".join(comparison.losses) or f"line {number + 2}" in said


def test_the_tables_of_sessions_and_scans_are_covariates(tmp_path):
    touch(tmp_path, *(f"sub-09/ses-{n}/eeg/sub-09_ses-{n}_task-rest_eeg.edf" for n in "12"))
    (tmp_path / "participants.tsv").write_text("participant_id\tage\nsub-9\t89+\n")
    (tmp_path / "sub-09/sub-09_sessions.tsv").write_text(
        "session_id\tdrug\nses-1\tplacebo\nses-2\tverum\nses-3\tnone\n"
    )
    scans = "filename\tamplifier\neeg/sub-09_ses-2_task-rest_eeg.edf\tnew\n"
    (tmp_path / "sub-09/ses-2/sub-09_ses-2_scans.tsv").write_text(scans)
    used, said = account(tmp_path)
    assert [one.covariates for one in used] == [
        {"age": "89+", "drug": "placebo"},
        {"age": "89+", "drug": "verum", "amplifier": "new"},
    ]
    assert "sub-09 ses-3" in said
    (tmp_path / "sub-09/sub-09_sessions.tsv").write_text("")
    used, said = account(tmp_path)
    assert (len(used), "sub-09_sessions.tsv: the header lacks" in said) == (2, True)


@pytest.mark.parametrize(
    ("present", "chosen"),
    [(["acq-camera_"], "acq-camera_"), (["space-ACPC_", "space-CapTrak_", "space-MNI305_"], "space-CapTrak_")],
)
def test_which_electrodes_are_taken(tmp_path, present, chosen):
    tables = (f"sub-1/eeg/sub-1_{one}electrodes.tsv" for one in present)
    touch(tmp_path, "sub-1/eeg/sub-1_task-rest_eeg.edf", *tables)
    assert read_study(tmp_path).recordings[0].electrodes.endswith(f"sub-1_{chosen}electrodes.tsv")


def test_a_copied_file_is_named_before_any_is_read(tmp_path):
    for name, content in {"a": b"1" * 9000, "b": b"1" * 9000, "c": b"1" * 8999 + b"2"}.items():
        (tmp_path / f"{name}.edf").write_bytes(content)
    (sheet := tmp_path / "sheet.tsv").write_text(
        "subject\tcondition\tpath\n" + "".join(f"{name}\trest\t{name}.edf\n" for name in "abc")
    )
    assert account(sheet)[1].startswith("The same data stand for sub-a_task-rest, sub-b_task-rest. ")


def test_a_copy_is_found_at_another_gain_and_length_and_mains_makes_none():
    mains = 300e-6 * np.sin(2 * np.pi * 50 * np.arange(8000) / 200)
    found = {str(seed): smooth_eeg(seconds=40, seed=seed).get_data() + mains for seed in range(4)}
    found["copy"] = (3e6 * found["2"][:, 1777:]).round(1)
    assert same_signals({name: fingerprint(data, 200) for name, data in found.items()}) == [["2", "copy"]]
