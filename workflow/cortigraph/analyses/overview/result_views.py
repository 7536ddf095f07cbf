"""What a recording's page shows of its power and connectivity: small pictures, which its template lays out."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import to_hex

from cortigraph.analyses.connectome import names
from cortigraph.analyses.preparation.views import Views
from cortigraph.atlas import Atlas
from cortigraph.cache import cached, digest
from cortigraph.connectivity.measures import MEASURES
from cortigraph.drawing.colours import decibels, scale
from cortigraph.drawing.cortex_image import cortex_image, mosaic
from cortigraph.drawing.matrix_image import matrix_image
from cortigraph.report.html import embedded_pixels
from cortigraph.store.arrays import Arrays
from cortigraph.store.names import RecordingFiles

_CORTEX_PIXELS = 110


def power_maps(files: RecordingFiles, views: Views, spaces: Sequence[str], atlas: Atlas, cache: Path) -> list[Any]:
    """For each space: its name, the unit, and each band's image and scale."""
    found = []
    for space in spaces:
        with Arrays(files.of(names.SUMMARY, space)) as summary:
            power, unit = decibels(summary["power"], summary.attribute("signal_unit"))
        if space == "source":
            parcels, light = _kept_mosaic(atlas, cache)
            images = [cortex_image(parcels, light, own, scale(own)) for own in power]
        else:
            images = [scale(own).to_rgba(views.scalp.image(own), bytes=True) for own in power]
        maps = [(embedded_pixels(image), _bar(scale(own))) for image, own in zip(images, power, strict=True)]
        found.append(("cortex" if space == "source" else "scalp", unit, maps))
    return found


def matrices(files: RecordingFiles, space: str, atlas: Atlas) -> list[Any]:
    """For each measure: its label, its scale, and each band's image."""
    with Arrays(files.of(names.MATRICES, space)) as stored:
        values, measures = stored["connectivity"], stored.labels("measure")
    found = []
    for name, own in zip(measures, values + np.diag(np.full(values.shape[-1], np.nan)), strict=True):
        colours = scale(own)
        # This leaves room for the networks' colours in a palette of 256.
        colours.set_cmap(colours.cmap.resampled(224))
        images = [embedded_pixels(matrix_image(matrix, colours, atlas)[..., :3]) for matrix in own]
        found.append((MEASURES[name].label, _bar(colours), images))
    return found


def _bar(colours: ScalarMappable) -> dict[str, Any]:
    shades = ", ".join(map(to_hex, colours.cmap(np.linspace(0, 1, 9))))
    return {"low": colours.norm.vmin, "high": colours.norm.vmax, "shades": shades}


def _kept_mosaic(atlas: Atlas, cache: Path) -> list[np.ndarray]:
    key = digest(atlas, _CORTEX_PIXELS, Path(mosaic.__wrapped__.__code__.co_filename).read_bytes())
    path = cached(cache / f"cortex-views-{key}.npz", lambda path: np.savez(path, *mosaic(atlas, _CORTEX_PIXELS)))
    with np.load(path) as stored:
        return list(stored.values())
