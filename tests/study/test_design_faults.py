"""What is seen in a design before any work, and in a finding that one subject makes."""

import json

import numpy as np
import pytest
import statsmodels.api as sm

from cortigraph.analyses.connectome.demographics import imbalances
from cortigraph.analyses.connectome.participants import Characteristic, Participants
from cortigraph.errors import InputError
from cortigraph.settings import Contrast, StatisticsSettings
from cortigraph.statistics import between
from cortigraph.statistics.influence import decisive_subjects
from cortigraph.statistics.models import general
from cortigraph.study import load_config, read_study
from cortigraph.study.contrasts import planned

AGES = [31, 44, 52, 27, 63, 58, 39, 71, 48]
ADJUSTED = Contrast(compare="group", levels=("a", "b"), covariates=("x",))


def study(folder, values, column="x", groups="ab" * 9):
    rows = (f"{at},rest,{at}.edf,{groups[at]},{value}\n" for at, value in enumerate(values))
    (folder / "sheet.csv").write_text(f"subject,condition,path,group,{column}\n" + "".join(rows))
    return read_study(folder / "sheet.csv")


@pytest.mark.parametrize(
    ("column", "code", "others"),
    [("age", code, AGES) for code in ("999", "-99", "-1", "9999.0", "888")]
    + [("mmse", "99", [12, 18, 22, 25, 30]), ("sex", "-9", [1, 2, 1]), ("iq", "-1", [88, 95, 100, 104, 121])],
)
def test_a_code_counts_as_missing_and_is_named(tmp_path, column, code, others):
    found = study(tmp_path, [code, *others], column)
    assert [column in one.covariates for one in found.recordings] == [False] + [True] * len(others)
    assert f"'{column}' is {code} for 0" in found.warnings[0]


@pytest.mark.parametrize(
    "values",
    [
        [99, 71, 85, 90, 66, 78],
        [999, 640, 870, 1210, 450],
        [-1, 0, 2, 3, 5, 1],
        [-1, 1, 0, -1],
        [99, 1, 2],
        ["999.00", *AGES],
    ],
)
def test_a_true_value_is_no_code(tmp_path, values):
    found = study(tmp_path, values)
    assert ([one.covariates["x"] for one in found.recordings], found.warnings) == (list(map(str, values)), [])


@pytest.mark.parametrize(
    ("contrast", "warnings"),
    [
        (Contrast(compare="group", levels=("a", "b")), 1),
        (Contrast(compare="group", levels=("a", "b"), covariates=("Sex",)), 0),
        (Contrast(model="group + Sex", test="group"), 0),
    ],
)
@pytest.mark.parametrize("values", ["fmfmfmfmmf", "1212121221"])
def test_groups_that_differ_in_sex_get_a_warning_unless_it_is_adjusted_for(tmp_path, contrast, warnings, values):
    [comparison] = planned("c", contrast, study(tmp_path, values, "Sex").recordings)
    table = Participants("group", ("a", "b"), (5, 5, 10), (Characteristic(label="", column="sex", cells=(), p=0.01),))
    assert len(list(imbalances(table, comparison, 0.05))) == warnings


@pytest.mark.parametrize("contrast", [ADJUSTED, Contrast(model="group + x", test="group")])
def test_covariates_that_say_nothing_and_one_that_a_subject_dominates(tmp_path, contrast):
    def remarks(values):
        return planned("c", contrast, study(tmp_path, values).recordings)[0].remarks

    assert remarks([*AGES, 35]) == []
    assert remarks([5] * 10) == ["is not adjusted for 'x', which is the same in all of its subjects."]
    assert remarks([440, *AGES])[0].startswith("takes the slope on 'x' mostly from 0, whose 440 lies far")
    with pytest.raises(InputError, match="only n/a in it"):
        remarks(["n/a"] * 10)
    with pytest.raises(InputError, match="the covariate 'x' has the value 1e200, over the limit"):
        remarks(["1e200", *AGES])


def test_a_group_of_one_is_known_beforehand(tmp_path):
    [comparison] = planned("c", ADJUSTED, study(tmp_path, AGES, groups="a" + "b" * 8).recordings)
    assert comparison.obstacles == ["cannot be tested yet: only one usable subject has group 'a', and two are needed."]


def bids(folder, table):
    for subject, session in (("01", "01"), ("01", "02"), ("02", "01")):
        (eeg := folder / f"sub-{subject}/ses-{session}/eeg").mkdir(parents=True, exist_ok=True)
        (eeg / f"sub-{subject}_ses-{session}_task-rest_eeg.edf").write_text(subject + session)
    (folder / "participants.tsv").write_text(table.replace(" ", "\t"))
    return read_study(folder)


def test_participants_with_a_row_for_each_session(tmp_path):
    table = "participant_id sex age {}\nsub-01 f 30,5 2\nsub-01 f 30,1 1\nsub-02 m 41 1\n"
    assert [one.covariates["age"] for one in bids(tmp_path, table.format("Visit")).recordings] == ["30,1", "30,5", "41"]
    found = bids(tmp_path, table.format("dose"))
    assert [one.covariates for one in found.recordings[:2]] == [{"sex": "f"}] * 2
    assert "values of age, dose differ, and are not used" in found.warnings[0]


def test_the_levels_that_the_participants_sidecar_calls_missing(tmp_path):
    levels = {"0": "No", "1": "Yes", "3": "Not recorded", "4": {"Description": "unknown"}}
    (tmp_path / "participants.json").write_text(
        json.dumps({"Smoker": {"Levels": levels}, "Drinker": {"Levels": levels}})
    )
    found = bids(tmp_path, "participant_id Smoker Drinker\nsub-01 3 0\nsub-02 1 4\n")
    assert [one.covariates for one in found.recordings[1:]] == [{"drinker": "0"}, {"smoker": "1"}]


def test_a_merge_key_of_yaml(tmp_path):
    (path := tmp_path / "a.yaml").write_text(
        "contrasts:\n  a: &a {compare: group, levels: [x, y], covariates: [age]}\n  b: {levels: [x, z], <<: *a}\n"
    )
    assert load_config([path]).contrasts["b"] == Contrast(compare="group", levels=("x", "z"), covariates=("age",))


def test_a_result_that_one_subject_makes_is_told_from_one_that_all_share():
    rng = np.random.default_rng(0)
    score, values = np.r_[rng.standard_normal(19), 12], rng.standard_normal((20, 400))
    values[-1, :200] += 12
    values[:, 200:] += 1.5 * score[:, None]
    found = decisive_subjects(
        values, general(score[:, None], np.ones((20, 1)), settings=StatisticsSettings(permutations=100))
    )
    whole, without = (
        np.array([sm.OLS(y[:n], sm.add_constant(score[:n])).fit().tvalues[1] for y in values.T]) for n in (20, 19)
    )
    np.testing.assert_array_equal(found == 19, (abs(without) < abs(whole) / 2) & (abs(without) < 2.1098))
    assert (found[:200] == 19).mean() > 0.9 > 0.02 > (found[200:] >= 0).mean()
    groups = values[:, :200] * (np.arange(20) < 19)[:, None] + 2 * (np.arange(20) < 10)[:, None]
    assert (decisive_subjects(groups, between(np.arange(20) < 10)) == -1).mean() > 0.98
