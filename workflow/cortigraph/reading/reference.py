"""Bringing the channels to one reference, and telling that, which is flat by definition, from a dead electrode."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from cortigraph.errors import InputError, listing
from cortigraph.reading.channels import SHARED_BY, Channel, in_use
from cortigraph.reading.splines import spline_matrix
from cortigraph.stretches import Stretch, window_starts

_LINKED = ("LE", "A12", "A1A2", "A1+A2", "M1M2", "M1+M2", "LM")
_ADVICE = "Cleaning and source reconstruction need every electrode against one reference: export a referential montage."


def join_references(channels: list[Channel], rows: Mapping[int | None, np.ndarray]) -> str | None:
    """Where each side is measured against its own ear, refer all to the mean of the two, in place, and say so.

    `rows` has each channel's samples by its index.
    """
    eeg = in_use(channels)
    counts = Counter(channel.reference for channel in eeg)
    sides = sorted(name for name, count in counts.items() if name and name not in _LINKED and count >= 3)
    ears = [channel for channel in eeg if channel.name in sides]
    members = [channel for channel in eeg if channel not in ears and channel.reference in (*sides, *_LINKED)]
    if len(sides) != 2 or len(members) < SHARED_BY * (len(eeg) - len(ears)):
        return None
    # The first against the second, from a channel between them or from two that have an end in common.
    ends: dict[tuple[str | None, str | None], Any] = {
        (one.name, one.reference): rows[one.index] for one in eeg if not one.bad
    }
    ends |= {(second, first): -row for (first, second), row in ends.items() if second in sides}
    towards = [{other: row for (near, other), row in ends.items() if near == side} | {side: 0} for side in sides]
    if not (common := sorted(towards[0].keys() & towards[1].keys(), key=lambda name: (name not in sides, str(name)))):
        if min(counts[side] for side in sides) < (1 - SHARED_BY) * len(eeg):
            return None
        raise InputError(
            f"some of its channels are measured against {sides[0]} and others against {sides[1]}, and it has no "
            f"channel {sides[0]}-{sides[1]} to bring them together. {_ADVICE}"
        )
    half = (towards[0][common[0]] - towards[1][common[0]]) / 2
    linked, seen = "+".join(sides), set()
    for channel in members:
        rows[channel.index][:] += half * {sides[0]: 1, sides[1]: -1}.get(str(channel.reference), 0)
        channel.reference = linked
        channel.unused = f"repeats {channel.name}" if channel.name in seen else None
        seen.add(channel.name)
    for channel in ears:
        channel.kind, channel.unused = "ref", "used to bring both sides to one reference"
    return f"the mean of {sides[0]} and {sides[1]}, to which both sides were brought"


def refuse_derived(phrase: str) -> None:
    """`phrase` is a sidecar's word on the reference."""
    clauses = (one for one in re.split(r"[,;()]|\. ", phrase) if not re.search(r"e[ocmk]g", one, re.IGNORECASE))
    if re.match(r"\W*((longitudinal|transverse) )?(bipolar|double banana|laplacian|csd)", " ".join(clauses), re.I):
        raise InputError(
            f"its sidecar gives the reference as '{phrase}'. {_ADVICE} If the sidecar is wrong, name the true "
            "reference as 'reading.reference'."
        )


def keep_one_reference(channels: list[Channel]) -> str | None:
    """Leave out stray bipolar channels, and return the reference that the channels name, if any."""
    eeg = in_use(channels)
    reference, count = Counter(channel.reference for channel in eeg).most_common(1)[0]
    if count < SHARED_BY * len(eeg):
        pairs = [f"{channel.name} against {channel.reference}" for channel in eeg if channel.reference]
        raise InputError(f"its channels are bipolar or have different references ({listing(pairs, most=4)}). {_ADVICE}")
    owners: dict[str, Channel] = {}
    for channel in eeg:
        if channel.reference != reference:
            channel.unused = "measured against another reference"
        elif (owner := owners.setdefault(channel.name.casefold(), channel)) is not channel:
            if not any(character.isalnum() for character in channel.name):
                channel.unused = "has no name"
                continue
            raise InputError(
                f"the channels '{owner.label}' and '{channel.label}' are both {channel.name}. "
                "Tell them apart with 'reading.rename', or leave one out with 'reading.drop'."
            )
    return reference or Counter(channel.stated_reference for channel in eeg).most_common(1)[0][0]


def reference_ratio(
    data: np.ndarray, points: np.ndarray, site: np.ndarray, sfreq: float, stretches: list[Stretch]
) -> float:
    """How far the other channels put `site` from zero: well under 1 at the reference, near 1 elsewhere.

    Potentials measured against an electrode fall to zero towards it. So the potential predicted there is
    small, both beside its distance from the mean of all channels and beside the nearest channels.
    """
    length = round(sfreq)
    starts = window_starts(stretches, length)
    if not starts:
        return np.nan
    windows = np.stack([data[:, start : start + length] for start in starts[:: len(starts) // 60 + 1]])
    frequencies = np.fft.rfftfreq(length, 1 / sfreq)
    spectra = np.fft.rfft((windows - windows.mean(axis=2, keepdims=True)) * np.hanning(length))
    spectra = spectra[..., (frequencies >= 4) & (frequencies <= 13)]

    def size(values: np.ndarray) -> np.ndarray:
        return np.median(np.linalg.norm(values, axis=-1), axis=0)

    sound = (size(spectra) > 1e-6 * np.median(size(spectra))) & (size(spectra) < 3 * np.median(size(spectra)))
    if sound.sum() < 8:
        return np.nan
    spectra, points = spectra[:, sound], points[sound]
    predicted = spline_matrix(points, site[None])[0] @ spectra
    nearest = np.argsort(np.linalg.norm(points - site, axis=1))[:4]
    scales = size(predicted - spectra.mean(axis=1)), np.median(size(spectra[:, nearest]))
    return float(size(predicted) / min(scales))
