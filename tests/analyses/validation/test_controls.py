"""The negative controls, with few studies. Where one can, each also shows that it catches the uncorrected analysis."""

from dataclasses import replace

import numpy as np
import pytest

from cortigraph.analyses.validation import controls, diagnoses, trial_controls
from cortigraph.analyses.validation.subjects import Subjects
from cortigraph.settings import SourceSettings
from support.runs import ROOT

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", controls.CONTROLS)
def test_a_study_without_a_true_difference_has_no_finding(name, cache):
    """A bias gives the smallest possible p in nearly every study, so two studies of one band tell."""
    design = controls.CONTROLS[name]
    groups = design.groups and (5, 10)
    design = replace(design, bands=design.bands[:1], groups=groups)
    pool = controls.matched_pool(design, Subjects(cache, SourceSettings(method=design.method)), sum(groups or (12,)))
    assert np.median([controls.smallest_p(design, pool, seed) for seed in range(5 if groups else 1)]) > 0.02


def test_the_controls_catch_unmatched_lengths_and_find_a_planted_coupling(cache):
    design, subjects = replace(controls.CONTROLS["length"], bands=("beta",)), Subjects(cache, SourceSettings())
    design = replace(design, first=replace(design.first, seconds=60), second=replace(design.second, seconds=30))
    assert controls.smallest_p(design, controls.stored_pool(design, subjects, 12), 0) <= 0.02
    planted = replace(design, first=replace(design.first, linked=True, effect=0.1))
    assert controls.smallest_p(planted, controls.matched_pool(planted, subjects, 12), 0) <= 0.02


@pytest.mark.parametrize("name", sorted(set(trial_controls.CONTROLS) - {"ieeg_power"}))
def test_unequal_numbers_of_trials_give_no_finding(name):
    found = trial_controls.findings(name, trial_controls.CONTROLS[name][1], 20, "matched")
    assert sum(map(bool, found)) <= 3


def test_a_finding_from_local_power_alone_is_marked():
    [row] = trial_controls.control("ieeg_power", 5)
    assert (row["findings"], row["marked"]) == (0, 1)


def test_random_diagnoses_score_only_in_the_split_that_is_marked():
    found = [diagnoses.scores(seed, 0) for seed in range(5)]
    subject, recording = (np.mean([one[split] for one in found], axis=0) for split in ("subject", "recording"))
    assert subject == pytest.approx([0.5, 0], abs=0.08)
    assert recording[0] > 0.62
    assert recording[1] == 1


def test_every_control_is_an_experiment_of_the_validation_target():
    rules = (ROOT / "workflow/rules/validation.smk").read_text()
    assert all(f'"{name}"' in rules for name in (*controls.CONTROLS, *trial_controls.CONTROLS, "diagnoses"))
