"""What only the presets of Šverko (2023) and Kušan (2022) draw."""

import pandas
import pytest
import xarray
from scipy.stats import linregress

from cortigraph.analyses.connectome.figures.example import example_figures
from cortigraph.settings import FigureSettings
from cortigraph.store.study import Results
from support.looks import assert_clean_layout
from support.runs import TINY, Study

pytestmark = pytest.mark.slow


def test_slopes_and_classes_agree_with_the_stored_matrices(tmp_path, cache):
    connectivity = {"spaces": ["sensor"], "measures": ["abscpcc", "plv", "imcpcc", "wpli"]}
    study = Study(tmp_path, cache, "a", TINY | {"connectivity": connectivity})
    study.run("group")

    def drawn(thesis):
        return {one.name: one for one in example_figures(Results(study.output), FigureSettings(thesis=thesis))}

    matrices = xarray.load_dataarray(next(study.output.glob("sub-a/eeg/*sensor_connectivity.nc"))).sel(band="alpha")
    edges = matrices.to_series().unstack("measure").query("node_a < node_b")
    usual, sverko, kusan = map(drawn, (None, "sverko", "kusan"))
    assert set(sverko) - set(usual) == {"cpcc_slopes"}
    expected = [linregress(edges.plv, edges.abscpcc).slope, linregress(edges.wpli, edges.imcpcc).slope]
    assert [row["slope"] for row in sverko["cpcc_slopes"].rows] == pytest.approx(expected, rel=1e-3)
    assert set(kusan) - set(usual) == {"class_values", "class_wpli_plv", "class_deviation", "class_mean_phase"}
    boxes = pandas.DataFrame(kusan["class_values"].rows).groupby("index")
    assert boxes.pairs.sum().tolist() == [len(edges)] * 2
    assert boxes.most.max().tolist() == pytest.approx([edges.plv.max(), edges.wpli.max()], abs=1e-3)
    assert_clean_layout(lambda: drawn("kusan").values())
