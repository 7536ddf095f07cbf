"""The features step: each recording's windows, computed a block of windows at a time."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.features import names
from cortigraph.analyses.job import Job
from cortigraph.errors import InputError, Unusable, naming
from cortigraph.features.extract import Extractor, chosen_features
from cortigraph.features.labels import SEIZURE, labelled_events, thinned, window_labels
from cortigraph.reading.derivations import open_derivations, resolve
from cortigraph.reading.spans import Event, find_missing
from cortigraph.settings import to_plain
from cortigraph.store.arrays import write_arrays
from cortigraph.store.records import Record, finished
from cortigraph.store.signals import read_signals
from cortigraph.stretches import Stretch
from cortigraph.study.chbmit import is_summary, seizures_around

_BLOCK_VALUES = 2**21
# From each stored unit to microvolts or picoampere-metres.
_FACTORS = {"V": 1e6, "A m": 1e12, "1": 1}
# By name, the row of a signal and any row that is subtracted from it.
_Rows = Mapping[str, tuple[int, int | None]]


@dataclass
class _Source:
    """`read` gives (channels, samples). `origin` is the first sample's time in the file, as for `events`."""

    names: list[str]
    sfreq: float
    stretches: list[Stretch]
    events: list[Event]
    read: Callable[[int, int], np.ndarray]
    origin: float = 0


def run(job: Job) -> None:
    """Each recording of the batch gets a record of its own."""
    # A misspelt feature ends the run, and not each recording.
    chosen_features(job.config.features.names, job.config.features.without)
    usable, members = 0, job.params["members"]
    for member in members:
        datatype, record = member["recording"]["datatype"], Record("features")
        own = replace(job, params=job.params | member, name=member["name"], datatype=datatype, record=record)
        if step := {"sensor": "clean", "source": "sources"}.get(job.config.features.signals):
            record.status, record.reason = finished(own.old.record(step)).verdict(to_plain(job.config.quality))
        if record.status == "ok":
            with own.judged():
                record.facts = _write(own, member["label"]) | {"by_sheet": member["label"] is not None}
                record.list_files(job.target, [own.new.of(names.WINDOWS)])
                usable += 1
        record.write(own.new.record("features"))
    job.record.summary = f"features of {usable} of {len(members)} recordings computed"


def _write(job: Job, label: str | None) -> dict[str, Any]:
    """Returns the facts for the record. `label` is the sheet's, if that labels the study."""
    recording, config, warnings, new = job.recording, job.config, job.record.warnings, job.new
    settings = config.features
    with naming(recording.path):
        source = _source(job)
        channels = list(settings.channels) or source.names
        rows = resolve(
            list(dict.fromkeys([*channels, *(end for pair in settings.pairs for end in pair)])), source.names, warnings
        )
        chosen = chosen_features(settings.names, settings.without)
        extractor = Extractor(chosen, channels, settings.pairs, settings.parameters, config.bands)
        if not rows or not extractor.columns:
            raise Unusable(
                "it has none of the chosen channels ('features.channels')."
                if not rows
                else "the features chosen need 'features.pairs'."
            )
        length, step = round(settings.window_seconds * source.sfreq), (1 - settings.overlap) * settings.window_seconds
        spans = (np.arange(first, last - length + 0.5, step * source.sfreq) for first, last in source.stretches)
        starts = np.concatenate([np.empty(0), *spans]).round().astype(int)
        if length < 8 or not len(starts):
            raise Unusable(
                f"no window of {settings.window_seconds:g} s and 8 samples or more fits between its discontinuities. "
                "See 'features.window_seconds'."
            )
        times = source.origin + starts / source.sfreq
        if label is None:
            labels = window_labels(times, length / source.sfreq, _classes(job, source), settings.labels)
            kept = thinned(labels, settings.labels.most_background)
        else:
            labels, kept = np.full(len(starts), label, object), np.arange(len(starts))
        values, whole = np.full((len(kept), len(extractor.columns)), np.nan, np.float32), np.zeros(len(kept), bool)
        by_recording = "ctm" in chosen and settings.parameters.ctm_scale == "recording"
        deviations = _deviations(source, rows, starts, length) if by_recording else {}
        for index, window in _windows(source, starts[kept], length):
            values[index], whole[index] = extractor(_derived(window, rows), source.sfreq, deviations), True
        kept, values = kept[whole], values[whole]
        if not len(kept):
            raise Unusable(
                "none of its windows is complete, and inside an event or far enough from all. See 'features.labels'."
            )
    columns = {
        name: (("column",), np.array(texts))
        for name, texts in zip(("signal", "feature", "name"), zip(*extractor.columns, strict=True), strict=True)
    }
    windows = {"start": (("window",), times[kept]), "label": (("window",), labels[kept].astype(str))}
    write_arrays(
        new.of(names.WINDOWS),
        {},
        {"value": (("window", "column"), values), **columns, **windows},
        seconds=length / source.sfreq,
    )
    counts = dict(Counter(labels[kept]))
    return {"windows": counts, "skipped": len(starts) - len(kept), "signals": len(rows), "sfreq": source.sfreq}


