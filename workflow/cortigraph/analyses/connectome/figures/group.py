"""The figures of the group's means: power, spectra, matrices, degree and the strongest edges."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from cortigraph import markers
from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.figures.diagnostics import diagnostic_figures
from cortigraph.analyses.connectome.stored import featured_band, group_spaces
from cortigraph.analyses.job import Job
from cortigraph.atlas import network_labels, network_names
from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.connectivity.measures import MEASURES
from cortigraph.cortex import parcel_centres
from cortigraph.drawing.brain import VIEWS, draw_cortex
from cortigraph.drawing.colours import band_titles, decibels, scale
from cortigraph.drawing.glass import GLASS_VIEWS, draw_glass
from cortigraph.drawing.grid import colour_bar, grid, heading, note
from cortigraph.drawing.matrix import draw_circle, draw_matrix, legend_lines, network_legend, strongest
from cortigraph.drawing.matrix_image import parcel_colours
from cortigraph.drawing.scalp import Scalp
from cortigraph.drawing.style import (
    Drawing,
    bare,
    colours_of,
    draw_step,
    legend_above,
    legend_height,
    lines,
    names_of,
    panels,
)
from cortigraph.drawing.wide_table import wide_table
from cortigraph.markers import direction
from cortigraph.report.wording import threshold_text
from cortigraph.store.datasets import long_rows, read_dataset
from cortigraph.store.study import Entry, Results

NO_COUPLING = "no coupling"
_LEAKY = " Leakage alone raises this measure, so it is no evidence of coupling."
_ORDERS = {
    "source": "Parcels are ordered by network, the left hemisphere first",
    "sensor": "Channels are in the cap's order",
}
_EDGES_SHOWN = 100
_SCALP_EDGES_SHOWN = 150
Painter = Callable[[Any, np.ndarray, ScalarMappable], None]
_CAPTIONS = {
    "directed": "Red where the row's node leads the column's. Leakage spreads each flow over its neighbours.",
    "cross-frequency": (
        "How far the phase of the slower band in the row's node moves the amplitude of the faster one in the "
        "column's, above chance. The diagonal, within nodes, also rises with a rhythm that is not sinusoidal."
    ),
}
_MOST_COLUMNS = 5


class GroupMeans:
    """`stored` is at the first threshold, and `graphs` are its matrices with NaN where that drops an edge.

    In source space, uncoupled sources follow the conditions in `graphs`. `rule` is the threshold in words.
    """

    def __init__(self, results: Results, space: str, file: str | None = None) -> None:
        self.space, self.bands, self.atlas = space, results.config.bands, results.parcels(space)
        self.band_titles = band_titles(self.bands, results.config.spectra.individual_bands)
        stored = read_dataset(results.root / (file or names.MEAN.format(space)))
        self.stored = stored = stored.isel(threshold=0, drop=True)
        self.conditions, self.measures = stored.condition.values.tolist(), stored.measure.values.tolist()
        self.graphs, self.has_uncoupled = stored.connectivity.where(stored.kept), "uncoupled_kept" in stored
        if self.has_uncoupled:
            uncoupled = stored.uncoupled_connectivity.where(stored.uncoupled_kept).expand_dims(condition=[NO_COUPLING])
            self.graphs = xr.concat([self.graphs, uncoupled], "condition")
        power, self.power_unit = decibels(stored.power.values, stored.signal_unit)
        self.power, graph = stored.power.copy(data=power).rename("power_db"), results.config.graph
        counts = zip(names_of(self.conditions), stored.subjects.values, strict=True)
        self.subjects = ", ".join(f"{name}: n = {count}" for name, count in counts)
        self.rule = threshold_text(graph, np.atleast_1d(graph.density)[:1], "the conditions")

    def explained(self, quantity: str, measure: str) -> np.ndarray:
        """(conditions, bands) in words: how much of the `connectivity` or `degree` uncoupled sources explain."""
        shares: Any = self.stored[f"explained_{quantity}"].sel(measure=measure).values if self.has_uncoupled else []
        texts = [f"{share:.0%} explained" if np.isfinite(share) else "" for share in np.ravel(shares)]
        return np.reshape(texts, (-1, len(self.bands)))

    def caution(self, measure: str, whole: str = "") -> str:
        """The end of a caption. `whole` names what uncoupled sources explain, if the figure shows them."""
        text = _LEAKY if MEASURES[measure].caution else ""
        if whole and self.has_uncoupled:
            return (
                f" '{NO_COUPLING.capitalize()}' is what the study's own sources give once each is shifted in time by "
                "itself, which keeps their power, spectra, bursts and leakage. Each percentage is the share of the "
                f"variance over {whole} that this explains. The rest is coupling or noise.{text}"
            )
        return text


def run(job: Job) -> None:
    draw_step(group_figures(Results(job.root), job.config.figures.band), job.target, job.config.figures, job.record)


def group_figures(results: Results, band: str | None) -> Iterator[Drawing]:
    spaces = group_spaces(results)
    if "source" in spaces:
        yield from parcel_figures(GroupMeans(results, "source"), featured_band(results, band))
    if "sensor" in spaces:
        yield from sensor_figures(GroupMeans(results, "sensor"), with_matrices="source" not in spaces)
    if spaces:
        yield from spectra_figures(results.in_space(spaces[0]), spaces[0])
        yield from asymmetric_figures(results, spaces[0])
    if results.usable:
        yield from diagnostic_figures(results)


def level_figures(levels: Results, files: Mapping[str, str]) -> Iterator[Drawing]:
    """Of a contrast's levels, whose means are in these files for each space, the sources first."""
    for at, (space, file) in enumerate(files.items()):
        yield _power(means := GroupMeans(levels, space, file))
        yield from spectra_figures(levels, space) if at == 0 else ()
        for measure in means.measures if at == 0 else ():
            yield _band_matrices(means, measure)
            yield from _degree(means, measure) if means.atlas else ()


