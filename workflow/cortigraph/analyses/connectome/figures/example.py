"""The figures of single recordings: flagged channels, and each pair's phase differences."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.figures.diagnostics import CLASS_TITLES, class_legend
from cortigraph.analyses.connectome.stored import featured_band, read_pairs
from cortigraph.analyses.job import Job
from cortigraph.analyses.preparation.views import Views
from cortigraph.drawing.colours import BAD, PALETTE, band_titles
from cortigraph.drawing.pixels import show
from cortigraph.drawing.style import Drawing, bare, canvas, draw_step, lines, panels, width, wrapped
from cortigraph.drawing.wide_table import wide_table
from cortigraph.errors import InputError
from cortigraph.settings import Config, FigureSettings
from cortigraph.store.arrays import Arrays
from cortigraph.store.datasets import long_rows
from cortigraph.store.study import Entry, Results
from cortigraph.store.tables import Row

_CHANNELS_SHOWN = 5
_CLOUD_PIXELS = 220
_SCATTERED = (("resultant", "abscpcc", ("PLV", "absCPCC")), ("wpli", "imcpcc", ("wPLI", "imCPCC")))
_EXTREMES = {
    "highest_abscpcc": "highest absCPCC",
    "highest_imcpcc": "highest imCPCC",
    "most_real": "nearest the real axis",
    "most_imaginary": "nearest the imaginary axis",
}
_LABELS = {"wpli": "wPLI", "resultant": "PLV", "deviation": "circular deviation", "mean_phase": "mean phase"}
_INDICES = ("wpli", "resultant")
_SHORT = ("A", "B", "C near", "C lagged")
_LINES = {"absCPCC on PLV": ("resultant", "abscpcc"), "imCPCC on wPLI": ("wpli", "imcpcc")}
Cases = dict[str, pd.DataFrame]


def run(job: Job) -> None:
    draw_step(example_figures(Results(job.root), job.config.figures), job.target, job.config.figures, job.record)


def example_figures(results: Results, settings: FigureSettings) -> Iterator[Drawing]:
    if not results.usable:
        return
    flagged = [entry for entry in results.usable if entry.facts["bad_channels"]]
    chosen = [entry for entry in results.usable if entry.name == settings.example] if settings.example else flagged
    if settings.example and not chosen:
        raise InputError(f"'figures.example': {settings.example} has no results. Choose a recording that is ok.")
    entry, connectivity = (chosen or results.usable)[0], results.config.connectivity
    subject = entry.recording.subject
    if entry.facts["bad_channels"]:
        yield _flagged_channels(entry)
    if connectivity.pairs:
        space, band = "sensor" if "sensor" in connectivity.spaces else "source", featured_band(results, settings.band)
        yield _cpcc_scatter(entry, space, results.config)
        yield _histograms(entry, space, band, _EXTREMES, "phase_extremes", "the pairs with extreme CPCC")
        yield _histograms(entry, space, band, CLASS_TITLES, "phase_classes", "a typical pair of each class")
        if settings.thesis == "sverko":
            yield slope_table(results, space)
        if settings.thesis == "kusan":
            theirs = (entry for entry in results.usable[::-1] if entry.recording.subject == subject)
            firsts = {entry.recording.condition: entry for entry in theirs}
            yield from class_figures(list(firsts.values())[::-1], space)


def _flagged_channels(entry: Entry) -> Drawing:
    views = Views(entry.files)
    shown = np.flatnonzero(views.bad)[:_CHANNELS_SHOWN]
    height = min(width() / 7, 1) + lines(2)
    figure = canvas(len(shown) * height + lines(3))
    axes = figure.subplots(len(shown), 3, squeeze=False, width_ratios=[1, 3.5, 1.8])
    usual, rows = np.median(views.spectra[0, ~views.bad], axis=0), []
    for (head, trace, spectrum), index in zip(axes, shown, strict=True):
        name, distances = views.channels[index], np.linalg.norm(views.positions - views.positions[index], axis=1)
        near = np.where(views.bad, np.inf, distances).argmin()
        bare(head)
        views.scalp.draw_head(head)
        views.scalp.draw_sites(head, s=1.5, color="0.6")
        views.scalp.draw_sites(head, [index], s=14, color=BAD)
        trace.plot(views.times, views.traces[0, near], color="0.65", linewidth=0.4)
        trace.plot(views.times, views.traces[0, index], color=BAD, linewidth=0.5)
        trace.set(ylabel="µV", xlim=views.times[[0, -1]])
        trace.set_title(wrapped(f"{name}: {views.reasons[name]}", width() / 2), loc="left")
        spectrum.plot(views.frequencies[1:], usual[1:], color="0.65")
        spectrum.plot(views.frequencies[1:], views.spectra[0, index, 1:].clip(usual[1:].min() - 40), color=BAD)
        spectrum.set(ylabel="dB re\n1 µV²/Hz", xlim=(0, views.frequencies[-1]))
        traces = {"panel": "trace", "x": views.times, "flagged": views.traces[0, index], "good": views.traces[0, near]}
        spectra = {"panel": "spectrum", "x": views.frequencies[1:], "flagged": views.spectra[0, index, 1:]}
        for columns in (traces, spectra | {"good": usual[1:]}):
            rows += pd.DataFrame({"channel": name} | columns).to_dict("records")
    axes[-1, 1].set_xlabel("time (s)")
    axes[-1, 2].set_xlabel("frequency (Hz)")
    caption = (
        f"Bad channels of {entry.name} ({len(shown)} of {views.bad.sum()}) before cleaning, in orange, with the "
        "criteria that flagged them. In grey, the trace of the nearest good channel and the median spectrum of all "
        "good ones."
    )
    return Drawing("flagged_channels", "Flagged channels", caption, rows, figure, section="cleaning")


def _cpcc_scatter(entry: Entry, space: str, config: Config) -> Drawing:
    bands = config.bands
    pairs = read_pairs(entry, space)[["band", "node_a", "node_b", "resultant", "abscpcc", "wpli", "imcpcc"]]
    columns = min(len(bands), max(int(width() / 1.1), 1))
    blocks = -(-len(bands) // columns)
    size = min(width() / columns, 2)
    figure = canvas(blocks * (2 * size + lines(3)))
    places = figure.add_gridspec(2 * blocks, columns)
    for index, (band, title) in enumerate(zip(bands, band_titles(bands, config.spectra.individual_bands), strict=True)):
        for line, (x, y, labels) in enumerate(_SCATTERED):
            panel = figure.add_subplot(places[2 * (index // columns) + line, index % columns])
            points = pairs[pairs.band == band][[x, y]].to_numpy().T
            show(panel, _cloud(points), (0, 1, 0, 1))
            panel.plot([0, 1], [0, 1], color="0.2", linewidth=0.4)
            panel.text(0.04, 0.97, f"r = {np.corrcoef(points)[0, 1]:.2f}", va="top", size="small")
            panel.set(xlim=(0, 1), ylim=(0, 1), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1], xlabel=labels[0], aspect=1)
            panel.set(ylabel=labels[1] if index % columns == 0 else None, title=None if line else wrapped(title, size))
    caption = f"Each point is a pair of {entry.name} in {space} space, and the line marks equality (Šverko 2023)."
    title = "absCPCC against PLV, and imCPCC against wPLI"
    return Drawing("cpcc_scatter", title, caption, pairs.to_dict("records"), figure, section="phases")


def _cloud(points: np.ndarray) -> np.ndarray:
    """Pixels for (2, pairs) in the unit square, as translucent dots would give. A dense cap has over 30,000."""
    columns, rows = (points.clip(0, 1) * (_CLOUD_PIXELS - 2)).round().astype(int)
    counts = np.zeros((_CLOUD_PIXELS, _CLOUD_PIXELS))
    for up, right in np.ndindex(2, 2):
        np.add.at(counts, (-1 - rows - up, columns + right), 1)
    return (255 * (1 - (1 - 0.6 ** counts[..., None]) * (1 - np.array(to_rgba(PALETTE[0]))))).astype(np.uint8)


def _histograms(entry: Entry, space: str, band: str, titles: Mapping[str, str], name: str, what: str) -> Drawing:
    with Arrays(entry.files.of(names.SUMMARY, space)) as summary:
        nodes = [re.sub(r"^\d+Networks_", "", node) for node in summary.labels("node")]
        ends = {key: summary.pick("example_nodes", band=band, example=key) for key in titles}
        shares = {key: summary.pick("example_histogram", band=band, example=key) for key in titles if ends[key][0] >= 0}
    figure, axes = panels([titles[key] for key in shares], 1.5, 1.05, 3, projection="polar")
    rows: list[Row] = []
    for panel, (key, values) in zip(axes, shares.items(), strict=True):
        step, (node_a, node_b) = 2 * np.pi / len(values), (nodes[end] for end in ends[key])
        centres = -np.pi + step * (np.arange(len(values)) + 0.5)
        panel.bar(centres, 100 * values, step, color=PALETTE[0], edgecolor="white", linewidth=0.3)
        panel.set_xticks(np.radians([0, 90, 180, 270]), ["0", "π/2", "π", "−π/2"])
        label = f"{wrapped(f'{node_a} and {node_b}', 1.4)}\nrim: {100 * values.max():.0f}% of samples"
        panel.set(yticks=[], xlabel=label, ylim=(0, 100 * values.max()))
        panel.xaxis.label.set_size("small")
        panel.tick_params(pad=-2)
        panel.grid(linewidth=0.3)
        columns = {"pair": key, "node_a": node_a, "node_b": node_b, "degrees": np.degrees(centres).round(6)}
        rows += pd.DataFrame(columns | {"share": values}).to_dict("records")
    caption = f"Phase differences in the {band} band of {entry.name}, in {space} space."
    return Drawing(name, f"Phase differences of {what}", caption, rows, figure, section="phases")


def class_figures(entries: Sequence[Entry], space: str) -> Iterator[Drawing]:
    """A case is one band of one of a subject's recordings."""
    pairs = pd.concat(read_pairs(entry, space).assign(condition=entry.recording.condition) for entry in entries)
    cases = {", ".join(names): case for names, case in pairs.groupby(["condition", "band"], sort=False, observed=True)}
    about = f"Each pair of subject {entries[0].recording.subject} in {space} space"
    rows = pairs[["condition", "band", "node_a", "node_b", "class", *_LABELS]].to_dict("records")
    yield _boxes(cases, about)
    figure = _scatter(cases, "resultant", ["wpli"])
    yield Drawing("class_wpli_plv", "wPLI against PLV", f"{about}.", rows, figure, section="phases")
    title, caption = "wPLI and PLV against the circular deviation", f"{about}. It is a function of PLV."
    yield Drawing("class_deviation", title, caption, rows, _scatter(cases, "deviation", _INDICES), section="phases")
    title = "wPLI and PLV by mean phase"
    caption = f"{about}. The angle is the mean phase difference, and the radius runs from 0 to 1."
    yield Drawing("class_mean_phase", title, caption, rows, _scatter(cases, "mean_phase", _INDICES), section="phases")


