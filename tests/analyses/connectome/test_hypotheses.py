"""Declared hypotheses, primary tests, and a study in which a few recordings were filtered."""

import html
import re
import shutil

import mne
import numpy as np
import pandas
import pytest
import yaml
from scipy import stats
from statsmodels.stats.multitest import multipletests

from cortigraph.analyses.connectome.hypotheses import declared, require_testable
from cortigraph.atlas import schaefer_parcels
from cortigraph.errors import InputError
from cortigraph.settings import Config, from_plain
from cortigraph.simulation.brain import in_band
from cortigraph.study.contrasts import comparisons
from cortigraph.study.recording import Recording
from support.recordings import smooth_eeg, write_fif
from support.runs import TINY, Study, assert_same_results, cortigraph

RECORDINGS = [
    Recording(subject=str(at), condition="rest", path="a.edf", covariates={"group": ("ill", "well", "other")[at % 3]})
    for at in range(18)
]
CONTRASTS = {"two": {"compare": "group", "levels": ["ill", "well"]}, "three": {"model": "group"}}
RATIO = {"contrast": "two", "quantity": "power_ratio", "band": "theta/alpha"}
WPLI = {"contrast": "two", "quantity": "connectivity", "band": "alpha", "measure": "wpli"}


def config_with(hypothesis):
    return from_plain(Config, {"contrasts": CONTRASTS, "hypotheses": {"mine": hypothesis}})


@pytest.mark.parametrize(
    ("hypothesis", "cause"),
    [
        (RATIO | {"contrast": "tow"}, "no contrast 'tow'"),
        (RATIO | {"quantity": "ratio"}, "no quantity 'ratio'"),
        (RATIO | {"band": "delta/alpha"}, "no band 'delta/alpha'"),
        (RATIO | {"band": None}, "needs a 'band'"),
        (RATIO | {"measure": "wpli"}, "can have no 'measure'"),
        (RATIO | {"region": ["Visaul"]}, "no network or parcel 'Visaul'"),
        (RATIO | {"condition": "task"}, "not run for that condition"),
        (RATIO | {"contrast": "three", "expect": "higher"}, "an F test has no direction"),
        (WPLI | {"measure": "plv"}, "can give no finding"),
        (WPLI | {"region": ["Cz"]}, "at least two nodes"),
        (WPLI | {"quantity": "degree"}, "threshold fixes"),
        ({"contrast": "two", "quantity": "dominant_frequency", "region": ["Visual"]}, "takes no 'region'"),
    ],
)
def test_what_cannot_be_tested_is_refused(hypothesis, cause):
    with pytest.raises(InputError, match=f"(?s)the hypothesis 'mine'.*{cause}"):
        require_testable(config_with(hypothesis), RECORDINGS, schaefer_parcels())


@pytest.mark.parametrize("pair", [("ill", "well"), ("well", "ill")])
def test_a_pair_is_named_either_way_round(pair):
    config = config_with(RATIO | {"contrast": f"three: {' vs '.join(pair)}", "expect": "higher"})
    [test] = declared(config, schaefer_parcels())
    planned = comparisons("three", config.contrasts["three"], RECORDINGS)
    [named] = [one for one in planned if test.sign(one) is not None]
    assert tuple(named.design.factors["group"][:2][:: test.sign(named)]) == pair


def test_a_region_stands_for_its_parcels_and_the_edges_among_them():
    atlas = schaefer_parcels()
    names, inside = [one.name for one in atlas], [one.network == "Visual" and one.hemisphere == "LH" for one in atlas]
    nodes, edges = (declared(config_with(one | {"region": ["left visual"]}), atlas)[0] for one in (RATIO, WPLI))
    assert nodes.columns(names).tolist() == np.flatnonzero(inside).tolist()
    assert edges.columns(names).tolist() == np.flatnonzero(np.outer(inside, inside)[np.triu_indices(100, 1)]).tolist()


def table(study, name):
    return pandas.read_csv(study.output / f"group/{name}.tsv", sep="\t")


