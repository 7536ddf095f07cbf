"""How far the study's results can be trusted: reliability, leakage, pair classes, and CPCC against its peers."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from matplotlib.patches import Patch

from cortigraph.analyses.connectome import names
from cortigraph.connectivity.circular import CLASSES
from cortigraph.connectivity.measures import MEASURES
from cortigraph.drawing.colours import PALETTE, scale
from cortigraph.drawing.grid import colour_bar
from cortigraph.drawing.latex import latex_table
from cortigraph.drawing.matrix import draw_matrix, legend_lines, network_legend
from cortigraph.drawing.style import Drawing, bare, canvas, lines, panels, width, wrapped
from cortigraph.store.arrays import Arrays
from cortigraph.store.study import Results

CLASS_TITLES = {
    "zero_lag": "A: at 0 or π",
    "uniform": "B: uniform",
    "near_real": "C: near the real axis",
    "lagged": "C: lagged",
}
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


def _stack(results: Results, space: str, variables: Sequence[str]) -> np.ndarray:
    """(recordings, variables, ...)"""
    found = []
    for entry in results.usable:
        with Arrays(entry.files.of(names.SUMMARY, space)) as summary:
            found.append([summary[name] for name in variables])
    return np.array(found)


def _condition_means(results: Results, space: str, variables: Sequence[str]) -> np.ndarray:
    values = _stack(results, space, variables)
    rows = {entry.name: row for row, entry in enumerate(results.usable)}
    weighted = (
        [weight * values[rows[entry.name]] for entry, weight in results.weights(one)] for one in results.conditions
    )
    return np.array([np.sum(terms, axis=0) for terms in weighted])


def _reliability(results: Results, space: str) -> Drawing:
    measures, bands = results.config.connectivity.symmetric, list(results.config.bands)
    kinds = {"split_half": "split-half correlation (r)", "above_floor": "edges above the noise floor (share)"}
    quartiles = np.nanpercentile(_stack(results, space, list(kinds)), [25, 50, 75], axis=0)
    columns = max(int(width() / lines(11)), 1)
    figure, axes = panels([""] * len(kinds), 3, 0.6, 1.5 + -(-len(measures) // columns))
    rows = []
    for index, (panel, (kind, label)) in enumerate(zip(axes, kinds.items(), strict=True)):
        for line, measure in enumerate(measures):
            low, median, high = quartiles[:, index, line]
            places = np.arange(len(bands)) + 0.7 * ((line + 0.5) / len(measures) - 0.5)
            style = {"color": PALETTE[line % len(PALETTE)], "fmt": "os^D"[line % 4 if line < 8 else (line + 1) % 4]}
            panel.errorbar(
                places, median, [median - low, high - median], markersize=3, label=MEASURES[measure].label, **style
            )
            rows += [
                {"quantity": kind, "measure": measure, "band": band, "q25": low[n], "median": median[n], "q75": high[n]}
                for n, band in enumerate(bands)
            ]
        panel.set_xticks(range(len(bands)), [wrapped(band, 3 / len(bands)) for band in bands])
        panel.set(ylabel=wrapped(label, 1.6), ylim=(min(0, panel.get_ylim()[0]), 1.03))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=min(columns, len(measures)))
    caption = (
        f"Median and quartiles over {len(results.usable)} recordings, in {space} space. The first panel correlates the "
        "edges of a recording's two halves. The noise floor is the 95th percentile of time-shifted surrogates, so "
        "chance alone puts 0.05 of the edges above it. Volume conduction repeats too: a high value does not make a "
        "zero-lag measure valid."
    )
    return Drawing("reliability", "Reliability of each measure", caption, rows, figure, section="trust")


def _leakage(results: Results) -> Drawing:
    with Arrays(results.root / names.LEAKAGE) as stored:
        shown = np.argsort(-stored["recordings"], kind="stable")[:_MONTAGES_SHOWN]
        leakage, montages, nodes = stored["leakage"][shown], stored["montage"][shown].tolist(), stored.labels("node")
    figure, axes = panels(montages, 2.6 if len(montages) > 1 else 1.8, 0.9, 3 + legend_lines(results.atlas))
    levels = 10 * np.log10(leakage.clip(1e-3))
    for panel, matrix in zip(axes, levels, strict=True):
        bare(panel)
        draw_matrix(panel, matrix, scale(levels), results.atlas, named=True)
        panel.set(xlabel="sending parcel", ylabel="receiving parcel")
    colour_bar(figure, scale(levels), axes, "share of the received power (dB)", "right")
    network_legend(figure, results.atlas)
    rows = (
        {"montage": montage, "receiver": receiver, "sender": sender, "share": share}
        for (montage, receiver, sender), share in zip(
            product(montages, nodes, nodes), leakage.ravel().tolist(), strict=True
        )
    )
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
        shares = _condition_means(results, space, ["class_share"])[:, 0].swapaxes(0, 1).reshape(len(bars), -1)
        places = [index + 0.4 * (index // len(conditions)) for index in range(len(bars))]
        for index, colour in enumerate(PALETTE[: len(CLASSES)]):
            panel.barh(
                places, 100 * shares[:, index], left=100 * shares[:, :index].sum(axis=1), color=colour, linewidth=0
            )
        panel.set_yticks(places, [f"{band}, {condition}" for band, condition in bars])
        panel.set(title=f"{space} space", xlabel="pairs (%)", xlim=(0, 100), ylim=(places[-1] + 0.7, -0.7))
        rows += [
            {"space": space, "band": band, "condition": condition} | dict(zip(CLASSES, values, strict=True))
            for (band, condition), values in zip(bars, shares, strict=True)
        ]
    handles = [Patch(color=colour, linewidth=0) for colour in PALETTE[: len(CLASSES)]]
    figure.legend(
        handles, list(CLASS_TITLES.values()), loc="outside lower center", ncols=4 if width() > lines(40) else 2
    )
    caption = (
        "The classes of Kušan (2022), as a mean over subjects. Class A is what volume conduction gives, B is "
        "unconnected, and C has a lag, of less or more than 10° from the real axis."
    )
    return Drawing("pair_classes", "Classes of phase differences", caption, rows, figure, section="phases")


def _cpcc_table(results: Results, space: str) -> Drawing:
    means = _condition_means(results, space, ["r_abscpcc_plv", "r_imcpcc_wpli"])
    bands, values = list(results.config.bands), means.reshape(-1, len(results.config.bands)).T
    columns = [f"{condition} {kind}" for condition, kind in product(results.conditions, ("r_abs", "r_im"))]
    return Drawing(
        "cpcc_correlations",
        "CPCC against PLV and wPLI",
        f"Correlations over the pairs in {space} space, as a mean over subjects: r_abs of absCPCC with PLV, "
        "and r_im of imCPCC with wPLI (Šverko 2023).",
        [{"band": band} | dict(zip(columns, row, strict=True)) for band, row in zip(bands, values, strict=True)],
        latex=latex_table(
            "Band",
            results.conditions,
            ["r_abs", "r_im"],
            ([band, *(f"{value:.2f}" for value in row)] for band, row in zip(bands, values, strict=True)),
        ),
        section="phases",
    )
