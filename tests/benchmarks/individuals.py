"""As a program: predictions and norms in the dementia study, and labels that its EEG does not carry."""

import os
import sys
from pathlib import Path

import numpy as np
import pandas
import yaml

from benchmarks.measuring import cortigraph, job_costs, show
from benchmarks.real_effects import DEMENTIA
from cortigraph.analyses.individuals.predict import Task
from cortigraph.analyses.individuals.table import in_each_space, usable
from cortigraph.learning.coding import coded
from cortigraph.learning.prediction import Model, Problem
from cortigraph.settings import Prediction
from cortigraph.store.study import Results
from cortigraph.study.cohorts import prediction_cohort

PAIRS = (("alzheimer", "control"), ("frontotemporal", "control"), ("alzheimer", "frontotemporal"))
CONFIG = {
    "prediction": {
        f"{first} {second}{name}": {"target": "group", "where": {"group": [first, second]}, "confounds": confounds}
        for first, second in PAIRS
        for name, confounds in (("", []), (" adjusted", ["age", "sex"]))
    },
    "norms": {"reference": {"group": "control"}, "covariates": ["age", "sex"]},
}


def nulls(output, runs, subjects=40):
    """Random labels; and labels that follow the true diagnosis in 85%, which stands for a confound or a site."""
    results = Results(output)
    cohort = prediction_cohort("", Prediction(target="group", where={"group": PAIRS[0]}), usable(results))
    markers = Task("", cohort, in_each_space(results, cohort.members.values())).markers
    for name in ("random labels", "labels that a confound carries"):
        outcomes = []
        for seed in range(runs if "random" in name else runs // 2):
            drawn = (rng := np.random.default_rng(seed)).permutation(cohort.known)[:subjects]
            groups = [cohort.values[at] for at in drawn]
            flips = rng.permutation(subjects) < subjects * (0.5 if "random" in name else 0.15)
            labels = flips if "random" in name else flips ^ (np.array(groups) == "control")
            model = Model(tuple(markers), coded([] if "random" in name else [groups], np.ones(subjects, bool)))
            problem = Problem({part: values[drawn] for part, values in markers.items()}, labels.astype(int), 2)
            [result] = problem.solve({"": model}, 199).values()
            auc = result.scores["auc"]
            outcomes.append([result.p < 0.05, auc.value, auc.low < 0.5 < auc.high])
        yield name, len(outcomes), *map(float, np.mean(outcomes, axis=0))


def beyond(output, sheet):
    table = pandas.read_csv(output / "group/deviations.tsv", sep="\t", dtype={"subject": str}).dropna(subset="z")
    groups = pandas.read_csv(sheet, sep="\t", dtype=str).set_index("subject").group
    for group, own in table.assign(beyond=table.z.abs() > 1.96).groupby(table.subject.map(groups)):
        ratio = own.query("quantity == 'power_ratio' and level == 'global'")
        yield group, float(own.beyond.mean()), float((ratio.z > 1.96).mean())


if __name__ == "__main__" and "CORTIGRAPH_TEST_DATA" in os.environ:
    sheet, base = Path(os.environ["CORTIGRAPH_TEST_DATA"]) / "dementia/recordings.tsv", Path(sys.argv[1])
    (config := base / "individuals.yaml").write_text(yaml.safe_dump(DEMENTIA | CONFIG))
    cortigraph("run", sheet, output := base / "dementia", "group", "--configfile", config)
    scores = pandas.read_csv(output / "group/prediction.tsv", sep="\t")
    scores = scores[["prediction", "features", "auc", "auc_low", "auc_high", "balanced_accuracy", "p"]]
    show("Predictions", tuple(scores), scores.itertuples(index=False), "predictions")
    show(
        "Deviations",
        ("Group", "All markers beyond 1.96", "Theta/alpha above 1.96"),
        beyond(output, sheet),
        "deviations",
    )
    header = ("Labels", "Runs", "p < 0.05", "Mean AUC", "Interval covers 0.5")
    show("Nulls", header, nulls(output, 200), "prediction_nulls")
    show("Cost", ("Step", "CPU s", "MB"), [(step, *cost[:2]) for step, cost in job_costs(output).items()])
