"""Which findings an alternative can change, what stands for them there, and what became of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import nan
from operator import attrgetter
from pathlib import Path

from cortigraph.analyses.connectome.findings import Finding
from cortigraph.analyses.robustness import names
from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.graphs.thresholds import threshold_labels
from cortigraph.markers import FamilyKey
from cortigraph.markers.marker import Marker
from cortigraph.settings import Config
from cortigraph.store.tables import MISSING, read_rows, typed_rows, write_table

SOURCES = ("cleaning", "head", "atlas", "source")
_EVERY_MARKER = ("cleaning", "quality", "connectivity.segment_seconds", "connectivity.seconds")
# The columns that tell findings apart.
KEY = ("contrast", "condition", "space", "band", "measure", "threshold", "level", "quantity", "feature")


def differ(config: Config, other: Config, *keys: str) -> bool:
    return attrgetter(*keys)(config) != attrgetter(*keys)(other)


def stand_in(finding: Finding, other: Config) -> FamilyKey:
    """The finding's own family, unless the alternative has only another threshold, or another measure of that kind."""
    key, measures, thresholds = finding.key, other.connectivity.measures, threshold_labels(other.graph)
    if key.measure and key.measure not in measures:
        alike = (name for name in measures if EVERY_MEASURE[name].kind == key.kind)
        key = key._replace(measure=next(alike, key.measure))
    return key if key.threshold in (key.marker.threshold, *thresholds) else key._replace(threshold=thresholds[0])


def applies(finding: Finding, config: Config, other: Config) -> bool:
    keys = [*_EVERY_MARKER, *finding.key.marker.depends_on, *(SOURCES if finding.space == "source" else ())]
    keys += ["spectra"] if config.spectra.individual_bands or other.spectra.individual_bands else []
    moved = (other.bands.get(band, config.bands[band]) != config.bands[band] for band in finding.key.bands(config))
    return differ(config, other, *keys) or any(moved) or stand_in(finding, other).measure != finding.measure


def part_of(marker: Marker) -> str:
    return "spectra" if marker.broadband else "coupling" if marker.measure or "measure" in marker.dims else "power"


@dataclass(frozen=True)
class Verdict:
    """`holds` is None if the test cannot be made."""

    alternative: str = ""
    applies: int = 1
    holds: int | None = None
    tested_as: str | None = None
    subjects: int | None = None
    difference: float = nan
    d: float = nan
    p: float = nan
    p_max: float = nan


def key_of(finding: Finding) -> dict[str, str]:
    return {column: getattr(finding, column) or MISSING for column in (*KEY, "hypothesis")}


def write_verdicts(target: Path, verdicts: Mapping[Finding, list[Verdict]]) -> None:
    rows = (key_of(finding) | vars(verdict) for finding in verdicts for verdict in verdicts[finding])
    write_table(target / names.TABLE, rows, [*KEY, *vars(Verdict()), "hypothesis"])


def read_verdicts(root: Path) -> dict[tuple[str, ...], list[Verdict]]:
    """By the cells of their finding's KEY and hypothesis."""
    verdicts: dict[tuple[str, ...], list[Verdict]] = {}
    for row in read_rows(root / names.TABLE):
        verdicts.setdefault((*map(row.pop, KEY), row.pop("hypothesis", MISSING)), []).extend(typed_rows(Verdict, [row]))
    return verdicts
