"""The figures of each contrast."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.effects import design, effect, is_f
from cortigraph.analyses.connectome.figures.findings import finding_figures
from cortigraph.analyses.connectome.figures.means import Means
from cortigraph.analyses.connectome.means import group_spaces
from cortigraph.analyses.job import Job
from cortigraph.connectivity.asymmetric import leakage_last
from cortigraph.connectivity.measures import MEASURES
from cortigraph.drawing.brain import VIEWS, draw_cortex
from cortigraph.drawing.colours import band_titles, scale, t_scale
from cortigraph.drawing.grid import colour_bar, grid, note
from cortigraph.drawing.matrix import draw_matrix, network_legend
from cortigraph.drawing.scalp import Scalp
from cortigraph.drawing.style import Drawing, draw_step
from cortigraph.report.wording import series
from cortigraph.store.arrays import Arrays
from cortigraph.store.records import study_record
from cortigraph.store.study import Results
from cortigraph.store.tables import MISSING, number, read_rows


def run(job: Job) -> None:
    draw_step(contrast_figures(Results(job.root)), job.target, job.config.figures, job.record)


def contrast_figures(results: Results) -> Iterator[Drawing]:
    record = study_record(results.root, "statistics")
    alpha = record.recipe["settings"]["statistics"]["alpha"]
    for comparison in record.facts["comparisons"]:
        yield from finding_figures(results, comparison, alpha)
        if spaces := [
            space for space in ("source", "sensor") if space in comparison["spaces"] and space in group_spaces(results)
        ]:
            yield _edges(results, comparison, spaces[0], alpha)
            yield _nodes(results, comparison, spaces[0], alpha)


def _design(comparison: dict[str, Any]) -> str:
    return (
        f"{_statistic(comparison)} of {effect(comparison)} ({design(comparison)}, {comparison['subjects']} subjects)."
    )


def _statistic(comparison: dict[str, Any]) -> str:
    return "F" if is_f(comparison) else "t"


def _colours(comparison: dict[str, Any], values: np.ndarray) -> ScalarMappable:
    return scale(np.array([0, max(np.nanpercentile(values, 95), 8)])) if is_f(comparison) else t_scale(values)


def _marked(comparison: dict[str, Any], alpha: float, measures: Iterable[str]) -> str:
    # Results of an earlier release, drawn as they are, were corrected less widely and have no account of lengths.
    scope = "the study" if "seconds" in comparison else "this contrast at this level"
    leaky = [MEASURES[name].label for name in measures if name in MEASURES and MEASURES[name].caution]
    caution = f" Leakage and power alone move {series(leaky)}." if leaky else ""
    return f"p ≤ {alpha:g} after correction for all tests of {scope}.{caution}"


def _edges(results: Results, comparison: dict[str, Any], space: str, alpha: float) -> Drawing:
    shown = (_statistic(comparison), "p_max", "p_study")
    with Arrays(results.root / names.EDGES.format(label=comparison["label"], space=space)) as stored:
        t, p, measures, nodes = stored[shown[0]], stored["p_study"], stored.labels("measure"), stored.labels("node_a")
        within = stored["p_max"]
    bands, atlas = results.config.bands, results.parcels(space)
    order = leakage_last(measures)
    figure, axes = grid([MEASURES[one].label for one in order], band_titles(bands), 1)
    colours, upper = _colours(comparison, t), np.triu(np.ones(t.shape[2:], bool), 1)
    for place in np.ndindex(t.shape[:2]):
        panel, held = axes[order.index(measures[place[0]]), place[1]], upper & (p[place] <= alpha)
        draw_matrix(panel, np.where(upper & ~held, np.nan, t[place]), colours, atlas)
        count = f"{held.sum():,} hold" if held.sum() > 1 else f"{held.sum() or 'none'} holds"
        note(panel, count, weight="bold" if held.any() else None)
    colour_bar(figure, colours, axes, shown[0], "right", clipped=True)
    network_legend(figure, atlas)
    labels = product(measures, bands, np.argwhere(upper).tolist())
    rows = (
        {"measure": measure, "band": band, "node_a": nodes[one], "node_b": nodes[other]}
        | dict(zip(shown, numbers, strict=True))
        for (measure, band, (one, other)), *numbers in zip(
            labels, *(values[..., upper].ravel().tolist() for values in (t, within, p)), strict=True
        )
    )
    caption = (
        f"{_design(comparison)} Below the diagonal, all edges in {space} space. Above it, those with "
        f"{_marked(comparison, alpha, measures)}"
    )
    return Drawing(
        f"contrast_{comparison['label']}_edges",
        f"{comparison['title']}: edges",
        caption,
        rows,
        figure,
        section="contrasts",
    )


def _nodes(results: Results, comparison: dict[str, Any], space: str, alpha: float) -> Drawing:
    shown = (_statistic(comparison), "p_max", "p_study")
    means = Means(results, space)
    wanted = {"contrast": comparison["contrast"], "condition": comparison["condition"] or MISSING}
    rows = [
        {key: row[key] for key in ("quantity", "measure", "band", "feature")} | {key: number(row[key]) for key in shown}
        for row in read_rows(results.root / names.CONTRASTS, space=space, level="node", **wanted)
        if row["quantity"] in ("power_db", "strength") and row["threshold"] in (MISSING, means.threshold)
    ]
    measures = [MISSING, *leakage_last({str(row["measure"]): None for row in rows if row["measure"] != MISSING})]
    found = {(row["measure"], row["band"], row["feature"]): (row[shown[0]], row["p_study"]) for row in rows}
    values = np.array([found[key] for key in product(measures, means.bands, means.nodes)])
    t, p = values.T.reshape(2, len(measures), len(means.bands), -1)
    labels = ["Power" if one == MISSING else f"{MEASURES[str(one)].label} strength" for one in measures]
    figure, axes = grid(labels, band_titles(means.bands), 0.72 if space == "source" else 0.95)
    colours = _colours(comparison, t)
    scalp = Scalp(means.positions) if space == "sensor" else None
    for place in np.ndindex(t.shape[:2]):
        if scalp:
            scalp.draw_map(axes[place], t[place], colours)
            scalp.draw_sites(axes[place], p[place] <= alpha, s=6, color="white", edgecolors="black", linewidths=0.4)
        else:
            draw_cortex(means.atlas, axes[place], t[place], colours, faded=~(p[place] <= alpha))
    colour_bar(figure, colours, axes, shown[0], "right", clipped=True)
    marked = "White dots mark the sensors" if scalp else "Full colour marks the parcels"
    caption = (
        f"{_design(comparison)} {marked} with {_marked(comparison, alpha, map(str, measures))} "
        f"{'The nose is up.' if scalp else VIEWS}"
    )
    return Drawing(
        f"contrast_{comparison['label']}_nodes",
        f"{comparison['title']}: nodes",
        caption,
        rows,
        figure,
        section="contrasts",
    )
