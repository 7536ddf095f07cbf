"""A finished output folder, for the steps and commands that read a whole study."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from statistics import median_high
from typing import cast

from cortigraph.atlas import Atlas
from cortigraph.settings import Config, only_given
from cortigraph.store.atlas import stored_atlas
from cortigraph.store.facts import CleaningFacts, HeadFacts
from cortigraph.store.names import RecordingFiles
from cortigraph.store.outcomes import recordings_of
from cortigraph.store.records import Record, finished, study_record
from cortigraph.store.spaces import PLACE_ELECTRODES, filtered_out, has_sources
from cortigraph.study.analyses import deciding_step, is_cleaned, uses_sources
from cortigraph.study.recording import Recording


@dataclass
class Entry:
    """One recording and how far it came. `facts` are those of its cleaning and `head` those of its sources."""

    recording: Recording
    files: RecordingFiles
    status: str
    reason: str
    facts: CleaningFacts
    warnings: list[str]
    head: HeadFacts = field(default_factory=HeadFacts)

    @property
    def name(self) -> str:
        return self.files.name

    def number(self, fact: str) -> float:
        """A count or a time of the cleaning's facts. One that it lacks is 0."""
        return cast(float, self.facts.get(fact, 0))

    def spaces(self, config: Config) -> list[str]:
        return [space for space in config.connectivity.spaces if space != "source" or has_sources(self.facts)]


def read_entry(root: Path, recording: Recording, config: Config) -> Entry:
    files = RecordingFiles(root, recording.name, recording.datatype)
    last = finished(files.record(deciding_step(config, recording)))
    if not is_cleaned(config, recording):
        return Entry(recording, files, last.status, last.reason, {}, last.warnings)
    cleaning = finished(files.record("clean"))
    sources = finished(files.record("sources")) if uses_sources(config) else Record("sources")
    warnings = cleaning.warnings + sources.warnings
    if "connectome" in config.analyses:
        warnings += finished(files.record("connectivity")).warnings
    facts, head = cast(CleaningFacts, cleaning.facts), cast(HeadFacts, sources.facts)
    return Entry(recording, files, last.status, last.reason, facts, warnings, head)


def fingerprints(entries: Iterable[Entry]) -> dict[str, list[int]]:
    """By the name of each file's recording."""
    return {entry.facts.get("whole", entry.recording.name): entry.facts.get("fingerprint", []) for entry in entries}


def amplitudes(entries: Iterable[Entry]) -> dict[str, float]:
    return {entry.name: entry.number("amplitude_uv") for entry in entries}


def can_place(entries: Iterable[Entry]) -> bool:
    """If the usual cap of these recordings can tell single edges and parcels apart."""
    return median_high(entry.facts["channels"] for entry in entries) >= PLACE_ELECTRODES


def filtered_bands(entries: Iterable[Entry], config: Config) -> dict[str, list[str]]:
    """For each band that some of these recordings do not hold, their names."""
    lacking: dict[str, list[str]] = {}
    for entry in entries:
        for band in filtered_out(entry.facts, config.bands):
            lacking.setdefault(band, []).append(entry.name)
    return lacking


class Results:
    """The settings and recordings are those that the stored tables were made from."""

    def __init__(self, root: Path, record: Record | None = None) -> None:
        self.root = root
        self.record = record or study_record(root, "tables")
        self.config = only_given(Config, self.record.recipe["settings"])

    @cached_property
    def everyone(self) -> list[Entry]:
        recordings = recordings_of(self.record.recipe["recordings"])
        return [read_entry(self.root, recording, self.config) for recording in recordings]

    @cached_property
    def entries(self) -> list[Entry]:
        """The scalp recordings that went to be cleaned."""
        return [entry for entry in self.everyone if is_cleaned(self.config, entry.recording)]

    @cached_property
    def atlas(self) -> Atlas:
        """Empty in a study without sources."""
        return stored_atlas(self.root) if uses_sources(self.config) else ()

    def parcels(self, space: str) -> Atlas:
        return self.atlas if space == "source" else ()

    @cached_property
    def usable(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.status == "ok"]

    def named(self, members: Iterable[Iterable[str]]) -> dict[str, Entry]:
        """The usable recordings that any of these groups of names has."""
        wanted = {name for names in members for name in names}
        return {entry.name: entry for entry in self.usable if entry.name in wanted}

    def in_space(self, space: str) -> "Results":
        """With only the recordings that have results there."""
        part = Results(self.root, self.record)
        part.everyone = [entry for entry in self.everyone if space != "source" or has_sources(entry.facts)]
        return part

    def by_level(self, members: Mapping[str, Collection[str]]) -> "Results":
        """With only the named recordings of each level, which takes the place of their condition."""
        part = Results(self.root, self.record)
        part.conditions, part.everyone = [level for level in members if members[level]], []
        for level in part.conditions:
            entries = self.named([members[level]]).values()
            part.everyone += (replace(entry, recording=replace(entry.recording, condition=level)) for entry in entries)
        return part

    @cached_property
    def spaces(self) -> list[str]:
        """Those of the connectome that any usable recording has."""
        return [space for space in self.config.connectivity.spaces if self.in_space(space).usable]

    @cached_property
    def conditions(self) -> list[str]:
        return sorted({entry.recording.condition for entry in self.usable})

    def weights(self, condition: str) -> list[tuple[Entry, float]]:
        """For a mean over its usable recordings in which each subject counts once."""
        by_subject: dict[str, list[Entry]] = {}
        for entry in self.usable:
            if entry.recording.condition == condition:
                by_subject.setdefault(entry.recording.subject, []).append(entry)
        return [(entry, 1 / len(runs) / len(by_subject)) for runs in by_subject.values() for entry in runs]
