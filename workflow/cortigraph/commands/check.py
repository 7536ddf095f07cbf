"""`cortigraph check`: how each recording would be read, and every problem, with no analysis."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from cortigraph.analyses import hooks
from cortigraph.analyses.preparation.inspection import Inspection
from cortigraph.commands.overview import condensed
from cortigraph.commands.settings import configured
from cortigraph.errors import InputError, PastLimit, listing
from cortigraph.head.atlases import read_atlas
from cortigraph.head.conductivities import read_conductivities
from cortigraph.report.wording import fact_label
from cortigraph.settings import Config
from cortigraph.store.quality import amplitude_warnings
from cortigraph.study.analyses import datatypes, require_few_enough
from cortigraph.study.assignments import read_assignments
from cortigraph.study.cohorts import cohort_warnings
from cortigraph.study.contrasts import planned
from cortigraph.study.copies import copy_warnings
from cortigraph.study.individual import with_head_files
from cortigraph.study.overrides import read_overrides
from cortigraph.study.recording import HEAD_FIELDS, Recording
from cortigraph.study.study import read_study
from cortigraph.study.text import require_file


def main(options: Namespace) -> int:
    """Print the findings, and return the exit status."""
    config = configured(options, input=options.input)
    problems: list[str] = []
    study = read_study(str(config.input), config.select, problems, datatypes(config), config.blocks)
    everyone, overrides, assigned, recordings = study.recordings + study.unselected, {}, {}, study.recordings
    require_few_enough(config, recordings)
    _check_settings(config, everyone, problems, study.warnings)
    with _noted(problems):
        overrides = (
            read_overrides(Path(config.overrides), [*everyone, *study.wholes.values()], study.warnings)
            if config.overrides
            else {}
        )
    with _noted(problems):
        assigned = read_assignments(Path(config.ieeg.assignments), everyone) if config.ieeg.assignments else {}
    with _noted(problems):
        recordings = with_head_files(recordings, config.individual, study.warnings)
    files: dict[str, list[Recording]] = {}
    for one in recordings:
        files.setdefault(one.whole or one.name, []).append(one)
    inspected, in_full = [], options.all or not sys.stdout.isatty() or len(files) == 1
    for name, (first, *rest) in files.items():
        heads = {field: getattr(first, field) for field in HEAD_FIELDS}
        recording, blocks = (replace(study.wholes[name], **heads), [first, *rest]) if first.whole else (first, [])
        found = Inspection(recording, config, overrides.get(name, []), assigned.get(first.subject, {}), blocks=blocks)
        problems += (own := list(filter(None, [found.problem()])))
        inspected.append(found)
        if in_full:
            lines = [
                *found.facts.items(),
                *(("warning", text) for text in found.warnings),
                *(("PROBLEM", text) for text in own),
            ]
            print(
                f"{name}  ({recording.path})",
                *(f"  {fact_label(key) + ':':<18}{text}" for key, text in lines),
                "",
                sep="\n",
                flush=True,
            )
        else:
            print(
                f"Reading {len(inspected)} of {len(files)}",
                end="\r\033[K" if len(inspected) == len(files) else "\r",
                flush=True,
            )
    for line in () if in_full else condensed(inspected):
        print(line)
    amplitudes = {one.recording.name: one.amplitude for one in inspected}
    copies = copy_warnings({one.recording.name: one.fingerprint for one in inspected})
    warnings = list(dict.fromkeys(study.warnings + copies + amplitude_warnings(amplitudes)))
    warned = len(warnings) + sum(len(one.warnings) for one in inspected)
    excluded = sum(one.excluded for one in inspected)
    if study.unselected:
        print(
            f"Not selected: {listing((one.name for one in study.unselected), len(study.unselected) if in_full else 4)}."
        )
    for text in warnings:
        print(f"warning: {text}")
    for text in problems:
        print(f"problem: {text}")
    counts = f"Recordings: {len(study.recordings)}. Problems: {len(problems)}. Warnings: {warned}."
    print(f"{counts} Would be excluded: {excluded}.")
    return 1 if problems else 0


@contextmanager
def _noted(problems: list[str]) -> Iterator[None]:
    try:
        yield
    except PastLimit:
        raise
    except InputError as error:
        problems += str(error).splitlines()


def _check_settings(config: Config, everyone: list[Recording], problems: list[str], warnings: list[str]) -> None:
    for name, contrast in config.contrasts.items():
        with _noted(problems):
            for one in planned(name, contrast, everyone):
                warnings += [f"The contrast {one.title} {text}" for text in one.losses + one.remarks + one.obstacles]
    with _noted(problems):
        warnings += cohort_warnings(config, everyone)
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
    for check in hooks(config.analyses, "check", "check_study"):
        with _noted(problems):
            check(config, everyone)
