"""The match step: one subject's values for each comparison that they are in, and what lead edges need of them."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from cortigraph import markers
from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.lengths import pieces_of, usable_lengths
from cortigraph.analyses.connectome.measure import (
    Matching,
    as_variables,
    measure,
    ranges_of,
    signals_to_measure,
    write_values,
)
from cortigraph.analyses.connectome.pairing import Members
from cortigraph.analyses.job import Job
from cortigraph.cache import link
from cortigraph.connectivity.lags import Lags
from cortigraph.connectivity.measures import MEASURES
from cortigraph.errors import Unusable
from cortigraph.markers.sample import Sample
from cortigraph.settings import to_plain
from cortigraph.sources.bands import BandInverse
from cortigraph.store.arrays import Arrays, Variables
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import study_record
from cortigraph.store.spaces import stored_spaces

_DIRECTIONS = ("direction", "other_direction")


def run(job: Job) -> None:
    comparisons: dict[str, Members] = job.params["comparisons"]
    settings, matchings, written = job.config.connectivity, {}, dict[tuple[object, ...], str]()
    for label, members in comparisons.items():
        levels = [usable_lengths(job.root, level, settings) for level in members["levels"]]
        if not all(levels):
            continue
        recordings = [RecordingFiles(job.root, name) for level in levels for name in level]
        if members["paired"] and not members.get("between"):
            pieces = pieces_of((lengths for level in levels for lengths in level.values()), settings)
        else:
            pieces = study_record(job.root, "lengths").facts[label]
        try:
            for space in sorted(set.intersection(*({*stored_spaces(files, settings.spaces)} for files in recordings))):
                # Contrasts between groups often need the same of a subject.
                if twin := written.get(key := (space, *recordings, *pieces, members["paired"])):
                    for files in recordings:
                        link(*(_path(job, files, own, space) for own in (twin, label)))
                else:
                    _write(job, label, space, recordings, pieces, members["paired"])
                    written[key] = label
            matchings[label] = Matching(sum(pieces) / 1000)
        except Unusable as error:
            matchings[label] = Matching(reason=f"at equal lengths, {str(error).removesuffix('.')}")
    job.record.facts, job.record.summary = to_plain(matchings), f"comparisons matched: {len(matchings)}"


def _path(job: Job, files: RecordingFiles, label: str, space: str) -> Path:
    return job.target / names.MATCHED.format(name=files.name, label=label, space=space)


def _write(job: Job, label: str, space: str, recordings: list[RecordingFiles], pieces: list[int], paired: bool) -> None:
    config, chosen, lags = job.config, markers.chosen(job.config), [list[list[Lags]]() for _ in recordings]
    signals = [signals_to_measure(files, space, config, ranges_of(files).bands) for files in recordings]

    def keep_lags(number: int, sample: Sample) -> None:
        if space == "source" and any(MEASURES[name].kind == "lagged" for name in config.connectivity.symmetric):
            lags[number].append(band_lags(sample))

    for at, values in enumerate(measure(signals, chosen, config, pieces, paired, keep_lags)):
        path = _path(job, recordings[at], label, space)
        variables = as_variables(values, chosen, True) | (_lag_variables(config.bands, lags[at]) if lags[at] else {})
        write_values(path, variables, config, signals[at].nodes, seconds=sum(pieces) / 1000)


def band_lags(sample: Sample) -> list[Lags]:
    inverse = sample.recording.filters if isinstance(sample.recording.filters, BandInverse) else None
    shared = sample.pooled(*sample.config.bands.items()) if sample.pooled else None
    return [Lags.of(band, shared[at][0] if shared else None, inverse) for at, band in enumerate(sample.bands.values())]


def _lag_variables(bands: Iterable[str], by_subsample: Sequence[Sequence[Lags]]) -> Variables:
    by_band = list(zip(*by_subsample, strict=True))
    parts, covariances, filters = (
        [np.array([getattr(lags, key) for lags in subsamples]) for subsamples in by_band]
        for key in ("imaginary", "covariance", "filters")
    )
    return {
        "lag_basis": (("row", "direction"), by_band[0][0].basis),
        "lag_imaginary": (("subsample", "half", "part", *_DIRECTIONS), np.concatenate(parts, axis=2)),
        "part_band": (("part",), np.repeat(list(bands), [part.shape[2] for part in parts])),
        "lag_covariance": (("band", "subsample", *_DIRECTIONS), np.array(covariances)),
        "lag_filters": (("band", "subsample", "filter", "node", "direction"), np.array(filters)),
    }


def read_lags(root: Path, label: str, name: str, band: str) -> list[Lags]:
    with Arrays(root / names.MATCHED.format(name=name, label=label, space="source")) as stored:
        imaginary, basis = stored["lag_imaginary"][:, :, stored["part_band"] == band], stored["lag_basis"]
        rest = (stored.pick(key, band=band) for key in ("lag_covariance", "lag_filters"))
        return [Lags(basis, *subsample) for subsample in zip(imaginary, *rest, strict=True)]
