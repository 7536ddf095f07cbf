"""The report on the connectome."""

import base64
import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.connectome import effects, names
from cortigraph.analyses.connectome.families import SPECTRAL
from cortigraph.analyses.connectome.means import group_spaces
from cortigraph.analyses.connectome.methods import (
    RETEST_METHODS,
    connectivity_methods,
    spectra_methods,
    statistics_methods,
)
from cortigraph.analyses.connectome.sentences import nothing_found, told, uncounted
from cortigraph.analyses.job import Job
from cortigraph.atlas import network_labels
from cortigraph.connectivity.asymmetric import EVERY_MEASURE, leakage_last
from cortigraph.drawing.colours import scale
from cortigraph.drawing.matrix_image import network_colours
from cortigraph.report.sections import Section
from cortigraph.report.wording import band_list
from cortigraph.store.arrays import Arrays
from cortigraph.store.names import PAGES
from cortigraph.store.records import study_record
from cortigraph.store.study import Results
from cortigraph.store.tables import MISSING, number, read_rows

_NO_CONTRAST = "No contrast was tested, so the networks below are descriptions and no findings."
_MARKERS = {MISSING: "Power (dB)", "relative_power": "Relative power", "periodic_power": "Periodic power (dB)"}
_MARKERS |= {"peak_frequency": "Alpha peak (Hz)", "exponent": "Aperiodic exponent"}
_PLAIN = ("power_db", "connectivity", *SPECTRAL)
_KEPT = "These tests were kept from a release that listed no findings. Run the study again to get them."


def section(job: Job) -> Section:
    config, results, statistics = job.config, Results(job.root), study_record(job.root, "statistics")
    comparisons, spaces = statistics.facts["comparisons"], group_spaces(results)
    _write_explorer(results, job.target / PAGES / "explorer.js")
    measures = leakage_last([*config.connectivity.symmetric, *config.connectivity.asymmetric])
    labels, alpha = {name: EVERY_MEASURE[name].label for name in measures}, config.statistics.alpha
    links = {"results": "Group results", "explorer": "Explorer"} if spaces else {}
    links |= {"contrasts": "Contrasts", "trust": "Reliability"} if results.usable else {}
    config = replace(
        config, connectivity=replace(config.connectivity, spaces=(*results.spaces,) or config.connectivity.spaces)
    )
    text = [connectivity_methods(config)] if results.usable else []
    text += [spectra_methods(config)] * (results.root / names.SPECTRA).exists()
    text += [RETEST_METHODS] * (results.root / names.RETEST).exists()
    text += [statistics_methods(config, comparisons, statistics.facts["others"])] if comparisons else []
    return Section(
        "connectome",
        links,
        methods=text,
        notices=statistics.warnings,
        settings={
            "Bands": band_list(config.bands),
            "Measures": f"{', '.join(labels.values())}, in {' and '.join(config.connectivity.spaces)} space",
        },
        findings=[_NO_CONTRAST] * (bool(results.usable) and not comparisons),
        findings_template="connectome/findings.html" if comparisons else None,
        template="connectome/section.html",
        values={
            "labels": labels | _MARKERS,
            "retest": _retest(results),
            "measures": measures,
            "leaky": [name for name in labels if EVERY_MEASURE[name].caution],
            "comparisons": [
                one | _summary(results, one, alpha) | _sentences(results, one, alpha) | _design(one)
                for one in comparisons
            ],
        },
    )


def _design(comparison: dict[str, Any]) -> dict[str, Any]:
    kind = effects.design(comparison)
    return {"effect": effects.effect(comparison), "design": kind if "model" in comparison else kind.capitalize()}


def _what(row: dict[str, str]) -> str:
    return row["quantity"] if row.get("quantity") in SPECTRAL else row["measure"]


def _retest(results: Results) -> list[dict[str, str]]:
    """Of the means over all nodes and edges."""
    rows = read_rows(path, level="global") if (path := results.root / names.RETEST).exists() else ()
    return [row | {"measure": _what(row)} for row in rows if row["quantity"] in _PLAIN]


def _sentences(results: Results, comparison: dict[str, Any], alpha: float) -> dict[str, Any]:
    if "stories" not in comparison:
        return {"told": [], "nothing": _KEPT, "aside": "", "caution": ""}
    stories = [told(comparison, story, results.atlas, alpha) for story in comparison["stories"]]
    return {"told": stories, "nothing": nothing_found(comparison, alpha), "aside": uncounted(comparison)}


def _summary(results: Results, comparison: dict[str, Any], alpha: float) -> dict[str, Any]:
    """For each space, band and measure: the test of the mean, and how many other tests hold study-wide."""
    wanted = {"contrast": comparison["contrast"], "condition": comparison["condition"] or MISSING}
    rows: dict[tuple[str, ...], dict[str, Any]] = {}
    held: Counter[tuple[str, ...]] = Counter()
    for table in (names.CONTRASTS, names.CLUSTERS):
        for row in read_rows(results.root / table, **wanted):
            key, marked = (row["space"], _what(row), row["band"]), number(row["p_study"]) <= alpha
            if row.get("level") == "global" and row["quantity"] in _PLAIN:
                rows[key] = row | {"marked": marked, "measure": _what(row)}
            else:
                held[*key, "others" if table == names.CONTRASTS else "clusters"] += marked
    for (space, measure, band), own in rows.items():
        own |= {name: held[space, measure, band, name] for name in ("others", "clusters")}
        if measure not in _MARKERS:
            with Arrays(results.root / names.EDGES.format(label=comparison["label"], space=space)) as edges:
                own["edges"] = int((edges.pick("p_study", band=band, measure=measure) <= alpha).sum()) // 2
    holds = any(row["marked"] or row["others"] or row["clusters"] or row.get("edges") for row in rows.values())
    order = [*_MARKERS, *leakage_last({measure: None for _, measure, _ in rows if measure not in _MARKERS})]
    return {"rows": sorted(rows.values(), key=lambda row: order.index(row["measure"])), "holds": holds}


def _write_explorer(results: Results, path: Path) -> None:
    """A script and not JSON, which a browser will not fetch from disk."""
    ramp = scale(np.array([0, 255])).to_rgba(np.arange(256), bytes=True)[:, :3]
    colours = network_colours(results.atlas)
    palette = [colours[parcel.network] for parcel in results.atlas]
    content = {"ramp": ramp.tolist(), "palette": palette, "spaces": dict(_explorer_spaces(results))}
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"const STUDY = {json.dumps(content)};\n", encoding="ascii")


def _explorer_spaces(results: Results) -> Iterator[tuple[str, dict[str, Any]]]:
    for space in group_spaces(results):
        with Arrays(results.root / names.MEAN.format(space)) as stored:
            labels = {name: stored.labels(name) for name in ("condition", "measure", "band", "node")}
            labels["measure"] = leakage_last(labels["measure"])
            matrices = np.stack([stored.pick("connectivity", measure=name) for name in labels["measure"]], axis=1)
        edges = matrices[(..., *np.triu_indices(len(labels["node"]), 1))]
        networks = network_labels(results.parcels(space)) or None
        yield space, labels | {"network": networks, "edges": base64.b64encode(edges.astype("<f4").tobytes()).decode()}
