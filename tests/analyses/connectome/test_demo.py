"""The demo, run by Snakemake alone in the checkout, and all that can be done with a finished study."""

import json
import re
import shutil
import sys
import zipfile

import bct
import mne
import numpy as np
import pandas
import pytest
import xarray
from scipy import stats

from cortigraph.analyses.connectome.figures.contrasts import contrast_figures
from cortigraph.analyses.connectome.figures.example import example_figures
from cortigraph.analyses.connectome.figures.group import group_figures
from cortigraph.analyses.validation.lead_edges import NEAR_MM
from cortigraph.atlas import schaefer_parcels
from cortigraph.connectivity import connectivity
from cortigraph.cortex import vertex_parcels
from cortigraph.drawing.style import styled
from cortigraph.head import template_lead_field
from cortigraph.head.template import white_surface
from cortigraph.reading import good_stretches
from cortigraph.settings import FigureSettings
from cortigraph.sources import reconstruct
from cortigraph.store.study import Results
from cortigraph.study import load_config
from cortigraph.study.demo import PLANTED_EDGES
from support.bids import assert_valid_bids
from support.looks import browser_page, cut_texts, layout_faults, printed_pages, visit
from support.released import assert_kept, output_names
from support.runs import ROOT, assert_all_declared, cortigraph

STEM = "sub-01/eeg/sub-01_task-coupled"
PARCELS = [parcel.name for parcel in schaefer_parcels()]


@pytest.fixture(scope="module")
def demo(tmp_path_factory, cache):
    output = tmp_path_factory.mktemp("demo") / "results"
    printed = cortigraph(
        "--cores",
        2,
        "--config",
        f"output={output}",
        f"cache={cache}",
        command=[sys.executable, "-m", "snakemake"],
        cwd=ROOT,
    )
    assert f"Recordings: 12 ok.\nReport: {output / 'report.html'}" in printed
    return output


def table(path, **options):
    return pandas.read_csv(path, sep="\t", dtype={"subject": str}, **options)


def matrices(demo, subject, condition):
    return xarray.load_dataarray(
        demo / f"sub-{subject}/eeg/sub-{subject}_task-{condition}_space-source_connectivity.nc"
    )


def test_the_output_tree(demo, cache):
    assert_kept("connectome", output_names(demo))
    assert_valid_bids(demo)
    assert_all_declared(demo)
    for name, columns in {
        "group/recordings.tsv": "subject condition status reason bad_channels removed_components clean_seconds",
        "group/power.tsv": "subject condition space band node network power",
        "group/nodes.tsv": "subject condition space band measure node network degree strength",
        "group/networks.tsv": "condition band measure hemisphere network degree",
        f"{STEM}_channels.tsv": "name status status_description",
        f"{STEM}_components.tsv": "component brain muscle eye heart line_noise channel_noise other status",
    }.items():
        assert " ".join(table(demo / name).columns).startswith(columns)
    assert json.loads((demo / "dataset_description.json").read_text())["FormatVersion"] == 1
    for space, signals in (("source", "space-source_timeseries"), ("sensor", "desc-clean_eeg")):
        raw, stored = (
            mne.io.read_raw_fif(demo / f"{STEM}_{signals}.fif"),
            xarray.load_dataarray(demo / f"{STEM}_space-{space}_connectivity.nc"),
        )
        assert stored.dims == ("measure", "band", "node_a", "node_b")
        assert stored.node_a.values.tolist() == raw.ch_names
        data = raw.get_data()
        if space == "source":
            cleaned = mne.io.read_raw_fif(demo / f"{STEM}_desc-clean_eeg.fif")
            sources = reconstruct(cleaned, template_lead_field(cleaned.info, cache))
            np.testing.assert_allclose(data, sources.raw.get_data(), atol=1e-4 * data.std())
        for name in stored.measure.values:
            data = sources.in_band((13, 30), sharp=name == "daec") if space == "source" else data
            matrix = connectivity(data, 250, (13, 30), [name], stretches=good_stretches(raw))[name]
            np.testing.assert_allclose(stored.sel(measure=name, band="beta"), matrix, atol=1e-4)
    assert matrices(demo, "01", "coupled").node_a.values.tolist() == PARCELS
    for figure in (demo / "figures").glob("*.svg"):
        assert "<text" in figure.read_text()
        assert all(figure.with_suffix(ending).stat().st_size > 50 for ending in (".png", ".tsv", ".txt"))