@pytest.mark.slow
def test_a_slowed_group_with_two_filtered_recordings_and_a_hypothesis_that_comes_late(tmp_path, cache):
    config = TINY | {"cleaning": {"skip": True}, "graph": {"metrics": []}, "statistics": {"permutations": 2000}}
    config |= {"bands": {"theta": [4, 8], "alpha": [8, 13]}, "contrasts": {"two": CONTRASTS["two"]}}
    config["hypotheses"] = {
        "<slowing>": RATIO | {"region": ["O1", "Oz", "O2"], "expect": "higher"},
        "backwards": RATIO | {"expect": "lower"},
        "coupling": WPLI,
    }
    study = Study(tmp_path, cache, (), config)
    for number in range(14):
        raw, group = smooth_eeg("biosemi16", seed=number), ("ill", "well")[number % 2]
        rhythm = {"ill": (5.5, 6.5), "well": (9.5, 10.5)}[group]
        raw._data += 5 * in_band(smooth_eeg("biosemi16", seed=50 + number).get_data(), 200, rhythm)
        if number < 2:
            raw._data = mne.filter.filter_data(raw.get_data(), 200, None, 28, h_trans_bandwidth=2)
        path = write_fif(study.folder / f"{number}_raw.fif", raw).name
        study.rows.append({"subject": f"s{number}", "condition": "rest", "path": path, "group": group})
    printed = study.run("group", "--cores", 1)

    assert re.search(r"spectral markers without sub-s0_task-rest.*sub-s1_task-rest", " ".join(printed.split()))
    findings = table(study, "findings")
    whole = findings.query("level == 'global' and tier == 'primary'").set_index("quantity")
    assert (whole.subjects.power_ratio, whole.subjects.dominant_frequency) == (14, 12)
    assert whole.difference.dominant_frequency == pytest.approx(-4, abs=0.3)
    assert not {"edge", "cluster"} & set(findings.level)
    assert findings.hypothesis.dropna().to_list() == [findings.hypothesis[0]] == ["<slowing>"]

    power = table(study, "power").query("node in ['O1', 'Oz', 'O2']")
    power = power.assign(db=10 * np.log10(power.power)).pivot_table("db", "subject", "band")
    ratios = (power.theta - power.alpha)[[f"s{number}" for number in range(14)]]
    tested, welch = table(study, "hypotheses"), stats.ttest_ind(ratios[::2], ratios[1::2], equal_var=False)
    interval = tested.loc[0, ["difference_low", "difference_high"]].to_list()
    assert interval == pytest.approx(list(welch.confidence_interval()), abs=0.2)
    np.testing.assert_allclose(tested.p_declared, multipletests(tested.p, method="holm")[1], rtol=1e-5)
    assert (tested.p_declared <= 0.05).to_list() == [True, False, False]
    assert tested.difference.notna().all()
    assert not tested.added_later.any()

    study.config["hypotheses"]["late"] = {"contrast": "two", "quantity": "dominant_frequency", "expect": "lower"}
    before, edges = table(study, "contrasts"), next(study.output.glob("group/*_edges.nc"))
    written = edges.stat().st_mtime_ns
    study.run("--cores", 1)
    assert edges.stat().st_mtime_ns == written, "the other tests were repeated"
    assert table(study, "hypotheses").added_later.to_list() == [0, 0, 0, 1]
    pandas.testing.assert_frame_equal(table(study, "contrasts"), before)
    page = (study.output / "report.html").read_text()
    assert "<slowing>" not in page
    text = html.unescape(page)
    assert text.index("<slowing>: The theta/alpha power ratio is higher in ill") < text.index("Not confirmed")
    late = "It was declared after this folder had the contrast's results."
    assert text.partition('id="study"')[0].count(late) == 1
    assert (findings.effect[0], set(findings.query("quantity == 'power_ratio'").effect)) == (1, {1})
    tests = before.query("level == 'node' and quantity in ['power_db', 'power_ratio'] and p_study <= 0.05")
    captions = {path.stem: path.read_text() for path in study.output.glob("figures/finding_*.txt")}
    assert "White dots mark the significant sensors" in captions["finding_two-rest_theta_power"]
    assert "theta" in set(tests.band)
    assert "White dots" not in captions["finding_two-rest_spectrum_dominantfrequency"]

    kept = shutil.copytree(study.output, tmp_path / "kept")
    study.run("group", "--cores", 2, "--forcerun", "statistics")
    assert edges.stat().st_mtime_ns != written
    assert_same_results(study.output, kept)

    # Without trials, and with a formula for its only contrast, the analysis over time tests nothing.
    study.config["contrasts"] = {"two": {"model": "group", "levels": ["ill", "well"]}}
    study.run("group", "--cores", 1)
    before = table(study, "contrasts")
    study.config |= {"analyses": ["connectome", "dynamic"], "dynamic": {"spaces": ["sensor"], "windows": ["fixed"]}}
    study.run("group", "--cores", 1)
    pandas.testing.assert_frame_equal(table(study, "contrasts"), before)

    study.config["hypotheses"]["late"]["band"] = "beta"
    study.config_file.write_text(yaml.safe_dump(study.config))
    refusal = "the hypothesis 'late': it can have no 'band'"
    assert refusal in cortigraph("check", study.sheet, "--configfile", study.config_file, status=1)
    assert refusal in study.run(output=tmp_path / "fresh", status=2)
    assert not list(tmp_path.glob("fresh/sub-*"))
