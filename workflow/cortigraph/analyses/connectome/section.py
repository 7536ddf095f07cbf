"""The report on the connectome."""

import base64
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.findings import (
    HypothesisResult,
    Summary,
    declared_figure,
    read_groups,
    read_hypotheses,
    read_summaries,
)
from cortigraph.analyses.connectome.report.methods import (
    RETEST_METHODS,
    hypothesis_methods,
    marker_methods,
    statistics_methods,
)
from cortigraph.analyses.connectome.report.sentences import Paragraph, capitalised, nothing_found, paragraph, verdict
from cortigraph.analyses.connectome.stored import edge_tests, group_spaces, read_tests
from cortigraph.analyses.job import Job
from cortigraph.atlas import network_labels
from cortigraph.connectivity.asymmetric import EVERY_MEASURE, leakage_last
from cortigraph.drawing.colours import scale
from cortigraph.drawing.matrix_image import network_colours
from cortigraph.markers import FamilyKey
from cortigraph.report.sections import Section
from cortigraph.report.wording import band_list
from cortigraph.store.datasets import read_dataset, rows_with
from cortigraph.store.names import PAGES
from cortigraph.store.records import study_record
from cortigraph.store.study import Results
from cortigraph.store.tables import MISSING, Row

_NO_CONTRAST = "No contrast was tested, so the networks below are descriptions and no findings."


def section(job: Job) -> Section:
    results, statistics, comparisons = Results(job.root), study_record(job.root, "statistics"), read_summaries(job.root)
    spaces, alpha = (*results.spaces,) or job.config.connectivity.spaces, job.config.statistics.alpha
    config = replace(job.config, connectivity=replace(job.config.connectivity, spaces=spaces))
    _write_explorer(results, job.target / PAGES / "explorer.js")
    measures = leakage_last([*config.connectivity.symmetric, *config.connectivity.asymmetric])
    labels = {name: EVERY_MEASURE[name].label for name in measures}
    links = {"results": "Group results", "explorer": "Explorer"} if group_spaces(results) else {}
    links |= {"contrasts": "Contrasts", "trust": "Reliability"} if results.usable else {}
    paragraphs = {comparison.label: _paragraphs(results, comparison, alpha) for comparison in comparisons}
    hypotheses = read_hypotheses(job.root)
    has_leads = any(text.items for texts in paragraphs.values() for text in texts)
    tests, clusters = read_tests(job.root), read_tests(job.root, names.CLUSTERS)
    retest = _means(read_tests(job.root, names.RETEST)) if (job.root / names.RETEST).exists() else []
    methods = [marker_methods(config, broadband=False)] if results.usable else []
    methods += [marker_methods(config, broadband=True)] if (job.root / names.SPECTRA).exists() else []
    methods += [RETEST_METHODS] if retest else []
    methods += [statistics_methods(config, comparisons, statistics.facts["others"], has_leads)] if comparisons else []
    methods += [hypothesis_methods(hypotheses)] if hypotheses else []
    return Section(
        "connectome",
        links,
        methods=methods,
        notices=statistics.warnings,
        settings={
            "Bands": band_list(config.bands),
            "Measures": f"{', '.join(labels.values())}, in {' and '.join(spaces)} space",
        },
        findings=[_NO_CONTRAST] if results.usable and not comparisons else [],
        findings_template="connectome/findings.html" if comparisons or hypotheses else None,
        template="connectome/section.html",
        values={
            "labels": labels,
            "leaky": [name for name in labels if EVERY_MEASURE[name].caution],
            "retest": retest,
            "comparisons": comparisons,
            "paragraphs": paragraphs,
            "overviews": [_overview(job.root, comparison, tests, clusters, alpha) for comparison in comparisons],
            "nothing_found": nothing_found,
            "hypotheses": [_hypothesis(result, comparisons, alpha) for result in hypotheses],
        },
    )


