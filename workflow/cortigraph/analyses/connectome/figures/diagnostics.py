"""How far the study's results can be trusted: reliability, leakage, pair classes, and CPCC against its peers."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.stored import condition_means
from cortigraph.connectivity.circular import CLASSES
from cortigraph.connectivity.measures import MEASURES
from cortigraph.drawing.colours import PALETTE, scale
from cortigraph.drawing.grid import colour_bar
from cortigraph.drawing.matrix import draw_matrix, legend_lines, network_legend
from cortigraph.drawing.style import Drawing, bare, canvas, lines, names_of, panels, width, wrapped
from cortigraph.drawing.wide_table import wide_table
from cortigraph.store.datasets import long_rows, read_dataset
from cortigraph.store.study import Results

CLASS_TITLES = dict(zip(CLASSES, ("A: at 0 or π", "B: uniform", "C: near the real axis", "C: lagged"), strict=True))
_MONTAGES_SHOWN = 4


def diagnostic_figures(results: Results) -> Iterator[Drawing]:
    spaces = results.spaces
    results = results.in_space(space := "source" if "source" in spaces else "sensor")
    yield _reliability(results, space)
    if space == "source":
        yield _leakage(results)
    if results.config.connectivity.pairs:
        yield _class_shares(results)
        yield _cpcc_table(results, "sensor" if "sensor" in spaces else "source")


def _reliability(results: Results, space: str) -> Drawing:
    measures, bands = results.config.connectivity.symmetric, list(results.config.bands)
    kinds = {"split_half": "split-half correlation (r)", "above_floor": "edges above the noise floor (share)"}
    paths = (entry.files.of(names.SUMMARY, space) for entry in results.usable)
    each = [read_dataset(path, kinds).to_dataarray("quantity") for path in paths]
    quartiles = xr.concat(each, "recording").quantile([0.25, 0.5, 0.75], "recording")
    columns = max(int(width() / lines(11)), 1)
    figure, axes = panels([""] * len(kinds), 3, 0.6, 1.5 + -(-len(measures) // columns))
    for panel, (kind, label) in zip(axes, kinds.items(), strict=True):
        for line, measure in enumerate(measures):
            low, median, high = quartiles.loc[:, kind, measure].values
            places = np.arange(len(bands)) + 0.7 * ((line + 0.5) / len(measures) - 0.5)
            style = {"color": PALETTE[line % len(PALETTE)], "fmt": "os^D"[line % 4 if line < 8 else (line + 1) % 4]}
            panel.errorbar(places, median, [median - low, high - median], ms=3, label=MEASURES[measure].label, **style)
        panel.set_xticks(range(len(bands)), [wrapped(band, 3 / len(bands)) for band in bands])
        panel.set(ylabel=wrapped(label, 1.6), ylim=(min(0, panel.get_ylim()[0]), 1.03))
    named = quartiles.assign_coords(quantile=["q25", "median", "q75"]).to_dataset("quantile")
    rows = long_rows(named, "quantity", "measure", "band")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=min(columns, len(measures)))
    caption = (
        f"Median and quartiles over {len(results.usable)} recordings, in {space} space. The first panel correlates the "
        "edges of a recording's two halves. The noise floor is the 95th percentile of time-shifted surrogates, so "
        "chance alone puts 0.05 of the edges above it. Volume conduction repeats too: a high value does not make a "
        "zero-lag measure valid."
    )
    return Drawing("reliability", "Reliability of each measure", caption, rows, figure, section="trust")


def _leakage(results: Results) -> Drawing:
    stored = read_dataset(results.root / names.LEAKAGE)
    shown = stored.leakage[np.argsort(-stored.recordings.values, kind="stable")[:_MONTAGES_SHOWN]]
    leakage, montages = shown.values, shown.montage.values.tolist()
    figure, axes = panels(montages, 2.6 if len(montages) > 1 else 1.8, 0.9, 3 + legend_lines(results.atlas))
    levels = 10 * np.log10(leakage.clip(1e-3))
    for panel, matrix in zip(axes, levels, strict=True):
        bare(panel)
        draw_matrix(panel, matrix, scale(levels), results.atlas, named=True)
        panel.set(xlabel="sending parcel", ylabel="receiving parcel")
    colour_bar(figure, scale(levels), axes, "share of the received power (dB)", "right")
    network_legend(figure, results.atlas)
    rows = long_rows(shown.rename(node="receiver").to_dataset(name="share"))
    caption = (
        "Where each parcel's signal comes from, if all dipoles are independent and equally strong. A median "
        f"{np.median(np.diagonal(leakage[0])):.0%} of its power is its own, so an edge is located no more sharply than "
        "this matrix allows."
    )
    return Drawing("leakage", "Leakage between parcels", caption, rows, figure, section="trust")


def _class_shares(results: Results) -> Drawing:
    spaces, bands, conditions = results.spaces, list(results.config.bands), results.conditions
    figure = canvas(lines(6 + 1.2 * len(bands) * len(conditions)))
    axes = figure.subplots(1, len(spaces), sharey=True, squeeze=False)[0]
    bars, rows = list(product(bands, conditions)), []
    for panel, space in zip(axes, spaces, strict=True):
        means = condition_means(results, names.SUMMARY.format(space), ["class_share"]).class_share.transpose(
            "band", ...
        )
        shares = means.values.reshape(len(bars), -1)
        places = [index + 0.4 * (index // len(conditions)) for index in range(len(bars))]
        for index, colour in enumerate(PALETTE[: len(CLASSES)]):
            panel.barh(places, 100 * shares[:, index], left=100 * shares[:, :index].sum(axis=1), color=colour, lw=0)
        panel.set_yticks(places, [f"{band}, {names_of([condition])[0]}" for band, condition in bars])
        panel.set(title=f"{space} space", xlabel="pairs (%)", xlim=(0, 100), ylim=(places[-1] + 0.7, -0.7))
        rows += long_rows(means.to_dataset("class").expand_dims(space=[space]), "space", "band", "condition")
    class_legend(figure)
    caption = (
        "The classes of Kušan (2022), as a mean over subjects. Class A is what volume conduction gives, B is "
        "unconnected, and C has a lag, of less or more than 10° from the real axis."
    )
    return Drawing("pair_classes", "Classes of phase differences", caption, rows, figure, section="phases")


def class_legend(figure: Figure) -> None:
    handles, columns = [Patch(color=colour, linewidth=0) for colour in PALETTE], 4 if width() > lines(40) else 2
    figure.legend(handles[: len(CLASSES)], list(CLASS_TITLES.values()), loc="outside lower center", ncols=columns)


def _cpcc_table(results: Results, space: str) -> Drawing:
    kinds = {"r_abscpcc_plv": "r_abs", "r_imcpcc_wpli": "r_im"}
    means = condition_means(results, names.SUMMARY.format(space), list(kinds)).rename(kinds).to_dataarray("kind")
    rows, latex = wide_table(means.transpose("band", "condition", "kind"), "Band", "{:.2f}")
    caption = (
        f"Correlations over the pairs in {space} space, as a mean over subjects: r_abs of absCPCC with PLV, "
        "and r_im of imCPCC with wPLI (Šverko 2023)."
    )
    return Drawing("cpcc_correlations", "CPCC against PLV and wPLI", caption, rows, None, latex, "phases")
