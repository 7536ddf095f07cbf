"""The results of single contacts and pairs, which the networks' means would hide."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.ieeg import names
from cortigraph.ieeg.contacts import Site
from cortigraph.settings import Band
from cortigraph.store.arrays import write_arrays


def single_results(
    maps: Mapping[str, np.ndarray], coupled: np.ndarray, pairs: np.ndarray, reference: np.ndarray
) -> dict[str, np.ndarray]:
    """For one kind of trial. `maps` are (sites, frequencies, times) in dB, and `coupled` is (2, ..., pairs)."""
    count = len(maps["spectrogram"])
    matrices = np.full((*coupled.shape[:-1], count, count), np.nan)
    matrices[..., pairs[:, 0], pairs[:, 1]] = matrices[..., pairs[:, 1], pairs[:, 0]] = coupled
    scores = {f"{name}_z": own / own[..., reference].std(axis=-1, ddof=1, keepdims=True) for name, own in maps.items()}
    return {**maps, **scores, "coherence": matrices[0], "coherence_z": matrices[1]}


def write_single(
    path: Path,
    labels: Mapping[str, Any],
    kinds: Sequence[Mapping[str, np.ndarray]],
    sites: Sequence[Site],
    networks: Sequence[str],
    interval: Band,
) -> None:
    """With each network's contacts together."""
    order = np.argsort([networks.index(str(site.network)) for site in sites], kind="stable")
    variables: dict[str, Any] = {"network": (("name",), np.array([sites[at].network for at in order]))}
    for name in kinds[0]:
        values = np.array([own[name] for own in kinds], np.float32)
        if axis := names.MAP_AXES.get(name.removesuffix("_z")):
            variables[name] = ("kind", "name", axis, "time"), values[:, order]
        else:
            variables[name] = ("kind", "estimator", "band", "name", "other"), values[..., order[:, None], order]
    contacts = [sites[at].name for at in order]
    write_arrays(path, {**labels, "name": contacts, "other": contacts}, variables, interval=list(map(float, interval)))
