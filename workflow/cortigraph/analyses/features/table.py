"""The study's windows as one table: CSV, and ARFF for WEKA."""

import csv
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from cortigraph.analyses.features import names
from cortigraph.analyses.job import Job
from cortigraph.errors import listing
from cortigraph.features.labels import BACKGROUND, balanced
from cortigraph.settings import LabelSettings
from cortigraph.store.arrays import Arrays
from cortigraph.store.outcomes import Outcome
from cortigraph.store.tables import cell
from cortigraph.study.recording import ENTITIES


class FeatureTable:
    """The kept windows of all usable recordings, under the columns that any has. An empty label is none."""

    def __init__(self, outcomes: Sequence[Outcome], settings: LabelSettings) -> None:
        self.outcomes = [one for one in outcomes if one.record.status == "ok"]
        self.columns: dict[str, tuple[str, str]] = {}
        labels, signals = [np.empty(0, str)], Counter[str]()
        for outcome in self.outcomes:
            with Arrays(outcome.files.of(names.WINDOWS)) as stored:
                self.columns |= dict(
                    zip(_titles(stored), zip(stored["signal"], stored["feature"], strict=True), strict=True)
                )
                labels.append(stored["label"].astype(str))
                signals.update(set(stored["signal"]))
        self.partial = sorted(name for name, count in signals.items() if count < len(self.outcomes))
        self.labels = np.concatenate(labels)
        self.owners = np.repeat(np.arange(len(self.outcomes)), [len(own) for own in labels[1:]])
        if set(self.labels) == {BACKGROUND} and not any(one.record.facts["by_sheet"] for one in self.outcomes):
            self.labels = np.full(len(self.labels), "")
        self.classes = sorted(set(self.labels.tolist()) - {""})
        self.kept = np.ones(len(self.labels), bool)
        if settings.balance and len(self.classes) > 1:
            self.kept = balanced(self.labels, self.subjects, settings.seed)

    @property
    def subjects(self) -> np.ndarray:
        return np.array([one.recording.subject for one in self.outcomes], str)[self.owners]

    def blocks(self) -> Iterator[tuple[Outcome, np.ndarray, float, np.ndarray, np.ndarray]]:
        """Each recording with its kept windows' starts, their length, their labels and their values."""
        places = {name: at for at, name in enumerate(self.columns)}
        edges = np.searchsorted(self.owners, np.arange(len(self.outcomes) + 1))
        for outcome, first, last in zip(self.outcomes, edges, edges[1:], strict=False):
            kept = self.kept[first:last]
            with Arrays(outcome.files.of(names.WINDOWS)) as stored:
                values = np.full((kept.sum(), len(places)), np.nan, np.float32)
                values[:, [places[name] for name in _titles(stored)]] = stored["value"][kept]
                yield outcome, stored["start"][kept], stored.attribute("seconds"), self.labels[first:last][kept], values


def _titles(stored: Arrays) -> list[str]:
    return [f"{signal}_{name}" for signal, name in zip(stored["signal"], stored["name"], strict=True)]


def run(job: Job) -> None:
    """The ARFF file has the same rows, without the columns that name them, which WEKA would learn from."""
    table = FeatureTable(job.outcomes("features"), job.config.features.labels)
    target, warnings = job.target, job.record.warnings
    (target / names.TABLE).parent.mkdir(parents=True, exist_ok=True)
    with (
        (target / names.TABLE).open("w", encoding="utf-8", newline="") as file,
        (target / names.ARFF).open("w", encoding="utf-8", newline="") as arff,
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(cell, [*ENTITIES, "recording", "start", "stop", *table.columns, "label"]))
        arff.write(
            "@RELATION cortigraph\n" + "".join(f"@ATTRIBUTE {_quoted(name)} NUMERIC\n" for name in table.columns)
        )
        arff.write(f"@ATTRIBUTE class {{{','.join(map(_quoted, table.classes or ['none']))}}}\n@DATA\n")
        for outcome, starts, seconds, labels, values in table.blocks():
            who = [cell(text or "") for text in (*outcome.recording.identity.values(), outcome.name)]
            for start, label, row in zip(starts, labels.tolist(), values.tolist(), strict=True):
                numbers = [f"{value:.7g}" if value == value else "" for value in row]
                writer.writerow([*who, f"{start:.4f}", f"{start + seconds:.4f}", *numbers, cell(label)])
                arff.write(",".join([*(text or "?" for text in numbers), _quoted(label) if label else "?"]) + "\n")
    if table.partial:
        warnings.append(
            f"Not every recording has {listing(table.partial)}. A classifier can learn from what is missing."
        )
    rates = sorted({one.record.facts["sfreq"] for one in table.outcomes})
    if rates and rates[-1] > 1.01 * rates[0]:
        warnings.append(
            f"The recordings have rates from {rates[0]:g} to {rates[-1]:g} Hz, and most features depend on the rate. "
            "Resample them to one before comparing them."
        )
    job.record.facts = {"columns": len(table.columns), "windows": dict(Counter(table.labels[table.kept].tolist()))}
    job.record.summary = f"{table.kept.sum():,} windows of {len(table.columns):,} features written"


def _quoted(text: str) -> str:
    return "'" + text.replace("\\", "\\\\").replace("'", "\\'").replace("%", "\\%").replace("\n", "\\n") + "'"
