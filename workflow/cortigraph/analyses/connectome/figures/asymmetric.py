"""Group matrices of direction and of phase-amplitude coupling."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from cortigraph.analyses.connectome.asymmetric import FILES, dimensions
from cortigraph.connectivity.asymmetric import EVERY_MEASURE
from cortigraph.drawing.colours import scale
from cortigraph.drawing.grid import colour_bar, grid, heading
from cortigraph.drawing.matrix import draw_matrix, network_legend
from cortigraph.drawing.style import Drawing
from cortigraph.store.arrays import Arrays
from cortigraph.store.study import Results

_CAPTIONS = {
    "directed": "Red where the row's node leads the column's. Leakage spreads each flow over its neighbours.",
    "cross-frequency": (
        "How far the phase of the slower band in the row's node moves the amplitude of the faster one in the "
        "column's, above chance. The diagonal, within nodes, also rises with a rhythm that is not sinusoidal."
    ),
}
_MOST_COLUMNS = 5


def asymmetric_figures(results: Results, space: str) -> Iterator[Drawing]:
    atlas = results.parcels(space)
    for name in results.config.connectivity.asymmetric:
        with Arrays(results.root / "group" / FILES[name].format(space)) as stored:
            conditions, bands, nodes = map(stored.labels, ("condition", *dimensions(name)[:2]))
            values = stored[name] - (stored["chance"] if name == "pac" else 0)
        measure, blocks = EVERY_MEASURE[name], -(-len(bands) // _MOST_COLUMNS)
        columns = -(-len(bands) // blocks)
        figure, axes = grid(conditions * blocks, bands[:columns])
        colours = scale(values, centred=True)
        for (row, _), (at, band) in product(enumerate(conditions), enumerate(bands)):
            panel = axes[at // columns * len(conditions) + row, at % columns]
            draw_matrix(panel, values[row, at], colours, atlas)
            if row == 0 and at >= columns:
                heading(panel, band)
        colour_bar(figure, colours, axes, measure.label, "right")
        network_legend(figure, atlas)
        labels = product(conditions, bands, nodes, nodes)
        keys = ("condition", "band", "node_a", "node_b", name)
        rows = (
            dict(zip(keys, (*own, value), strict=True)) for own, value in zip(labels, np.ravel(values), strict=True)
        )
        title = f"{measure.label} between {'parcels' if atlas else 'sensors'}"
        caption = f"The mean over subjects. {_CAPTIONS[measure.kind]}"
        yield Drawing(f"matrices_{space}_{name}", title, caption, rows, figure, section=name)
