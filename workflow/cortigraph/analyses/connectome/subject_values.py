"""The tested values as a wide table for R, JASP and SPSS, with a dictionary of its columns."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.dataset import Families, load
from cortigraph.analyses.connectome.demographics import covariate_of
from cortigraph.analyses.connectome.report.places import place_text
from cortigraph.analyses.connectome.report.sentences import capitalised
from cortigraph.analyses.connectome.selection import ComparisonTests
from cortigraph.analyses.connectome.stored import signal_unit
from cortigraph.atlas import NETWORKS
from cortigraph.graphs.thresholds import threshold_labels
from cortigraph.markers import FamilyKey
from cortigraph.settings import Config
from cortigraph.store.study import Results
from cortigraph.store.tables import opened_table, write_columns, write_table
from cortigraph.study.columns import covariates_of
from cortigraph.study.design import Row

_OWN = {
    "contrast": "The contrast that tested these values. Without any, they are those of the whole recordings.",
    "condition": "The condition of the recordings.",
    "subject": "The subject.",
    "level": "The group or condition that the contrast compares.",
}
_DICTIONARY = ("column", "description", "unit", "space", *FamilyKey._fields, "feature", "caution")
# SPSS allows 64, and a number may have to follow.
_MOST_LETTERS = 59
_Column = tuple[str, FamilyKey, str]


@dataclass
class _Block:
    """The `rows` of one contrast, by subject and level."""

    contrast: str | None
    rows: dict[tuple[str, str], Row]
    datasets: Mapping[str, xr.Dataset]


def write_subject_values(results: Results, config: Config, tested: Sequence[ComparisonTests], target: Path) -> None:
    recordings = {entry.name: entry.recording for entry in results.usable}
    covariates = {f"sheet_{name}" if name in _OWN else name: name for name in covariates_of(recordings.values())}
    blocks = [_of_a_test(tests) for tests in tested] or _of_the_recordings(results)
    markers = [dict(_markers(block, config)) for block in blocks]
    columns = list({column: None for own in markers for column in own})
    columns.sort(key=lambda column: (column[1].level != "global", column[0] != "source"))
    named = _named(columns, config, [*_OWN, *covariates])
    with opened_table(target / names.VALUES, [*_OWN, *covariates, *named.values()]) as file:
        for block, values in zip(blocks, markers, strict=True):
            members = [[recordings[name] for name, weight in row.items() if weight] for row in block.rows.values()]
            condition, *given = (
                [covariate_of(own, name) for own in members] for name in ("condition", *covariates.values())
            )
            subjects, levels = ([key[at] for key in block.rows] for at in range(2))
            write_columns(file, [block.contrast, condition, subjects, levels, *given, *map(values.get, named)])
    plain = _OWN | {column: f"The column '{name}' of the sheet." for column, name in covariates.items()}
    units = {space: signal_unit(results, space) for space in results.spaces}
    described: list[dict[str, str | None]] = [{"column": column, "description": text} for column, text in plain.items()]
    described += [{"column": name} | _described(*column, units[column[0]]) for column, name in named.items()]
    write_table(target / names.DICTIONARY, described, _DICTIONARY)


def _of_a_test(tests: ComparisonTests) -> _Block:
    comparison = tests.comparison
    levels = enumerate(comparison.levels)
    rows = {(subject, level): row for at, level in levels for subject, row in comparison.as_tested(at).items()}
    return _Block(comparison.contrast, rows, tests.datasets)


def _of_the_recordings(results: Results) -> list[_Block]:
    members: dict[tuple[str, str], list[str]] = {}
    for entry in results.usable:
        members.setdefault((entry.recording.subject, entry.recording.condition), []).append(entry.name)
    rows = {key: dict.fromkeys(names, 1 / len(names)) for key, names in members.items()}
    whole = (space for space in results.spaces if len(results.in_space(space).usable) == len(results.usable))
    datasets = {space: load(results.usable, space, results.config, results.parcels(space)) for space in whole}
    return [_Block(None, rows, {space: dataset for space, dataset in datasets.items() if dataset})]


def _markers(block: _Block, config: Config) -> Iterator[tuple[_Column, list[float]]]:
    for space, dataset in block.datasets.items():
        families = Families(dataset, list(block.rows.values()), config)
        for family in families.each(lambda key: key.level in ("global", "network")):
            for feature, values in zip(family.features, family.values.T.tolist(), strict=True):
                yield (space, family.key, feature), values


def _named(columns: Sequence[_Column], config: Config, taken: Sequence[str]) -> dict[_Column, str]:
    """Names that need no quotes, such as wpli_alpha_LH_Vis_RH_Default. Those of the sensors start with that word."""
    named, used, sweep = {}, {name.casefold() for name in taken}, len(threshold_labels(config.graph)) > 1
    for space, key, feature in columns:
        place = "" if key.level == "global" else feature
        for short, network in NETWORKS.items():
            place = place.replace(f"H {network}", f"H {short}")
        quantity = "" if key.quantity == "connectivity" else key.quantity
        threshold = key.threshold if sweep and not key.marker.threshold else ""
        parts = "" if space == "source" else space, quantity, key.measure, key.band, threshold, place
        letters = unicodedata.normalize("NFKD", " ".join(filter(None, parts))).encode("ascii", "ignore").decode()
        name = stem = "_".join(re.findall(r"[A-Za-z0-9]+", letters))[:_MOST_LETTERS]
        number = 1
        while name.casefold() in used:
            name = f"{stem}_{(number := number + 1)}"
        used.add(name.casefold())
        named[space, key, feature] = name
    return named


def _described(space: str, key: FamilyKey, feature: str, unit: str) -> dict[str, str | None]:
    reference = f" re 1 ({unit})²" if key.marker.is_level and unit != "1" else ""
    about = {"space": space, **key._asdict(), "feature": feature, "caution": key.caution}
    text = f"{key.label} {place_text(key, space, feature)}{f', at {key.threshold}' if key.threshold else ''}."
    return about | {"description": capitalised(text), "unit": key.marker.unit + reference or None}
