"""The prediction step: how well the markers tell each target, and what they say of each subject."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from cortigraph.analyses.individuals import names
from cortigraph.analyses.individuals.table import LIKE_LENGTHS, Stored, about, in_each_space, is_coarse, usable
from cortigraph.analyses.job import Job
from cortigraph.errors import InputError, naming
from cortigraph.learning.coding import Column, coded
from cortigraph.learning.prediction import Model, Problem, Result
from cortigraph.markers import FamilyKey
from cortigraph.settings import StatisticsSettings
from cortigraph.store.study import Results
from cortigraph.store.tables import Row, write_table
from cortigraph.study.cohorts import Cohort, prediction_cohort
from cortigraph.study.recording import Recording

_MOST_PERMUTATIONS = 1000
# The single edges of a sparse cap are no more than the networks' pairs of an atlas.
_MOST_FOR_EDGES = 32
_KINDS, _LENGTH = ("power", "spectrum", "connectivity", "graph"), "the recordings' length"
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
                task = Task(name, cohort, in_each_space(results, cohort.members.values()))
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
    """One prediction. Its markers are in parts, by space and kind. Each condition gives markers of its own."""

    name: str
    cohort: Cohort
    spaces: list[Stored]
    markers: dict[str, np.ndarray] = field(default_factory=dict)
    labels: dict[str, list[tuple[str, str, FamilyKey, str]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        members, stored = list(self.cohort.members.values()), self.spaces[0]
        self.known = np.arange(len(members)) < self.cohort.known
        for space in self.spaces:
            self._add_markers(space, members)
        self.seconds = np.array([stored.seconds(own) for own in members])
        caps = ({f"{entry.facts['cap']} {entry.facts['channels']}" for entry in stored.of(own)} for own in members)
        self.set_ups = {
            "the cap": [" ".join(sorted(own)) for own in caps],
            "the recorded conditions": [" ".join(sorted({one.condition for one in own})) for own in members],
        }
        self.confounds: dict[str, Column] = dict(self.cohort.columns)
        self.confounds |= {what: own for what, own in self.set_ups.items() if len({*own[: self.cohort.known]}) > 1}
        if self.seconds[self.known].max() > LIKE_LENGTHS * self.seconds[self.known].min():
            self.confounds[_LENGTH] = (self.seconds**-0.5).tolist()

    def _add_markers(self, stored: Stored, members: list[list[Recording]]) -> None:
        def wanted(key: FamilyKey, has_networks: bool) -> bool:
            is_few = not has_networks and len(stored.common[0]) <= _MOST_FOR_EDGES
            return is_coarse(key, has_networks) or (is_few and key.level == "edge")

        columns: dict[str, list[np.ndarray]] = {}
        for condition in sorted({one.condition for own in members[: self.cohort.known] for one in own}):
            table = stored.table([[one for one in own if one.condition == condition] for own in members], wanted)
            parts = {key: f"{stored.space} {kind_of(key)}" for key in {key for key, _ in table.columns}}
            for (key, feature), values in zip(table.columns, table.values.T, strict=True):
                self.labels.setdefault(parts[key], []).append((condition, stored.space, key, feature))
                columns.setdefault(parts[key], []).append(values)
        self.markers |= {part: np.column_stack(own) for part, own in columns.items()}

    def solve(self, settings: StatisticsSettings) -> dict[str, Result]:
        """The length moves no marker of power, so there it is no confound."""
        cohort, every = self.cohort, coded(self.confounds.values(), self.known, curved=True)
        for_power = coded((own for what, own in self.confounds.items() if what != _LENGTH), self.known, curved=True)
        self.models = {"all": Model(tuple(self.markers), every)}
        for kind in _KINDS:
            if parts := tuple(part for part in self.markers if part.endswith(kind)):
                self.models[kind] = Model(parts, for_power if kind == "power" else every)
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
        for part, patterns in self.problem.patterns(self.models["all"]).items():
            for word, pattern in zip(self.cohort.classes or [""], patterns.T.tolist(), strict=False):
                for (condition, space, key, feature), value in zip(self.labels[part], pattern, strict=True):
                    row = {
                        "prediction": self.name,
                        "class": word or None,
                        "condition": condition,
                        "pattern": round(value, 4),
                    }
                    yield row | about(key, space, feature)

    def facts(self, solved: Mapping[str, Result]) -> dict[str, object]:
        cohort, folds = self.cohort, self.problem.folds
        repeats = sum(len(test) for _, test in folds) // cohort.known
        return {
            "target": cohort.target,
            "classes": [[word, cohort.values.count(word)] for word in cohort.classes],
            "unchosen": cohort.unchosen if cohort.classes else {},
            "confounds": list(self.confounds),
            "leave_out": cohort.leave_out,
            "spaces": [stored.space for stored in self.spaces],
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
