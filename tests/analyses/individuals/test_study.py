"""Predictions and norms through the workflow, with a planted slowing."""

import mne
import numpy as np
import pandas
import pytest

from cortigraph.analyses.individuals.figures import drawings
from support.looks import assert_clean_layout
from support.recordings import smooth_eeg, write_fif
from support.released import assert_kept, output_names
from support.runs import SMALL, Study, cortigraph

pytestmark = pytest.mark.slow
CONFIG = SMALL | {
    "cleaning": {"skip": True},
    "bands": {"theta": [4, 8], "alpha": [8, 13]},
    "connectivity": {"measures": ["wpli"], "spaces": ["sensor"], "pairs": False},
    "prediction": {"ill": {"target": "group", "confounds": ["age"]}, "length": {"target": "visit"}},
    "norms": {"reference": {"group": "control"}, "covariates": ["age"]},
}


def add(study, subject, is_slow, seconds, **columns):
    study.add(subject, **columns)
    raw = smooth_eeg("biosemi16", seconds, seed=len(study.rows))
    data = raw.get_data() + 0.7 * is_slow * mne.filter.filter_data(raw.get_data(), 200, 5, 7)
    (path := study.folder / study.rows[-1]["path"]).unlink()
    write_fif(path, mne.io.RawArray(data, raw.info))


def test_a_slowing_is_told_a_length_is_not_and_a_new_person_gets_both_answers(tmp_path, cache):
    study = Study(tmp_path, cache, (), CONFIG)
    for at in range(14):
        is_long = at // 2 % 2
        columns = {"group": ["control", "<b>ill"][at % 2], "age": 50 + at * 5 % 14, "visit": ["short", "long"][is_long]}
        add(study, f"s{at}", at % 2, 40 if is_long else 12, **columns)
    add(study, "new", True, 20, group="n/a", age=80, visit="n/a")
    study.config["norms"]["covariates"] = []
    study.run()

    def table(name):
        return pandas.read_csv(study.output / f"group/{name}.tsv", sep="\t")

    scores = table("prediction").set_index(["prediction", "features"])
    assert set(scores.loc["ill"].index) == {"all", "power", "spectrum", "connectivity", "graph", "confounds"}
    assert (scores.auc["ill", "power"] > 0.9, scores.p["ill", "all"] <= 0.05) == (True, True)
    assert scores.loc["length"].drop("confounds").p.min() > 0.05
    assert scores.auc["length", "confounds"] == 1
    [new] = table("predicted").query("subject == 'new' and prediction == 'ill'").itertuples()
    assert (new.predicted, new.probability > 0.7, new.note) == ("<b>ill", True, "unlike the labelled subjects in age")

    ratio = table("deviations").query("quantity == 'power_ratio' and level == 'global'").set_index("subject")
    controls = ratio.value[ratio.reference == 1]
    assert len(controls) == 7
    assert (ratio.z.drop(controls.index) > 1.96).all()
    assert np.sign(ratio.z[controls.index]).tolist() == np.sign(controls - controls.mean()).tolist()
    page, report = ((study.output / name).read_text() for name in ("report/norms-sub-new.html", "report.html"))
    assert "The age of 80 lies outside the reference" in page
    assert "long and short are not distinguished" in report
    assert all("no diagnosis" in text and "<b>ill" not in text for text in (page, report))
    assert "Haufe S, Meinecke F" in (study.output / "report/methods.txt").read_text()
    assert_clean_layout(lambda: drawings(study.output, True, True, 0.05))
    assert_kept(
        "individuals", (name for name in output_names(study.output) if "predict" in name or "deviations" in name)
    )

    del study.rows[:6]
    check = ["check", *study.arguments()[1:2], "--configfile", study.config_file]
    assert "each class needs at least 5 subjects" in cortigraph(*check, status=1)
