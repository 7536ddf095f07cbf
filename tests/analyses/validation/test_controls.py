"""The negative controls, with few studies. Where one can, each also shows that it catches the uncorrected analysis."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from cortigraph.analyses.validation import controls, diagnoses, trial_controls
from cortigraph.analyses.validation.subjects import Subjects
from cortigraph.settings import SourceSettings
from support.runs import ROOT

pytestmark = pytest.mark.slow


def with_findings(design, pool, studies):
    return sum(controls.smallest_p(design, pool, seed) <= controls.ALPHA for seed in range(studies))


@pytest.mark.parametrize("name", controls.CONTROLS)
def test_studies_without_a_true_difference_seldom_have_a_finding_and_the_control_can_fail(name, cache):
    """A bias gives a finding in nearly every study, so a few studies of one band tell."""
    design = controls.CONTROLS[name]
    design = replace(design, bands=design.bands[:1], groups=design.groups and (5, 10))
    pool = controls.matched_pool(design, Subjects(cache, SourceSettings(method=design.method)), 20)
    assert with_findings(design, pool, 8) <= 2
    biased = [[first | {"connectivity": first["connectivity"] + 0.2}, second] for first, second in pool]
    assert with_findings(design, biased, 2) == 2


def test_bursts_raise_the_stored_aec_and_shared_bursts_are_found(cache):
    design, subjects = replace(controls.CONTROLS["bursts"], bands=("alpha",)), Subjects(cache, SourceSettings())
    at = controls.config_of(design).connectivity.symmetric.index("aec")
    stored = [
        [level["connectivity"][at].mean() for level in both] for both in controls.stored_pool(design, subjects, 14)
    ]
    assert stats.ttest_rel(*np.transpose(stored), alternative="greater").pvalue < 0.01
    planted = replace(design, first=replace(design.first, linked=True))
    assert with_findings(planted, controls.matched_pool(planted, subjects, 16), 5) >= 4


def test_the_controls_catch_unmatched_lengths_and_find_a_planted_coupling(cache):
    design, subjects = replace(controls.CONTROLS["length"], bands=("beta",)), Subjects(cache, SourceSettings())
    design = replace(design, first=replace(design.first, seconds=60), second=replace(design.second, seconds=30))
    assert controls.smallest_p(design, controls.stored_pool(design, subjects, 12), 0) <= 0.02
    planted = replace(design, first=replace(design.first, linked=True, effect=0.1))
    assert controls.smallest_p(planted, controls.matched_pool(planted, subjects, 12), 0) <= 0.02


@pytest.mark.parametrize("name", sorted(set(trial_controls.CONTROLS) - {"ieeg_power"}))
def test_unequal_numbers_of_trials_give_no_finding_and_a_stronger_coupling_does(name):
    kinds = trial_controls.CONTROLS[name][1]
    assert sum(map(bool, trial_controls.findings(name, kinds, 20, "matched"))) <= 3
    assert all(trial_controls.findings(name, kinds | {"few": (20, 0.1, 0.9, 1)}, 2, "matched"))


def test_local_power_alone_changes_intracranial_coherence_and_the_finding_says_so():
    [row] = trial_controls.control("ieeg_power", 5)
    assert (row["findings"], row["marked"]) == (1, 1)


def test_random_diagnoses_score_only_in_the_split_that_is_marked():
    found = [diagnoses.scores(seed, 0) for seed in range(5)]
    subject, recording = (np.mean([one[split] for one in found], axis=0) for split in ("subject", "recording"))
    assert subject == pytest.approx([0.5, 0], abs=0.08)
    assert recording[0] > 0.62
    assert recording[1] == 1


def test_every_control_is_an_experiment_of_the_validation_target():
    rules = (ROOT / "workflow/rules/validation.smk").read_text()
    assert all(f'"{name}"' in rules for name in (*controls.CONTROLS, *trial_controls.CONTROLS, "diagnoses"))
