"""The report on the connectome."""

import base64
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.finding_groups import read_effects, read_groups
from cortigraph.analyses.connectome.findings import (
    HypothesisResult,
    Summary,
    read_hypotheses,
    read_summaries,
)
from cortigraph.analyses.connectome.participants import read_participants
from cortigraph.analyses.connectome.report.methods import (
    EFFECT_METHODS,
    RETEST_METHODS,
    hypothesis_methods,
    marker_methods,
    statistics_methods,
)
from cortigraph.analyses.connectome.report.sentences import capitalised, null_line, results_text, story, verdict
from cortigraph.analyses.connectome.stored import group_spaces, read_tests
from cortigraph.analyses.job import Job
from cortigraph.atlas import network_labels
from cortigraph.connectivity.asymmetric import EVERY_MEASURE, leakage_last
from cortigraph.drawing.colours import scale
from cortigraph.drawing.matrix_image import network_colours
from cortigraph.markers import FamilyKey
from cortigraph.markers.coupling import primary_measure
from cortigraph.report.sections import Page, Section
from cortigraph.report.wording import band_list
from cortigraph.store.datasets import read_dataset, rows_with
from cortigraph.store.names import PAGES
from cortigraph.store.records import study_record, write_whole
from cortigraph.store.study import Results
from cortigraph.store.tables import MISSING, Row
from cortigraph.study.printed import printed

_NO_CONTRAST = "No contrast was tested, so what follows is a description and no finding. Name contrasts in the config."


def section(job: Job) -> Section:
    results, statistics, given = Results(job.root), study_record(job.root, "statistics"), job.config.figures.names
    spaces, alpha = (*results.spaces,) or job.config.connectivity.spaces, job.config.statistics.alpha
    config = replace(job.config, connectivity=replace(job.config.connectivity, spaces=spaces))
    comparisons, hypotheses = read_summaries(job.root, given), read_hypotheses(job.root)
    effects, participants = read_effects(job.root, comparisons), read_participants(job.root)
    _write_explorer(results, comparisons, given, job.target / PAGES / "explorer.js")
    measures = leakage_last([*config.connectivity.symmetric, *config.connectivity.asymmetric])
    labels = {name: EVERY_MEASURE[name].label for name in measures}
    stories = [story(number, effect, comparisons, config) for number, effect in enumerate(effects, 1)]
    undeclared = [told for told, effect in zip(stories, effects, strict=True) if not effect.members[0].hypothesis]
    verdicts = [_hypothesis(result, comparisons, alpha) for result in hypotheses]
    nulls = null_line(comparisons, effects, alpha)
    cautions = dict.fromkeys(effect.members[0].caution or "" for effect in effects)
    if paragraph := results_text(verdicts, undeclared, [nulls, *cautions]):
        write_whole(job.target / PAGES / "results.txt", paragraph + "\n")
    has_leads = any(finding.explains for effect in effects for finding in effect.members)
    tests, clusters = read_tests(job.root), read_tests(job.root, names.CLUSTERS)
    retest = _means(read_tests(job.root, names.RETEST)) if (job.root / names.RETEST).exists() else []
    methods = [marker_methods(config, broadband=False)] if results.usable else []
    methods += [marker_methods(config, broadband=True)] if (job.root / names.SPECTRA).exists() else []
    methods += [RETEST_METHODS] if retest else []
    methods += [statistics_methods(config, comparisons, statistics.facts["others"], has_leads)] if comparisons else []
    methods += [hypothesis_methods(hypotheses)] if hypotheses else []
    methods += [EFFECT_METHODS] if any(effect.members[0].effect and effect.members[1:] for effect in effects) else []
    overview, figures = _overview_figures(results, comparisons), [told.figure for told in stories]
    links = {
        "effects": ("Effects", stories),
        "results": ("Spectra and networks", overview),
        "paper": ("Paper", paragraph),
    }
    pages = {"networks": ("Networks", overview), "tests": ("All tests", comparisons)}
    pages["reliability"] = "Reliability", results.usable
    groups = (group.figure for comparison in comparisons for group in read_groups(job.root, comparison))
    own_limits = ", moved with each subject's alpha peak" if config.spectra.individual_bands else ""
    return Section(
        "connectome",
        {anchor: title for anchor, (title, content) in links.items() if content},
        methods=methods,
        notices=statistics.warnings,
        notes=statistics.facts.get("notes", ()),
        who=participants[0].who(given) if participants else "",
        participants=[table.paragraph(given, alpha) for table in participants],
        pages=[Page(name, title, f"connectome/{name}.html") for name, (title, content) in pages.items() if content],
        settings={
            "Bands": band_list(config.bands) + own_limits,
            "Measures": f"{', '.join(labels.values())}, in {' and '.join(spaces)} space",
        },
        findings=[_NO_CONTRAST] if results.usable and not comparisons else [],
        findings_template="connectome/findings.html" if comparisons or hypotheses else None,
        study_template="connectome/participants.html",
        template="connectome/section.html",
        values={
            "labels": labels,
            "leaky": [name for name in labels if EVERY_MEASURE[name].caution],
            "retest": retest,
            "comparisons": comparisons,
            "participants": [(table, rows[0], rows[1:]) for table in participants for rows in [table.table(given)]],
            "hypotheses": verdicts,
            "stories": stories,
            "undeclared": undeclared,
            "nulls": nulls,
            "results": paragraph,
            "has_leads": has_leads,
            "has_values": names.VALUES in statistics.files,
            "overview": overview,
            "other_figures": [name for name in groups if name not in figures],
            "overviews": [_overview(job.root, comparison, tests, clusters, alpha) for comparison in comparisons],
        },
    )


