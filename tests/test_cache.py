import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from cortigraph.cache import cached, checked_folder
from cortigraph.head import template_lead_field
from cortigraph.sources import reconstruct
from support.recordings import smooth_eeg
from support.runs import damage


def test_of_those_who_race_one_makes_the_file_and_all_get_it_whole(tmp_path):
    makers = []

    def make(path):
        makers.append(path)
        path.write_text("half")
        time.sleep(0.2)
        path.write_text("whole")

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: cached(tmp_path / "file", make).read_text(), range(4)))
    assert (found, len(makers)) == (["whole"] * 4, 1)


def test_a_failure_leaves_nothing_behind(tmp_path):
    def make(path):
        path.write_text("half")
        raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        cached(tmp_path / "file", make)
    assert cached(tmp_path / "file", lambda path: path.write_text("whole")).read_text() == "whole"


@pytest.mark.parametrize("harm", [damage, lambda path: path.write_bytes(b""), lambda path: path.unlink()])
def test_whatever_is_damaged_in_the_cache_is_made_again(tmp_path, harm):
    raw = smooth_eeg("biosemi16", 5)
    expected = reconstruct(raw, template_lead_field(raw.info, tmp_path)).raw.get_data()
    stored = {path: path.read_bytes() for path in tmp_path.glob("*.np?") if not path.name.startswith(".")}
    assert {path.name.rpartition("-")[2] for path in stored} == {"leadfield.npz", "kernel.npy"}
    for path in stored:
        harm(path)
    np.testing.assert_array_equal(reconstruct(raw, template_lead_field(raw.info, tmp_path)).raw.get_data(), expected)
    assert stored == {path: path.read_bytes() for path in stored}


def test_damaged_machine_code_is_removed_before_it_is_loaded(tmp_path):
    sound, harmed = tmp_path / "a.nbc", tmp_path / "b.nbi"
    with checked_folder(tmp_path):
        for path in (sound, harmed):
            path.write_bytes(bytes(20))
    damage(harmed)
    with checked_folder(tmp_path):
        assert (sound.exists(), harmed.exists()) == (True, False)
