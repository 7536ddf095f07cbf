"""Negative controls of the connectome: studies without a true difference, tested as the workflow tests them.

The studies are drawn from one pool of subjects. Each is a null study of its own, but they overlap.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import mne
import numpy as np
import xarray as xr

from cortigraph import markers
from cortigraph.analyses.connectome.dataset import Families, stacked
from cortigraph.analyses.connectome.inference import Correction, permute_all
from cortigraph.analyses.connectome.lengths import pieces_of
from cortigraph.analyses.connectome.measure import measure
from cortigraph.analyses.validation.subjects import SFREQ, State, Subjects
from cortigraph.atlas import network_labels, schaefer_parcels
from cortigraph.markers.levels import Nodes
from cortigraph.markers.marker import Values
from cortigraph.settings import Config, ConnectivitySettings, SourceSettings, StatisticsSettings, default_bands
from cortigraph.sources import reconstruct
from cortigraph.statistics import between, paired
from cortigraph.study.design import Row
from cortigraph.subsamples import milliseconds

ALPHA = 0.05
Pool = list[list[Values]]


@dataclass(frozen=True)
class Control:
    """Two states in each of 12 subjects, or in `groups` of these sizes, of which the first has `spread` times the
    deviation. Where the states differ in `power`, it and the zero-lag measures do not count. Where their
    `spectra` are alike, the markers of those are tested too."""

    first: State = field(default_factory=State)
    second: State = field(default_factory=State)
    groups: tuple[int, int] | None = None
    spread: float = 1
    power: bool = False
    bands: tuple[str, ...] = ("alpha", "beta")
    method: str = "eloreta"
    spectra: bool = False


_QUIET, _GAMMA = State(coupled=0), State(rhythms=0, band=(30, 45), seconds=30, effect=0.2)
_STEADY = replace(_QUIET, rhythms=4, width=4, seconds=60, swelling=0.7, effect=1, band=(8, 13))
CONTROLS = {
    "length": Control(State(seconds=120), State(seconds=40), spectra=True),
    "fragments": Control(State(), State(pieces=9)),
    "power": Control(replace(_QUIET, rhythms=4, seconds=60), replace(_QUIET, seconds=60), power=True),
    "another_band": Control(replace(_GAMMA, rhythms=4), _GAMMA, (12, 12), bands=("gamma",)),
    "another_band_lcmv": Control(replace(_GAMMA, rhythms=4, seconds=60), _GAMMA, bands=("gamma",), method="lcmv"),
    "variance": Control(groups=(15, 45), spread=2),
    "many_tables": Control(groups=(10, 10), bands=tuple(default_bands()), spectra=True),
    "leakage": Control(replace(_QUIET, sources=30), _QUIET, power=True),
    "bursts": Control(replace(_STEADY, bursts=0.7), _STEADY),
    "bursts_between": Control(replace(_STEADY, bursts=0.7), _STEADY, (16, 32)),
    "all_at_once": Control(
        replace(_QUIET, rhythms=4, seconds=40, pieces=5), replace(_QUIET, seconds=90), (10, 20), 1.5, True
    ),
}


def control(name: str, cache: Path, studies: int = 200, pool: int = 60) -> list[dict[str, object]]:
    """The share of studies with a study-wide finding; the same with a coupling planted, and with the settings
    that take the stored results and equal variances."""
    design, few = CONTROLS[name], max(studies // 10, 1)
    subjects, size = Subjects(cache, SourceSettings(method=design.method)), sum(design.groups or (12,))
    planted = replace(design, first=replace(design.first, linked=True))
    pools = (
        (matched_pool(design, subjects, max(pool, size)), studies, "unequal"),
        (matched_pool(planted, subjects, max(pool // 4, size)), few, "unequal"),
        (stored_pool(design, subjects, max(pool // 4, size)), few, "equal"),
    )
    shares = [
        np.mean([smallest_p(design, own, seed, variances) <= ALPHA for seed in range(count)])
        for own, count, variances in pools
    ]
    return [{"control": name, "studies": studies} | dict(zip(("findings", "power", "unmatched"), shares, strict=True))]


def config_of(design: Control) -> Config:
    bands = {name: default_bands()[name] for name in design.bands}
    return Config(bands=bands, connectivity=ConnectivitySettings(spaces=("source",), pairs=False))


def matched_pool(design: Control, subjects: Subjects, count: int) -> Pool:
    config, found = config_of(design), []
    for subject in range(count):
        both = [subjects.recording(subject, state, at) for at, state in enumerate((design.first, design.second))]
        pieces = pieces_of((milliseconds(one.stretches, SFREQ) for one in both), config.connectivity)
        alike = design.first == design.second and design.groups
        chosen = [marker for marker in markers.chosen(config) if design.spectra or not marker.broadband]
        values = measure(both[: 1 if alike else 2], chosen, config, pieces, not design.groups)
        found.append(values * (2 if alike else 1))
    return found


def stored_pool(design: Control, subjects: Subjects, count: int) -> Pool:
    """Each recording whole, through one filter for all bands."""
    config = config_of(design)

    def values(subject: int, state: State, number: int) -> Values:
        one = subjects.recording(subject, state, number)
        raw = mne.io.RawArray(one.data, subjects.info, verbose="error")
        signals = reconstruct(raw, subjects.lead_field, subjects.inverse.settings).raw.get_data()
        whole = replace(one, data=signals, filters=None)
        return measure([whole], [marker for marker in markers.chosen(config) if not marker.broadband], config)[0]

    states = list(enumerate((design.first, design.second)))
    return [[values(subject, state, number) for number, state in states] for subject in range(count)]


def families_of(values: Mapping[str, Values], rows: Sequence[Row], config: Config) -> Families:
    """Of the named recordings' values on the default atlas, in place of their files."""
    return Families(parcel_dataset(values, config), rows, config)


def parcel_dataset(values: Mapping[str, Values], config: Config) -> xr.Dataset:
    nodes = Nodes([parcel.name for parcel in schaefer_parcels()], network_labels(schaefer_parcels()))
    return stacked(list(values), values.values(), config, nodes)


def smallest_p(design: Control, pool: Pool, seed: int, variances: str = "unequal") -> float:
    """The smallest study-wide p that counts, in one study drawn from the pool."""
    config, settings = config_of(design), StatisticsSettings(permutations=100, seed=seed, variances=variances)
    drawn = np.random.default_rng(seed).permutation(len(pool))[: sum(design.groups or (12,))]
    if design.groups:
        first = np.arange(len(drawn)) < design.groups[0]
        model, members = (
            between(first, None, settings),
            [{f"{at} {1 - own}": 1.0} for at, own in zip(drawn, first, strict=True)],
        )
    else:
        model, members = paired(len(drawn), None, settings), [{f"{at} 0": 1.0, f"{at} 1": -1.0} for at in drawn]
    values = {f"{at} {level}": pool[at][level] for at in drawn for level in (0, 1)}
    for key in pool[0][0] if design.spread != 1 else ():
        mean = np.mean([own[0][key] for own in pool], axis=0)
        for name in (f"{at} 0" for at in drawn[: design.groups[0] if design.groups else None]):
            values[name] = values[name] | {key: design.spread * (values[name][key] - mean) + mean}
    tests = permute_all(families_of(values, members, config), model, config)
    # Correcting for the tests that do not count would only make the control easier.
    study = Correction(tests := [test for test in tests if test.key.measure or not design.power])
    return float(np.nanmin(np.concatenate([*map(study.p_cluster, tests), *map(study.p_study, tests)])))
