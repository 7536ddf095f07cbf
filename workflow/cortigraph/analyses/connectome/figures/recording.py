"""The connectome's figures on a recording's page."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from cortigraph.analyses.connectome import names
from cortigraph.analyses.preparation.views import Views
from cortigraph.atlas import Atlas
from cortigraph.connectivity.measures import MEASURES
from cortigraph.drawing.brain import draw_cortex
from cortigraph.drawing.matrix import draw_matrix, legend_lines, network_legend
from cortigraph.drawing.style import band_titles, colour_bar, decibels, grid, scale
from cortigraph.settings import Band
from cortigraph.store.arrays import Arrays
from cortigraph.store.names import RecordingFiles


def power_maps(
    files: RecordingFiles, views: Views, spaces: Sequence[str], bands: Mapping[str, Band], atlas: Atlas
) -> Figure:
    figure, axes = grid(
        ["cortex" if space == "source" else "scalp" for space in spaces], band_titles(bands), 0.7, 3 * len(spaces)
    )
    for row, space in zip(axes, spaces, strict=True):
        with Arrays(files.of(names.SUMMARY, space)) as summary:
            power, unit = decibels(summary["power"], summary.attribute("signal_unit"))
        for panel, values in zip(row, power, strict=True):
            if space == "source":
                draw_cortex(atlas, panel, values, scale(values), pixels=110)
            else:
                views.scalp.draw_map(panel, values, scale(values))
            colour_bar(figure, scale(values), panel, unit)
    return figure


def matrices(files: RecordingFiles, space: str, bands: Mapping[str, Band], atlas: Atlas) -> Figure:
    with Arrays(files.of(names.MATRICES, space)) as stored:
        values, measures = stored["connectivity"], stored.labels("measure")
    figure, axes = grid([MEASURES[name].label for name in measures], band_titles(bands), 0.9, legend_lines(atlas))
    for row, bands_of_measure in zip(axes, values + np.diag(np.full(values.shape[-1], np.nan)), strict=True):
        colours = scale(bands_of_measure)
        for panel, matrix in zip(row, bands_of_measure, strict=True):
            draw_matrix(panel, matrix, colours, atlas)
        colour_bar(figure, colours, row, "", "right")
    network_legend(figure, atlas)
    return figure
