import numpy as np
import pytest
from scipy.stats import norm

from cortigraph.features.classification import grown_tree, out_of_bag_error
from cortigraph.settings import ClassificationSettings

SETTINGS = ClassificationSettings(trees=50)


def test_the_tree_finds_a_planted_rule():
    values = np.random.default_rng(0).uniform(size=(400, 3))
    labels = np.where(values[:, 1] > 0.7, "seizure", "background")
    root, *leaves = grown_tree(values, labels, ["a", "b", "c"], SETTINGS)
    assert (root["windows"], root["share"]) == (400, pytest.approx((labels == "background").mean()))
    assert [(one["column"], one["side"], one["label"], one["share"]) for one in leaves] == [
        ("b", "at most", "background", 1),
        ("b", "over", "seizure", 1),
    ]
    assert leaves[0]["threshold"] == pytest.approx(0.7, abs=0.01)


@pytest.mark.parametrize("distance", [0, 2])
def test_the_out_of_bag_error_is_near_the_least_that_is_possible(distance):
    labels = np.repeat(["a", "b"], 400)
    values = np.random.default_rng(0).standard_normal((800, 4)) + distance / 2 * (labels == "a")[:, None]
    assert out_of_bag_error(values, labels, SETTINGS) == pytest.approx(norm.cdf(-distance / 2), abs=0.05)
