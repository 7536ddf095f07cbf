"""A recording's independent components: fitted, labelled, and judged by a rule or a person."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cortigraph.cleaning.bad_channels import Channels
from cortigraph.cleaning.filters import mix
from cortigraph.cleaning.ica import (
    Decomposition,
    artefacts,
    class_weights,
    decompose,
    fingerprints,
    same_component,
    with_blink_echoes,
)
from cortigraph.cleaning.iclabel import WINDOW_SECONDS, label_components
from cortigraph.cleaning.prepare import MIN_SECONDS, Prepared
from cortigraph.cleaning.segments import foreign_rhythms
from cortigraph.errors import InputError
from cortigraph.settings import CleaningSettings
from cortigraph.spectra import power_spectrum
from cortigraph.stretches import Stretch, joined, kurtoses, total_length, window_batches, window_starts, without
from cortigraph.study.overrides import Override

# A second this many times larger than the median one would claim components for itself.
_GROSS = 10
# ICLabel is shown every recording at this amplitude, so that the gain does not decide.
_USUAL_VOLTS = 10e-6
_MOST_RUNS = 6
# The runs together fit about so many samples times squared components, which takes some seconds.
_WORK = 6e7


class OtherDecomposition(InputError):
    """A component was chosen by hand among others than these."""


@dataclass
class Components:
    """Arrays have one row per component. `probabilities` has a column for each of iclabel.CLASSES.

    The `weights` of `ica.class_weights` say how far a component's artefact is removed. Where a row of them is zero
    and the component is `removed`, all of it goes. `others` are decompositions from other random starts.
    """

    decomposition: Decomposition
    probabilities: np.ndarray
    spectra: np.ndarray
    fingerprints: list[str]
    removed: np.ndarray
    manual: np.ndarray
    weights: np.ndarray
    others: Sequence["Components"] = ()

    @property
    def shares(self) -> np.ndarray:
        return np.where(self.weights.any(axis=1), self.weights.sum(axis=1), self.removed)


def find_components(
    prepared: Prepared,
    channels: Channels,
    settings: CleaningSettings,
    amplitude: float,
    overrides: Sequence[Override],
    threads: int,
) -> Components | None:
    """ICA of the good channels at average reference. `amplitude` is the recording's usual one.

    This uses up `prepared.wide`. A person's choices are made on one decomposition, which is then the only one.
    """
    chosen = [one for one in overrides if one.component is not None]
    if settings.ica.method == "none" or settings.skip:
        return _overruled(None, chosen)
    sfreq, good, count, notes = prepared.sfreq, channels.good, len(channels.points), channels.notes
    data = mix((np.eye(count) - np.isin(np.arange(count), good) / len(good))[good], prepared.wide)
    stretches, weighted = _calm(data, prepared, settings), settings.ica.rule == "weighted"
    if not window_starts(stretches, WINDOW_SECONDS * round(sfreq)):
        notes.append(f"ICA was left out: ICLabel needs {WINDOW_SECONDS} s without a discontinuity.")
        return _overruled(None, chosen)

    def fitted(seed: int) -> Components:
        found = decompose(data, stretches, settings.ica, seed)
        sources = found.unmixing.astype(data.dtype) @ data
        # ICLabel's spectra depend on the scale: this is that of mne-icalabel on an ICA from MNE.
        scale = 1e6 * np.sqrt((found.maps**2).sum() / found.explained.sum() / len(good))
        sources *= np.float32(scale * (_USUAL_VOLTS / amplitude if weighted else 1))
        probabilities = label_components(found.maps, sources, sfreq, stretches, channels.points[good], threads)
        kurtosis = kurtoses(sources, stretches)
        weights = class_weights(probabilities, kurtosis, settings.ica) * weighted
        if weighted and settings.ica.blinks:
            weights = with_blink_echoes(weights, (joined(row, stretches) for row in sources), sfreq)
        return Components(
            found,
            probabilities,
            power_spectrum(sources, sfreq, stretches, most=120)[1],
            fingerprints(found.maps, (good.tolist(), prepared.stretches, len(sources), settings.ica.method, seed)),
            weights.sum(axis=1) > 0.5 if weighted else artefacts(probabilities, kurtosis, settings.ica),
            np.zeros(len(sources), bool),
            weights,
        )

    first = fitted(settings.seed)
    if not first.decomposition.converged:
        notes.append("ICA stopped before it converged.")
    if sfreq < 200:
        notes.append(f"ICLabel saw frequencies up to {sfreq / 2:g} Hz; it was trained on those up to 100 Hz.")
    if settings.highpass > 1:
        notes.append(f"ICLabel saw frequencies from {settings.highpass:g} Hz; it was trained on those from 1 Hz.")
    if weighted and not chosen:
        runs = min(round(_WORK / len(first.removed) ** 2 / total_length(stretches)), _MOST_RUNS)
        seeds = np.random.SeedSequence(settings.seed).generate_state(max(runs - 1, 0))
        first.others = [fitted(seed) for seed in seeds.tolist()]
    return _overruled(first, chosen)


def _overruled(components: Components | None, overrides: Sequence[Override]) -> Components | None:
    for override in overrides:
        number, marks = override.component or 0, components.fingerprints if components else []
        if not components or number >= len(marks) or not same_component(marks[number], str(override.fingerprint)):
            raise OtherDecomposition(
                f"the override of component {number} was made on another decomposition, so it is refused. "
                "The data, the bad channels, the bad spans or the cleaning settings have changed since. Remove "
                "that line, run again, and choose among the new components."
            )
        components.removed[number], components.manual[number] = override.status == "bad", True
        components.weights[number] = 0
    return components


def _calm(data: np.ndarray, prepared: Prepared, settings: CleaningSettings) -> list[Stretch]:
    sfreq, length = prepared.sfreq, round(prepared.sfreq)
    starts = window_starts(prepared.stretches, length)
    sizes = np.concatenate([batch.std(axis=(1, 2)) for batch in window_batches(data, starts, length)])
    gross = np.zeros(data.shape[1], bool)
    for start in np.array(starts)[sizes > _GROSS * np.median(sizes)]:
        gross[start : start + length] = True
    if settings.ica.rule == "weighted" and settings.segments.reject:
        # Below this, the seconds that stand out are blinks, which ICA must see.
        gross |= foreign_rhythms(data, sfreq, prepared.stretches, settings.segments.max_ratio, lowest=11)
    calm = without(prepared.stretches, gross)
    return calm if total_length(calm) >= MIN_SECONDS * sfreq else prepared.stretches