def _boxes(cases: Cases, about: str) -> Drawing:
    (figure, axes), rows = panels(list(cases), lines(21), 0.6, 3), []
    for panel, (title, case) in zip(axes, cases.items(), strict=True):
        for (side, index), (kind, name) in product(enumerate(_INDICES), enumerate(CLASS_TITLES)):
            if len(values := case[index][case["class"] == name]):
                shown = np.percentile(values, [0, 25, 50, 75, 100])
                place, colour = kind + 0.3 * (side - 0.5), PALETTE[4 + side]
                panel.vlines([place, place], shown[[0, 1]], shown[[4, 3]], colors=colour, linewidths=[0.6, 7])
                panel.plot(place, shown[2], "_", color="black", markersize=7)
                row = {"case": title, "class": name, "index": _LABELS[index], "pairs": len(values)}
                rows.append(row | dict(zip(("least", "q25", "median", "q75", "most"), shown, strict=True)))
        counts = [(case["class"] == name).sum() for name in CLASS_TITLES]
        panel.set_xticks(range(len(_SHORT)), [f"{name}\n{n:,}" for name, n in zip(_SHORT, counts, strict=True)])
        panel.set(xlim=(-0.5, len(_SHORT) - 0.5), ylim=(0, 1.02))
    handles = [Line2D([], [], color=colour, linewidth=5) for colour in PALETTE[4:6]]
    figure.legend(handles, [_LABELS[index] for index in _INDICES], loc="outside lower center", ncols=2)
    caption = (
        f"{about}: the range, quartiles and median, over the number of pairs. Class A is at 0 or π, B is "
        "uniform, and C is near the real axis or lagged."
    )
    return Drawing("class_values", "wPLI and PLV in each class", caption, rows, figure, section="phases")


