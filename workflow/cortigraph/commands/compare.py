"""`cortigraph compare`: does a finding survive another cleaning or inverse?"""

from argparse import Namespace

from cortigraph.analyses.connectome.agreement import agreement, comparison_figures
from cortigraph.commands.settings import configured
from cortigraph.drawing.style import save_all
from cortigraph.errors import InputError
from cortigraph.report.html import render
from cortigraph.settings import flattened
from cortigraph.store import names
from cortigraph.store.records import finished
from cortigraph.store.study import Results

PAGE = "comparison.html"


def main(options: Namespace) -> int:
    first, second, folder, style = options.first, options.second, options.into, configured(options).figures
    runs = Results(first), Results(second)
    if folder.exists() and any(folder.iterdir()) and not (folder / PAGE).exists():
        raise InputError(f"{folder}: this folder contains other files. Give a new or empty one for the comparison.")
    found = agreement(*runs)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / PAGE).touch()
    figures = save_all(comparison_figures(found, runs[0]), folder / names.FIGURES, style)
    settings = [
        dict(flattened(finished(entry.files.record("clean")).recipe["settings"] | run.record.recipe["settings"]))
        for run, entry in zip(runs, found.pairs[0], strict=True)
    ]
    common = {one.name for one, _ in found.pairs}
    render(
        "connectome/comparison.html",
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
    print(f"Comparison: {(folder / PAGE).absolute()}")
    return 0
