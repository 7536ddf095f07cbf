"""Artefact components out, bad and bridged channels interpolated, and the average reference."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from cortigraph.cleaning.bad_channels import Channels
from cortigraph.cleaning.components import Components
from cortigraph.cleaning.filters import channel_blocks, convolve, mix
from cortigraph.cleaning.fir import shaped_taps
from cortigraph.cleaning.ica import ramp
from cortigraph.cleaning.iclabel import CLASSES
from cortigraph.cleaning.prepare import Prepared
from cortigraph.reading.splines import spline_kernel, spline_weights
from cortigraph.stretches import joined

# Of which classes the part of a component below the alpha band is an artefact, and the part above it.
_SLOW, _FAST = (np.isin(CLASSES, (*own, "heart", "channel_noise")) for own in (["eye"], ["muscle", "line_noise"]))
# A part goes wholly if its classes have this share of the component's weight, since eye and muscle often mix.
_ENOUGH = 0.3
_EDGES_HZ = (5, 8, 13, 16)
# The rest goes where it and the artefact are both so many times their usual size: none at the first, all at the second.
_OUTBURST = (2.5, 5)
_OUTBURST_SECONDS = 0.2


def remove_and_interpolate(prepared: Prepared, channels: Channels, components: Components | None) -> None:
    """In place on `prepared.data`. What is removed is the mean over the decompositions."""
    referenced = np.eye(len(channels.points))[channels.good]
    referenced -= referenced.mean(axis=0)
    onto_all, data, parts = _interpolation(channels), prepared.data, []
    runs = [components, *components.others] if components else []
    for run in runs:
        found, chosen = run.decomposition, np.flatnonzero(run.shares)
        courses = (found.unmixing[chosen] @ referenced).astype(data.dtype) @ data
        for course, weights in zip(courses, run.weights[chosen], strict=True):
            if weights.any():
                course[:] = _artefact(course, weights, prepared)
        parts.append(((onto_all @ found.maps[:, chosen] / len(runs)).astype(data.dtype), courses))
    mix(onto_all @ referenced, data)
    for maps, courses in parts:
        for rows in channel_blocks(len(data)):
            data[rows] -= maps[rows] @ courses


def _artefact(course: np.ndarray, weights: np.ndarray, prepared: Prepared) -> np.ndarray:
    """A component also holds some of the brain's signal, so only the frequencies and the moments of its artefact are
    taken (after Bailey et al. 2024)."""
    sfreq, total = prepared.sfreq, weights.sum()
    low, high = ramp(np.array([weights @ _SLOW, weights @ _FAST]) / total, 0, _ENOUGH)
    taps = shaped_taps(2 * round(0.75 * sfreq) + 1, [0, *_EDGES_HZ, sfreq / 2], [low, low, 0, 0, high, high], sfreq)
    convolve((steady := course.copy())[None], taps, prepared.pieces)
    length, rest = round(_OUTBURST_SECONDS * sfreq), course - steady

    def swelling(part: np.ndarray) -> np.ndarray:
        size = np.sqrt(uniform_filter1d(part.astype(float) ** 2, length).clip(0))
        return maximum_filter1d(ramp(size / np.median(joined(size, prepared.stretches)), *_OUTBURST), length)

    return total * (steady + rest * uniform_filter1d(swelling(steady) * swelling(rest), length))


def _interpolation(channels: Channels) -> np.ndarray:
    """(channels, good), by spherical splines. A bridge counts as one electrode at its centre."""
    good, count = channels.good, len(channels.points)
    alone = np.setdiff1d(good, [at for group in channels.bridges for at in group])
    points = np.vstack([channels.points, *(channels.points[group].mean(axis=0) for group in channels.bridges)])
    weights = spline_weights(spline_kernel(points), np.r_[alone, np.arange(count, len(points))])[:count]
    weights[alone] = np.eye(len(alone), weights.shape[1])
    for at, group in enumerate(channels.bridges, len(alone)):
        # Their mean is what the bridge measured.
        weights[group] += np.eye(weights.shape[1])[at] - weights[group].mean(axis=0)
    weights = weights @ [np.isin(good, group) / np.size(group) for group in (*alone, *channels.bridges)]
    return weights - weights.mean(axis=0)
