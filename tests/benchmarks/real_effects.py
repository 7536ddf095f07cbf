"""As a program: how often known effects are found among real subjects, beside how often a difference is invented.

Two public studies are run to their statistics. Subsets of their subjects are then tested by the code of that step, on
its stored values.
"""

import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml
from scipy import stats

from benchmarks.measuring import cortigraph, show
from cortigraph.analyses.connectome.contrasts import comparison_tests
from cortigraph.analyses.connectome.declared_tests import declared_results
from cortigraph.analyses.connectome.hypotheses import declared
from cortigraph.analyses.connectome.inference import Correction
from cortigraph.settings import Config, Contrast, Hypothesis, StatisticsSettings, from_plain
from cortigraph.statistics.effects import detectable_d
from cortigraph.store.records import study_record
from cortigraph.store.study import Results
from cortigraph.store.tables import write_table
from cortigraph.study.contrasts import comparisons

# Too few permutations cost power, but do not change an error rate.
PERMUTATIONS, NULL_PERMUTATIONS = 1000, 200
DEMENTIA = {
    "cleaning": {"skip": True},
    "statistics": {"permutations": PERMUTATIONS},
    "contrasts": {
        "illness": {"model": "group + age + sex", "test": "group"},
        "score": {"model": "mmse + age + sex", "test": "mmse", "where": {"group": ["alzheimer", "frontotemporal"]}},
    },
}
PLAIN = Contrast(compare="group", levels=("alzheimer", "control"))
ADJUSTED = Contrast(model="group + age + sex", test="group", levels=PLAIN.levels)
OF_DEMENTIA = {
    "slowing": Hypothesis(contrast="illness", quantity="power_ratio", band="theta/alpha", expect="higher"),
    "rhythm": Hypothesis(contrast="illness", quantity="dominant_frequency", expect="lower"),
    "coupling": Hypothesis(contrast="illness", quantity="connectivity", measure="wpli", band="alpha"),
}
OF_EYES = {"alpha": Hypothesis(contrast="eyes", quantity="power_db", band="alpha", region=("Visual",), expect="higher")}
# The signs of a slowed EEG.
SLOWING = {
    ("power_ratio", "theta/alpha"): 1,
    ("dominant_frequency", None): -1,
    ("relative_power", "theta"): 1,
    ("relative_power", "alpha"): -1,
}
# The diagnosis, and the sizes of the two groups that are drawn from it.
SPLITS = [
    ("alzheimer", 18, 18),
    ("alzheimer", 9, 27),
    ("control", 14, 14),
    ("control", 8, 21),
    ("frontotemporal", 8, 15),
]


class Study:
    def __init__(self, root, name, hypotheses):
        results, self.name = Results(root), name
        settings = results.record.recipe["settings"] | study_record(root, "statistics").recipe["settings"]
        self.recordings = [entry.recording for entry in results.usable]
        config = replace(from_plain(Config, settings), hypotheses=hypotheses)
        self.hypotheses = declared(config, results.atlas)
        whole = comparisons(name, config.contrasts[name], self.recordings)[0]
        self.tests = comparison_tests(results, replace(config, statistics=StatisticsSettings(permutations=100)), whole)

    def tested(self, contrast, recordings, seed=0, permutations=PERMUTATIONS):
        config = replace(self.tests.config, statistics=StatisticsSettings(permutations=permutations, seed=seed))
        [comparison] = comparisons(self.name, contrast, recordings)
        return replace(self.tests, config=config, comparison=comparison, every_test=False)

    def findings(self, contrast, recordings, seed, permutations=PERMUTATIONS):
        """Those of single tests, the declared ones, and if anything at all holds study-wide."""
        tests = self.tested(contrast, recordings, seed, permutations)
        study = Correction(tests.results)
        singly = [
            finding
            for result in tests.results
            if result.key.level != "edge"
            for p in [study.p_study(result)]
            for finding in tests.single_findings(result, np.flatnonzero(p <= tests.alpha), p)
        ]
        named = [finding for _, finding, _ in declared_results(self.hypotheses, {"": tests}) if finding]
        return singly, named, any(study.any_significant(result, tests.alpha) for result in tests.results)

    def drawn(self, random, group, count):
        members = [one for one in self.recordings if one.covariates["group"] == group]
        return [members[at] for at in random.permutation(len(members))[:count]]


