"""The norms step: each subject's z against the reference group, in each condition."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from cortigraph.analyses.connectome.names import SPECTRUM
from cortigraph.analyses.individuals import names
from cortigraph.analyses.individuals.table import LIKE_LENGTHS, Stored, Table, about, in_each_space, is_coarse, usable
from cortigraph.analyses.job import Job
from cortigraph.errors import InputError, listing, naming
from cortigraph.learning.coding import coded
from cortigraph.learning.norms import deviations
from cortigraph.markers import FamilyKey
from cortigraph.store.arrays import Arrays, Variables, write_arrays
from cortigraph.store.migration import not_yet_written
from cortigraph.store.study import Results
from cortigraph.store.tables import quoted
from cortigraph.study.cohorts import Cohort, norm_cohort, norm_conditions
from cortigraph.study.recording import Recording, file_label

_COLUMNS = ("subject", "condition", "reference", "space", *FamilyKey._fields, "feature", "value", "z")
_MAPPED = ("relative_power", "power_ratio")


def run(job: Job) -> None:
    results, norms = Results(job.root), job.config.norms
    (path := job.target / names.DEVIATIONS).parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        print(_line(_COLUMNS), file=file)
        try:
            conditions = norm_conditions(norms, usable(results))
        except InputError as error:
            conditions, job.record.warnings = [], [f"With the usable recordings, {error}"]
        for condition in conditions:
            try:
                cohort = norm_cohort(norms, usable(results), condition)
                with naming("the norms"):
                    stored = in_each_space(results, cohort.members.values())[0]
            except InputError as error:
                job.record.warnings.append(f"With the usable recordings, {error}")
                continue
            job.record.facts[condition] = Norm(cohort, stored, condition).write(file, job.target)
    job.record.summary = f"norms made for conditions: {len(job.record.facts)}"


class Norm:
    """A marker that depends on the length is adjusted for it, and has no z outside the reference's lengths."""

    def __init__(self, cohort: Cohort, stored: Stored, condition: str) -> None:
        self.cohort, self.stored, self.condition = cohort, stored, condition
        self.members = list(cohort.members.values())
        self.reference = np.arange(len(self.members)) < cohort.known
        self.seconds = seconds = np.array([stored.seconds(own) for own in self.members])
        low, high = seconds[self.reference].min(), seconds[self.reference].max()
        self.unlike = (seconds < low / LIKE_LENGTHS) | (seconds > high * LIKE_LENGTHS)
        self.design = coded(cohort.columns.values(), self.reference)
        lengths = [(seconds**-0.5).tolist()] if high > LIKE_LENGTHS * low else []
        self.with_length = coded([*cohort.columns.values(), *lengths], self.reference)

    def write(self, file: TextIO, target: Path) -> dict[str, object]:
        table = self.stored.table(self.members, lambda key, networks: is_coarse(key, networks) or _is_mapped(key))
        z, has_networks = self.z(table), any(key.level == "network" for key, _ in table.columns)
        listed = [at for at, (key, _) in enumerate(table.columns) if is_coarse(key, has_networks)]
        listed = [at for at in listed if np.isfinite(z[:, at]).any()]
        starts = [_line(about(table.columns[at][0], self.stored.space, table.columns[at][1]).values()) for at in listed]
        for subject, is_reference, values, own in zip(
            self.cohort.members, self.reference, table.values, z, strict=True
        ):
            who = _line([subject, self.condition, int(is_reference)])
            numbers = (
                f"{value:.6g}\t{score:.3f}"
                for value, score in zip(values[listed].tolist(), own[listed].tolist(), strict=True)
            )
            file.writelines(
                f"{who}\t{start}\t{end.replace('nan', 'n/a')}\n" for start, end in zip(starts, numbers, strict=True)
            )
        self._write_profiles(target, table, z, listed)
        return {"reference": self.cohort.known, "space": self.stored.space, "notes": self._notes()}

    def z(self, table: Table) -> np.ndarray:
        z, moved = np.empty(table.values.shape), np.array([key.marker.needs_matching for key, _ in table.columns])
        for columns, design in ((~moved, self.design), (moved, self.with_length)):
            for some in np.array_split(np.flatnonzero(columns), 8) if columns.any() else ():
                z[:, some] = deviations(table.values[:, some], design, self.reference).z if len(some) else 0
        z[np.ix_(self.unlike, moved)] = np.nan
        return z

    def _write_profiles(self, target: Path, table: Table, z: np.ndarray, listed: list[int]) -> None:
        """What the subjects' pages show."""
        keys = [key for key, _ in table.columns]
        whole = [
            at for at in listed if keys[at].level == "global" and keys[at].marker.primary(keys[at], self.stored.config)
        ]
        maps = list(dict.fromkeys(filter(_is_mapped, keys)))
        frequencies, spectra = self._spectra()
        spectrum = deviations(spectra, self.design, self.reference)
        known = np.isfinite(z[:, listed]).sum(axis=1)
        variables: Variables = {
            "folder": (("subject",), np.array([own[0].name.partition("_")[0] for own in self.members])),
            "reference": (("subject",), self.reference),
            "beyond": (("subject",), (np.abs(z[:, listed]) > names.BEYOND).sum(axis=1) / known.clip(1)),
            "whole": (("subject", "marker"), z[:, whole]),
            "maps": (
                ("subject", "map", "node"),
                z[:, list(map(_is_mapped, keys))].reshape(len(z), len(maps), len(self.stored.common[0])),
            ),
            "spectrum": (("subject", "frequency"), spectra),
            "expected": (("subject", "frequency"), spectrum.expected),
            "reach": (("subject", "frequency"), spectrum.reach),
        }
        labels = {"subject": list(self.cohort.members), "marker": [keys[at].label for at in whole]}
        labels |= {"map": [key.label for key in maps], "node": self.stored.common[0], "frequency": frequencies.tolist()}
        write_arrays(target / names.PROFILES.format(file_label(self.condition)), labels, variables)

    def _spectra(self) -> tuple[np.ndarray, np.ndarray]:
        """The nodes' mean share of their power in each hertz, in dB, so that a thick skull moves nothing."""
        low, high = self.stored.config.spectra.range
        frequencies = np.arange(low, high + 0.01, 0.5)

        def of(recording: Recording) -> np.ndarray:
            if not_yet_written(path := self.stored.entries[recording.name].files.of(SPECTRUM, self.stored.space)):
                return np.nan * frequencies
            with Arrays(path) as stored:
                own, density = stored["frequency"], stored["density"].astype(float)
            shares = density / np.trapezoid(density, own)[:, None]
            return np.interp(frequencies, own, 10 * np.log10(shares.mean(axis=0)), np.nan, np.nan)

        return frequencies, np.array([np.mean([of(one) for one in own], axis=0) for own in self.members])

    def _notes(self) -> dict[str, list[str]]:
        """For each subject, why their z is less sure than it seems."""
        notes: dict[str, list[str]] = {}
        caps = {entry.facts["channels"] for own in self.members[: self.cohort.known] for entry in self.stored.of(own)}
        for at, subject in list(enumerate(self.cohort.members))[self.cohort.known :]:
            own = [
                text for name, column in self.cohort.context.items() for text in _outside(name, column, at, self.cohort)
            ]
            if not caps.issuperset(entry.facts["channels"] for entry in self.stored.of(self.members[at])):
                own.append("No reference subject has as many electrodes, and the cap moves most markers.")
            if self.unlike[at]:
                own.append(
                    f"The {self.seconds[at]:.0f} clean seconds are unlike the reference's, so only the markers of "
                    "power have a z. 'connectivity.seconds' gives all recordings one length."
                )
            notes |= {subject: own} if own else {}
        return notes


def _outside(name: str, column: Sequence[float | str | None], at: int, cohort: Cohort) -> Iterable[str]:
    value, known = column[at], column[: cohort.known]
    numbers = [one for one in known if isinstance(one, float)]
    if isinstance(value, float) and numbers and not min(numbers) <= value <= max(numbers):
        yield f"The {name} of {value:g} lies outside the reference's {min(numbers):g} to {max(numbers):g}."
    elif isinstance(value, str) and value not in known:
        yield f"The reference has no {name} '{value}', but only {listing(sorted({str(one) for one in known}))}."


def _is_mapped(key: FamilyKey) -> bool:
    return key.level == "node" and key.quantity in _MAPPED


def _line(cells: Iterable[object]) -> str:
    return "\t".join(map(quoted, cells))
