"""One study with everything awkward in it: paths, names, a broken file, an excluded recording and repeated runs."""

import re
import xml.etree.ElementTree

import numpy as np
import pandas
import pytest
import xarray
from scipy import stats

from cortigraph.store.tables import read_rows
from support.bids import assert_valid_bids
from support.looks import browser_page, visit
from support.recordings import positions, smooth_eeg, write_fif
from support.runs import Study, cortigraph

SCRIPT, FORMULA, MATHS = "<script>alert(1)</script>", "=1+1", r"$a_b$ \x & 5%"


@pytest.fixture(scope="module")
def study(tmp_path_factory, cache):
    study = Study(tmp_path_factory.mktemp("awkward") / "my 'study' {1} $HOME é", cache, subjects=())
    study.output = study.folder / 'out "{put}" $x `y` ü'
    study.add(SCRIPT, MATHS, run="1")
    study.add(SCRIPT, MATHS, run="2")
    for subject, condition in (
        (SCRIPT, "_rest"),
        (FORMULA, MATHS),
        (FORMULA, "_rest"),
        ("broken", "_rest"),
        ("noisy", "_rest"),
    ):
        study.add(subject, condition)
    (study.folder / study.rows[-2]["path"]).write_text("not a recording")
    noisy = smooth_eeg()
    noisy._data[:12] = 0
    write_fif(study.folder / study.rows[-1]["path"], noisy)
    named = smooth_eeg(seed=9)
    named._data[3] *= 20
    study.rows[2]["electrodes"], study.rows[4]["stop"] = "sites.tsv", 14
    names = [FORMULA + "<b>$x_$" if index == 3 else name for index, name in enumerate(named.ch_names)]
    sites = positions(named.info) + np.random.default_rng(0).normal(0, 0.004, (32, 3))
    pandas.DataFrame(sites, pandas.Index(names, name="name"), list("xyz")).to_csv(study.folder / "sites.tsv", sep="\t")
    write_fif(
        study.folder / study.rows[2]["path"], named.rename_channels(dict(zip(named.ch_names, names, strict=True)))
    )
    study.config["connectivity"] = {"measures": ["wpli"]}
    study.config["figures"] = {"formats": ["svg"]}
    study.config["graph"] = {"density": [0.2, 0.5]}
    study.config["contrasts"] = {SCRIPT: {"levels": [MATHS, "_rest"]}}
    study.printed = study.run("--cores", "2", status=1)
    return study


def test_the_rest_is_finished_and_each_loss_is_named_everywhere(study):
    rows = {row["subject"]: row for row in read_rows(study.output / "group/recordings.tsv")}
    page = (study.output / "report.html").read_text()
    for subject, status, cause in (
        ("broken", "failed", "5_raw.fif: cannot be read as FIF"),
        ("noisy", "excluded", "12 of 32 channels are bad"),
    ):
        assert rows[subject]["status"] == status
        assert all(cause in text for text in (rows[subject]["reason"], study.printed, page))
        assert not list(study.output.glob(f"sub-{subject}/eeg/*connectivity.nc"))
    assert "Recordings: 5 ok, 1 excluded, 1 failed." in study.printed
    assert "leaves out broken" in study.printed
    assert "with 2 subjects no effect could" in page
    assert [row["seconds"] for row in read_rows(study.output / "group/contrast_subjects.tsv", status="used")] == [
        "20",
        "14",
    ]


def test_the_output_is_valid_bids(study):
    assert_valid_bids(study.output)


def test_a_second_run_does_nothing_and_still_reports_the_failure(study):
    assert study.rerun(status=1) == set()


def test_repeated_runs_count_as_one_subject(study):
    def edges(subject, condition, ending="space-source_connectivity"):
        names = [
            row["recording"]
            for row in read_rows(study.output / "group/recordings.tsv")
            if (row["subject"], row["condition"]) == (subject, condition)
        ]
        return np.mean(
            [xarray.load_dataset(next(study.output.rglob(f"{name}_{ending}.nc"))).connectivity for name in names],
            axis=0,
        )

    first, second = (
        np.array([edges(subject, condition, "contrast-*_space-source") for subject in (SCRIPT, FORMULA)], float)
        for condition in (MATHS, "_rest")
    )
    np.testing.assert_allclose(
        xarray.load_dataset(study.output / "group/space-source_mean.nc").connectivity.sel(condition=MATHS),
        np.mean([edges(subject, MATHS) for subject in (SCRIPT, FORMULA)], axis=0),
    )
    tested = xarray.load_dataset(next(study.output.glob("group/contrast-*source_edges.nc")))
    np.testing.assert_allclose(
        tested.t[0, 0, 0, 1:], stats.ttest_rel(first[:, 0, 0, 0, 1:], second[:, 0, 0, 0, 1:]).statistic, rtol=1e-4
    )


def test_a_sweep_has_rows_for_each_density(study):
    graphs = pandas.read_csv(study.output / "group/graphs.tsv", sep="\t").query("space == 'source'")
    assert graphs.groupby("threshold").density.mean().round(3).to_dict() == {"density 0.2": 0.2, "density 0.5": 0.5}


def test_text_stays_text_in_tables_figures_and_latex(study):
    for path in study.output.rglob("*.tsv"):
        assert not re.search(r'(^|\t)"?=', path.read_text(), re.MULTILINE), path
    assert {row["subject"] for row in read_rows(study.output / "group/nodes.tsv")} == {SCRIPT, FORMULA}

    def labels(name):
        return " ".join(xml.etree.ElementTree.parse(study.output / f"figures/{name}.svg").getroot().itertext())

    assert MATHS in labels("matrix_wpli")
    assert "_rest" in labels("pair_classes")
    assert "=1+1<b>$x_$" in labels("flagged_channels")
    assert r"{\$a\_b\$ \textbackslash{}x \& 5\%}" in (study.output / "figures/network_degree_wpli.tex").read_text()


def test_text_stays_text_in_every_page(study, tmp_path):
    cortigraph("compare", study.output, study.output, tmp_path / "same")
    with browser_page() as page:
        visit(page, study.output / "report.html")
        assert f"no finding for {MATHS} minus _rest" in page.inner_text("#nulls")
        visit(page, study.output / "report/recordings.html")
        assert page.locator("#recording-table tbody td:first-child").all_inner_texts()[:2] == ["broken", "noisy"]
        assert SCRIPT in page.inner_text("#recording-table")
        visit(page, study.output / "report/networks.html")
        assert MATHS in page.locator("#condition option").all_inner_texts()
        texts = ""
        for path in [*(study.output / "report").glob("*.html"), tmp_path / "same/comparison.html"]:
            visit(page, path)
            texts += page.inner_text("main")
        assert all(
            text in texts
            for text in (f"Subject {SCRIPT}", "=1+1<b>$x_$", "Failed:", "Excluded:", "Their settings are the same")
        )
