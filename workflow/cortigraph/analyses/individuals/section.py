"""The report on the predictions and the norms."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.individuals import names
from cortigraph.analyses.individuals.pages import read_profiles
from cortigraph.analyses.job import Job
from cortigraph.errors import listing
from cortigraph.report.sections import Section, Table
from cortigraph.report.wording import p_text, series
from cortigraph.settings import Config
from cortigraph.store.records import Record, study_record
from cortigraph.store.tables import MISSING, number, read_rows
from cortigraph.study.printed import printed

Row = Mapping[str, str]
_PLACES = {"source": "the whole brain and its networks", "sensor": "the sensors"}
_LABELS = {"auc": "AUC", "balanced_accuracy": "Balanced accuracy", "r2": "R²", "mae": "Mean absolute error"}


def section(job: Job) -> Section:
    root, config = job.root, job.config
    predictions = study_record(root, "prediction") if config.prediction else Record("")
    norms = study_record(root, "norms") if config.norms.reference else Record("")
    findings, tables, methods = [], [], []
    for name, facts in predictions.facts.items():
        rows = {row["features"]: row for row in read_rows(root / names.PREDICTION, prediction=name)}
        findings.append(_sentence(facts, rows, config))
        tables.append(_score_table(name, rows, facts["unchosen"]))
        methods.append(_prediction_methods(facts))
    new = list(read_rows(root / names.PREDICTED, observed=MISSING)) if config.prediction else []
    tables += [_new_people(new)] if new else []
    if norms.facts:
        methods.append(_norm_methods(config, norms.facts))
    lead = "What the EEG says of single people. These are research tools, and no diagnosis."
    return Section(
        "individuals",
        {"individuals": "Individuals"},
        lead,
        predictions.warnings + norms.warnings,
        tables,
        methods,
        [name for name in (*predictions.files, *norms.files) if name.endswith(".tsv")],
        findings=findings,
        template="individuals/section.html",
        values={"subjects": list(_subjects(root, norms.facts))},
    )


def _with_interval(row: Row, score: str) -> str:
    return f"{number(row[score]):.2f} ({number(row[f'{score}_low']):.2f} to {number(row[f'{score}_high']):.2f})"


def _sentence(facts: Mapping[str, Any], rows: Mapping[str, Row], config: Config) -> str:
    whole, classes = rows["all"], [printed(word, config.figures.names) for word, _ in facts["classes"]]
    score = "auc" if classes else "r2"
    numbers = f"{_LABELS[score]} {_with_interval(whole, score)}, {p_text(number(whole['p']))}"
    beyond = f" beyond {series(facts['confounds'])}" if facts["confounds"] else ""
    if number(whole["p"]) > config.statistics.alpha or number(whole[score]) <= (0.5 if classes else 0):
        what = f"{series(classes)} are not distinguished" if classes else f"{facts['target']} is not predicted"
        return f"Prediction: {what} by the EEG{beyond}: {numbers}."
    what = f"distinguishes {series(classes)}" if classes else f"predicts {facts['target']}"
    text = f"Prediction: the EEG {what}{beyond}: {numbers}."
    if "confounds" in rows:
        text += f" The confounds alone reach {number(rows['confounds'][score]):.2f}."
    if "power" in rows:
        adds = "add to it" if "power" in facts["beats"] else "add nothing certain"
        text += f" Power alone reaches {number(rows['power'][score]):.2f}, and the other markers {adds}."
    return text


def _score_table(name: str, rows: Mapping[str, Row], unchosen: Mapping[str, int]) -> Table:
    scores = [score for score in _LABELS if rows["all"][score] != MISSING]
    cells = [
        [features, *(_with_interval(row, score) for score in scores), p_text(number(row["p"]), "")]
        for features, row in rows.items()
    ]
    note = (
        f"From {rows['all']['subjects']} subjects, with 95% intervals. The first row is the result. The p of the "
        "others is not corrected for their number."
    )
    if unchosen:
        note += f" Its 'where' leaves out {listing(f'{word} ({count})' for word, count in unchosen.items())}."
    return Table(f"Prediction: {name}", note, ["Markers", *map(_LABELS.__getitem__, scores), "p"], cells, marked=[0])


def _new_people(rows: list[dict[str, str]]) -> Table:
    cells = [
        [
            row["subject"],
            row["prediction"],
            f"{number(row['predicted']):.4g}" if row["class"] == MISSING else row["predicted"],
            "" if row["class"] == MISSING else f"{number(row['probability']):.2f} for {row['class']}",
            row["note"].replace(MISSING, ""),
        ]
        for row in rows
    ]
    note = "Their target is n/a. A probability is valid for people drawn as the labelled subjects were."
    return Table("New people", note, ["Subject", "Prediction", "Predicted", "Probability", "Note"], cells)


def _subjects(root: Path, norms: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    for condition, facts in norms.items():
        profiles = read_profiles(root, condition)
        for at in np.argsort(-profiles["beyond"], kind="stable"):
            z, subject = np.nan_to_num(profiles["whole"][at]), profiles["subject"][at]
            most = np.abs(z).argmax()
            yield {
                "subject": subject,
                "condition": condition,
                "page": names.PAGE.format(profiles["folder"][at]),
                "reference": profiles["reference"][at],
                "beyond": profiles["beyond"][at],
                "largest": f"{profiles['marker'][most].removeprefix('the ')} ({z[most]:+.1f})",
                "notes": " ".join(facts["notes"].get(subject, ())),
            }


def _prediction_methods(facts: Mapping[str, Any]) -> str:
    classes = series(f"{word}, {count}" for word, count in facts["classes"]) if facts["classes"] else ""
    folds = f"{facts['folds']} stratified folds of subjects, repeated {facts['repeats']} times"
    folds = f"leaving out each {facts['leave_out']} in turn" if facts["leave_out"] else folds
    confounds = facts["confounds"] and (
        f" The effects of {series(facts['confounds'])} were estimated there too, and regressed out of the markers "
        "(Snoek et al. 2019). Where the markers clearly explained the rest of the target, its own share of those "
        "effects was given back for the scores, but not for the test."
    )
    return (
        f"The column {facts['target']}{f' ({classes})' if classes else ''} was predicted by ridge regression from the "
        f"markers of {series(_PLACES[space] for space in facts['spaces'])}. Each kind of marker had the "
        f"same weight. It was cross-validated by {folds}. Scaling, missing values and the penalty were learnt from the "
        f"training subjects only.{confounds or ''} The p value came from {facts['permutations']:,} permutations of the "
        "target, and intervals were those of half the number of subjects. Patterns were the markers' correlations with "
        "the model's output (Haufe et al. 2014)."
    )


def _norm_methods(config: Config, norms: Mapping[str, Any]) -> str:
    given = ((key, [texts] if isinstance(texts, str) else texts) for key, texts in config.norms.reference.items())
    reference = series(f"{key} {series(texts, 'or')}" for key, texts in given)
    sizes = series(dict.fromkeys(str(facts["reference"]) for facts in norms.values()))
    model = f"a regression on {series(config.norms.covariates)}" if config.norms.covariates else "the mean"
    return (
        f"Each subject's markers were compared with {model} of the {sizes} subjects with {reference}, a reference "
        "subject's with the others. The t of each deviation (Crawford and Garthwaite 2006) was turned into the z of "
        "equal probability. Where lengths differed, markers that depend on the length were adjusted for it."
    )
