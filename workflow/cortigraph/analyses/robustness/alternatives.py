"""The alternatives as the rules need them, and what the plan adds to each for the later steps."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cortigraph.analyses.robustness import names
from cortigraph.settings import Band, Config, from_plain, to_plain, updated
from cortigraph.store.records import study_record
from cortigraph.study.alternatives import alternatives
from cortigraph.study.config import changed
from cortigraph.study.consistency import VARIABLE
from cortigraph.study.recording import file_label


@dataclass(frozen=True)
class Alternative:
    """`settings` has the whole of each section that it could change, and `cleaned` is the folder of its recordings."""

    name: str
    label: str
    changes: dict[str, Any]
    settings: dict[str, Any]
    cleaned: str

    def config(self, usual: Config) -> Config:
        return updated(usual, **{name: getattr(from_plain(Config, self.settings), name) for name in VARIABLE})


@dataclass(frozen=True)
class Part:
    """The markers of one cost, in the bands and measures that have a finding of them."""

    space: str
    part: str
    bands: dict[str, Band]
    measures: tuple[str, ...]

    def narrowed(self, config: Config) -> Config:
        connectivity = replace(config.connectivity, measures=self.measures)
        return updated(config, bands=self.bands or config.bands, connectivity=connectivity)


@dataclass(frozen=True)
class Work:
    """For one comparison. `members` has each subject's recordings, and `pieces` are those that all subjects share."""

    members: dict[str, tuple[str, ...]]
    paired: bool
    pieces: tuple[int, ...] | None
    parts: tuple[Part, ...]


@dataclass(frozen=True)
class Plan(Alternative):
    """With the `lengths` of its usable recordings' stretches, and the `work` by comparison."""

    lengths: dict[str, tuple[int, ...]]
    work: dict[str, Work]


def alternatives_of(config: Config) -> tuple[list[Alternative], dict[str, Any]]:
    """With the settings of each further cleaning, by the folder of the first alternative that needs it."""
    each, cleanings = [], {".": to_plain(config.cleaning)}
    for name, changes in alternatives(config).items():
        settings, label = to_plain(changed(replace(config, alternatives={}), changes)), file_label(name)
        same = (folder for folder, cleaning in cleanings.items() if cleaning == settings["cleaning"])
        cleanings[cleaned := next(same, names.FOLDER.format(label))] = settings["cleaning"]
        each.append(Alternative(name, label, changes, {section: settings[section] for section in VARIABLE}, cleaned))
    return each, {folder: cleaning for folder, cleaning in cleanings.items() if folder != "."}


def read_plans(root: Path) -> list[Plan]:
    return [from_plain(Plan, plan) for plan in study_record(root, "agenda").facts["alternatives"]]