def test_degrees_equal_bctpys(demo):
    nodes = table(demo / "group/nodes.tsv").query(
        "subject == '02' and condition == 'coupled' and space == 'source' and band == 'theta' and measure == 'wpli'"
    )
    graph = bct.threshold_proportional(matrices(demo, "02", "coupled").sel(measure="wpli", band="theta").values, 0.6)
    np.testing.assert_array_equal(nodes.degree, bct.degrees_und(graph))
    np.testing.assert_allclose(nodes.strength, bct.strengths_und(graph))
    mean = sum(matrices(demo, f"0{n}", "coupled") for n in range(1, 7)).sel(measure="plv", band="alpha").values / 6
    expected = (
        pandas.Series(bct.degrees_und(bct.threshold_proportional(mean, 0.6)))
        .groupby([f"{one.hemisphere} {one.network}" for one in schaefer_parcels()], sort=False)
        .mean()
    )
    networks = table(demo / "group/networks.tsv").query(
        "condition == 'coupled' and band == 'alpha' and measure == 'plv'"
    )
    assert list(networks.hemisphere + " " + networks.network) == list(expected.index)
    np.testing.assert_allclose(networks.degree, expected)


def test_the_planted_edges_come_out_on_top(demo):
    means = xarray.load_dataset(demo / "group/space-source_mean.nc").connectivity.sel(band="alpha")
    for measure in ("imcoh", "wpli"):
        for condition, limits in (("coupled", (1, 25)), ("uncoupled", (100, 4950))):
            matrix = means.sel(measure=measure, condition=condition)
            for one, other in PLANTED_EDGES:
                assert limits[0] <= (matrix >= matrix.sel(node_a=one, node_b=other)).sum() / 2 <= limits[1]
    tested = xarray.load_dataset(demo / "group/contrast-coupling_space-source_edges.nc").sel(
        band="alpha", measure="imcoh"
    )
    assert all(
        tested.p_nbs.sel(node_a=one, node_b=other) < 0.05 < tested.difference.sel(node_a=one, node_b=other)
        for one, other in PLANTED_EDGES
    )


def test_only_the_planted_band_holds_study_wide(demo):
    for name in ("contrasts", "contrast_clusters"):
        assert set(table(demo / f"group/{name}.tsv").query("p_study <= 0.05").band) == {"alpha"}


def directed(leads):
    return {(row.leader, *{row.node_a, row.node_b} - {row.leader}) for row in leads.itertuples()}


def millimetres(*parcels):
    one, other = (white_surface()[0][vertex_parcels() == PARCELS.index(name)].mean(axis=0) for name in parcels)
    return 1000 * np.linalg.norm(one - other)


@pytest.mark.slow
@pytest.mark.long
def test_through_the_head_that_simulated_them_the_lead_edges_are_exactly_the_planted_ones(tmp_path):
    cortigraph("demo", tmp_path, "group", "--config", "head.mesh=coarse")
    leads = table(tmp_path / "group/findings.tsv").query("level == 'edge'").groupby("measure")
    assert {name: directed(own) for name, own in leads} == {
        key: set(PLANTED_EDGES) for key in ("imcoh", "wpli", "dwpli")
    }


def test_each_lagged_measure_gives_the_planted_edges_and_their_leaders(demo):
    findings = table(demo / "group/findings.tsv")
    assert set(findings.measure) == {"imcoh", "wpli", "dwpli", "aec"}
    assert ((findings.d_low < findings.d) & (findings.d < findings.d_high) & (findings.p_study <= 0.05)).all()
    edges = xarray.load_dataset(demo / "group/contrast-coupling_space-source_edges.nc").sel(band="alpha")
    for measure in ("imcoh", "wpli", "dwpli"):
        leads = findings.query("level == 'edge' and measure == @measure")
        found = directed(leads)
        assert len(found) == len(PLANTED_EDGES)
        assert all(any(max(map(millimetres, edge, one)) <= NEAR_MM for one in found) for edge in PLANTED_EDGES)
        assert leads.explains.sum() == (edges.p_study.sel(measure=measure) <= 0.05).sum() / 2
    values = (
        table(demo / "figures/finding_coupling_alpha_lagged.tsv").groupby(["feature", "level"]).value.mean().unstack()
    )
    for feature, difference in (values.coupled - values.uncoupled).items():
        assert np.isclose(findings[findings.feature == feature].difference, difference).any()