def _paragraphs(results: Results, comparison: Summary, alpha: float) -> list[Paragraph]:
    texts = []
    for group in (group for group in read_groups(results.root, comparison) if not group.shown[0].hypothesis):
        first = group.shown[0]
        p = edge_tests(results.root, comparison.label, first).p_study if first.explains else np.empty(0)
        texts.append(paragraph(comparison, group, results.atlas, alpha, int((p <= alpha).sum()) // 2))
    return texts


def _hypothesis(result: HypothesisResult, comparisons: list[Summary], alpha: float) -> tuple[str, ...]:
    """Its name, its words, its outcome, and the figure that it has if it was confirmed."""
    which = result.contrast, result.condition
    comparison = next((summary for summary in comparisons if (summary.contrast, summary.condition) == which), None)
    figure = declared_figure(comparison.label, result.hypothesis) if comparison else ""
    return result.hypothesis, *verdict(comparison, result, alpha), figure


def _means(table: pd.DataFrame) -> list[Row]:
    """The rows of the means over all nodes or edges, each with a `title`. Graph measures and flows have none."""
    rows = []
    for row in rows_with(table, level="global").to_dict("records"):
        key = FamilyKey._make(None if row[column] == MISSING else row[column] for column in FamilyKey._fields)
        if not (key.measure and key.marker.derived):
            title = capitalised(f"{key.title} ({key.marker.unit})" if key.marker.unit else key.title)
            title = EVERY_MEASURE[key.measure].label if key.measure else title
            rows.append(row | {"title": title, "key": key, "leaky": bool(key.caution)})
    return rows


def _overview(root: Path, comparison: Summary, tests: pd.DataFrame, clusters: pd.DataFrame, alpha: float) -> list[Row]:
    """For each space, band, and measure or marker: the test of the mean, and how many others are significant."""
    which = {"contrast": comparison.contrast, "condition": comparison.condition}
    tests, clusters = rows_with(tests, **which), rows_with(clusters, **which)
    paths = {space: root / names.EDGES.format(label=comparison.label, space=space) for space in comparison.spaces}
    edges = {space: read_dataset(path, ["p_study"]).p_study <= alpha for space, path in paths.items()}
    rows, significant = _means(tests), tests[tests.p_study <= alpha]
    for row in rows:
        place = {column: row[column] for column in ("space", "band", "measure" if row["key"].measure else "quantity")}
        row["others"] = len(rows_with(significant, **place)) - (row["p_study"] <= alpha)
        if row["key"].measure:
            row["clusters"] = int((rows_with(clusters, **place).p_study <= alpha).sum())
            row["edges"] = int(edges[row["space"]].sel(band=row["band"], measure=row["measure"]).sum()) // 2
        row["any"] = row["p_study"] <= alpha or any(map(row.get, ("others", "clusters", "edges")))
    titles = [row["title"] for row in rows]
    return sorted(rows, key=lambda row: (bool(row["key"].measure), row["leaky"], titles.index(row["title"])))


def _write_explorer(results: Results, path: Path) -> None:
    """A script and not JSON, which a browser will not fetch from disk."""
    ramp, colours = scale(np.array([0, 255])).to_rgba(np.arange(256), bytes=True)[:, :3], network_colours(results.atlas)
    spaces = {}
    for space in group_spaces(results):
        means = read_dataset(results.root / names.MEAN.format(space))["connectivity"].rename(node_a="node")
        means = means.sel(measure=leakage_last(means["measure"].values))
        edges = means.values[..., *np.triu_indices(means.sizes["node"], 1)].astype("<f4").tobytes()
        spaces[space] = {dim: means[dim].values.tolist() for dim in means.dims[:-1]}
        networks = network_labels(results.parcels(space)) or None
        spaces[space] |= {"network": networks, "edges": base64.b64encode(edges).decode()}
    palette = [colours[parcel.network] for parcel in results.atlas]
    content = {"ramp": ramp.tolist(), "palette": palette, "spaces": spaces}
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"const STUDY = {json.dumps(content)};\n", encoding="ascii")
