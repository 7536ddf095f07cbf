import numpy as np
import pandas
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st

from cortigraph.errors import InputError
from cortigraph.store.arrays import Arrays, write_arrays
from cortigraph.store.datasets import read_frame
from cortigraph.store.records import Record, read_record
from cortigraph.store.tables import read_rows, write_table


@given(st.text("=+-@'\"\t\n 1aé<", min_size=1, max_size=6))
def test_text_comes_back_as_it_was_and_is_never_a_formula(tmp_path, text):
    write_table(path := tmp_path / "a.tsv", [{"name": text, "value": -1.5}])
    assert list(read_rows(path)) == [{"name": text, "value": "-1.5"}]
    stored = pandas.read_csv(path, sep="\t", dtype=str, keep_default_na=False).name[0]
    assert stored[0] not in "=+-@" or stored[1:].isdigit()


def test_xarray_opens_the_arrays(tmp_path):
    values = np.arange(6.0).reshape(2, 3)
    write_arrays(
        path := tmp_path / "a.nc", {"band": ["α", "b"], "node": list("xyz")}, {"power": (("band", "node"), values)}
    )
    assert xarray.load_dataarray(path).sel(band="α", node="y") == 1
    with Arrays(path) as stored:
        assert stored.pick("power", node="z").tolist() == [2, 5]


def test_a_newer_format_is_refused(tmp_path):
    Record("clean", format_version=99).write(path := tmp_path / "a.json")
    with pytest.raises(InputError, match="newer cortigraph"):
        read_record(path)


def test_text_stays_text_in_a_data_frame(tmp_path):
    texts = ["007", "7", "NA", "=1+1", "n/a", "1e3"]
    write_table(tmp_path / "table.tsv", [{"label": text, "digits": "01", "p": None} for text in texts])
    frame = read_frame(tmp_path / "table.tsv", ["p"])
    assert (list(frame.label), set(frame.digits), frame.p.isna().all()) == (texts, {"01"}, True)


def test_what_is_stored_in_single_precision_is_read_in_double(tmp_path):
    values = np.random.default_rng(0).random(50_000)
    write_arrays(path := tmp_path / "a.nc", {}, {"edges": (("edge",), values)}, single=["edges"])
    with Arrays(path) as stored:
        for found in (stored["edges"], stored.pick("edges"), xarray.load_dataarray(path).values):
            np.testing.assert_array_equal(found, values.astype(np.float32).astype(float), strict=True)
    assert path.stat().st_size < 0.6 * values.nbytes