def row(effect, subjects, outcomes):
    found, named = np.mean(outcomes, axis=0).round(3).tolist()
    return {"effect": effect, "subjects": subjects, "studies": len(outcomes), "found": found, "declared": named}


def has(findings, signs):
    return any(signs.get((one.quantity, one.band), 0) * one.difference > 0 for one in findings)


def slowing(study, size, studies=100):
    outcomes = []
    for seed in range(studies):
        random = np.random.default_rng([seed, size])
        recordings = [one for group in PLAIN.levels for one in study.drawn(random, group, size)]
        outcomes.append([has(some, SLOWING) for some in study.findings(PLAIN, recordings, seed)[:2]])
    return row("slowing in Alzheimer's disease", f"{size} + {size}", outcomes)


def alpha_power(study, size, studies=100):
    subjects, outcomes = sorted({one.subject for one in study.recordings}), []
    for seed in range(studies):
        chosen = np.random.default_rng([seed, size]).permutation(subjects)[:size]
        recordings = [one for one in study.recordings if one.subject in chosen]
        found = study.findings(study.tests.config.contrasts["eyes"], recordings, seed)
        outcomes.append([has(some, {("power_db", "alpha"): 1}) for some in found[:2]])
    return row("alpha power with closed eyes", str(size), outcomes)


def random_splits(study, group, first, second, studies=100):
    """Every other study is adjusted for age and sex."""
    outcomes = []
    for seed in range(studies):
        drawn = study.drawn(np.random.default_rng([first, second, seed]), group, first + second)
        recordings = [
            replace(one, covariates=one.covariates | {"group": PLAIN.levels[at >= first]})
            for at, one in enumerate(drawn)
        ]
        _, named, anything = study.findings(ADJUSTED if seed % 2 else PLAIN, recordings, seed, NULL_PERMUTATIONS)
        outcomes.append([anything, bool(named)])
    return row(f"none: a random split of {group}", f"{first} + {second}", outcomes)


def planning(study):
    """The d that is found in 80% of studies. For groups, each recording stands for a subject of a random group."""
    rows, whole = [], study.tests
    for size in (10, 20):
        subjects = sorted({one.subject for one in study.recordings})[:size]
        recordings = [one for one in study.recordings if one.subject in subjects]
        paired = study.tested(whole.config.contrasts["eyes"], recordings, permutations=2000)
        groups = np.random.default_rng(size).permutation(PLAIN.levels * size).tolist()
        alone = [replace(one, subject=one.name, condition=group) for one, group in zip(recordings, groups, strict=True)]
        old, new = ([one.name for one in some] for some in (recordings, alone))
        datasets = {space: one.sel(recording=old).assign_coords(recording=new) for space, one in whole.datasets.items()}
        [between] = comparisons("groups", Contrast(levels=PLAIN.levels, design="between"), alone)
        for name, tests in (("paired", paired), ("each group", replace(paired, comparison=between, datasets=datasets))):
            found, one_sided = tests.detectable(Correction(tests.results)), stats.t(tests.model.freedom).sf
            rows.append((name, size, detectable_d(one_sided, tests.model, tests.alpha), found["global"], found["edge"]))
    return rows


def table(dementia, eyes):
    rows = [slowing(dementia, 12), slowing(dementia, 20), alpha_power(eyes, 8)]
    return rows + [random_splits(dementia, *split) for split in SPLITS]


if __name__ == "__main__" and "CORTIGRAPH_TEST_DATA" in os.environ:
    data, output = Path(os.environ["CORTIGRAPH_TEST_DATA"]), Path(sys.argv[1])
    (output / "validation").mkdir(parents=True, exist_ok=True)
    (config := output / "dementia.yaml").write_text(yaml.safe_dump(DEMENTIA))
    for name, settings in (("dementia", config), ("eegmmidb", "physionet")):
        cortigraph("run", data / name / "recordings.tsv", output / name, "group", "--configfile", settings)
    dementia, eyes = Study(output / "dementia", "illness", OF_DEMENTIA), Study(output / "eegmmidb", "eyes", OF_EYES)
    write_table(output / "validation/real_effects.tsv", rows := table(dementia, eyes))
    show("Real effects and random splits", tuple(rows[0]), [tuple(one.values()) for one in rows], "real_effects")
    header = ("Design", "Subjects", "Declared", "Whole brain", "Edge")
    show("The d that 80% of studies find", header, planning(eyes), "detectable")