def _scatter(cases: Cases, x: str, indices: Sequence[str]) -> Figure:
    shown, polar = list(product(indices, cases)), x == "mean_phase"
    colours = dict(zip(CLASS_TITLES, PALETTE, strict=False))
    titles = [f"{_LABELS[y]}: {title}" if polar else title for y, title in shown]
    figure, axes = panels(titles, lines(11), 1.1 if polar else 1, 3, **({"projection": "polar"} if polar else {}))
    for panel, (y, title) in zip(axes, shown, strict=True):
        case = cases[title]
        style = {"s": np.clip(1000 / len(case), 0.5, 6), "linewidths": 0, "rasterized": len(case) > 500}
        panel.scatter(case[x], case[y], c=[colours[name] for name in case["class"]], **style)
        if polar:
            panel.set_xticks(np.radians([0, 90, 180, 270]), ["0", "π/2", "π", "−π/2"])
            panel.set(ylim=(0, 1), yticks=[0.5], yticklabels=[])
            panel.tick_params(pad=-2)
            panel.grid(linewidth=0.3)
        else:
            panel.set(xlabel=_LABELS[x], xlim=(0, 1.45 if x == "deviation" else 1.02))
            panel.set(ylabel=_LABELS[y], ylim=(0, 1.02))
            panel.locator_params(nbins=3)
    class_legend(figure)
    return figure