def parcel_figures(means: GroupMeans, band: str) -> Iterator[Drawing]:
    yield _power(means)
    for measure in means.measures:
        yield from (_matrices(means, measure, band), _band_matrices(means, measure), *_degree(means, measure))
        yield from _strongest_edges(means, measure, band)


def sensor_figures(means: GroupMeans, with_matrices: bool) -> Iterator[Drawing]:
    yield _power(means)
    scalp = Scalp(means.stored.position.values)
    for measure in means.measures:
        yield from [_band_matrices(means, measure)] if with_matrices else []
        yield _scalp_edges(means, scalp, measure)


def _power(means: GroupMeans) -> Drawing:
    rows, start = long_rows(means.power.to_dataset()), f"The geometric mean over subjects ({means.subjects})"
    if means.atlas:
        figure = _by_band(means, means.power, means.power_unit, partial(draw_cortex, means.atlas), 0.75)
        caption = f"{start} of each parcel signal's power. {VIEWS}"
        return Drawing("power_cortex", "Band power on the cortex", caption, rows, figure)
    figure = _by_band(means, means.power, means.power_unit, Scalp(means.stored.position.values).draw_map, 1)
    caption = f"{start}, at average reference. The nose is up."
    return Drawing("power_scalp", "Band power on the scalp", caption, rows, figure)


def _by_band(
    means: GroupMeans,
    values: xr.DataArray,
    unit: str,
    draw: Painter,
    aspect: float,
    notes: Sequence[Any] | np.ndarray = (),
) -> Figure:
    """A panel for each condition and band, with one scale for each band."""
    figure, axes = grid(names_of(values.condition.values), means.band_titles, aspect)
    for panel, text in zip(axes.ravel(), np.ravel(notes), strict=False):
        note(panel, text)
    for column, of_band in zip(axes.T, values.values.swapaxes(0, 1), strict=True):
        for panel, shown in zip(column, of_band, strict=True):
            draw(panel, shown, scale(of_band))
        colour_bar(figure, scale(of_band), column, unit)
    return figure