def _derived(window: np.ndarray, rows: _Rows) -> dict[str, np.ndarray]:
    return {name: window[plus] - (0 if minus is None else window[minus]) for name, (plus, minus) in rows.items()}


def _deviations(source: _Source, rows: _Rows, starts: np.ndarray, length: int) -> dict[str, float]:
    """Each signal's over all complete windows, with a label or without."""
    moments = [
        [(signal.mean(), signal.var()) for signal in _derived(window, rows).values()]
        for _, window in _windows(source, starts, length)
    ]
    if not moments:
        return {}
    means, variances = np.ma.masked_invalid(moments).T
    return dict(zip(rows, np.sqrt(means.var(axis=1) + variances.mean(axis=1)).filled(0).tolist(), strict=True))


def _source(job: Job) -> _Source:
    config, old = job.config, job.old
    if config.features.signals == "recorded":
        found = open_derivations(job.recording, config.reading, overrides=job.overrides)
        stream, rows = found.stream, list(found.rows.values())
        job.record.warnings += stream.warnings
        return _Source(
            list(found.rows),
            stream.sfreq,
            stream.stretches(),
            stream.events,
            lambda a, b: 1e6 * stream.read(a, b)[rows],
        )
    stored, origin = read_signals(old, config.features.signals), finished(old.record("clean")).facts["start"]
    events, factor = [one._replace(onset=one.onset + origin) for one in stored.events], _FACTORS[stored.unit]
    return _Source(
        stored.nodes,
        stored.sfreq,
        stored.stretches,
        events,
        lambda a, b: factor * stored.data[:, a:b].astype(float),
        origin,
    )


def _classes(job: Job, source: _Source) -> list[Event]:
    recording = job.recording
    if recording.events and is_summary(recording.events):
        seizures = seizures_around(Path(recording.events), Path(recording.path))
        return [Event(start, stop - start, SEIZURE) for start, stop in seizures]
    return labelled_events(source.events, job.config.features.labels, job.record.warnings)


def _windows(source: _Source, starts: Sequence[int] | np.ndarray, length: int) -> Iterator[tuple[int, np.ndarray]]:
    """Each window in which no sample is missing. Only blocks that hold windows are read."""
    reach, index = max(_BLOCK_VALUES // len(source.names) - length, 0), 0
    while index < len(starts):
        first, count = int(starts[index]), int(np.searchsorted(starts, starts[index] + reach, "right")) - index
        block = source.read(first, int(starts[index + count - 1]) + length)
        if block.shape[1] < length:
            raise InputError("it ends before its header says.")
        missing = find_missing(block, source.sfreq)[0]
        for at in range(index, index + count):
            if not missing[(span := slice(starts[at] - first, starts[at] - first + length))].any():
                yield at, block[:, span]
        index += count
