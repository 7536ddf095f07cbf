"""The markers of one subject's recordings: whole, or from equal amounts of data, through one filter, above chance."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.connectivity.connectome import fixed_length
from cortigraph.connectivity.measures import MEASURES
from cortigraph.markers.coupling import CONNECTIVITY
from cortigraph.markers.marker import Marker, Values, axis_labels
from cortigraph.markers.sample import Pooled, Sample, pool
from cortigraph.rhythms.describe import known_mean
from cortigraph.settings import Band, Config, from_plain, updated
from cortigraph.store.arrays import Variables, write_arrays
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import finished, study_record
from cortigraph.store.signals import StoredSignals, read_for_bands
from cortigraph.subsamples import subsamples


@dataclass(frozen=True)
class Ranges:
    """A recording's `bands`, if they follow the subject's `alpha_peak`, and the range of its fitted spectra."""

    alpha_peak: float | None = None
    bands: dict[str, Band] | None = None
    spectra_hz: Band | None = None


@dataclass(frozen=True)
class Matching:
    """The `seconds` of a subject's subsamples for one comparison, or the `reason` why there are none."""

    seconds: float = 0
    reason: str | None = None


def ranges_of(files: RecordingFiles) -> Ranges:
    facts = finished(files.record("connectivity")).facts
    return from_plain(Ranges, {key: facts.get(key) for key in vars(Ranges())})


def matchings_of(root: Path, subject: str) -> dict[str, Matching]:
    """By the comparison's label."""
    return from_plain(dict[str, Matching], study_record(root, f"match-{subject}").facts)


def measure(
    recordings: Sequence[StoredSignals],
    markers: Sequence[Marker],
    config: Config,
    pieces: Sequence[int] | None = None,
    paired: bool = False,
    visit: Callable[[int, Sample], None] = lambda *_: None,
) -> list[Values]:
    """Each recording's values. With `pieces`, in milliseconds, they are the means over its subsamples of those lengths.

    `paired` recordings share their filters. Otherwise each subsample has its own, since a filter fits its data the
    better the fewer they are. `visit` gets each sample after the number of its recording, to take more from it.
    """
    config = updated(config, bands=dict(recordings[0].bands or config.bands))
    lows, highs = zip(*(recording.passband for recording in recordings), strict=True)

    @cache
    def pooled(channels: tuple[str, ...], *bands: tuple[str, Band]) -> Pooled:
        return pool([recording for recording in recordings if recording.channels == channels], dict(bands), config)

    samples: list[list[Sample]] = []
    for recording in (replace(recording, passband=(max(lows), min(highs))) for recording in recordings):
        cuts = [recording.stretches] if pieces is None else subsamples(recording.stretches, recording.sfreq, pieces)
        shared = partial(pooled, recording.channels) if paired else None
        samples.append([Sample(recording, cut, config, pieces is not None, samples, shared) for cut in cuts])
    # The broadband signals are freed before those of the bands are made.
    in_turn, means = sorted(markers, key=lambda marker: not marker.broadband), []
    for number, of_recording in enumerate(samples):
        values = []
        for sample in of_recording:
            values.append({marker: marker.compute(sample) for marker in in_turn})
            visit(number, sample)
            sample.release()
        means.append({marker.name: _mean(marker, [each[marker] for each in values]) for marker in markers})
    # Each sample refers to all others, which would keep their signals alive.
    samples.clear()
    return means


def _mean(marker: Marker, values: Sequence[np.ndarray]) -> np.ndarray:
    """A fit can fail in some subsamples."""
    return known_mean(np.array(values), 0, 0.49) if marker.broadband else np.mean(values, axis=0)


def signals_to_measure(
    files: RecordingFiles, space: str, config: Config, bands: Mapping[str, Band] | None
) -> StoredSignals:
    """`bands` are the subject's own, if they have any."""
    settings = config.connectivity
    signals = read_for_bands(files, space, any(MEASURES[name].multivariate for name in settings.symmetric))
    return replace(signals, stretches=fixed_length(signals.stretches, signals.sfreq, settings.seconds), bands=bands)


def as_variables(values: Values, markers: Iterable[Marker], matched: bool = False) -> Variables:
    """Matched matrices are many, so they are kept in single precision."""
    single = {CONNECTIVITY.name: np.float32} if matched else {}
    return {marker.name: (marker.dims, np.asarray(values[marker.name], single.get(marker.name))) for marker in markers}


def write_values(
    path: Path, variables: Variables, config: Config, nodes: list[str], labels: Any = (), **attributes: Any
) -> None:
    """With the labels of the markers' dimensions, and any further `labels`."""
    dims = dict.fromkeys(dim for dims, _ in variables.values() for dim in dims)
    write_arrays(path, axis_labels(dims, config, nodes) | dict(labels), variables, **attributes)
