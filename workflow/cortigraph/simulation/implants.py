"""Intracranial signals with known changes after events, and the demo's implantations."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import mne
import numpy as np

from cortigraph.atlas import schaefer_parcels
from cortigraph.cortex import to_mni152, vertex_parcels
from cortigraph.head.template import white_surface
from cortigraph.simulation.brain import in_band, lagged_rhythms, pink_noise
from cortigraph.stretches import runs

BAND = (8.0, 11.5)
# Seconds after an event.
EFFECT = (0.5, 1.25)
_DEMO_NETWORKS = {"D": "Default", "C": "Control", "S": "Salience/Ventral Attention"}


def implant_signals(
    networks: Sequence[str | None],
    effects: Mapping[str, Sequence[float]],
    n_samples: int,
    sfreq: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """(contacts, samples) in volts: independent noise with an alpha rhythm, against a noisy shared reference.

    `effects` gives the events after which something changes. `coupling`: Default's and Control's rhythms become
    one, a quarter cycle apart, at the same power. `power`: their own rhythms triple. `reference`: it quadruples.
    `evoked`: both add the same 10 Hz wave in every trial, Control a quarter cycle later.
    """
    gates = {name: np.zeros(n_samples, bool) for name in ("coupling", "power", "reference", "evoked")}
    for name, onsets in effects.items():
        for onset in onsets:
            gates[name][round((onset + EFFECT[0]) * sfreq) : round((onset + EFFECT[1]) * sfreq)] = True
    shared = dict(zip(("Default", "Control"), lagged_rhythms([0, 0.025], n_samples, sfreq, rng, BAND), strict=True))
    reference = 0.5 * pink_noise((1, n_samples), sfreq, rng)[0] * (1 + 3 * gates["reference"])
    clock = np.zeros(n_samples)
    for start, stop in runs(gates["evoked"]):
        clock[start:stop] = np.arange(stop - start) / sfreq
    waves = {"Default": np.sin(20 * np.pi * clock), "Control": np.sin(20 * np.pi * clock - np.pi / 2)}
    data = np.empty((len(networks), n_samples), np.float32)
    for row, network in enumerate(networks):
        rhythm = in_band(rng.standard_normal(n_samples), sfreq, BAND)
        rhythm /= rhythm.std()
        if network in shared:
            # Neighbours on a shaft see a source from opposite sides, so that a bipolar reference keeps it.
            rhythm = np.where(gates["coupling"], (-1) ** row * shared[network], rhythm) * (1 + 2 * gates["power"])
            rhythm += (-1) ** row * waves[network] * gates["evoked"]
        data[row] = 30e-6 * (pink_noise((1, n_samples), sfreq, rng)[0] + 0.3 * rhythm + reference)
    return data


def simulate_patient(path: Path, seed: int) -> tuple[list[dict[str, object]], list[dict[str, object]]]:
    """Write the recording, and return its tables of electrodes and events.

    After the events called 2, Default and Control couple. After those called 1, only their power rises.
    """
    rng, sfreq, atlas = np.random.default_rng(seed), 512, schaefer_parcels()
    points, normals = white_surface()
    networks = np.array([*(parcel.network for parcel in atlas), ""])[vertex_parcels()]
    electrodes: list[dict[str, object]] = []
    for letter, network in _DEMO_NETWORKS.items():
        for shaft, vertex in zip("AB", rng.choice(np.flatnonzero(networks == network), 2), strict=True):
            for number in (1, 2, 3):
                point = to_mni152(1000 * points[vertex] + 2 * (number - 1.5) * normals[vertex])
                electrodes.append({"name": f"{letter}{shaft}{number}"} | dict(zip("xyz", point.round(1), strict=True)))
    onsets, kinds = 4 + 6.5 * np.arange(60), np.array(["1", "2"] * 30)
    names, count = [str(row["name"]) for row in electrodes], round((onsets[-1] + 4) * sfreq)
    effects = {"power": onsets[kinds == "1"].tolist(), "coupling": onsets[kinds == "2"].tolist()}
    data = implant_signals([_DEMO_NETWORKS[name[0]] for name in names], effects, count, sfreq, rng)
    data += rng.uniform(5e-6, 40e-6, (len(data), 1)) * np.sin(2 * np.pi * 50 * np.arange(count) / sfreq)
    data[0, round(onsets[rng.integers(60)] * sfreq) + np.arange(20)] += 2e-3
    path.parent.mkdir(parents=True, exist_ok=True)
    mne.io.RawArray(data, mne.create_info(names, sfreq, "seeg"), verbose="error").save(path, verbose="error")
    return electrodes, [{"onset": onset, "trial_type": str(kind)} for onset, kind in zip(onsets, kinds, strict=True)]
