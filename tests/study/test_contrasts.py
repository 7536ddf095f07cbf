import pytest

from cortigraph.errors import InputError
from cortigraph.settings import Contrast
from cortigraph.study import Recording
from cortigraph.study.contrasts import comparisons


def recording(subject, condition, run=None, **covariates):
    return Recording(subject=subject, condition=condition, run=run, path="", covariates=covariates)


def adjusted_for(comparison):
    """Each subject's covariates, as they enter the design."""
    design = comparison.design
    rows, centres = design.rows_and_centres(comparison.members)
    columns = (design.columns(term, rows, centres)[0] for term in design.terms[1:])
    return [list(row) for row in zip(*columns, strict=True)]


STUDY = [
    recording("1", "open", "1", group="ill", age="20", sex="f", dose="0"),
    recording("1", "open", "2", group="ill", age="20", sex="f", dose="2"),
    recording("1", "closed", group="ill", age="20", sex="F", dose="5"),
    recording("2", "open", group="Well", age="30", sex="m", dose="1"),
    recording("2", "closed", group="well", age="30", sex="m", dose="1"),
    recording("3", "open", group="well", sex="m"),
]


def test_a_subject_is_one_observation_and_those_without_both_levels_are_named():
    (found,) = comparisons("x", Contrast(levels=("closed", "open"), covariates=("age", "sex", "dose")), STUDY)
    assert found.paired
    assert {subject: tuple(map(len, cell)) for subject, cell in found.cells.items()} == {"1": (1, 2), "2": (1, 1)}
    assert found.left_out == {"3": "no usable recording of closed and no value for age and no value for dose"}
    assert adjusted_for(found) == [[-5, -0.5, 4], [5, 0.5, 0]]


def test_groups_are_compared_within_each_condition():
    usable = {one.name for one in STUDY[:4] + STUDY[5:]}
    closed, opened = comparisons("x", Contrast(compare="Group", levels=("ill", "well")), STUDY, usable)
    assert (closed.condition, closed.paired) == ("closed", False)
    assert closed.left_out == {"2": "no usable recording of well", "3": "condition is 'open'"}
    assert [bool(cell[0]) for cell in opened.cells.values()] == [True, False, False]


@pytest.mark.parametrize(
    ("contrast", "cause"),
    [
        (Contrast(levels=("closd", "open")), "Did you mean 'closed'"),
        (Contrast(levels=("closed", "open"), design="between"), "1, 2 would be in both groups"),
        (Contrast(levels=("ill", "well"), compare="group", design="paired"), "no subject has both levels"),
        (Contrast(levels=("closed", "open"), covariates=("agee",)), "no column 'agee'"),
        (Contrast(levels=("closed", "Closed")), "the same condition"),
    ],
)
def test_a_contrast_that_does_not_fit_the_study_is_refused(contrast, cause):
    with pytest.raises(InputError, match=f"the contrast 'x'.*{cause}"):
        comparisons("x", contrast, STUDY)


def test_a_typing_slip_does_not_turn_a_number_into_a_category():
    study = [recording(str(n), "rest", group="ab"[n % 2], age=age) for n, age in enumerate(["20", "3O", "41", "25"])]
    with pytest.raises(InputError, match="mixes numbers and words: '3O'"):
        comparisons("x", Contrast(compare="group", levels=("a", "b"), covariates=("age",)), study)


def test_an_age_that_grows_with_the_session_counts_by_its_level_and_a_mood_by_its_change():
    study = [
        recording(str(n), name, age=str(30 + 10 * n + at * gap), mood=str(at * mood))
        for n, (gap, mood) in enumerate([(1, 2), (1.1, -1), (0.9, 0)])
        for at, name in enumerate(["before", "after"])
    ]
    [found] = comparisons("x", Contrast(levels=("after", "before"), covariates=("age", "mood")), study)
    assert found.unadjusted == ["age"]
    assert adjusted_for(found) == [pytest.approx(row) for row in ([-10, 2], [0.05, -1], [9.95, 0])]
