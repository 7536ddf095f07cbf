"""Is one lagged alpha pair among 200 background sources found again, and at which rank of 4,950 edges?"""

from pathlib import Path

import mne
import numpy as np

from cortigraph.connectivity import connectivity
from cortigraph.cortex import VERTICES, vertex_parcels
from cortigraph.head.bem import bem_gain, solve_bem
from cortigraph.head.model import template_lead_field
from cortigraph.head.template import DIPOLES, shells, white_surface
from cortigraph.reading.scalp import head_to_mri
from cortigraph.settings import HeadSettings, SourceSettings
from cortigraph.simulation.brain import ALPHA, cap_info, lagged_rhythms, resting_eeg
from cortigraph.sources import reconstruct

SFREQ = 160
SECONDS = 180
# Inverse, reduction and measure.
PIPELINES = (
    ("eloreta", "component", "imcoh"),
    ("eloreta", "component", "wpli"),
    ("eloreta", "component", "mim"),
    ("eloreta", "mean_flip", "imcoh"),
    ("eloreta", "magnitude", "imcoh"),
    ("sloreta", "component", "imcoh"),
    ("mne", "component", "imcoh"),
    ("lcmv", "component", "imcoh"),
    ("lcmv", "component", "mim"),
)


def other_dipoles() -> np.ndarray:
    """Vertices of the parcels that are none of the inverse's dipoles."""
    others = np.setdiff1d(np.flatnonzero(vertex_parcels() >= 0), DIPOLES)
    return np.r_[others[others < VERTICES][::3], others[others >= VERTICES][::3]]


def other_head(info: mne.Info) -> tuple[np.ndarray, np.ndarray]:
    """(channels, dipoles) fields and each dipole's parcel, in a head that the inverse does not know.

    It has the coarse mesh, a skull that conducts twice as well, and none of the inverse's dipoles.
    """
    (points, normals), parcels, chosen = white_surface(), vertex_parcels(), other_dipoles()
    electrodes = mne.transforms.apply_trans(head_to_mri(), [channel["loc"][:3] for channel in info["chs"]])
    gain = bem_gain(electrodes, points[chosen], solve_bem(shells("coarse"), (0.33, 0.0132, 0.33)))
    fields = np.einsum("cdo,do->cd", gain, normals[chosen])
    return fields - fields.mean(axis=0), parcels[chosen]


def planted_pair(
    fields: np.ndarray, parcels: np.ndarray, seed: int, seconds: int = SECONDS, ratio: float = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Scalp data, and the two parcels. `ratio` is the signal's amplitude over the noise's, in the band."""
    rng = np.random.default_rng(seed)
    pair = rng.choice(parcels.max() + 1, 2, replace=False)
    dipoles = [rng.choice(np.flatnonzero(parcels == parcel)) for parcel in pair]
    rhythms = lagged_rhythms([0, rng.uniform(0.010, 0.035)], SFREQ * seconds, SFREQ, rng)
    return resting_eeg(fields, fields[:, dipoles] @ rhythms, SFREQ, rng, ratio=ratio), pair


def rank_summary(ranks: list[int]) -> dict[str, object]:
    top = np.mean(np.array(ranks) <= 4950 / 20)
    return {"runs": len(ranks), "median_rank": np.median(ranks), "in_top_5_percent": top}


def edge_rank(matrix: np.ndarray, pair: np.ndarray) -> int:
    return int((matrix[np.triu_indices(len(matrix), 1)] >= matrix[pair[0], pair[1]]).sum())


def planted_edge(
    cache: Path, runs: int = 100, mesh: str = "fine", pipelines: tuple[tuple[str, str, str], ...] = PIPELINES
) -> list[dict[str, object]]:
    info = cap_info("biosemi64", SFREQ)
    lead_field = template_lead_field(info, cache, HeadSettings(mesh=mesh))
    fields, parcels = other_head(info)
    ranks: dict[tuple[str, str, str], list[int]] = {pipeline: [] for pipeline in pipelines}
    for seed in range(runs):
        data, pair = planted_pair(fields, parcels, seed)
        raw = mne.io.RawArray(data - data.mean(axis=0), info, verbose="error")
        for method, reduction, measure in pipelines:
            sources = reconstruct(raw, lead_field, SourceSettings(method=method, reduction=reduction))
            signals = sources.in_band(ALPHA, components=measure == "mim")
            matrix = connectivity(signals, SFREQ, ALPHA, [measure])[measure]
            ranks[method, reduction, measure].append(edge_rank(matrix, pair))
    return [
        dict(zip(("inverse", "reduction", "measure"), pipeline, strict=True)) | rank_summary(found)
        for pipeline, found in ranks.items()
    ]
