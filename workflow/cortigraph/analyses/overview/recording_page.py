"""The page on which to judge one recording."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cortigraph.analyses.connectome.names import SUMMARY
from cortigraph.analyses.job import Job
from cortigraph.analyses.overview.result_views import matrices, power_maps
from cortigraph.analyses.overview.signal_views import before_and_after, on_the_head
from cortigraph.analyses.preparation.views import Views
from cortigraph.connectivity.measures import MEASURES
from cortigraph.drawing.colours import band_titles, scale
from cortigraph.drawing.matrix_image import network_colours
from cortigraph.report.html import embedded_pixels, render, templates
from cortigraph.store.arrays import Arrays
from cortigraph.store.atlas import stored_atlas
from cortigraph.store.names import STATE, page
from cortigraph.store.outcomes import recordings_of
from cortigraph.store.records import finished
from cortigraph.store.study import Entry, read_entry
from cortigraph.store.tables import MISSING, read_rows

_SPECTRUM_HZ = 60
# Compiled with this module, so that the jobs which are forked later need not do so.
for _name in ("base.html", "overview/views.html", "overview/recording.html"):
    templates("").get_template(_name)


def run(job: Job) -> None:
    entry = read_entry(job.root, recordings_of(job.params["recordings"])[0], job.config)
    spaces = entry.spaces(job.config) if "connectome" in job.config.analyses else ()
    values: dict[str, Any] = {"images": {}, "channels": [], "components": [], "trust": []}
    if entry.facts:
        views, cache = Views(entry.files), job.root / STATE / "cache"
        values |= {"views": views, "signals": before_and_after(views), "sides": on_the_head(views, cache)}
        if entry.status == "ok" and spaces:
            space = "source" if "source" in spaces else "sensor"
            recipe = finished(entry.files.record("connectivity")).recipe
            bands = {name: recipe["settings"]["bands"][name] for name in recipe["band_order"]}
            atlas = stored_atlas(entry.files.root) if space == "source" else ()
            individual = recipe["settings"]["spectra"]["individual_bands"]
            values |= {"space": space, "bands": list(bands), "titles": band_titles(bands, individual)}
            values |= {"power": power_maps(entry.files, views, spaces, atlas, cache), "colours": network_colours(atlas)}
            values |= {"matrices": matrices(entry.files, space, atlas), "trust": list(_trust(entry, space))}
        if entry.head and entry.files.head.exists():
            from cortigraph.analyses.preparation.head_figures import head_figures

            with Arrays(entry.files.head) as stored:
                values["images"] = head_figures(stored, entry.head.get("tissues", []))
        values["channels"] = [row for row in read_rows(entry.files.channels) if row["status_description"] != MISSING]
        values["components"] = list(_components(entry, views))
    render("overview/recording.html", job.target / page(job.name), entry=entry, facts=entry.facts, **values)
    job.record.summary = "page written"


def _components(entry: Entry, views: Views) -> Iterator[dict[str, Any]]:
    shown = (views.frequencies >= 1) & (views.frequencies <= _SPECTRUM_HZ)
    rows = read_rows(entry.files.components)
    for row, weights, spectrum in zip(rows, views.component_maps, views.component_spectra, strict=True):
        pixels = scale(weights, centred=True).to_rgba(views.scalp.image(weights), bytes=True)
        levels = 10 * np.log10(spectrum[shown] / spectrum[shown].max()).clip(-4)
        line = " ".join(f"{x:.1f},{-y:.1f}" for x, y in zip(views.frequencies[shown], levels, strict=True))
        classes = {name.replace("_", " "): float(row[name]) for name in list(row)[1:8]}
        yield row | {"map": embedded_pixels(pixels[..., :3]), "spectrum": line, "classes": classes}


def _trust(entry: Entry, space: str) -> Iterator[tuple[str, list[tuple[float, float]]]]:
    with Arrays(entry.files.of(SUMMARY, space)) as summary:
        for measure, halves, above in zip(
            summary.labels("measure"), summary["split_half"], summary["above_floor"], strict=True
        ):
            yield MEASURES[measure].label, list(zip(halves, above, strict=True))
