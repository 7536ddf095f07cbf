"""The report of five groups with long names, a score and individual bands."""

import re
import xml.etree.ElementTree

import numpy as np
import pandas
import pytest
import xarray
from scipy import stats

from cortigraph.analyses.connectome.figures.contrasts import contrast_figures
from cortigraph.simulation.brain import in_band
from cortigraph.store.study import Results
from support import released
from support.looks import assert_clean_layout, browser_page, cut_texts, visit
from support.recordings import smooth_eeg, write_fif
from support.runs import SMALL, Study, assert_all_declared

pytestmark = pytest.mark.slow
NAMES = {
    "ftd": "Frontotemporaldementiatyp",
    "dlb": "Dementia with Lewy bodies",
    "mci": "Mild cognitive impairment",
    "scd": "Subjective <b>decline</b>",
    "hc": "Healthy elderly $controls",
}


@pytest.fixture(scope="module")
def study(tmp_path_factory, cache):
    """One group has more theta, and another less beta. The first is older, and its score lower."""
    config = SMALL | {"cleaning": {"skip": True}, "graph": {"metrics": []}, "statistics": {"permutations": 1000}}
    config |= {"bands": {"theta": [4, 7], "beta": [16, 30]}, "spectra": {"individual_bands": True}}
    config["contrasts"] = {"illness": {"model": "group"}, "score": {"model": "score + age", "test": "score"}}
    config["figures"] = {"formats": ["svg"], "dpi": 50, "names": NAMES | {"hcc": "Typo"}, "colours": {"hc": "#123456"}}
    study, rng = Study(tmp_path_factory.mktemp("report"), cache, (), config), np.random.default_rng(0)
    for number, group in enumerate(list(NAMES) * 5):
        raw, noise = (smooth_eeg("biosemi16", seed=number + more) for more in (0, 50))
        for band, size in {(5, 6): 8 * (group == "ftd"), (9.5, 10.5): 5, (18, 28): 5 * (group != "dlb")}.items():
            raw._data += size * rng.lognormal(0, 0.05) * in_band(noise.get_data(), 200, band)
        row = {"subject": f"s{number}", "condition": "rest", "group": group, "sex": "fm"[number % 2]}
        row |= {"age": 60 + number // 5 + 20 * (group == "ftd"), "score": round(rng.normal(25, 2), 1)}
        study.rows.append(row | {"path": write_fif(study.folder / f"{number}_raw.fif", raw).name})
    study.printed = study.run("--cores", 1)
    return study


def table(study, name):
    return pandas.read_csv(study.output / f"{name}.tsv", sep="\t")


def test_a_rise_and_a_fall_are_two_effects_whose_sentences_and_captions_are_true(study):
    findings = table(study, "group/findings")
    stating = findings.groupby("effect").head(1).set_index("band")
    assert sorted(zip(stating.index, stating.quantity, strict=True)) == [("beta", "power_db"), ("theta", "power_db")]
    with browser_page() as page:
        visit(page, study.output / "report.html")
        for row in stating.itertuples():
            first, second = (NAMES[level] for level in row.contrast.removeprefix("illness: ").split(" vs "))
            section = page.locator(f"#effect-{row.effect}")
            way = "higher" if row.difference > 0 else "lower"
            sentence = (
                rf"{row.Index.capitalize()} power is {way} in {re.escape(first)}[^.]* than in {re.escape(second)}"
            )
            assert re.search(sentence, section.inner_text())
            name = section.locator("figure").get_attribute("id")
            means = table(study, f"figures/{name}").groupby("level").shown.mean().rename(NAMES)
            assert means[first] - means[second] == pytest.approx(row.difference, abs=1e-5)
            assert -30 < means.min() < means.max() < 90
            assert f"{first} minus {second}" in section.locator("figcaption").inner_text()
    for caption in study.output.glob("figures/contrast_illness*pair1_nodes.txt"):
        assert "10 subjects" in caption.read_text()
        assert "too few electrodes" in caption.read_text()
        assert "Full colour" not in caption.read_text()


def test_the_first_screen_and_the_pages(study):
    with browser_page() as page:
        page.set_viewport_size({"width": 1366, "height": 768})
        visit(page, study.output / "report.html")
        assert all(f"{name} (n = 5)" in page.inner_text("#who") for name in NAMES.values())
        assert "the slope on score (25 subjects" in page.inner_text("#nulls")
        warnings = page.locator(".notice").all_inner_texts()
        assert [text for text in warnings if "not adjusted for age, in which its groups differ" in text]
        assert [text for text in warnings if "'hcc', which is no condition or group. Did you mean 'hc'?" in text]
        assert page.inner_text("#results-text") == (study.output / "report/results.txt").read_text().strip()
        assert "n = 25" not in page.inner_text("main")
        assert page.locator("#scatter_score-rest").count() == 1
        for name in ("report", "report/networks", "report/tests", "report/reliability", "report/recordings"):
            visit(page, study.output / f"{name}.html")
            assert page.locator("main b:text-is('decline')").count() == 0
            assert name != "report" or cut_texts(page) == []
    assert_all_declared(study.output)
    own = (name for name in released.output_names(study.output) if re.match(r"group/(demog|whole|.*_mean\.nc)", name))
    released.assert_kept("groups", own)


def test_the_first_table_of_a_paper(study):
    sheet, stored = pandas.DataFrame(study.rows), table(study, "group/demographics").set_index("group")
    by_group = sheet.groupby("group")
    assert stored.subjects.to_dict() == dict.fromkeys(NAMES, 5) | {"all": 25}
    np.testing.assert_allclose(
        stored.loc[list(NAMES), ["age_mean", "age_sd"]], by_group.age.agg(["mean", "std"]).loc[list(NAMES)]
    )
    assert stored.sex_f.drop("all").to_dict() == pandas.crosstab(sheet.group, sheet.sex).f.to_dict()
    typeset = table(study, "figures/demographics").set_index("characteristic")
    assert float(typeset.p["age"]) == pytest.approx(stats.kruskal(*(own for _, own in by_group.age)).pvalue, rel=0.05)
    assert r"Healthy elderly \$controls" in (study.output / "figures/demographics.tex").read_text()
    methods = (study.output / "report/methods.txt").read_text()
    assert methods.startswith("We analysed 25 subjects: 5 in the group")
    assert re.search(r"differed in age \(p = .*did not differ significantly in .*sex", methods)


def test_the_values_give_the_products_difference(study):
    values = table(study, "group/values").query("contrast == 'illness'").set_index("subject")
    assert values.age.to_dict() == {row["subject"]: row["age"] for row in study.rows}
    tests = table(study, "group/contrasts").query(
        "feature == 'LH Visual' and quantity == 'power_db' and band == 'theta'"
    )
    for row in tests[tests.contrast.str.contains(" vs ")].itertuples():
        first, second = (values.query("level == @one").power_db_theta_LH_Vis for one in row.contrast[9:].split(" vs "))
        assert row.difference == pytest.approx(first.mean() - second.mean(), abs=1e-5)
        assert row.t == pytest.approx(stats.ttest_ind(first, second, equal_var=False).statistic, rel=1e-4)


def test_the_figures_by_group_have_each_groups_own_mean_name_and_colour(study):
    paths = [study.output / f"sub-{row['subject']}/eeg" for row in study.rows if row["group"] == "ftd"]
    matrices = [xarray.load_dataarray(next(path.glob("*source_connectivity.nc"))) for path in paths]
    stored = xarray.load_dataset(study.output / "group/contrast-illness-rest_space-source_mean.nc")
    np.testing.assert_allclose(stored.connectivity.sel(condition="ftd"), np.mean(matrices, axis=0), atol=1e-6)
    spectra = table(study, "figures/by_illness-rest_spectra").query("frequency == 5.5").groupby("level").power_db.mean()
    assert spectra["ftd"] > spectra.drop("ftd").max() + 6

    def words(name):
        return " ".join(
            " ".join(xml.etree.ElementTree.parse(study.output / f"figures/{name}.svg").getroot().itertext()).split()
        )

    assert all(f"{name} (n = 5)" in words("by_illness-rest_spectra") for name in NAMES.values())
    assert "#123456" in (study.output / "figures/by_illness-rest_spectra.svg").read_text()
    assert "theta (own limits)" in words("by_illness-rest_power_cortex")


def test_no_label_is_cut_broken_or_covered(study):
    def drawings():
        return (one for one in contrast_figures(Results(study.output)) if not re.search(r"^contrast.*pair", one.name))

    assert_clean_layout(drawings, **NAMES)
