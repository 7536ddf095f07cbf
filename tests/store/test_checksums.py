import numpy as np
import pytest

from cortigraph.store.arrays import Arrays, write_arrays
from cortigraph.store.checksums import Damaged
from cortigraph.store.records import Record, read_record
from cortigraph.store.tables import read_rows, write_table
from support.runs import damage


def test_a_result_is_held_against_its_record_whenever_it_is_opened(tmp_path):
    matrix, table = tmp_path / "sub-1/eeg/sub-1_task-a_run-2_space-source_connectivity.nc", tmp_path / "group/nodes.tsv"
    write_arrays(matrix, {}, {"value": (("node",), np.arange(9.0))})
    write_table(table, [{"degree": 123456789}])
    for file, name in ((matrix, "sub-1/eeg/sub-1_task-a_run-2_desc-x_provenance.json"), (table, "provenance/x.json")):
        (record := Record("x")).list_files(tmp_path, [file])
        record.write(tmp_path / name)
    with Arrays(matrix) as stored:
        assert stored["value"][8] == 8
    assert list(read_rows(table)) == [{"degree": "123456789"}]
    for file, read in ((matrix, Arrays), (table, lambda path: list(read_rows(path)))):
        damage(file)
        with pytest.raises(Damaged, match=file.name):
            read(file)


def test_a_record_from_before_a_setting_has_the_value_that_then_held(tmp_path):
    Record("features", recipe={"settings": {"features": {"parameters": {"lag": 3}}}}).write(tmp_path / "old.json")
    expected = {"features": {"parameters": {"lag": 3, "ctm_scale": "window"}}}
    assert read_record(tmp_path / "old.json").recipe["settings"] == expected
    Record("page", recipe={"settings": (part := {"features": {"signals": "recorded"}})}).write(tmp_path / "new.json")
    assert read_record(tmp_path / "new.json").recipe["settings"] == part
