"""The connectome's tidy tables, written one recording at a time."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.graphs import read_quantity
from cortigraph.analyses.connectome.spectra import read_spectra
from cortigraph.atlas import Atlas, network_labels
from cortigraph.connectivity.measures import MEASURES
from cortigraph.graphs.describe import is_nodal, quantities
from cortigraph.graphs.networks import edge_means, membership
from cortigraph.rhythms.describe import NODAL
from cortigraph.store.arrays import Arrays
from cortigraph.store.records import finished
from cortigraph.store.spaces import band_caution, filtered_out
from cortigraph.store.study import Entry, Results
from cortigraph.store.tables import table_writer, write_table

_REST = ("session", "acquisition", "run")
_TRUST = ("split_half", "noise_mean", "noise_floor", "above_floor")
_SHARES = ("relative_power", "periodic_power", "aperiodic_power")
_LEVELS = ("density", "mean_connectivity")
_PAIRS = ("zero_lag", "uniform", "near_real", "lagged", "overrated", "r_abscpcc_plv", "r_imcpcc_wpli")

Rows = Iterator[tuple[str, Iterable[Any]]]


def write_measurements(results: Results, target: Path) -> None:
    settings = results.config.graph
    nodal = [name for name in quantities(settings) if is_nodal(name)]
    columns = {
        names.POWER: ("band", "node", "network", "power", *_SHARES, "caution"),
        names.NODES: ("band", "measure", "node", "network", *nodal, "threshold", "caution"),
        names.GRAPHS: ("band", "measure", "threshold", *_LEVELS, *quantities(settings), "caution"),
        names.NETWORK_EDGES: ("band", "measure", "network_a", "network_b", "connectivity", "caution"),
        names.RELIABILITY: ("band", "measure", *_TRUST, "caution"),
        names.PAIR_CLASSES: ("band", *_PAIRS, "caution"),
    }
    with ExitStack() as stack:
        writers: dict[str, Callable[[Iterable[Any]], object]] = {
            table: stack.enter_context(table_writer(target / table, ("subject", "condition", "space", *own, *_REST)))
            for table, own in columns.items()
        }
        for entry, space in ((one, space) for one in results.usable for space in one.spaces(results.config)):
            who, atlas = entry.recording, results.parcels(space)
            before, after = (who.subject, who.condition, space), [getattr(who, column) for column in _REST]
            lost = filtered_out(entry.facts, results.config.bands)
            for rows in (
                _summary_rows(entry, space, atlas),
                _graph_rows(entry, space, atlas, quantities(settings)),
                _network_rows(entry, space, atlas),
            ):
                for table, (band, *row, caution) in rows:
                    writers[table]((*before, band, *row, band_caution(caution, band in lost), *after))


def write_markers(results: Results, target: Path) -> None:
    """The spectra's markers, and the bands of subjects who have their own."""
    spectra, bands = [], {}
    for entry in results.usable:
        for space in entry.spaces(results.config):
            if own := read_spectra(entry.files, space):
                who, nodes = entry.recording, own["node"].tolist()
                before, after = (who.subject, who.condition, space), [getattr(who, column) for column in _REST]
                columns = nodes, _networks(nodes, results.parcels(space)), *(own[name].tolist() for name in NODAL)
                spectra += [(*before, *row, *after) for row in zip(*columns, strict=True)]
        if results.config.spectra.individual_bands:
            bands[entry.recording.subject] = finished(entry.files.record("connectivity")).facts
    limits = [
        (who, own["alpha_peak"], name, *band) for who, own in bands.items() for name, band in own["bands"].items()
    ]
    for name, header, rows in (
        (names.SPECTRA, ("subject", "condition", "space", "node", "network", *NODAL, *_REST), spectra),
        (names.BANDS, ("subject", "alpha_peak", "band", "low", "high"), limits),
    ):
        if rows:
            write_table(target / name, (dict(zip(header, row, strict=True)) for row in rows), header)


def _networks(nodes: list[str], atlas: Atlas) -> list[str | None]:
    return [parcel.network for parcel in atlas] if atlas else [None] * len(nodes)


def _summary_rows(entry: Entry, space: str, atlas: Atlas) -> Rows:
    with Arrays(entry.files.of(names.SUMMARY, space)) as summary:
        nodes, measures, bands = (summary.labels(name) for name in ("node", "measure", "band"))
        stored = {name: summary[name] for name in summary.variables()}
    spectra = read_spectra(entry.files, space)
    powers = [stored["power"], *(spectra.get(name, np.nan * stored["power"]) for name in _SHARES)]
    for column, band in enumerate(bands):
        for row in zip(nodes, _networks(nodes, atlas), *(one[column].tolist() for one in powers), strict=True):
            yield names.POWER, (band, *row, None)
        for line, measure in enumerate(measures):
            trust = (stored[name][line, column] for name in _TRUST)
            yield names.RELIABILITY, (band, measure, *trust, MEASURES[measure].caution)
        if "class_share" in stored:
            rest = (stored[name][column] for name in ("overrated_share", *_PAIRS[-2:]))
            yield names.PAIR_CLASSES, (band, *stored["class_share"][column], *rest, None)


def _graph_rows(entry: Entry, space: str, atlas: Atlas, measured: list[str]) -> Rows:
    with Arrays(entry.files.of(names.GRAPH, space)) as graph:
        thresholds, measures, bands, nodes = (graph.labels(name) for name in ("threshold", "measure", "band", "node"))
        stored = {name: read_quantity(graph, name) for name in (*_LEVELS, *measured)}
    nodal = [name for name in measured if is_nodal(name)]
    for (level, threshold), (column, band), (line, measure) in product(*map(enumerate, (thresholds, bands, measures))):
        own, caution = {name: values[level, line, column] for name, values in stored.items()}, MEASURES[measure].caution
        for row in zip(nodes, _networks(nodes, atlas), *(own[name].tolist() for name in nodal), strict=True):
            yield names.NODES, (band, measure, *row, threshold, caution)
        yield names.GRAPHS, (band, measure, threshold, *(own[name].mean() for name in (*_LEVELS, *measured)), caution)


def _network_rows(entry: Entry, space: str, atlas: Atlas) -> Rows:
    if space != "source":
        return
    with Arrays(entry.files.of(names.MATRICES, space)) as stored:
        measures, bands = stored.labels("measure"), stored.labels("band")
        means = edge_means(stored["connectivity"], network_labels(atlas))
    networks = membership(network_labels(atlas))[0]
    for (column, band), (line, measure) in product(enumerate(bands), enumerate(measures)):
        for one, other in zip(*np.triu_indices(len(networks)), strict=True):
            own = networks[one], networks[other], means[line, column, one, other]
            yield names.NETWORK_EDGES, (band, measure, *own, MEASURES[measure].caution)