def _overview_figures(results: Results, comparisons: list[Summary]) -> list[str]:
    """Spectra, power, and one measure's matrices and degree: by group, if a contrast has groups.

    dAEC comes first, since its maps agree best with MEG."""
    if not (spaces := group_spaces(results)):
        return []
    divided = next((one for one in comparisons if one.members and set(one.spaces) & set(spaces)), None)
    space = next(space for space in spaces if not divided or space in divided.spaces)
    measure = primary_measure(results.config) or leakage_last(results.config.connectivity.symmetric)[0]
    measure = "daec" if space == "source" and "daec" in results.config.connectivity.symmetric else measure
    figures = ["power_cortex", f"matrices_source_{measure}", f"degree_{measure}"]
    figures = ["spectra", *(figures if space == "source" else ["power_scalp", f"matrices_sensor_{measure}"])]
    return [f"by_{divided.label}_{name}" for name in figures] if divided else figures


def _hypothesis(result: HypothesisResult, comparisons: list[Summary], alpha: float) -> tuple[str, str, str]:
    """Its name, its words and its outcome."""
    which = result.contrast, result.condition
    comparison = next((summary for summary in comparisons if (summary.contrast, summary.condition) == which), None)
    return result.hypothesis, *verdict(comparison, result, alpha)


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


def _write_explorer(results: Results, comparisons: list[Summary], given: dict[str, str], path: Path) -> None:
    """A script and not JSON, which a browser will not fetch from disk."""
    ramp, colours = scale(np.array([0, 255])).to_rgba(np.arange(256), bytes=True)[:, :3], network_colours(results.atlas)
    spaces = {}
    for space in group_spaces(results):
        divided = [one for one in comparisons if one.members and space in one.spaces]
        files = {names.LEVEL_MEANS.format(label=one.label, space=space): f" ({one.title})" for one in divided}
        parts = []
        for file, ending in (files | {names.MEAN.format(space): ""}).items():
            part = read_dataset(results.root / file, ["connectivity"])["connectivity"]
            parts.append(
                part.assign_coords(condition=[printed(name, given) + ending for name in part.condition.values])
            )
        means = xr.concat(parts, "condition").rename(node_a="node")
        means = means.sel(measure=leakage_last(means["measure"].values))
        edges = means.values[..., *np.triu_indices(means.sizes["node"], 1)].astype("<f4").tobytes()
        spaces[space] = {dim: means[dim].values.tolist() for dim in means.dims[:-1]}
        networks = network_labels(results.parcels(space)) or None
        spaces[space] |= {"network": networks, "edges": base64.b64encode(edges).decode()}
    palette = [colours[parcel.network] for parcel in results.atlas]
    content = {"ramp": ramp.tolist(), "palette": palette, "spaces": spaces}
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"const STUDY = {json.dumps(content)};\n", encoding="ascii")
