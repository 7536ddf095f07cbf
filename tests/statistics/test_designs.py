"""Formulas, beside statsmodels on the same tables."""

from types import SimpleNamespace

import numpy as np
import pandas
import pingouin
import pytest
from statsmodels.formula.api import ols
from statsmodels.stats.anova import AnovaRM, anova_lm
from statsmodels.stats.oneway import anova_oneway

from cortigraph.analyses.connectome import tables
from cortigraph.analyses.validation.designs import DESIGNS, has_finding
from cortigraph.errors import InputError
from cortigraph.settings import Contrast, StatisticsSettings
from cortigraph.statistics import permutation_test
from cortigraph.statistics.adjusted import adjusted_p
from cortigraph.statistics.designs import model_among, model_of
from cortigraph.statistics.icc import intraclass
from cortigraph.statistics.missing import where_known
from cortigraph.study import Recording
from cortigraph.study.contrasts import comparisons, planned


def table(groups=(6, 9, 12), sessions=1):
    rng, rows = np.random.default_rng(0), []
    for subject, group in enumerate(np.repeat(list("abc"[: len(groups)]), groups)):
        own = {"subject": f"s{subject:02}", "group": group, "site": "xy"[subject % 3 == 0], "age": rng.normal(40, 9)}
        level, spread = rng.normal() + (group == "a"), 1 + (group == "a")
        for session in range(1, sessions + 1):
            score = rng.normal(-session)
            y = level + 0.3 * session + 0.4 * score + spread * rng.normal()
            rows.append(own | {"session": str(session), "score": score, "y": y, "power": rng.normal()})
    return pandas.DataFrame(rows)


def recordings(frame):
    return [
        Recording(
            subject=row.pop("subject"),
            session=row.pop("session"),
            condition=row.pop("condition", "rest"),
            path="",
            covariates={key: str(value) for key, value in row.items() if pandas.notna(value)},
        )
        for row in frame.to_dict("records")
    ]


def rows_of(comparison, frame, column="y"):
    values = dict(zip((one.name for one in recordings(frame)), frame[column], strict=True))
    return np.array([[sum(weight * values[name] for name, weight in row.items())] for row in comparison.rows()])


def ours(frame, model, test=None, variances="equal", **more):
    """By the name of each comparison: t or F, and the difference."""
    found = {}
    for one in planned("x", Contrast(model=model, test=test, **more), recordings(frame)):
        fitted = model_of(one, StatisticsSettings(permutations=100, variances=variances))
        outcome = permutation_test(rows_of(one, frame), fitted)
        found[one.contrast] = (
            outcome.t[0] if fitted.effects == 1 else outcome.t[0] ** 2 / fitted.effects,
            outcome.difference[0],
        )
    return found


def test_a_slope_with_covariates():
    frame = table()
    for variances, kind in (("equal", "nonrobust"), ("unequal", "HC2")):
        theirs = ols("y ~ score + age + site", frame).fit(cov_type=kind)
        expected = theirs.tvalues.score, theirs.params.score
        assert ours(frame, "score + age + site", "score", variances) == {"x": pytest.approx(expected)}


def test_three_groups_and_their_pairs():
    frame = table()
    theirs, found = ols("y ~ group + age", frame).fit(), ours(frame, "group + age", "group")
    assert found["x"][0] == pytest.approx(anova_lm(theirs, typ=2).F.group)
    pairs = theirs.t_test_pairwise("group").result_frame
    assert {name: found[f"x: {name.replace('-', ' vs ')}"] for name in pairs.index} == {
        name: pytest.approx((row.t, row.coef)) for name, row in pairs.iterrows()
    }
    unequal = anova_oneway(frame.y, frame.group, use_var="bf").statistic
    assert ours(frame, "group", variances="unequal")["x"][0] == pytest.approx(unequal)


@pytest.mark.parametrize("test", ["group", "site", "group:site", "group:age"])
def test_each_term_is_adjusted_for_all_others(test):
    frame = table()
    centred = frame.assign(age=frame.age - frame.age.mean())
    theirs = anova_lm(ols("y ~ C(group, Sum) * (C(site, Sum) + age)", centred).fit(), typ=3).F
    expected = theirs[test.replace("group", "C(group, Sum)").replace("site", "C(site, Sum)")]
    assert ours(frame, "group * (site + age)", test)["x"][0] ** (2 if test == "site" else 1) == pytest.approx(expected)


