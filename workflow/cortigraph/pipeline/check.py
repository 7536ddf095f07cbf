"""`cortigraph check`: how each recording would be read, and every problem, with no analysis."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from cortigraph.errors import InputError, naming
from cortigraph.reading.load import load
from cortigraph.reading.read import arrange, loading_facts
from cortigraph.settings import Config
from cortigraph.study.contrasts import comparisons
from cortigraph.study.overrides import read_overrides
from cortigraph.study.recording import Recording
from cortigraph.study.study import read_study

PREVIEW_SECONDS = 60


def check(config: Config) -> int:
    """Print the findings, and return the exit status."""
    problems: list[str] = []
    study = read_study(str(config.input), config.select, problems)
    everyone = study.recordings + study.unselected
    tasks: list[Callable[[], object]] = [partial(comparisons, *item, everyone) for item in config.contrasts.items()]
    if config.overrides:
        tasks.append(partial(read_overrides, Path(config.overrides), everyone, study.warnings))
    for task in tasks:
        try:
            task()
        except InputError as error:
            problems += str(error).splitlines()
    warned = len(study.warnings)
    for recording in study.recordings:
        facts, warnings, problem = _inspect(recording, config)
        print(f"{recording.name}  ({recording.path})")
        lines = [
            *facts.items(),
            *(("warning", text) for text in warnings),
            *([("PROBLEM", problem)] if problem else []),
        ]
        print(*(f"  {key + ':':<18}{text}" for key, text in lines), "", sep="\n", flush=True)
        problems += [problem] if problem else []
        warned += len(warnings)
    print(
        *(f"warning: {text}\n" for text in study.warnings),
        *(f"problem: {text}\n" for text in problems),
        sep="",
        end="",
    )
    print(f"Recordings: {len(study.recordings)}. Problems: {len(problems)}. Warnings: {warned}.")
    return 1 if problems else 0


def _inspect(recording: Recording, config: Config) -> tuple[dict[str, str], list[str], str | None]:
    facts: dict[str, str] = {}
    warnings: list[str] = []
    try:
        with naming(recording.path):
            loaded = load(recording, config.reading, PREVIEW_SECONDS)
            facts, warnings = loading_facts(loaded), loaded.warnings
            reading = arrange(loaded, recording, config.reading)
            facts, warnings = reading.facts, reading.warnings
            for name, (_, high) in config.bands.items():
                if high > loaded.sfreq / 2:
                    raise InputError(f"the band '{name}' reaches {high:g} Hz, but its rate is {loaded.sfreq:g} Hz.")
    except InputError as error:
        return facts, warnings, str(error)
    if loaded.seconds < config.quality.min_clean_seconds:
        warnings.append(f"It will be excluded: 'quality.min_clean_seconds' is {config.quality.min_clean_seconds:g}.")
    return facts, warnings, None
