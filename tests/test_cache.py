import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from cortigraph.cache import cached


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
