"""A study as the rules see it: each recording's files, row and overrides, as plain values."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from cortigraph.errors import InputError, suggestion
from cortigraph.settings import ANALYSES, CONDUCTIVITY_TABLES, Config, to_plain
from cortigraph.store import names
from cortigraph.store.folder import check_folder
from cortigraph.study import analyses, demo
from cortigraph.study.assignments import read_assignments
from cortigraph.study.cohorts import cohort_warnings
from cortigraph.study.contrasts import planned
from cortigraph.study.individual import with_head_files
from cortigraph.study.overrides import read_overrides
from cortigraph.study.parts import head_files, recording_files
from cortigraph.study.recording import ENTITIES, HEAD_FIELDS
from cortigraph.study.study import read_study, select

_BYTES_PER_VALUE = {".edf": 2, ".gdf": 2, ".vhdr": 2, ".cnt": 1, ".bdf": 3}


class Plan:
    """A recording goes by its `stem`, the start of its results' paths, such as `sub-01/eeg/sub-01_task-rest`."""

    def __init__(self, config: Config) -> None:
        output, datatypes = Path(config.output).absolute(), analyses.datatypes(config)
        self.is_demo = config.input is None
        if config.input is None:
            simulated = demo.demo_implants(output) if "ieeg" in config.analyses else []
            simulated += demo.demo_recordings(output) if "eeg" in datatypes else []
            study = select(simulated, config.select, "the demo study", [])
            # It has one contrast unless the user names others.
            contrasts = config.contrasts or (demo.CONTRASTS if "eeg" in datatypes else {})
            config = replace(config, contrasts=contrasts)
        else:
            study = read_study(config.input, config.select, datatypes=datatypes, blocks=config.blocks)
        self.config, self.warnings = replace(config, output=str(output)), study.warnings
        analyses.require_few_enough(config, study.recordings)
        selected = with_head_files(study.recordings, config.individual, self.warnings)
        self.recordings = {names.stem_of(one.name, one.datatype): one for one in selected}
        self.everyone = everyone = selected + study.unselected
        self.present = [*(one.name for one in everyone), *study.wholes]
        self.unselected = [one.name for one in study.unselected]
        # A file with blocks is cleaned once, and is no recording of any later step.
        cut = (one.whole for one in selected if one.whole and one.datatype == "eeg")
        self.wholes = {names.stem_of(name): study.wholes[name] for name in cut}
        self._read = self.wholes | self.recordings
        self.unselected_subjects = sorted({one.name.partition("_")[0] for one in study.unselected})
        self._overrides = (
            read_overrides(Path(config.overrides), [*everyone, *study.wholes.values()], self.warnings)
            if config.overrides
            else {}
        )
        self._assigned = read_assignments(Path(config.ieeg.assignments), everyone) if config.ieeg.assignments else {}
        for name in config.analyses:
            if not self.stems(name):
                raise InputError(
                    f"{config.input}: no recording is for the analysis '{name}'. In a sheet that mixes scalp and "
                    "intracranial recordings, the column 'datatype' says eeg or ieeg."
                )
        for name, contrast in config.contrasts.items():
            for one in planned(name, contrast, everyone):
                self.warnings += (f"The contrast {one.title} {text}" for text in one.obstacles + one.remarks)
        self.warnings += cohort_warnings(config, everyone)
        known = [recording.name for recording in selected]
        if (example := config.figures.example) and example not in known:
            raise InputError(f"'figures.example' is no recording of the study. {suggestion(example, known)}")
        check_folder(output, config.input, everyone)
        self.cache = config.cache or str(output / names.STATE / "cache")
        self.atlas_files = [*config.atlas.files, *filter(None, [config.atlas.labels])]
        self.scalp = [stem for stem, one in self.recordings.items() if one.datatype == "eeg"]
        self.raw_files, self._plain = cache(self._raw_files), to_plain(self.config)
        self.subjects: dict[str, list[str]] = {}
        for stem in self.scalp:
            self.subjects.setdefault(stem.partition("/")[0], []).append(stem)

    def stems(self, analysis: str) -> list[str]:
        return [stem for stem, one in self.recordings.items() if analyses.takes(self.config, analysis, one)]

    def settings(self, *keys: str) -> dict[str, Any]:
        """These sections or dotted keys of the config; all of it if none is named."""
        chosen: dict[str, Any] = {}
        for section, _, key in (dotted.partition(".") for dotted in keys or self._plain):
            chosen[section] = (
                chosen.get(section, {}) | {key: self._plain[section][key]} if key else self._plain[section]
            )
        return chosen

    @property
    def shape(self) -> list[str]:
        """The keys that decide which steps a recording has."""
        return ["analyses", *(one.signals for one in ANALYSES.values() if "." in one.signals)]

    def labels(self, stems: list[str]) -> list[dict[str, Any]]:
        """Who these recordings are."""
        recordings = map(self.recordings.__getitem__, stems)
        return [_given({**one.identity, "covariates": one.covariates, "datatype": one.datatype}) for one in recordings]

    def row(self, stem: str) -> dict[str, Any]:
        """All that reading needs. A label or a covariate changes no signal, so it is not here."""
        row, unneeded = _given(to_plain(self._read[stem])), (*ENTITIES, *HEAD_FIELDS, "covariates", "datatype")
        return {key: value for key, value in row.items() if key not in unneeded}

    def overrides(self, stem: str) -> list[dict[str, Any]]:
        own = self._overrides.get(self._read[stem].whole or self._read[stem].name, [])
        return [_given(one) for one in to_plain(own)]

    def whole(self, stem: str) -> list[str]:
        """The file that a block is cut from."""
        return [names.stem_of(name)] if (name := self._read[stem].whole) else []

    def with_wholes(self, subject: str) -> list[str]:
        """The subject's recordings, after the files that any of them are cut from."""
        stems = self.subjects[subject]
        return list(dict.fromkeys([*(whole for stem in stems for whole in self.whole(stem)), *stems]))

    def assigned(self, stem: str) -> dict[str, str]:
        return self._assigned.get(self.recordings[stem].subject, {})

    def individual(self, stem: str) -> dict[str, str]:
        return _given({field: getattr(self.recordings[stem], field) for field in HEAD_FIELDS})

    def head_files(self, stem: str) -> list[str]:
        head = self.config.head
        shared = [file for file in (head.tissues, head.conductivities) if file and file not in CONDUCTIVITY_TABLES]
        return [*map(str, head_files(self.individual(stem))), *shared]

    @property
    def needs_template(self) -> bool:
        plain = any(not (one.anatomy or one.forward) for one in self.recordings.values())
        return plain and self.config.head.model == "bem"

    def peers(self, stem: str) -> list[str]:
        """The subject's other recordings, where a threshold refers to them."""
        if self.config.graph.threshold != "relative":
            return []
        return [other for other in self.subjects[stem.partition("/")[0]] if other != stem]

    def size(self, stem: str) -> int:
        """In bytes."""
        return 0 if self.is_demo else sum(Path(file).stat().st_size for file in self.raw_files(stem))

    def millions(self, stem: str) -> float:
        """About how many values the recording holds."""
        return self.size(stem) / _BYTES_PER_VALUE.get(Path(self._read[stem].path).suffix.lower(), 4) / 1e6

    def _raw_files(self, stem: str) -> list[str]:
        one = self._read[stem]
        files = filter(None, (one.path, one.electrodes, one.events)) if self.is_demo else recording_files(one)
        return list(map(str, files))


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, [], {})}
