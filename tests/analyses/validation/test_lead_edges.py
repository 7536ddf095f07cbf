"""The experiments on lead edges, with one study each."""

from dataclasses import replace

import numpy as np
import pytest

from cortigraph.analyses.connectome.inference import Correction
from cortigraph.analyses.validation.lead_edges import CONFIG, analyse, scores
from cortigraph.analyses.validation.pairs import PairedSubjects
from cortigraph.analyses.validation.two_effects import CHANGES, effects_in, pool_of

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def subjects(cache):
    return PairedSubjects(cache, CONFIG.source)


@pytest.mark.parametrize("is_paired", [True, False])
def test_two_planted_pairs_are_the_two_lead_edges_and_their_leaders_are_right(subjects, is_paired):
    planted = replace(subjects.planted(0, 2), strength=0.5)
    for found in scores(subjects, planted, analyse(subjects, planted, 12, is_paired)).values():
        assert found == {key: [True, True] for key in ("found", "true", "named", "right")} | {"no_ghost": [True]}


@pytest.mark.parametrize("change", [{"coupled": False, "louder": 4}, {"lags": np.zeros(3), "noise": 3, "louder": 2}])
def test_louder_rhythms_without_a_lag_give_findings_of_power_alone(subjects, change):
    analysed = analyse(subjects, replace(subjects.planted(0, 3), **change), 10, True)
    assert {one.quantity for one in analysed.findings(Correction(analysed.results))} == {"power_db"}


@pytest.mark.parametrize("change", CHANGES)
def test_frontal_theta_and_posterior_alpha_stay_two_effects(subjects, change):
    effects = effects_in(pool_of(subjects, change, 10), True, 0, 10)
    signs = {"theta": 1, "alpha": 1 if change == "both rise" else -1}
    assert sorted((one.band, one.quantity, one.sign) for one in effects) == sorted(
        (band, "power_db", sign) for band, sign in signs.items()
    )
