"""The dynamic step: a recording's coupling over time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import netCDF4
import numpy as np

from cortigraph.analyses.courses.files import Subsamples, write_courses
from cortigraph.analyses.dynamic import names
from cortigraph.analyses.job import Job
from cortigraph.dynamic.courses import Courses, inner_stretches, make_timing, methods
from cortigraph.dynamic.kernels import MEASURES
from cortigraph.dynamic.pooling import Pooling
from cortigraph.dynamic.series import Series, make_series, require_pairs
from cortigraph.errors import Unusable, naming
from cortigraph.reading.trials import find_trials
from cortigraph.settings import DYNAMIC_SPAN, dynamic_bands
from cortigraph.store.arrays import write_arrays
from cortigraph.store.atlas import stored_atlas
from cortigraph.store.records import finished
from cortigraph.store.signals import read_for_bands
from cortigraph.store.spaces import band_warnings, filtered_out
from cortigraph.subsamples import trial_sizes


def run(job: Job) -> None:
    with naming(job.name):
        job.record.facts = _estimate(job)
    trials = sum(job.record.facts["trials"].values())
    job.record.summary = "connectivity over time estimated" + (f" in {trials} trials" if trials else "")


def _estimate(job: Job) -> dict[str, Any]:
    old, new, config = job.old, job.new, job.config
    settings, bands, chosen = config.dynamic, dynamic_bands(config), methods(config.dynamic)
    spaces = {space: read_for_bands(old, space) for space in settings.spaces}
    facts = finished(old.record("clean")).facts
    lost, job.record.warnings = filtered_out(facts, bands), band_warnings(facts, bands)
    require_pairs([signals.nodes for signals in spaces.values()], settings.pairs)
    signals, trials = spaces[settings.spaces[0]], None
    if settings.timing != "continuous":
        inner = inner_stretches(signals.stretches, signals.sfreq)
        trials = find_trials(signals.events, inner, signals.sfreq, config.trials, DYNAMIC_SPAN)
        if trials is None and settings.timing == "events":
            raise Unusable(
                f"it has no event that occurs {config.trials.min_trials} times, as 'trials.min_trials' asks."
            )
        job.record.warnings += trials.warnings if trials else []
    timing = make_timing(trials, signals.sfreq, signals.data.shape[1], settings.step_seconds)
    sizes = trial_sizes(trials.counts.values(), config.trials.min_trials) if trials and settings.pool_trials else []
    pooling = Pooling(timing.kinds, sizes)
    labels = {
        "kind": timing.names,
        "estimator": [" ".join(one) for one in chosen],
        "band": list(bands),
        "time": timing.times,
    }
    for space, signals in spaces.items():
        series = make_series(signals.nodes, stored_atlas(old.root) if space == "source" else (), settings)
        if not len(series.pairs):
            continue
        rows = len(timing.kinds) + len(timing.names) * (1 + len(sizes))
        found = np.empty((2, len(chosen), len(bands), len(series.names), rows, len(timing.times)), np.float32)
        with _pair_file(job, space, labels, signals.nodes, series) as file:
            for column, band in enumerate(bands.values()):
                if column == 0 or signals.filters:
                    courses = Courses(signals.in_band(band), signals.sfreq, signals.stretches, timing, settings)
                for window in dict.fromkeys(kind for kind, _ in chosen):
                    picks = {row: MEASURES.index(name) for row, (kind, name) in enumerate(chosen) if kind == window}
                    keep: Callable[[slice, np.ndarray], None] = partial(_keep, file, pooling, column, picks)
                    values = courses.estimate(band, window, series, job.threads, keep if file else None, pooling)
                    for row, measure in picks.items():
                        found[:, row, column] = values[:, measure], values[:, -1]
        found[:, :, [name in lost for name in bands]] = np.nan
        if series.names:
            each, value, sized = pooling.split(found[0])
            write_courses(
                new.of(names.COURSES, space),
                labels | {"series": series.names},
                {"value": value, "width": pooling.split(found[1])[1]},
                {"part": list(zip(timing.kinds, each, strict=True)) if trials else []},
                Subsamples(sizes, [timing.kinds.count(kind) for kind in timing.names], sized) if sizes else None,
            )
    return {"trials": trials.counts if trials else {}, "dropped": trials.dropped if trials else {}}


@contextmanager
def _pair_file(job: Job, space: str, labels: dict[str, Any], nodes: list[str], series: Series) -> Iterator[Any]:
    if not job.config.dynamic.all_pairs:
        yield None
        return
    ends = {
        name: (("pair",), np.array(nodes)[end]) for name, end in zip(("node_a", "node_b"), series.pairs.T, strict=True)
    }
    path = job.new.of(names.PAIRS, space)
    write_arrays(path, labels, ends)
    with netCDF4.Dataset(path, "a") as file:
        file.set_fill_off()
        for name in ("value", "width"):
            file.createVariable(name, "f4", ("kind", "estimator", "band", "pair", "time"))
        yield file


def _keep(file: Any, pooling: Pooling, band: int, picks: dict[int, int], rows: slice, values: np.ndarray) -> None:
    means, rows = pooling.split(values)[1], slice(rows.start, rows.start + len(values))
    for method, measure in picks.items():
        file["value"][:, method, band, rows] = means[:, :, measure]
        file["width"][:, method, band, rows] = means[:, :, -1]