def _edge_rows(means: GroupMeans, measure: str, bands: Iterable[str], most: int | None = None) -> pd.DataFrame:
    """For each band and condition, the strongest first."""
    nodes, parts = means.stored.node.values, []
    for band in bands:
        for condition, graph in zip(means.conditions, means.graphs.loc[:, measure, band].values, strict=False):
            ends, weights = (part[::-1] for part in strongest(graph, most or graph.size))
            about = {"condition": condition, "band": band, "node_a": nodes[ends[:, 0]], "node_b": nodes[ends[:, 1]]}
            parts.append(pd.DataFrame(about | {measure: weights}))
    return pd.concat(parts)


def _band_matrices(means: GroupMeans, measure: str) -> Drawing:
    label, draw = MEASURES[measure].label, partial(draw_matrix, atlas=means.atlas)
    figure = _by_band(means, means.graphs.loc[:, measure], label, draw, 1, means.explained("connectivity", measure))
    network_legend(figure, means.atlas)
    order = _ORDERS[means.space]
    caption = f"The mean over subjects ({means.subjects}), of which {means.rule} are shown. {order}."
    caption += means.caution(measure, "all edges")
    title = f"{label} between {'parcels' if means.atlas else 'sensors'} in each band"
    rows = _edge_rows(means, measure, means.bands)
    return Drawing(f"matrices_{means.space}_{measure}", title, caption, rows, figure, section=measure)


def _matrices(means: GroupMeans, measure: str, band: str) -> Drawing:
    graphs, label = means.graphs.loc[:, measure, band], MEASURES[measure].label
    figure, axes = panels(names_of(graphs.condition.values), 2.2, 0.9, 3 + legend_lines(means.atlas))
    for panel, graph in zip(axes, graphs.values, strict=True):
        bare(panel)
        draw_matrix(panel, graph, scale(graphs.values), means.atlas, named=True)
    for panel, text in zip(
        axes, means.explained("connectivity", measure)[:, list(means.bands).index(band)], strict=False
    ):
        note(panel, text)
    colour_bar(figure, scale(graphs.values), axes, label, "right")
    network_legend(figure, means.atlas)
    caption = f"The mean over subjects ({means.subjects}), of which {means.rule} are shown. Lines part the networks."
    title, caption = f"{label} between parcels in the {band} band", caption + means.caution(measure, "all edges")
    return Drawing(f"matrix_{measure}", title, caption, _edge_rows(means, measure, [band]), figure, section=measure)


def _degree(means: GroupMeans, measure: str) -> Iterator[Drawing]:
    """On the cortex, and as a table by network."""
    degree = means.graphs.sel(measure=measure, drop=True).count("node_b").rename(node_a="node")
    label, draw = MEASURES[measure].label, partial(draw_cortex, means.atlas)
    figure = _by_band(means, degree, "degree (edges)", draw, 0.75, means.explained("degree", measure))
    numbers = xr.Dataset({"degree": degree[: len(means.conditions)]})
    numbers = numbers.assign(uncoupled_degree=degree[-1].drop_vars("condition")) if means.has_uncoupled else numbers
    among = f"among {means.rule} of the group mean ({means.subjects})."
    caption = f"The number of each parcel's edges {among} {VIEWS}{means.caution(measure, 'the parcels')}"
    rows = long_rows(numbers, *map(str, degree.dims))
    yield Drawing(f"degree_{measure}", f"Node degree of {label}", caption, rows, figure, section=measure)

    networks = network_labels(means.atlas)
    table = numbers.degree.groupby(xr.DataArray(networks, dims="node", name="network")).mean()
    table = table.sel(network=list(dict.fromkeys(networks))).transpose("network", ...)
    rows, latex = wide_table(table, "Network", "{:.1f}")
    caption = f"The mean over a network's parcels of their degree {among}{means.caution(measure)}"
    yield Drawing(f"network_degree_{measure}", f"Mean degree per network, {label}", caption, rows, None, latex, measure)


