"""How far two runs on the same recordings agree, after the comparison of two cleanings in Corvo (2019)."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from cortigraph.analyses.connectome import names
from cortigraph.analyses.preparation.views import Views
from cortigraph.cleaning.filters import downsample
from cortigraph.connectivity.measures import MEASURES
from cortigraph.drawing.colours import PALETTE, band_titles, decibels, scale
from cortigraph.drawing.grid import colour_bar, grid
from cortigraph.drawing.scalp import Scalp
from cortigraph.drawing.style import Drawing, bare, canvas, lines, panels, width
from cortigraph.errors import InputError
from cortigraph.spectra import band_power, power_spectrum
from cortigraph.store.datasets import at_nodes, read_dataset
from cortigraph.store.signals import read_signals
from cortigraph.store.study import Entry, Results
from cortigraph.store.tables import Row, read_rows

_NAMED_RECORDINGS = 60
_FOUND_BY = {"only_a": ("only A", PALETTE[0]), "both": ("both", "0.6"), "only_b": ("only B", PALETTE[1])}


@dataclass
class Agreement:
    """Rows of three tables. `pairs` are the recordings that both runs cleaned."""

    pairs: list[tuple[Entry, Entry]]
    bad_channels: list[Row] = field(default_factory=list)
    channels: list[Row] = field(default_factory=list)
    networks: list[Row] = field(default_factory=list)


def agreement(first: Results, second: Results) -> Agreement:
    """Bands are compared only where both their names and their limits agree."""
    others = {entry.name: entry for entry in second.entries if entry.facts}
    pairs = [(entry, others[entry.name]) for entry in first.entries if entry.facts and entry.name in others]
    if not pairs:
        raise InputError(f"{first.root} and {second.root} have no cleaned recording in common.")
    result = Agreement(pairs)
    bands = [name for name, band in first.config.bands.items() if second.config.bands.get(name) == band]
    measures = [name for name in first.config.connectivity.symmetric if name in second.config.connectivity.symmetric]
    have_networks = all("connectome" in run.config.analyses for run in (first, second))
    for pair in pairs:
        a, b = ({row["name"] for row in read_rows(entry.files.channels, status="bad")} for entry in pair)
        sets = {"only_a": a - b, "both": a & b, "only_b": b - a}
        counts = {key: len(members) for key, members in sets.items()}
        listed = {f"channels_{key}": " ".join(sorted(members)) or None for key, members in sets.items()}
        result.bad_channels.append({"recording": pair[0].name, **counts, **listed})
        result.channels += _channel_rows(pair)
        if have_networks and pair[0].status == pair[1].status == "ok":
            for space in {*pair[0].spaces(first.config)} & {*pair[1].spaces(second.config)}:
                result.networks += _network_rows(pair, space, bands, measures)
    result.networks.sort(key=lambda row: (row["recording"], row["space"]))
    return result


def correlation(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.corrcoef(a, b)[0, 1]) if len(a) > 2 and a.std() * b.std() > 0 else np.nan


def _channel_rows(pair: tuple[Entry, Entry]) -> Iterator[Row]:
    """Over the time that is clean in both, at the lower of the two rates."""
    signals = [read_signals(entry.files, "sensor") for entry in pair]
    sfreq, start = min(stored.sfreq for stored in signals), max(entry.facts["start"] for entry in pair)
    data, good = [], []
    for entry, stored in zip(pair, signals, strict=True):
        resampled, rate = downsample(stored.data, stored.sfreq, sfreq, stored.stretches)
        mask = np.zeros(resampled.shape[1], bool)
        for first, last in stored.stretches:
            mask[round(first * rate / stored.sfreq) : round(last * rate / stored.sfreq)] = True
        times = np.arange(round((start - entry.facts["start"]) * sfreq), int((len(mask) - 1) * sfreq / rate) + 1)
        samples = np.round(times * rate / sfreq).astype(int)
        data.append(dict(zip(stored.nodes, resampled[:, samples], strict=True)))
        good.append(mask[samples])
    count = min(map(len, good))
    both = np.flatnonzero(good[0][:count] & good[1][:count])
    for channel in data[0]:
        if channel in data[1]:
            r = correlation(*(side[channel][both].astype(float) for side in data))
            yield {"recording": pair[0].name, "condition": pair[0].recording.condition, "channel": channel, "r": r}


def _network_rows(pair: tuple[Entry, Entry], space: str, bands: list[str], measures: list[str]) -> Iterator[Row]:
    graphs = [read_dataset(entry.files.of(names.GRAPH, space), ["degree"]) for entry in pair]
    nodes = graphs[0].indexes["node"].intersection(graphs[1].indexes["node"]).tolist()
    degrees = [graph["degree"].sel(node=nodes)[0] for graph in graphs]
    matrices = [at_nodes(read_dataset(entry.files.of(names.MATRICES, space)), nodes)["connectivity"] for entry in pair]
    for band, measure in product(bands if len(nodes) > 2 else (), measures):
        edges = (matrix.loc[measure, band].values[np.triu_indices(len(nodes), 1)] for matrix in matrices)
        about = {"recording": pair[0].name, "space": space, "band": band, "measure": measure}
        r_degree = correlation(*(degree.loc[measure, band].values for degree in degrees))
        yield about | {"r_edges": correlation(*edges), "r_degree": r_degree}


def comparison_figures(agreement: Agreement, first: Results) -> Iterator[Drawing]:
    yield _bad_channels(agreement)
    cap = agreement.pairs[0][0].facts["cap"]
    views = Views(agreement.pairs[0][0].files)
    same_cap = [pair for pair in agreement.pairs if pair[0].facts["cap"] == cap]
    if any(np.isfinite(row["r"]) for row in agreement.channels):
        yield _channel_correlation(agreement, views, {entry.name for entry, _ in same_cap})
    yield _power(same_cap, views, first)
    if agreement.networks:
        yield _networks(agreement)


def _bad_channels(agreement: Agreement) -> Drawing:
    rows, named = agreement.bad_channels, len(agreement.bad_channels) <= _NAMED_RECORDINGS
    figure = canvas(lines(5 + 0.9 * min(len(rows), _NAMED_RECORDINGS)))
    panel, left = figure.add_subplot(), np.zeros(len(rows))
    for key, (label, colour) in _FOUND_BY.items():
        counts = [row[key] for row in rows]
        panel.barh(range(len(rows)), counts, 0.8 if named else 1, left=left, color=colour, linewidth=0, label=label)
        left += counts
    if named:
        panel.set_yticks(range(len(rows)), [row["recording"] for row in rows])
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    panel.set(xlabel="bad channels (count)", ylabel="" if named else "recording")
    panel.set(xlim=(0, left.max() + 1), ylim=(len(rows) - 0.4, -0.6))
    figure.legend(loc="outside upper center", ncols=3)
    only_a, both, only_b = (sum(row[key] for row in rows) for key in _FOUND_BY)
    totals = f"both found {both}, only A {only_a}, only B {only_b}"
    return Drawing("bad_channels", "Bad channels found by each run and by both", f"In all, {totals}.", rows, figure)


def _channel_correlation(agreement: Agreement, views: Views, recordings: set[str]) -> Drawing:
    rows = pd.DataFrame(agreement.channels)
    table = rows[rows.recording.isin(recordings)].pivot_table("r", "condition", "channel", "median")
    medians = table.reindex(columns=views.channels).to_numpy()
    figure, axes = panels(list(table.index), 1.2, 1, 1)
    for panel, row in zip(axes, medians, strict=True):
        bare(panel)
        views.scalp.draw_map(panel, row, scale(medians))
    colour_bar(figure, scale(medians), axes, "correlation (r)", "right")
    caption = (
        "Each cleaned channel of A against B over the time that both kept; the median over recordings. The nose is up."
    )
    return Drawing("channel_correlation", "Channel-wise correlation", caption, agreement.channels, figure)


def _power(pairs: list[tuple[Entry, Entry]], views: Views, first: Results) -> Drawing:
    """From the cleaned signals, in A's bands, so that it needs neither sensor results nor equal bands."""
    bands, scalp = first.config.bands, Scalp(views.positions)
    totals, counts = np.zeros((2, len(bands), len(views.channels))), np.zeros(len(views.channels))
    for pair in pairs:
        sides = [read_signals(entry.files, "sensor") for entry in pair]
        if all(side.stretches for side in sides):
            common = [name for name in views.channels if all(name in side.nodes for side in sides)]
            places = [views.channels.index(name) for name in common]
            counts[places] += 1
            for total, side in zip(totals, sides, strict=True):
                spectrum = power_spectrum(side.data[[*map(side.nodes.index, common)]], side.sfreq, side.stretches)
                total[:, places] += decibels(np.array([band_power(*spectrum, band) for band in bands.values()]), "V")[0]
    means = totals / np.where(counts > 0, counts, np.nan)
    figure, axes = grid(["A", "B", "A − B"], band_titles(bands), 0.95)
    for column in range(len(bands)):
        both, change = scale(means[:, column]), means[0, column] - means[1, column]
        for panel, values in zip(axes[:2, column], means[:, column], strict=True):
            scalp.draw_map(panel, values, both)
        colour_bar(figure, both, axes[:2, column], "dB re 1 µV²")
        scalp.draw_map(axes[2, column], change, scale(change, centred=True))
        colour_bar(figure, scale(change, centred=True), axes[2, column], "dB")
    rows = (
        {"band": band, "channel": channel, "power_db_a": a, "power_db_b": b}
        for (band, channel), a, b in zip(product(bands, views.channels), *means.reshape(2, -1), strict=True)
    )
    caption = "The geometric mean over the recordings that both runs cleaned."
    return Drawing("power", "Band power", caption, rows, figure)


def _networks(agreement: Agreement) -> Drawing:
    groups = dict(list(pd.DataFrame(agreement.networks).groupby(["space", "measure", "band"], sort=False)))
    figure = canvas(lines(5 + 0.95 * len(groups)))
    axes = figure.subplots(1, 2, sharey=True)
    for panel, column, label in zip(axes, ("r_edges", "r_degree"), ("edges (r)", "node degree (r)"), strict=True):
        for place, group in enumerate(groups.values()):
            panel.scatter(group[column], np.full(len(group), place), s=5, color=PALETTE[0], alpha=0.4, linewidths=0)
            panel.scatter(group[column].median(), place, s=30, color="black", marker="|", linewidths=1)
        panel.set(xlabel=label, xlim=(min(0, panel.get_xlim()[0]), 1.03), ylim=(len(groups) - 0.4, -0.6))
    labels = [f"{space}, {MEASURES[name].label if width() > 5 else name}, {band}" for space, name, band in groups]
    axes[0].set_yticks(range(len(groups)), labels)
    caption = "Each point correlates one recording's results of A with those of B, and a bar marks the median."
    return Drawing("networks", "Agreement of matrices and degrees", caption, agreement.networks, figure)
