"""Single precision and early stopping give what the plain test gives."""

import numpy as np
import pytest

from cortigraph.statistics import between, paired, permutation_test, t
from cortigraph.statistics.models import general
from cortigraph.statistics.permutation import screening

RNG = np.random.default_rng(0)
AGE, GROUPS = RNG.standard_normal((40, 1)), np.eye(3)[np.arange(40) ** 2 % 7 % 3]
MODELS = [paired(40), between(np.arange(40) < 15, AGE), general(GROUPS[:, 1:], np.c_[np.ones(40), AGE])]
VALUES = RNG.standard_normal((40, 190)) * RNG.lognormal(0, 0.3, (40, 1))


@pytest.mark.parametrize("model", MODELS)
def test_single_precision_changes_no_p_by_more_than_a_permutation(model, monkeypatch):
    values = VALUES + 1e4 * np.outer(model.basis[0], np.arange(190) == 0)
    single = permutation_test(values, model, 2.5)
    monkeypatch.setattr(t, "_MANY_SUBJECTS", 99)
    double = permutation_test(values, model, 2.5)
    np.testing.assert_allclose(single.t[1:], double.t[1:], rtol=1e-9)
    for name in ("p", "p_max", "p_nbs"):
        np.testing.assert_allclose(getattr(single, name), getattr(double, name), atol=3e-4)
    assert single.p_max[0] == 1 / 5000


@pytest.mark.parametrize("model", MODELS)
def test_a_screening_stops_only_without_an_effect_and_keeps_each_small_p(model):
    whole, short = permutation_test(VALUES, model), screening(VALUES, model)
    assert len(short.maxima) == 500
    small = whole.p < 0.02
    assert small.any()
    np.testing.assert_allclose(short.p[small], whole.p[small], atol=3e-4)
    np.testing.assert_allclose([short.p, short.p_max], [whole.p, whole.p_max], atol=0.08)
    values = VALUES + 9 * np.outer(model.basis[0], np.arange(190) == 0)
    np.testing.assert_array_equal(screening(values, model).p_max, permutation_test(values, model).p_max)


def test_permutations_that_equal_whole_numbered_data_count_in_single_precision():
    """The t of paired differences rises with the size of their sum, which integers give exactly."""
    model, degrees = MODELS[0], np.random.default_rng(1).integers(-1, 3, (40, 100))
    sums = np.abs(model.moves.astype(int) @ degrees)
    assert (sums[1:] == sums[0]).sum() > 1000
    np.testing.assert_array_equal(permutation_test(degrees, model).p, (sums >= sums[0]).mean(axis=0))


@pytest.mark.parametrize("model", MODELS[::2])
def test_few_columns_get_the_p_that_they_have_among_many(model):
    wide = np.tile(VALUES, 20)
    np.testing.assert_allclose(permutation_test(VALUES[:, :3], model).p, permutation_test(wide, model).p[:3], atol=3e-4)