def test_a_trial_with_a_missing_session():
    frame = table((8, 13), 2).drop(index=5)
    theirs = ols(
        "y ~ subject + session + both", frame.assign(both=1.0 * (frame.group == "b") * (frame.session == "2"))
    ).fit()
    assert ours(frame, "group * session + age")["x"] == pytest.approx((theirs.tvalues.both, theirs.params.both))
    (comparison,) = comparisons("x", Contrast(model="group * session"), recordings(frame))
    assert comparison.left_out == {"s02": "no usable recording of session 2"}


def test_three_sessions_alone_and_by_group():
    frame = table(sessions=3)
    expected = AnovaRM(frame, "y", "subject", ["session"]).fit().anova_table["F Value"].iloc[0]
    assert ours(frame, "session", variances="unequal")["x"][0] == pytest.approx(expected)
    mixed = pingouin.mixed_anova(frame, dv="y", within="session", subject="subject", between="group").F
    found = [ours(frame, "group * session", test) for test in ("group", "group:session")]
    assert [own["x"][0] for own in found] == pytest.approx([mixed[0], mixed[2]])
    assert len(found[1]) == 1 + 3 * 3


def test_two_factors_within_subjects():
    frame = table((10,), 6)
    frame = frame.assign(condition=np.tile(["open", "closed"], 30), session=np.tile(list("112233"), 10))
    theirs = AnovaRM(frame, "y", "subject", ["session", "condition"]).fit().anova_table["F Value"]
    for test in ("session", "session:condition"):
        assert ours(frame, "session * condition", test)["x"][0] == pytest.approx(theirs[test])


@pytest.mark.parametrize("sessions", [2, 3])
def test_a_score_that_changes_is_followed_within_subjects(sessions):
    frame = table(sessions=sessions)
    theirs = ols("y ~ subject + session + score", frame).fit()
    assert ours(frame, "score + session", "score")["x"] == pytest.approx((theirs.tvalues.score, theirs.params.score))


def test_a_crossover_is_adjusted_for_the_period():
    frame = table((6, 11), 2)
    frame["drug"] = np.where((frame.group == "a") == (frame.session == "1"), "active", "placebo")
    theirs = ols("y ~ subject + session + drug", frame).fit()
    expected = -theirs.tvalues["drug[T.placebo]"], -theirs.params["drug[T.placebo]"]
    assert ours(frame, "drug + session + (1 | subject)", "drug")["x"] == pytest.approx(expected)


def test_levels_choose_and_order():
    frame = table()
    theirs = ols("y ~ group", frame[frame.group != "b"]).fit().tvalues["group[T.c]"]
    assert ours(frame, "group", levels=("a", "c"))["x"][0] == pytest.approx(-theirs)


def test_a_value_on_one_row_holds_for_the_subject_whatever_is_chosen():
    frame = table((8, 9), 2)
    sparse = frame.assign(group=frame.group.where(frame.session == "1"))
    for more in ({"levels": ("a", "b")}, {"where": {"session": "2"}}):
        assert ours(sparse, "group", **more) == ours(frame, "group", **more)


def test_levels_leave_a_covariate_with_the_same_values_alone():
    frame = table((8, 9)).assign(group=lambda own: own.group.map({"a": 1, "b": 2}), school=np.arange(17) % 5)
    theirs = ols("y ~ group + school", frame).fit().tvalues.group
    assert ours(frame, "group + school", "group", levels=("2", "1"))["x"][0] == pytest.approx(theirs)


def test_pairs_whose_names_differ_only_in_signs_have_their_own_files():
    frame = table().assign(group=lambda own: own.group.map({"a": "A+T+", "b": "A+T-", "c": "A-T-"}))
    assert len({one.label for one in comparisons("x", Contrast(model="group"), recordings(frame))}) == 4


def test_a_condition_of_one_group_or_a_cap_that_a_few_change_costs_nobody():
    frame = table((8, 9), 2).assign(condition="rest", cap=lambda own: np.where(own.index % 10 == 1, "new", "old"))
    frame = pandas.concat([frame, frame[frame.group == "b"].assign(condition="task")])
    rest, task = planned("x", Contrast(model="group + cap", test="group"), recordings(frame))
    assert len(rest.rows()) == 17
    with pytest.raises(InputError, match="only the value b"):
        task.rows()


def test_a_few_variable_subjects_give_no_false_results():
    frame, rng = table((3, 20)), np.random.default_rng(0)
    (comparison,) = comparisons("x", Contrast(model="group"), recordings(frame))
    values = rng.standard_normal((23, 2000)) * np.where(frame.group == "a", 3, 1)[:, None]
    assert (
        np.mean(permutation_test(values, model_of(comparison, StatisticsSettings(permutations=500))).p <= 0.05) < 0.075
    )