def test_the_effects_are_the_planted_pairs_and_hold_their_ghosts(demo):
    findings = table(demo / "group/findings.tsv")
    stating = directed(findings.groupby("effect").head(1))
    assert findings.effect.is_monotonic_increasing
    assert len(stating) == findings.effect.max() == len(PLANTED_EDGES)
    assert all(any(max(map(millimetres, edge, one)) <= NEAR_MM for one in stating) for edge in PLANTED_EDGES)
    networks = {parcel.name: f"{parcel.hemisphere} {parcel.network}" for parcel in schaefer_parcels()}
    for lead in findings.groupby("effect").head(1).itertuples():
        own = findings.query("level == 'network' and quantity == 'connectivity'")
        own = own[own.feature == f"{networks[lead.node_a]} - {networks[lead.node_b]}"]
        assert set(own.effect) <= {lead.effect}


def test_a_t_test_on_the_values_gives_the_products_own(demo):
    values, columns = table(demo / "group/values.tsv"), table(demo / "group/values_dictionary.tsv")
    assert list(columns.column) == list(values.columns)
    assert all(re.fullmatch(r"[A-Za-z]\w{0,63}", name) for name in values.columns)
    keys = ["space", "band", "measure", "threshold", "level", "quantity", "feature"]
    tests = table(demo / "group/contrasts.tsv").query("level != 'node'").dropna(subset="t").merge(columns, on=keys)
    coupled, uncoupled = (values[values.level == name][tests.column] for name in ("coupled", "uncoupled"))
    assert len(tests) > 5000
    np.testing.assert_allclose(np.nanmean(coupled.values - uncoupled.values, axis=0), tests.difference, atol=1e-5)
    own = tests.query("column == 'wpli_alpha'")
    assert own.t.item() == pytest.approx(stats.ttest_rel(coupled.wpli_alpha, uncoupled.wpli_alpha).statistic)


def test_the_first_screen_shows_them_and_paper_shows_everything(demo):
    with browser_page() as page:
        page.set_viewport_size({"width": 1366, "height": 700})
        visit(page, demo / "report.html")
        picture = page.locator("#whole_brain img").bounding_box()
        assert picture["y"] + picture["height"] <= 700
        sentence = r"Alpha connectivity from the \w+ .* to the \w+ .* is stronger in coupled than in uncoupled\."
        assert [bool(re.match(sentence, text)) for text in page.locator(".effects li").all_inner_texts()] == [True] * 2
        assert page.locator(".finding img").count() == 1
        assert printed_pages(page) <= 10
        visit(page, demo / "report/networks.html")
        assert page.locator("summary").all_inner_texts()[:6] == [
            "Imaginary coherence",
            "wPLI",
            "dwPLI",
            "AEC",
            "dAEC",
            "PLV",
        ]
        assert page.input_value("#measure") == "imcoh"
        assert cut_texts(page) == []
        page.emulate_media(media="print")
        page.set_viewport_size({"width": 700, "height": 1000})
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert page.locator("details:not([open]), nav:visible").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_every_figure_is_on_a_page(demo):
    pages = "".join(path.read_text() for path in (demo / "report.html", *demo.glob("report/*.html")))
    assert [path.stem for path in demo.glob("figures/*.txt") if f"figures/{path.stem}." not in pages] == []


def test_uncoupled_sources_explain_the_zero_lag_map_of_the_background_and_not_a_lagged_one(demo):
    shares = table(demo / "group/no_coupling.tsv").query("band == 'beta'").set_index(["measure", "condition"])
    assert shares.explained_connectivity["plv"].min() > 0.7
    assert shares.explained_degree["plv"].min() > 0.5
    assert shares.explained_connectivity["wpli"].max() < 0.05
    means = xarray.load_dataset(demo / "group/space-source_mean.nc").sel(
        band="beta", measure="plv", condition="coupled"
    )
    real, uncoupled = (
        means[name].values[np.triu_indices(100, 1)] for name in ("connectivity", "uncoupled_connectivity")
    )
    assert shares.explained_connectivity["plv", "coupled"] == pytest.approx(
        np.corrcoef(real, uncoupled)[0, 1] ** 2, abs=1e-4
    )
    assert set(table(demo / "group/nodes.tsv").query("caution.notna()").measure) == {"plv"}


def test_the_planted_channels_and_blinks_are_found(demo):
    for (subject, condition), planted in table(demo / "sourcedata/planted_channels.tsv").groupby(
        ["subject", "condition"]
    ):
        stem = f"sub-{subject}/eeg/sub-{subject}_task-{condition}"
        assert set(table(demo / f"{stem}_channels.tsv").query("status == 'bad'").name) == set(planted.channel)
        removed = table(demo / f"{stem}_components.tsv").query("status == 'bad'")
        assert removed.status_description.iloc[0] == "eye"
        assert removed.variance.iloc[0] > 0.15 > 0.03 > removed.variance.iloc[1:].sum()