def slope_table(results: Results, space: str) -> Drawing:
    """Table 4.4 of Šverko (2023)."""
    bands, conditions = list(results.config.bands), results.conditions
    # The sums of 1, x and y, each times 1 and x.
    sums = np.zeros((len(bands), len(conditions), len(_LINES), 2, 3))
    for entry in results.usable:
        pairs = read_pairs(entry, space).assign(one=1)
        terms = np.array([pairs[["one", *line]] for line in _LINES.values()]).reshape(len(_LINES), len(bands), -1, 3)
        sums[:, conditions.index(entry.recording.condition)] += np.einsum("lbpi,lbpj->blij", terms[..., :2], terms)
    labels = {"band": bands, "condition": conditions, "line": list(_LINES)}
    slopes = xr.DataArray((np.linalg.pinv(sums[..., :2]) @ sums[..., 2:])[..., 1, 0], labels, name="slope")
    caption = (
        f"Of the least-squares line through the pairs of all of a condition's recordings, in {space} space "
        "(Šverko 2023)."
    )
    rows, latex = long_rows(slopes.to_dataset()), wide_table(slopes, "Band", "{:.2f}")[1]
    return Drawing("cpcc_slopes", "Slopes of CPCC on PLV and wPLI", caption, rows, None, latex, "phases")
