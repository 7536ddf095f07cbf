"""Two runs side by side, after the comparison of two cleanings in Corvo (2019)."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from matplotlib.ticker import MaxNLocator

from cortigraph.analyses.connectome.agreement import Agreement
from cortigraph.analyses.preparation.views import Views
from cortigraph.connectivity.measures import MEASURES
from cortigraph.drawing.colours import PALETTE, band_titles, decibels, scale
from cortigraph.drawing.grid import colour_bar, grid
from cortigraph.drawing.scalp import Scalp
from cortigraph.drawing.style import Drawing, bare, canvas, lines, panels, width
from cortigraph.spectra import band_power, power_spectrum
from cortigraph.store.signals import read_signals
from cortigraph.store.study import Entry, Results

_NAMED_RECORDINGS = 60


def comparison_figures(found: Agreement, first: Results) -> Iterator[Drawing]:
    yield _bad_channels(found)
    cap = found.pairs[0][0].facts["cap"]
    views, same_cap = Views(found.pairs[0][0].files), [pair for pair in found.pairs if pair[0].facts["cap"] == cap]
    if any(np.isfinite(row["r"]) for row in found.channels):
        yield _channel_correlation(found, views, {one.name for one, _ in same_cap})
    yield _power(same_cap, views, first)
    if found.networks:
        yield _networks(found)


def _bad_channels(found: Agreement) -> Drawing:
    rows, named = found.bad_channels, len(found.bad_channels) <= _NAMED_RECORDINGS
    figure = canvas(lines(5 + 0.9 * min(len(rows), _NAMED_RECORDINGS)))
    panel, left = figure.add_subplot(), np.zeros(len(rows))
    for (key, label), colour in zip(
        {"only_a": "only A", "both": "both", "only_b": "only B"}.items(), (PALETTE[0], "0.6", PALETTE[1]), strict=True
    ):
        counts = [row[key] for row in rows]
        panel.barh(range(len(rows)), counts, 0.8 if named else 1, left=left, color=colour, linewidth=0, label=label)
        left += counts
    if named:
        panel.set_yticks(range(len(rows)), [row["recording"] for row in rows])
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    panel.set(
        xlabel="bad channels (count)",
        ylabel="" if named else "recording",
        ylim=(len(rows) - 0.4, -0.6),
        xlim=(0, left.max() + 1),
    )
    figure.legend(loc="outside upper center", ncols=3)
    totals = ", ".join(
        f"{label} {sum(row[key] for row in rows)}"
        for key, label in (("both", "both found"), ("only_a", "only A"), ("only_b", "only B"))
    )
    return Drawing("bad_channels", "Bad channels found by each run and by both", f"In all, {totals}.", rows, figure)


def _channel_correlation(found: Agreement, views: Views, recordings: set[str]) -> Drawing:
    values: dict[tuple[str, str], list[float]] = {}
    for row in found.channels:
        if row["recording"] in recordings and np.isfinite(row["r"]):
            values.setdefault((row["condition"], row["channel"]), []).append(row["r"])
    conditions = sorted({condition for condition, _ in values})
    medians = np.array([[np.median(values.get((one, name), np.nan)) for name in views.channels] for one in conditions])
    figure, axes = panels(conditions, 1.2, 1, 1)
    for panel, row in zip(axes, medians, strict=True):
        bare(panel)
        views.scalp.draw_map(panel, row, scale(medians))
    colour_bar(figure, scale(medians), axes, "correlation (r)", "right")
    caption = (
        "Each cleaned channel of A against B over the time that both kept; the median over recordings. The nose is up."
    )
    return Drawing("channel_correlation", "Channel-wise correlation", caption, found.channels, figure)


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
                spectrum = power_spectrum(
                    side.data[[side.nodes.index(name) for name in common]], side.sfreq, side.stretches
                )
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
    return Drawing(
        "power", "Band power", "The geometric mean over the recordings that both runs cleaned.", rows, figure
    )


def _networks(found: Agreement) -> Drawing:
    keys = list(dict.fromkeys((row["space"], row["measure"], row["band"]) for row in found.networks))
    figure = canvas(lines(5 + 0.95 * len(keys)))
    axes = figure.subplots(1, 2, sharey=True)
    for panel, (column, label) in zip(
        axes, {"r_edges": "edges (r)", "r_degree": "node degree (r)"}.items(), strict=True
    ):
        for place, key in enumerate(keys):
            values = np.array(
                [row[column] for row in found.networks if (row["space"], row["measure"], row["band"]) == key]
            )
            values = values[np.isfinite(values)]
            panel.scatter(values, np.full(len(values), place), s=5, color=PALETTE[0], alpha=0.4, linewidths=0)
            if len(values):
                panel.scatter(np.median(values), place, s=30, color="black", marker="|", linewidths=1)
        panel.set(xlabel=label, xlim=(min(0, panel.get_xlim()[0]), 1.03), ylim=(len(keys) - 0.4, -0.6))
    labels = [
        f"{space}, {MEASURES[measure].label if width() > 5 else measure}, {band}" for space, measure, band in keys
    ]
    axes[0].set_yticks(range(len(keys)), labels)
    caption = "Each point correlates one recording's results of A with those of B, and a bar marks the median."
    return Drawing("networks", "Agreement of matrices and degrees", caption, found.networks, figure)
