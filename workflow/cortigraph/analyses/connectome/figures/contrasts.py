"""The figures of the contrasts: their findings, the means of their levels, and maps of all their tests."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.figures.findings import NodeMaps, finding_figure
from cortigraph.analyses.connectome.figures.group import level_figures
from cortigraph.analyses.connectome.figures.whole_brain import whole_brain_figures
from cortigraph.analyses.connectome.finding_groups import read_groups
from cortigraph.analyses.connectome.findings import Summary, read_summaries
from cortigraph.analyses.connectome.participants import read_participants
from cortigraph.analyses.connectome.stored import group_spaces, read_tests
from cortigraph.analyses.job import Job
from cortigraph.connectivity.asymmetric import leakage_last
from cortigraph.connectivity.measures import MEASURES
from cortigraph.drawing.colours import band_titles, scale, t_scale
from cortigraph.drawing.grid import colour_bar, grid, note
from cortigraph.drawing.latex import latex_table
from cortigraph.drawing.matrix import draw_matrix, network_legend
from cortigraph.drawing.style import Drawing, draw_step, given_names
from cortigraph.graphs.thresholds import threshold_labels
from cortigraph.report.wording import series
from cortigraph.store.datasets import read_dataset, rows_with
from cortigraph.store.records import study_record
from cortigraph.store.study import Results
from cortigraph.store.tables import MISSING
from cortigraph.study.recording import file_label


def run(job: Job) -> None:
    draw_step(contrast_figures(Results(job.root)), job.target, job.config.figures, job.record)


def contrast_figures(results: Results) -> Iterator[Drawing]:
    alpha = study_record(results.root, "statistics").recipe["settings"]["statistics"]["alpha"]
    maps, tests = {space: NodeMaps(results, space, alpha) for space in group_spaces(results)}, read_tests(results.root)
    yield from _demographics(results)
    yield from whole_brain_figures(results, comparisons := read_summaries(results.root, given_names()), alpha)
    for comparison in comparisons:
        nodes = rows_with(tests, contrast=comparison.contrast, condition=comparison.condition, level="node")
        for group in read_groups(results.root, comparison):
            yield finding_figure(results, comparison, group, nodes, maps.get(group.shown[0].space), alpha)
        if comparison.members:
            yield from _by_level(results, comparison)
        if space := next((space for space in maps if space in comparison.spaces), None):
            yield _edges(results, comparison, space, alpha)
            yield _nodes(results, comparison, rows_with(nodes, space=space), maps[space])


def _demographics(results: Results) -> Iterator[Drawing]:
    for at, participants in enumerate(read_participants(results.root)):
        (_, *header), *body = participants.table(given_names())
        rows = [dict(zip(["characteristic", *header], row, strict=True)) for row in body]
        name = f"demographics_{file_label(str(participants.by))}" if at else "demographics"
        latex = latex_table("", [participants.by or ""], header, body)
        yield Drawing(name, "Participants", participants.caption, rows, None, latex, "participants")


def _by_level(results: Results, comparison: Summary) -> Iterator[Drawing]:
    levels = results.by_level(dict(zip(comparison.levels, comparison.members, strict=True)))
    files = {space: names.LEVEL_MEANS.format(label=comparison.label, space=space) for space in group_spaces(results)}
    within = f" ({comparison.printed([comparison.condition])[0]})" if comparison.condition else ""
    for drawing in level_figures(levels, {space: file for space, file in files.items() if space in comparison.spaces}):
        name, section = f"by_{comparison.label}_{drawing.name}", f"by_level_{drawing.section}"
        rows = pd.DataFrame(drawing.rows).rename(columns={"condition": "level"})
        yield replace(drawing, name=name, title=drawing.title + within, rows=rows, section=section)


def _bands(results: Results) -> list[str]:
    return band_titles(results.config.bands, results.config.spectra.individual_bands)


def _colours(comparison: Summary, values: np.ndarray) -> ScalarMappable:
    return scale(np.array([0, max(np.nanpercentile(values, 95), 8)])) if comparison.effects > 1 else t_scale(values)


def _caption(comparison: Summary, layout: str, measures: Iterable[str]) -> str:
    leaky = [MEASURES[name].label for name in measures if MEASURES[name].caution]
    what = f"{comparison.statistic} of {comparison.effect} ({comparison.design}, {comparison.subjects} subjects)."
    text = f"{what} {layout}" + (f" Leakage and power alone move {series(leaky)}." if leaky else "")
    return text if comparison.study_wide else f"{text} The correction covers only this contrast at this level."


def _edges(results: Results, comparison: Summary, space: str, alpha: float) -> Drawing:
    shown, atlas = [comparison.statistic, "p_max", "p_study"], results.parcels(space)
    stored = read_dataset(results.root / names.EDGES.format(label=comparison.label, space=space), shown)[shown]
    ordered = stored.sel(measure=(measures := leakage_last(stored.measure.values)))
    t, significant = ordered[comparison.statistic].values, ordered.p_study.values <= alpha
    figure, axes = grid([MEASURES[measure].label for measure in measures], _bands(results), 1)
    colours, upper = _colours(comparison, t), np.triu(np.ones(t.shape[2:], bool), 1)
    for place in np.ndindex(t.shape[:2]):
        draw_matrix(axes[place], np.where(upper & ~significant[place], np.nan, t[place]), colours, atlas)
        if count := significant[place][upper].sum():
            note(axes[place], f"{count:,} sig.", weight="bold")
    colour_bar(figure, colours, axes, comparison.statistic, "right", clipped=True)
    network_legend(figure, atlas)
    table = stored.to_dataframe(["measure", "band", "node_a", "node_b"])[np.broadcast_to(upper, t.shape).ravel()]
    marks = "Above it are the significant ones, and below a panel their number."
    marks = marks if significant.any() else "No single edge is significant."
    marks = marks if comparison.has_places else "The cap has too few electrodes for a claim about a single edge."
    caption = _caption(comparison, f"Below the diagonal are all edges in {space} space. {marks}", measures)
    name, rows = f"contrast_{comparison.label}_edges", table.reset_index()
    return Drawing(name, f"{comparison.title}: edges", caption, rows, figure, section="contrasts")


def _nodes(results: Results, comparison: Summary, tests: pd.DataFrame, maps: NodeMaps) -> Drawing:
    first = [MISSING, threshold_labels(results.config.graph)[0]]
    tests = tests[tests.quantity.isin(["power_db", "strength"]) & tests.threshold.isin(first)]
    measures = leakage_last(measure for measure in tests.measure.unique() if measure != MISSING)
    labels = ["Power", *(f"{MEASURES[measure].label} strength" for measure in measures)]
    figure, axes = grid(labels, _bands(results), 0.72 if maps.atlas else 0.95)
    colours = _colours(comparison, tests[comparison.statistic].to_numpy())
    marks = f"the significant {maps.node}s" if (tests.p_study <= maps.alpha).any() else None
    for row, measure in zip(axes, [None, *measures], strict=True):
        for panel, band in zip(row, results.config.bands, strict=True):
            own = rows_with(tests, measure=measure, band=band)
            maps.draw(panel, maps.values(own, comparison.statistic), colours, maps.significant(own) if marks else None)
    colour_bar(figure, colours, axes, comparison.statistic, "right", clipped=True)
    rows = tests[["quantity", "measure", "band", "feature", comparison.statistic, "p_max", "p_study"]]
    name, title = f"contrast_{comparison.label}_nodes", f"{comparison.title}: nodes"
    caption = _caption(comparison, maps.caption(marks, comparison), measures)
    return Drawing(name, title, caption, rows, figure, section="contrasts")
