"""A recording's independent components: fitted, labelled, and judged by a rule or a person."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cortigraph.cleaning.filters import mix
from cortigraph.cleaning.ica import Decomposition, artefacts, decompose, fingerprints, same_component
from cortigraph.cleaning.iclabel import WINDOW_SECONDS, label_components
from cortigraph.cleaning.prepare import MIN_SECONDS, Prepared
from cortigraph.errors import InputError
from cortigraph.settings import CleaningSettings
from cortigraph.spectra import power_spectrum
from cortigraph.stretches import Stretch, kurtoses, total_length, window_batches, window_starts, without
from cortigraph.study.overrides import Override

# A second this many times larger than the median one would claim components for itself.
_GROSS = 10


@dataclass
class Components:
    """Arrays have one row per component. `probabilities` has a column for each of iclabel.CLASSES."""

    decomposition: Decomposition
    probabilities: np.ndarray
    spectra: np.ndarray
    fingerprints: list[str]
    removed: np.ndarray
    manual: np.ndarray


def find_components(
    prepared: Prepared,
    good: np.ndarray,
    points: np.ndarray,
    settings: CleaningSettings,
    notes: list[str],
    threads: int,
) -> Components | None:
    """ICA of the `good` channels at average reference. This uses up `prepared.wide`."""
    if settings.ica.method == "none":
        return None
    sfreq = prepared.sfreq
    data = mix((np.eye(len(points)) - np.isin(np.arange(len(points)), good) / len(good))[good], prepared.wide)
    stretches = _calm(data, sfreq, prepared.stretches)
    if not window_starts(stretches, WINDOW_SECONDS * round(sfreq)):
        notes.append(f"ICA was left out: ICLabel needs {WINDOW_SECONDS} s without a break.")
        return None
    found = decompose(data, stretches, settings.ica, settings.seed)
    if not found.converged:
        notes.append("ICA stopped before it converged.")
    if sfreq < 200:
        notes.append(f"ICLabel saw frequencies up to {sfreq / 2:g} Hz; it was trained on those up to 100 Hz.")
    if settings.highpass > 1:
        notes.append(f"ICLabel saw frequencies from {settings.highpass:g} Hz; it was trained on those from 1 Hz.")
    sources = mix(found.unmixing, data)
    # ICLabel's spectra depend on the scale: this is that of mne-icalabel on an ICA from MNE.
    scale = 1e6 * np.sqrt((found.maps**2).sum() / found.explained.sum() / len(good))
    sources *= np.float32(scale)
    probabilities = label_components(found.maps, sources, sfreq, stretches, points[good], threads)
    setup = (good.tolist(), prepared.stretches, len(sources), settings.ica.method, settings.seed)
    return Components(
        found,
        probabilities,
        power_spectrum(sources, sfreq, stretches, most=120)[1],
        fingerprints(found.maps, setup),
        artefacts(probabilities, kurtoses(sources, stretches), settings.ica),
        np.zeros(len(sources), bool),
    )


def overrule(components: Components | None, overrides: Sequence[Override]) -> None:
    for override in overrides:
        if (number := override.component) is None:
            continue
        marks = components.fingerprints if components else []
        if not components or number >= len(marks) or not same_component(marks[number], str(override.fingerprint)):
            raise InputError(
                f"the override of component {number} was made on another decomposition, so it is refused. "
                "The data, the bad channels, the bad spans or the cleaning settings have changed since. Remove "
                "that line, run again, and choose among the new components."
            )
        components.removed[number], components.manual[number] = override.status == "bad", True


def _calm(data: np.ndarray, sfreq: float, stretches: list[Stretch]) -> list[Stretch]:
    length = round(sfreq)
    starts = window_starts(stretches, length)
    sizes = np.concatenate([batch.std(axis=(1, 2)) for batch in window_batches(data, starts, length)])
    gross = np.zeros(data.shape[1], bool)
    for start in np.array(starts)[sizes > _GROSS * np.median(sizes)]:
        gross[start : start + length] = True
    calm = without(stretches, gross)
    return calm if total_length(calm) >= MIN_SECONDS * sfreq else stretches
