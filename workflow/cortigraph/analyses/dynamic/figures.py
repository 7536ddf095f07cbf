"""The figures of connectivity over time."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cortigraph.analyses.courses.figures import GroupCourses, bars_text, course_grid
from cortigraph.analyses.dynamic import names
from cortigraph.analyses.job import Job
from cortigraph.connectivity.measures import MEASURES
from cortigraph.drawing.style import Drawing, draw_step
from cortigraph.store.records import study_record

WINDOWS = {"fixed": "fixed", "sstd": "SSTD", "rici": "RICI"}
_SHOWN = 4


def run(job: Job) -> None:
    draw_step(dynamic_figures(job.root), job.target, job.config.figures, job.record)


def dynamic_figures(root: Path) -> Iterator[Drawing]:
    record = study_record(root, "dynamic_group")
    alpha = record.recipe["settings"]["statistics"]["alpha"]
    for space in record.facts["spaces"]:
        group = GroupCourses(root / names.MEAN.format(space))
        widths: dict[str, tuple[str, str]] = {}
        marked = bars_text(root / names.CLUSTERS, alpha)
        for method in group.methods:
            window, measure = method.split()
            clusters = group.significant(root / names.CLUSTERS, alpha, space=space, estimator=method)
            shown, label = _shown(group, method, [row["series"] for row in clusters]), MEASURES[measure].label
            figure, rows = course_grid(group, "value", {name: (method, name) for name in shown}, label, clusters)
            rest = f" Of {len(group.series)} series, the network means shown are those that differ or vary most."
            caption = (
                f"{group.uncertainty}. {marked}{rest * bool(set(shown) - set(_planned(group)))}"
                + " Leakage and power alone move this measure." * bool(MEASURES[measure].caution)
            )
            title = f"{label} over time in {WINDOWS[window]} windows, in {space} space"
            yield Drawing(f"dynamic_{space}_{window}_{measure}", title, caption, rows, figure, section="dynamic")
            if window != "fixed":
                widths.setdefault(f"{WINDOWS[window]}, {shown[0]}", (method, shown[0]))
        if widths:
            figure, rows = course_grid(group, "width", widths, "window (s)", [])
            caption = "The mean width of the adaptive windows, with its standard error if there are several subjects."
            yield Drawing(
                f"dynamic_{space}_widths", f"Window widths in {space} space", caption, rows, figure, section="dynamic"
            )


def _planned(group: GroupCourses) -> list[str]:
    """Chosen pairs are stored before the mean over all pairs, and the networks after it."""
    return group.series[: group.series.index("all pairs") + 1] if "all pairs" in group.series else group.series


def _shown(group: GroupCourses, method: str, marked: list[str]) -> list[str]:
    values = group.values["value"][:, :, group.methods.index(method)]
    spans = np.fmax.reduce(values, axis=-1) - np.fmin.reduce(values, axis=-1)
    varied = [group.series[index] for index in np.argsort(-np.nansum(spans, axis=(0, 1, 2)), kind="stable")]
    return list(dict.fromkeys([*_planned(group), *marked, *varied]))[:_SHOWN]