def _strongest(means: GroupMeans, measure: str, band: str, most: int) -> tuple[list[Any], ScalarMappable]:
    """Each condition's ends and weights, and one scale for them all."""
    edges = [strongest(graph, most) for graph in means.graphs.loc[:, measure, band].values[: len(means.conditions)]]
    return edges, scale(np.concatenate([weights for _, weights in edges]))


def _scalp_edges(means: GroupMeans, scalp: Scalp, measure: str) -> Drawing:
    label, (figure, axes) = MEASURES[measure].label, grid(names_of(means.conditions), means.band_titles)
    for column, band in zip(axes.T, means.bands, strict=True):
        edges, colours = _strongest(means, measure, band, _SCALP_EDGES_SHOWN)
        for panel, (ends, weights) in zip(column, edges, strict=True):
            scalp.draw_edges(panel, ends, weights, colours)
        colour_bar(figure, colours, column, label)
    caption = (
        f"From the mean over subjects ({means.subjects}), {means.rule}; where those are more than "
        f"{_SCALP_EDGES_SHOWN}, the strongest {_SCALP_EDGES_SHOWN}. The nose is up.{means.caution(measure)}"
    )
    rows = _edge_rows(means, measure, means.bands, _SCALP_EDGES_SHOWN)
    return Drawing(f"scalp_{measure}", f"{label} between sensors", caption, rows, figure, section=measure)


def _strongest_edges(means: GroupMeans, measure: str, band: str) -> Iterator[Drawing]:
    """In a glass brain, and in a circle."""
    (edges, colours), label = _strongest(means, measure, band, _EDGES_SHOWN), MEASURES[measure].label
    brains, views = grid(names_of(means.conditions), [title for _, title, _ in GLASS_VIEWS], 0.85)
    circles, rings = panels(names_of(means.conditions), 2.6, 0.9, 1 + legend_lines(means.atlas))
    for row, ring, (ends, weights) in zip(views, rings, edges, strict=True):
        bare(ring)
        draw_circle(ring, means.atlas, ends, weights, colours)
        for panel, (view, _, plane) in zip(row, GLASS_VIEWS, strict=True):
            draw_glass(panel, view)
            sites = parcel_centres(means.atlas)[:, plane]
            panel.add_collection(LineCollection(list(sites[ends]), colors=colours.to_rgba(weights), linewidths=0.6))
            sizes = 2 + 2 * np.bincount(ends.ravel(), minlength=len(sites))
            panel.scatter(*sites.T, s=sizes, c=parcel_colours(means.atlas), linewidths=0, zorder=3)
    for figure, axes in ((brains, views), (circles, rings)):
        colour_bar(figure, colours, axes, label, "right")
        network_legend(figure, means.atlas)
    title, rows = f"The {band} connectome of {label}", _edge_rows(means, measure, [band], _EDGES_SHOWN)
    shown = (
        f"The strongest edges of the thresholded group mean ({means.subjects}), up to {_EDGES_SHOWN} in each condition."
    )
    caption = f"{shown} A node's area grows with its number of these edges. From behind and above, left is on the left."
    yield Drawing(f"glass_brain_{measure}", title, caption + means.caution(measure), rows, brains, section=measure)
    caption = shown + means.caution(measure)
    yield Drawing(f"circle_{measure}", f"{title} by network", caption, rows, circles, section=measure)


