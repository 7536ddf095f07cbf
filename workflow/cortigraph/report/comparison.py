"""`cortigraph compare`: does a finding survive another cleaning or inverse?"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cortigraph.errors import InputError
from cortigraph.figures.comparison import comparison_figures
from cortigraph.figures.style import save_all
from cortigraph.report.html import render
from cortigraph.results import names
from cortigraph.results.agreement import agreement
from cortigraph.results.records import finished
from cortigraph.results.study import Results
from cortigraph.settings import FigureSettings

PAGE = "comparison.html"


def write_comparison(first: Path, second: Path, folder: Path, style: FigureSettings) -> Path:
    runs = Results(first), Results(second)
    if folder.exists() and any(folder.iterdir()) and not (folder / PAGE).exists():
        raise InputError(f"{folder}: this folder holds other files. Give a new or empty one for the comparison.")
    found = agreement(*runs)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / PAGE).touch()
    figures = save_all(comparison_figures(found, runs[0]), folder / names.FIGURES, style)
    settings = [
        dict(_flattened(finished(entry.files.record("clean")).recipe["settings"] | run.record.recipe["settings"]))
        for run, entry in zip(runs, found.pairs[0], strict=True)
    ]
    common = {one.name for one, _ in found.pairs}
    render(
        "comparison.html",
        folder / PAGE,
        folders=[first.absolute(), second.absolute()],
        count=len(common),
        unmatched=sorted({entry.name for run in runs for entry in run.entries} - common),
        differences=[
            (key, settings[0].get(key), settings[1].get(key))
            for key in settings[0] | settings[1]
            if settings[0].get(key) != settings[1].get(key)
        ],
        figures=[figure | {"table": None} for figure in figures],
    )
    return (folder / PAGE).absolute()


def _flattened(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
