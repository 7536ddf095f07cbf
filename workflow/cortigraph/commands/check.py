"""`cortigraph check`: how each recording would be read, and every problem, with no analysis."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cortigraph.analyses import hooks
from cortigraph.analyses.preparation.inspection import Inspection
from cortigraph.commands.settings import configured
from cortigraph.errors import InputError, listing
from cortigraph.head.atlases import read_atlas
from cortigraph.head.conductivities import read_conductivities
from cortigraph.settings import Config
from cortigraph.study.analyses import datatypes
from cortigraph.study.assignments import read_assignments
from cortigraph.study.contrasts import comparisons
from cortigraph.study.individual import with_head_files
from cortigraph.study.overrides import read_overrides
from cortigraph.study.recording import Recording
from cortigraph.study.study import read_study
from cortigraph.study.text import require_file


def main(options: Namespace) -> int:
    """Print the findings, and return the exit status."""
    config = configured(options, input=options.input)
    problems: list[str] = []
    study = read_study(str(config.input), config.select, problems, datatypes(config))
    everyone, overrides, assigned, recordings = study.recordings + study.unselected, {}, {}, study.recordings
    _check_settings(config, everyone, problems, study.warnings)
    with _noted(problems):
        overrides = read_overrides(Path(config.overrides), everyone, study.warnings) if config.overrides else {}
    with _noted(problems):
        assigned = read_assignments(Path(config.ieeg.assignments), everyone) if config.ieeg.assignments else {}
    with _noted(problems):
        recordings = with_head_files(recordings, config.individual, study.warnings)
    warned = len(study.warnings)
    for recording in recordings:
        found = Inspection(recording, config, overrides.get(recording.name, []), assigned.get(recording.subject, {}))
        problem = found.problem()
        print(f"{recording.name}  ({recording.path})")
        lines = [
            *found.facts.items(),
            *(("warning", text) for text in found.warnings),
            *([("PROBLEM", problem)] if problem else []),
        ]
        print(*(f"  {key + ':':<18}{text}" for key, text in lines), "", sep="\n", flush=True)
        problems += [problem] if problem else []
        warned += len(found.warnings)
    for text in study.warnings:
        print(f"warning: {text}")
    for text in problems:
        print(f"problem: {text}")
    print(f"Recordings: {len(study.recordings)}. Problems: {len(problems)}. Warnings: {warned}.")
    return 1 if problems else 0


@contextmanager
def _noted(problems: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += str(error).splitlines()


def _check_settings(config: Config, everyone: list[Recording], problems: list[str], warnings: list[str]) -> None:
    for name, contrast in config.contrasts.items():
        with _noted(problems):
            comparisons(name, contrast, everyone)
    if config.atlas.files:
        with _noted(problems):
            empty: list[str] = []
            read_atlas(config.atlas, empty)
            warnings += [f"These parcels have no dipole and will be left out: {listing(empty)}."] if empty else []
    if config.head.conductivities:
        with _noted(problems):
            read_conductivities(config.head.conductivities)
    if config.head.tissues:
        with _noted(problems):
            require_file(Path(config.head.tissues))
    for check in hooks(config.analyses, "check", "check_settings"):
        with _noted(problems):
            check(config)