def test_the_study_page_sorts_filters_and_explores(demo):
    with browser_page() as page:
        visit(page, demo / "report/recordings.html")

        def column(number):
            return page.locator(f"#recording-table tbody tr:visible td:nth-child({number})").all_inner_texts()

        for descending in (False, True):
            page.get_by_role("button", name="Mean split-half r").click()
            assert column(7) == sorted(column(7), key=float, reverse=descending)
        page.fill("#filter", "uncoupled")
        assert column(2) == ["uncoupled"] * 6

        visit(page, demo / "report/networks.html")
        for name, value in (("condition", "uncoupled"), ("measure", "wpli"), ("band", "beta")):
            page.select_option(f"#{name}", value)
        mean = xarray.load_dataset(demo / "group/space-source_mean.nc").connectivity.sel(
            condition="uncoupled", measure="wpli", band="beta"
        )
        cell = page.locator("#matrix").bounding_box()["width"] / 104
        page.hover("#matrix", position={"x": (4 + 7.5) * cell, "y": (4 + 62.5) * cell})
        assert all(text in page.inner_text("#edge") for text in (PARCELS[7], PARCELS[62], f"{float(mean[7, 62]):.4f}"))
        networks = table(demo / "group/networks.tsv").query(
            "condition == 'uncoupled' and band == 'beta' and measure == 'wpli'"
        )
        np.testing.assert_allclose(
            np.array(page.locator("#degrees td.n").all_inner_texts(), float), networks.degree, atol=0.051
        )
        page.locator("#density").fill("10")
        assert page.inner_text("#kept") == "495"
        page.select_option("#space", "sensor")
        assert page.inner_text("#kept") == "202"

        visit(page, demo / "report/sub-01_task-coupled.html")
        assert page.locator(".component.bad").count() == 1


def test_the_methods_follow_the_settings_and_cite_what_they_name(demo):
    text = (demo / "report/methods.txt").read_text()
    for expected in (
        "simulated",
        "eLORETA",
        "5,120 triangles",
        "strongest 60%",
        "50 Hz",
        "Vinck M,",
        "Zalesky A,",
        "64 permutations",
        "Westfall PH,",
        "reversed in time",
        "lead edges",
        "Haufe S,",
        "Kušan M",
    ):
        assert expected in text
    assert "Ewald A, Marzetti" not in text
    assert (demo / "report/references.bib").read_text().count("\n  doi = {10.") == text.count(" doi:10.") > 20


@pytest.mark.parametrize("style", [FigureSettings(), FigureSettings(width_mm=85, font_size=6)], ids=["page", "column"])
def test_no_label_is_clipped_or_covered(demo, style):
    results, faults = Results(demo), {}
    with styled(style):
        for drawings in (group_figures(results, None), example_figures(results, style), contrast_figures(results)):
            for drawing in drawings:
                if drawing.figure and not drawing.name.endswith(("plv", "wpli", "aec")):
                    faults[drawing.name] = layout_faults(drawing.figure)
    assert {name: found for name, found in faults.items() if found} == {}


def test_figures_come_back_identical_with_no_analysis_even_under_other_settings(demo, tmp_path):
    copy = shutil.copytree(
        demo, tmp_path / "copy", copy_function=shutil.copy, ignore=shutil.ignore_patterns(".snakemake")
    )
    assert "Nothing to be done" in cortigraph("demo", copy, "group", "-n")
    shutil.rmtree(copy / "figures")
    printed = cortigraph("demo", copy, "figures", "--config", "graph.density=0.1")
    assert printed.count("figures drawn") == printed.count("/3]") == 3
    assert "from other settings" in printed
    before, after = ({path.name: path.read_bytes() for path in (side / "figures").iterdir()} for side in (demo, copy))
    assert before == after


def test_the_resolved_config_describes_the_run(demo):
    assert load_config([demo / "group/config.yaml"]).head.mesh == "fine"
    assert "Nothing to be done" in cortigraph(
        "--configfile", demo / "group/config.yaml", "-n", command=[sys.executable, "-m", "snakemake"], cwd=ROOT
    )


def test_snakemakes_own_report(demo, tmp_path):
    cortigraph("demo", demo, "--report", tmp_path / "report.zip")
    assert any(name.endswith("networks.tsv") for name in zipfile.ZipFile(tmp_path / "report.zip").namelist())