def test_repeats_are_paired_by_their_labels():
    sessions = [(who, one) for who in "abcde" for one in ("pre", "post", "followup")[: 2 + (who in "ab")]]
    entries = [SimpleNamespace(recording=Recording(subject=a, session=b, condition="", path="")) for a, b in sessions]
    found = tables._repeats(entries, "session")
    assert [[one.recording.session for (one,) in own] for own in found] == [["post", "pre"]] * 5


def test_power_as_a_covariate_of_an_f_test():
    frame = table()
    comparison = comparisons("x", Contrast(model="group"), recordings(frame))[0]
    model = model_of(comparison, StatisticsSettings(permutations=100, variances="equal"))
    found = adjusted_p(rows_of(comparison, frame), rows_of(comparison, frame, "power"), model)
    assert found[0] == pytest.approx(anova_lm(ols("y ~ group + power", frame).fit(), typ=2)["PR(>F)"].group)


def test_a_value_that_some_lack_is_tested_on_the_others():
    frame, settings = table(), StatisticsSettings(permutations=100, variances="equal")
    (comparison,) = comparisons("x", Contrast(model="score"), recordings(frame))
    values = rows_of(comparison, frame).repeat(3, axis=1)
    values[:4, 1] = values[:9, 2] = np.nan
    found = where_known(values, model_of(comparison, settings), lambda known: model_among(comparison, settings, known))
    np.testing.assert_allclose(found.t, [*(ols("y ~ score", frame[at:]).fit().tvalues.score for at in (0, 4)), np.nan])


@pytest.mark.parametrize(
    ("model", "test", "cause"),
    [
        ("group + clinic", "group", "'clinic' would explain 100% of 'group'"),
        ("group:session", None, r"Write group \* session"),
        ("group + age", None, "give one term as 'test': group, age"),
        ("group", "age", "no term 'age'"),
        ("gruop", None, "Did you mean 'group'"),
        ("group * rare", None, "subject has group '.' and rare 'yes'"),
        ("same", None, "'same' has only the value 1"),
        ("slip", None, "'slip' changes within some subjects"),
        ("score", None, r"'score' changes within subjects. Write C\(score\)"),
        ("y ~ group", None, "after the ~"),
        ("subject + group", "group", "'subject' cannot be a term"),
        ("log(age)", None, "is no column"),
        ("(group + age + site)**99", None, "one power"),
        ("{open('made', 'w')}", None, "is no formula"),
        ("C(exit())", None, "is no column"),
    ],
)
def test_what_cannot_be_estimated_is_refused_by_its_columns(model, test, cause):
    frame = table(sessions=2)
    frame = frame.assign(clinic=frame.group + "x", same=1, rare=np.where(frame.subject == "s00", "yes", "no"))
    frame["slip"] = frame.group.where(frame.index != 0, "b")
    with pytest.raises(InputError, match=f"the contrast 'x': .*{cause}"):
        planned("x", Contrast(model=model, test=test), recordings(frame))


def test_numbers_that_may_be_categories_are_pointed_out():
    frame = table().assign(stage=lambda own: own.group.map({"a": 1, "b": 2, "c": 3}))
    assert "write C(stage)" in comparisons("x", Contrast(model="stage"), recordings(frame))[0].remarks[0]
    assert ours(frame, "C(stage)")["x"] == pytest.approx(ours(frame, "group")["x"])


@pytest.mark.parametrize("design", DESIGNS)
def test_a_planted_effect_is_found(design):
    assert all(has_finding(design, seed, 200, effect=8) for seed in range(2))


def test_a_null_study_seldom_has_a_finding():
    assert np.mean([has_finding(design, seed, 100) for design in DESIGNS for seed in range(20)]) <= 0.1


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("design", DESIGNS)
def test_each_design_keeps_its_error_rate(design):
    assert 0.03 <= np.mean([has_finding(design, seed, 500) for seed in range(1000)]) <= 0.075


def test_the_intraclass_correlation_equals_pingouins():
    frame = table(sessions=3)
    theirs = pingouin.intraclass_corr(frame, targets="subject", raters="session", ratings="y")
    found = intraclass(frame.y.to_numpy().reshape(-1, 3, 1))
    assert [found["icc"][0], found["icc_consistency"][0]] == pytest.approx(theirs.ICC[1:3].tolist())
    assert [found["icc_low"][0], found["icc_high"][0]] == pytest.approx(theirs.iloc[1, -1], abs=0.006)
