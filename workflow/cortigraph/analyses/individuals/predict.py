"""The prediction step: how well the markers tell each target, and what they say of each subject."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from cortigraph.analyses.individuals import names
from cortigraph.analyses.individuals.table import LIKE_LENGTHS, Stored, about, is_coarse, usable
from cortigraph.analyses.job import Job
from cortigraph.errors import InputError, naming
from cortigraph.learning.coding import Column, coded
from cortigraph.learning.prediction import Model, Problem, Result
from cortigraph.markers import FamilyKey
from cortigraph.settings import StatisticsSettings
from cortigraph.store.study import Results
from cortigraph.store.tables import Row, write_table
from cortigraph.study.cohorts import Cohort, prediction_cohort

_MOST_PERMUTATIONS = 1000
_SCORES = [f"{name}{end}" for name in ("auc", "balanced_accuracy", "r2", "mae") for end in ("", "_low", "_high")]
_TABLES = {
    names.PREDICTION: ("prediction", "features", "subjects", *_SCORES, "p"),
    names.PREDICTED: ("prediction", "subject", "observed", "predicted", "class", "probability", "note"),
    names.PATTERNS: ("prediction", "class", "condition", "space", *FamilyKey._fields, "feature", "pattern"),
}


def run(job: Job) -> None:
    results, rows = Results(job.root), {name: list[Row]() for name in _TABLES}
    for name, prediction in job.config.prediction.items():
        try:
            cohort = prediction_cohort(name, prediction, usable(results))
            with naming(f"the prediction '{name}'"):
                task = Task(name, cohort, Stored(results, [one for own in cohort.members.values() for one in own]))
        except InputError as error:
            job.record.warnings.append(f"With the usable recordings, {error}")
            continue
        solved = task.solve(job.config.statistics)
        rows[names.PREDICTION] += task.score_rows(solved)
        rows[names.PREDICTED] += task.subject_rows(solved["all"])
        rows[names.PATTERNS] += task.pattern_rows()
        job.record.facts[name] = task.facts(solved)
    for file, columns in _TABLES.items():
        write_table(job.target / file, rows[file], columns)
    job.record.summary = f"predictions made: {len(job.record.facts)}"


def kind_of(key: FamilyKey) -> str:
    if key.measure:
        return "graph" if key.marker.file == "graph" else "connectivity"
    return "spectrum" if key.marker.needs_matching else "power"


@dataclass
class Task:
    """One prediction. Each condition gives markers of its own."""

    name: str
    cohort: Cohort
    stored: Stored
    labels: dict[str, list[tuple[str, FamilyKey, str]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        members, columns = list(self.cohort.members.values()), dict[str, list[np.ndarray]]()
        self.known = np.arange(len(members)) < self.cohort.known
        for condition in sorted({one.condition for own in members[: self.cohort.known] for one in own}):
            table = self.stored.table(
                [[one for one in own if one.condition == condition] for own in members], is_coarse
            )
            for (key, feature), values in zip(table.columns, table.values.T, strict=True):
                self.labels.setdefault(kind_of(key), []).append((condition, key, feature))
                columns.setdefault(kind_of(key), []).append(values)
        self.markers = {kind: np.column_stack(own) for kind, own in columns.items()}
        self.seconds = np.array([self.stored.seconds(own) for own in members])
        self.confounds: dict[str, Column] = dict(self.cohort.columns)
        caps = [
            " ".join(sorted({f"{one.facts['cap']} {one.facts['channels']}" for one in self.stored.of(own)}))
            for own in members
        ]
        conditions = [" ".join(sorted({one.condition for one in own})) for own in members]
        self.set_ups = {"the cap": caps, "the recorded conditions": conditions}
        self.confounds |= {what: own for what, own in self.set_ups.items() if len({*own[: self.cohort.known]}) > 1}
        lengths = self.seconds[self.known]
        if lengths.max() > LIKE_LENGTHS * lengths.min():
            self.confounds["the recordings' length"] = (self.seconds**-0.5).tolist()

    def solve(self, settings: StatisticsSettings) -> dict[str, Result]:
        """The length moves no marker of power, so there it is no confound."""
        cohort, kinds = self.cohort, tuple(self.markers)
        every = coded(self.confounds.values(), self.known, curved=True)
        for_power = coded(
            (own for what, own in self.confounds.items() if "length" not in what or what in cohort.columns),
            self.known,
            True,
        )
        self.models = {"all": Model(kinds, every)}
        self.models |= {kind: Model((kind,), for_power if kind == "power" else every) for kind in kinds}
        if every.shape[1] > 1:
            self.models["confounds"] = Model(("confounds",), every[:, :1])
        places = {word: at for at, word in enumerate(cohort.classes)}
        target = np.array([places.get(str(value), value) for value in cohort.values])
        sites = np.array(cohort.columns[cohort.leave_out][: cohort.known]) if cohort.leave_out else None
        self.problem = Problem(self.markers | {"confounds": every[:, 1:]}, target, len(places), sites, settings.seed)
        self.permutations = min(settings.permutations, _MOST_PERMUTATIONS)
        return self.problem.solve(self.models, self.permutations - 1)

    def score_rows(self, solved: Mapping[str, Result]) -> Iterator[Row]:
        for features, result in solved.items():
            row: Row = {"prediction": self.name, "features": features, "subjects": self.cohort.known, "p": result.p}
            for name, score in result.scores.items():
                row |= {name: score.value, f"{name}_low": score.low, f"{name}_high": score.high}
            yield row

    def subject_rows(self, result: Result) -> Iterator[Row]:
        """The probability is that of the first of two classes, or else of the predicted one."""
        classes = self.cohort.classes
        for at, subject in enumerate(self.cohort.members):
            row: Row = {"prediction": self.name, "subject": subject, "predicted": result.predicted[at, 0]}
            if classes:
                shown = 0 if len(classes) == 2 else result.chosen[at]
                row |= {"predicted": classes[result.chosen[at]], "class": classes[shown]}
                row["probability"] = result.predicted[at, shown]
            yield row | ({"observed": self.cohort.values[at]} if self.known[at] else {"note": self._unlike(at)})

    def pattern_rows(self) -> Iterator[Row]:
        for kind, patterns in self.problem.patterns(self.models["all"]).items():
            for word, pattern in zip(self.cohort.classes or [""], patterns.T.tolist(), strict=False):
                for (condition, key, feature), value in zip(self.labels[kind], pattern, strict=True):
                    row = {
                        "prediction": self.name,
                        "class": word or None,
                        "condition": condition,
                        "pattern": round(value, 4),
                    }
                    yield row | about(key, self.stored.space, feature)

    def facts(self, solved: Mapping[str, Result]) -> dict[str, object]:
        cohort, folds = self.cohort, self.problem.folds
        repeats = sum(len(test) for _, test in folds) // cohort.known
        return {
            "target": cohort.target,
            "classes": [[word, cohort.values.count(word)] for word in cohort.classes],
            "confounds": list(self.confounds),
            "leave_out": cohort.leave_out,
            "space": self.stored.space,
            "folds": len(folds) // repeats,
            "repeats": repeats,
            "permutations": self.permutations,
            "beats": [name for name, other in solved.items() if name != "all" and solved["all"].beats(other)],
        }

    def _unlike(self, at: int) -> str | None:
        """In what a new person differs from all labelled ones."""
        lengths, count = self.seconds[self.known], self.cohort.known
        unlike = [] if lengths.min() / LIKE_LENGTHS <= self.seconds[at] <= lengths.max() * LIKE_LENGTHS else ["length"]
        for what, column in (self.cohort.columns | self.set_ups).items():
            numbers, value = [one for one in column[:count] if isinstance(one, float)], column[at]
            if not (min(numbers) <= value <= max(numbers) if isinstance(value, float) else value in column[:count]):
                unlike.append(what.removeprefix("the "))
        return f"unlike the labelled subjects in {', '.join(unlike)}" if unlike else None
