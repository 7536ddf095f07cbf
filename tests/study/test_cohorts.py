import pytest

from cortigraph.errors import InputError
from cortigraph.settings import Prediction
from cortigraph.study import load_config
from cortigraph.study.cohorts import cohort_warnings, prediction_cohort
from cortigraph.study.recording import Recording


def recording(subject, condition="rest", **columns):
    return Recording(subject=str(subject), condition=condition, path="", covariates=columns)


STUDY = [
    recording(at, group="ab"[at % 2] if at < 16 else "c", age=str(40 + at), lab="xy"[at % 2], code=f"{at % 2}")
    for at in range(19)
]


def test_who_is_labelled_new_or_left_out():
    more = [recording(0, "task"), recording("new"), recording("ageless", group="A")]
    cohort = prediction_cohort(
        "p", Prediction(target="Group", where={"group": ("b", "a")}, confounds=("age",)), STUDY + more
    )
    assert (cohort.known, list(cohort.members)[16:], cohort.left_out) == (16, ["new"], {"ageless": "no value for age"})
    assert ([word.lower() for word in cohort.classes], len(cohort.members["0"])) == (["b", "a"], 2)
    assert cohort.unchosen == {"c": 3}
    assert prediction_cohort("p", Prediction(target="code"), STUDY).classes == ["0", "1"]
    assert prediction_cohort("p", Prediction(target="age"), STUDY).values[:2] == [40, 41]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"prediction": {"p": {"target": "group"}}}, r"'p'.*at least 5 subjects.*c \(3\)"),
        ({"prediction": {"p": {"target": "grup"}}}, "Did you mean 'group'"),
        ({"prediction": {"p": {"target": "group", "where": {"group": "a"}}}}, "only the value a"),
        ({"prediction": {"p": {"target": "age", "where": {"group": "a"}}}}, "8 subjects have a 'age', and 12"),
        ({"prediction": {"p": {"target": "age", "confounds": ["age"]}}}, "a confound too"),
        ({"prediction": {"p": {"target": "code", "leave_out": "lab"}}}, "must vary within at least two"),
        ({"norms": {"reference": {"group": "c"}}}, "reference has 3 subjects in rest, and needs at least 6"),
        ({"norms": {"covariates": ["age"]}}, "needs a 'reference'"),
        ({"norms": {"reference": {"group": "a"}}, "analyses": ["features"]}, "connectome's markers"),
    ],
)
def test_what_cannot_work_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        cohort_warnings(load_config(values=settings), STUDY)
