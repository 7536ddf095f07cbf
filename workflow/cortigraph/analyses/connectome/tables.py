"""The connectome's tidy tables: each recording's values, and how well they repeat over sessions or runs."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import cache
from itertools import combinations_with_replacement, product
from pathlib import Path
from statistics import median_low
from typing import Any, TextIO

import numpy as np
import pandas as pd
import xarray as xr

from cortigraph import markers
from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.dataset import Families, Family, load
from cortigraph.analyses.connectome.measure import ranges_of
from cortigraph.atlas import network_labels
from cortigraph.connectivity.circular import CLASSES
from cortigraph.connectivity.measures import MEASURES
from cortigraph.graphs.describe import is_nodal, quantities
from cortigraph.graphs.networks import edge_means, membership
from cortigraph.markers import FamilyKey
from cortigraph.rhythms.describe import NODAL
from cortigraph.statistics.icc import COLUMNS, intraclass
from cortigraph.store.datasets import read_dataset
from cortigraph.store.spaces import band_caution, filtered_out
from cortigraph.store.study import Entry, Results, filtered_bands
from cortigraph.store.tables import opened_table, write_columns, write_table
from cortigraph.study.columns import in_order

_ORDER = ("marker", "threshold", "band", "measure", "node", "pair")
_SHARES = ["relative_power", "periodic_power", "aperiodic_power"]
_RELIABILITY = ["split_half", "noise_mean", "noise_floor", "above_floor"]
_PAIRS = ["r_abscpcc_plv", "r_imcpcc_wpli"]
_NEEDED = {
    "summary": ["power", "class_share", "overrated_share", *_RELIABILITY, *_PAIRS],
    "spectra": [*_SHARES, *NODAL],
}
_FEWEST = 3
_RETEST = ("condition", "space", *FamilyKey._fields, "feature", "over", "repeats", "subjects", *COLUMNS, "caution")


def write_measurements(results: Results, target: Path) -> None:
    graph = quantities(results.config.graph)
    columns = {
        names.POWER: ("band", "node", "network", "power", *_SHARES, "caution"),
        names.NODES: ("band", "measure", "node", "network", *filter(is_nodal, graph), "threshold", "caution"),
        names.GRAPHS: ("band", "measure", "threshold", "density", "mean_connectivity", *graph, "caution"),
        names.NETWORK_EDGES: ("band", "measure", "network_a", "network_b", "connectivity", "caution"),
        names.RELIABILITY: ("band", "measure", *_RELIABILITY, "caution"),
        names.PAIR_CLASSES: ("band", *CLASSES, "overrated", *_PAIRS, "caution"),
    }
    optional = {
        names.SPECTRA: ("node", "network", *NODAL),
        names.MARKERS: ("marker", "band", "measure", "node", "network", "value", "caution"),
    }
    headers = {
        table: ("subject", "condition", "space", *named, "session", "acquisition", "run")
        for table, named in (columns | optional).items()
    }
    with ExitStack() as stack:

        @cache
        def file(table: str) -> TextIO:
            return stack.enter_context(opened_table(target / table, headers[table]))

        for table in columns:
            file(table)
        for entry in results.usable:
            for table, values in _columns(results, entry):
                write_columns(file(table), map(values.get, headers[table]))
    if results.config.spectra.individual_bands and results.usable:
        subjects = {entry.recording.subject: ranges_of(entry.files) for entry in results.usable}
        limits = (
            {"subject": subject, "alpha_peak": ranges.alpha_peak, "band": band, "low": low, "high": high}
            for subject, ranges in subjects.items()
            for band, (low, high) in (ranges.bands or {}).items()
        )
        write_table(target / names.BANDS, limits)


def _columns(results: Results, entry: Entry) -> Iterator[tuple[str, dict[str, Any]]]:
    lost, identity = filtered_out(entry.facts, results.config.bands), entry.recording.identity
    for space in entry.spaces(results.config):
        networks = {parcel.name: parcel.network for parcel in results.parcels(space)}
        for table, dataset in ((table, dataset) for table, dataset in _datasets(results, entry, space) if dataset):
            sizes = {dim: dataset.sizes[dim] for dim in _ORDER if dim in dataset.dims}
            values = {str(name): array.set_dims(sizes).values.ravel() for name, array in dataset.variables.items()}
            blank = [None] * math.prod(sizes.values())
            kinds = list(
                zip(*(values[key].tolist() if key in values else blank for key in ("measure", "band")), strict=True)
            )
            cautions = {
                (name, band): band_caution(name and MEASURES[name].caution, band in lost) for name, band in set(kinds)
            }
            about = {
                "caution": list(map(cautions.get, kinds)),
                "network": list(map(networks.get, values.get("node", blank))),
            }
            yield table, values | identity | about | {"space": space}


def _datasets(results: Results, entry: Entry, space: str) -> Iterator[tuple[str, xr.Dataset]]:
    """With the table that each goes into."""

    @cache
    def whole(file: str) -> xr.Dataset:
        return read_dataset(entry.files.of(names.RECORDING, space, file), _NEEDED.get(file))

    def read(file: str, variables: list[str] | None = None) -> xr.Dataset:
        return whole(file)[[name for name in whole(file) if variables is None or name in variables]]

    yield names.POWER, read("summary", ["power"]).merge(read("spectra", _SHARES), join="exact")
    yield names.SPECTRA, read("spectra", list(NODAL))
    yield names.RELIABILITY, read("summary", _RELIABILITY)
    if pairs := read("summary", ["class_share", "overrated_share", *_PAIRS]):
        classes = pairs["class_share"].to_dataset("class")
        yield names.PAIR_CLASSES, classes.assign(pairs[_PAIRS]).assign(overrated=pairs["overrated_share"])
    yield names.NODES, (graph := read("graph"))
    yield names.GRAPHS, graph.mean("node", skipna=False)
    if labels := network_labels(results.parcels(space)):
        matrices, networks = read("connectivity")["connectivity"], membership(labels)[0]
        means = edge_means(matrices.values, labels)[..., *np.triu_indices(len(networks))]
        a, b = np.transpose(list(combinations_with_replacement(networks, 2)))
        edges = xr.Dataset({"network_a": ("pair", a), "network_b": ("pair", b)}, matrices[:, :, 0, 0].coords)
        yield names.NETWORK_EDGES, edges.assign(connectivity=(("measure", "band", "pair"), means))
    for name, values in read("markers", [marker.name for marker in markers.declared()]).items():
        bands = {dim: "band" for dim in values.dims if dim in ("band_pair", "band_ratio")}
        yield names.MARKERS, values.rename(bands).expand_dims(marker=[name]).to_dataset(name="value")


def write_retest(results: Results, target: Path) -> None:
    """Only if three subjects have been recorded repeatedly."""
    if rows := list(_retest_rows(results)):
        write_table(target / names.RETEST, rows, _RETEST)


def _retest_rows(results: Results) -> Iterator[dict[str, object]]:
    for space, condition in product(results.spaces, results.conditions):
        entries = [entry for entry in results.in_space(space).usable if entry.recording.condition == condition]
        candidates = ((column, _repeats(entries, column)) for column in ("session", "run"))
        over, subjects = next((candidate for candidate in candidates if len(candidate[1]) >= _FEWEST), ("", []))
        entries = [entry for repeats in subjects for repeat in repeats for entry in repeat]
        rows = [{entry.name: 1 / len(repeat) for entry in repeat} for repeats in subjects for repeat in repeats]
        if not rows or not (dataset := load(entries, space, results.config, results.parcels(space))):
            continue
        lost = filtered_bands(entries, results.config)
        for family in Families(dataset, rows, results.config):
            about = {"condition": condition, "space": space, "over": over, "repeats": len(subjects[0])}
            about |= family.key._asdict() | {"caution": band_caution(family.key.caution, family.key.band in lost)}
            yield from (about | row for row in _reliability(family, len(subjects)))


def _repeats(entries: Sequence[Entry], column: str) -> list[list[list[Entry]]]:
    """By subject and repeat: the labels that most of the subjects with repeats share.

    Where they share none, as with dates, the first so many that half of them have.
    """
    subjects: dict[tuple[str, str | None], dict[str, list[Entry]]] = {}
    for entry in entries:
        # Runs repeat within a session.
        key = entry.recording.subject, entry.recording.session if column == "run" else None
        subjects.setdefault(key, {}).setdefault(in_order(getattr(entry.recording, column) or ""), []).append(entry)
    repeated = {subject: repeats for (subject, _), repeats in subjects.items() if len(repeats) > 1}.values()
    counts = Counter(label for repeats in repeated for label in repeats)
    if len(shared := sorted(label for label, count in counts.items() if 2 * count > len(repeated))) > 1:
        return [[repeats[label] for label in shared] for repeats in repeated if repeats.keys() >= set(shared)]
    count = median_low([*map(len, repeated)] or [0])
    return [[repeats[label] for label in sorted(repeats)[:count]] for repeats in repeated if len(repeats) >= count]


def _reliability(family: Family, subjects: int) -> Iterator[dict[str, object]]:
    """Each feature over the subjects who have it every time. Of the edges, the median."""
    values = family.values.reshape(subjects, -1, family.values.shape[1])
    table, known = pd.DataFrame(intraclass(values)), np.isfinite(values).all(axis=1)
    if family.key.level == "edge":
        yield {"feature": "median", "subjects": subjects} | table[np.isfinite(table)].median().to_dict()
        return
    for at in np.flatnonzero((known.sum(axis=0) >= _FEWEST) & ~known.all(axis=0)):
        table.loc[at] = np.ravel(list(intraclass(values[known[:, at]][..., [at]]).values()))
    yield from table.assign(feature=family.features, subjects=known.sum(axis=0)).to_dict("records")