def spectra_figures(results: Results, space: str) -> Iterator[Drawing]:
    networks = [parcel.network for parcel in results.parcels(space)]
    levels = {entry.name: level for entry in results.usable if (level := _levels(entry, space, networks))}
    if len(levels) < len(results.usable):
        return
    titles, rows = network_names(results.parcels(space)) or ["All sensors"], []
    figure, axes = panels(titles, lines(10), 0.75, extra=3)
    for condition, colour in colours_of(results.conditions).items():
        entries = [entry for entry in results.usable if entry.recording.condition == condition]
        grids = [levels[entry.name].frequency.values for entry in entries]
        common = grids[0][(grids[0] >= max(map(min, grids)) - 1e-6) & (grids[0] <= min(map(max, grids)) + 1e-6)]
        near = [levels[entry.name].reindex(frequency=common, method="nearest") for entry in entries]
        each = xr.concat(near, "subject").sel(network=titles)
        subjects = each.assign_coords(subject=[entry.recording.subject for entry in entries]).groupby("subject").mean()
        count = subjects.sizes["subject"]
        spread = subjects.power_db.std("subject") / np.sqrt(max(count - 1, 1))
        means = subjects.mean("subject").assign(standard_error=spread)[["power_db", "standard_error", "aperiodic_db"]]
        for panel, level, error, base in zip(axes, *means.values(), strict=True):
            panel.fill_between(common, level - error, level + error, color=colour, alpha=0.2, linewidth=0)
            panel.plot(common, level, color=colour, label=f"{names_of([condition])[0]} (n = {count})")
            panel.plot(common, base, color=colour, linestyle=":", linewidth=0.6)
            panel.locator_params(nbins=4)
        rows += long_rows(means.expand_dims(condition=[condition]), "condition", "network", "frequency")
    figure.supxlabel("frequency (Hz)")
    figure.supylabel(f"{levels[entries[0].name].unit} per Hz")
    handles, labels = axes[0].lines[::2], [line.get_label() for line in axes[0].lines[::2]]
    figure.set_figheight(figure.get_figheight() + legend_height(labels))
    legend_above(figure, handles, labels)
    caption = (
        "The mean in dB over subjects and nodes, shaded by its standard error over subjects. Dotted lines are the "
        "fitted aperiodic part (Donoghue et al. 2020)."
    )
    yield Drawing("spectra", "Spectra by network" if space == "source" else "Spectra", caption, rows, figure)


def _levels(entry: Entry, space: str, networks: list[str]) -> xr.Dataset | None:
    """The spectrum and its aperiodic part in dB, as means over each network's nodes."""
    if not (stored := read_dataset(entry.files.of(names.SPECTRUM, space), ["density", "offset", "exponent"])):
        return None
    aperiodic = 10**stored.offset / stored.frequency.clip(0.1) ** stored.exponent
    levels, unit = decibels(np.array([stored.density, aperiodic]), stored.signal_unit)
    labels = np.array(networks or ["All sensors"] * stored.sizes["node"])
    means = np.stack([levels[:, labels == network].mean(axis=1) for network in dict.fromkeys(labels)], axis=1)
    variables = {name: (("network", "frequency"), means[at]) for at, name in enumerate(("power_db", "aperiodic_db"))}
    return xr.Dataset(variables, {"network": [*dict.fromkeys(labels)], "frequency": stored.frequency}, {"unit": unit})


def asymmetric_figures(results: Results, space: str) -> Iterator[Drawing]:
    atlas = results.parcels(space)
    for marker in markers.chosen(results.config, direction.MARKERS):
        stored = read_dataset(results.root / "group" / names.RECORDING.format(space, marker.file))
        name, measure = marker.name, EVERY_MEASURE[marker.name]
        values = (stored[name] - stored.get("chance", 0)).rename({marker.dims[0]: "band"})
        conditions, bands = values.condition.values.tolist(), values.band.values.tolist()
        blocks = -(-len(bands) // _MOST_COLUMNS)
        columns, colours = -(-len(bands) // blocks), scale(values.values, centred=True)
        figure, axes = grid(names_of(conditions) * blocks, bands[:columns])
        for row, at in np.ndindex(values.shape[:2]):
            panel = axes[at // columns * len(conditions) + row, at % columns]
            draw_matrix(panel, values.values[row, at], colours, atlas)
            if row == 0 and at >= columns:
                heading(panel, bands[at])
        colour_bar(figure, colours, axes, measure.label, "right")
        network_legend(figure, atlas)
        title = f"{measure.label} between {'parcels' if atlas else 'sensors'}"
        rows = long_rows(values.to_dataset(name=name))
        caption = f"The mean over subjects. {_CAPTIONS[measure.kind]}"
        yield Drawing(f"matrices_{space}_{name}", title, caption, rows, figure, section=name)
