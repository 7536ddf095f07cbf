"""The paper figures that show one recording."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.figures.classes import class_figures
from cortigraph.analyses.connectome.figures.diagnostics import CLASS_TITLES
from cortigraph.analyses.connectome.figures.means import featured_band
from cortigraph.analyses.connectome.figures.slopes import slope_table
from cortigraph.analyses.job import Job
from cortigraph.analyses.preparation.views import Views
from cortigraph.drawing.colours import BAD, PALETTE, band_titles
from cortigraph.drawing.pixels import show
from cortigraph.drawing.style import Drawing, bare, canvas, draw_step, lines, panels, width, wrapped
from cortigraph.errors import InputError
from cortigraph.settings import Band, FigureSettings
from cortigraph.store.arrays import Arrays
from cortigraph.store.study import Entry, Results
from cortigraph.store.tables import read_rows

_CHANNELS_SHOWN = 5
_CLOUD_PIXELS = 220
_EXTREMES = {
    "highest_abscpcc": "highest absCPCC",
    "highest_imcpcc": "highest imCPCC",
    "most_real": "nearest the real axis",
    "most_imaginary": "nearest the imaginary axis",
}


def run(job: Job) -> None:
    draw_step(example_figures(Results(job.root), job.config.figures), job.target, job.config.figures, job.record)


def example_figures(results: Results, settings: FigureSettings) -> Iterator[Drawing]:
    if not results.usable:
        return
    chosen = [
        one
        for one in results.usable
        if one.name == settings.example or (not settings.example and one.facts["bad_channels"])
    ]
    if settings.example and not chosen:
        raise InputError(f"'figures.example': {settings.example} has no results. Choose a recording that is ok.")
    entry, connectivity = (chosen or results.usable)[0], results.config.connectivity
    subject = entry.recording.subject
    if entry.facts["bad_channels"]:
        yield _flagged_channels(entry)
    if connectivity.pairs:
        space, band = "sensor" if "sensor" in connectivity.spaces else "source", featured_band(results, settings.band)
        yield _cpcc_scatter(entry, space, results.config.bands)
        yield _histograms(entry, space, band, _EXTREMES, "phase_extremes", "the pairs with extreme CPCC")
        yield _histograms(entry, space, band, CLASS_TITLES, "phase_classes", "a typical pair of each class")
        if settings.thesis == "sverko":
            yield slope_table(results, space)
        if settings.thesis == "kusan":
            own = {one.recording.condition: one for one in results.usable[::-1] if one.recording.subject == subject}
            yield from class_figures(list(own.values())[::-1], space, list(results.config.bands))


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
        for kind, places, own, other in (
            ("trace", views.times, views.traces[0, index], views.traces[0, near]),
            ("spectrum", views.frequencies[1:], views.spectra[0, index, 1:], usual[1:]),
        ):
            rows += [
                {"channel": name, "panel": kind, "x": x, "flagged": one, "good": two}
                for x, one, two in zip(places, own, other, strict=True)
            ]
    axes[-1, 1].set_xlabel("time (s)")
    axes[-1, 2].set_xlabel("frequency (Hz)")
    caption = (
        f"Bad channels of {entry.name} ({len(shown)} of {views.bad.sum()}) before cleaning, in orange, with "
        "the criteria "
        "that flagged them. In grey, the trace of the nearest good channel and the median spectrum of all good ones."
    )
    return Drawing("flagged_channels", "Flagged channels", caption, rows, figure, section="cleaning")


def _cpcc_scatter(entry: Entry, space: str, bands: Mapping[str, Band]) -> Drawing:
    kept = ("band", "node_a", "node_b", "resultant", "abscpcc", "wpli", "imcpcc")
    rows = [{key: row[key] for key in kept} for row in read_rows(entry.files.of(names.PAIRS, space))]
    columns = min(len(bands), max(int(width() / 1.1), 1))
    blocks = -(-len(bands) // columns)
    size = min(width() / columns, 2)
    figure = canvas(blocks * (2 * size + lines(3)))
    for index, (band, title) in enumerate(zip(bands, band_titles(bands), strict=True)):
        for line, (x, y, labels) in enumerate(
            (("resultant", "abscpcc", ("PLV", "absCPCC")), ("wpli", "imcpcc", ("wPLI", "imCPCC")))
        ):
            panel = figure.add_subplot(
                2 * blocks, columns, (2 * (index // columns) + line) * columns + index % columns + 1
            )
            points = np.array([[float(row[x]), float(row[y])] for row in rows if row["band"] == band]).T
            show(panel, _cloud(points), (0, 1, 0, 1))
            panel.plot([0, 1], [0, 1], color="0.2", linewidth=0.4)
            panel.text(0.04, 0.97, f"r = {np.corrcoef(points)[0, 1]:.2f}", va="top", size="small")
            panel.set(
                xlim=(0, 1), ylim=(0, 1), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1], xlabel=labels[0], aspect="equal"
            )
            panel.set(ylabel=labels[1] if index % columns == 0 else None, title=None if line else wrapped(title, size))
    caption = f"Each point is a pair of {entry.name} in {space} space, and the line marks equality (Šverko 2023)."
    return Drawing(
        "cpcc_scatter", "absCPCC against PLV, and imCPCC against wPLI", caption, rows, figure, section="phases"
    )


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
    rows: list[dict[str, Any]] = []
    for panel, (key, values) in zip(axes, shares.items(), strict=True):
        step, (one, other) = 2 * np.pi / len(values), (nodes[end] for end in ends[key])
        centres = -np.pi + step * (np.arange(len(values)) + 0.5)
        panel.bar(centres, 100 * values, step, color=PALETTE[0], edgecolor="white", linewidth=0.3)
        panel.set_xticks(np.radians([0, 90, 180, 270]), ["0", "π/2", "π", "−π/2"])
        panel.set(
            yticks=[],
            xlabel=f"{wrapped(f'{one} and {other}', 1.4)}\nrim: {100 * values.max():.0f}% of samples",
            ylim=(0, 100 * values.max()),
        )
        panel.xaxis.label.set_size("small")
        panel.tick_params(pad=-2)
        panel.grid(linewidth=0.3)
        rows += [
            {"pair": key, "node_a": one, "node_b": other, "degrees": round(np.degrees(centre), 6), "share": share}
            for centre, share in zip(centres, values, strict=True)
        ]
    caption = f"Phase differences in the {band} band of {entry.name}, in {space} space."
    return Drawing(name, f"Phase differences of {what}", caption, rows, figure, section="phases")
