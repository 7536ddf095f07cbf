"""Which figures a study gets."""

from collections.abc import Iterator

from cortigraph.figures.diagnostics import diagnostic_figures
from cortigraph.figures.means import Means, featured_band
from cortigraph.figures.networks import network_figures
from cortigraph.figures.sensors import sensor_figures
from cortigraph.figures.style import Drawing
from cortigraph.results.study import Results


def group_figures(results: Results, band: str | None) -> Iterator[Drawing]:
    spaces = results.group_spaces
    if "source" in spaces:
        yield from network_figures(Means(results, "source"), featured_band(results, band))
    if "sensor" in spaces:
        yield from sensor_figures(Means(results, "sensor"), with_matrices="source" not in spaces)
    if results.usable:
        yield from diagnostic_figures(results)
