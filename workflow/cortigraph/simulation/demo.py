"""The demo's recordings, with everything planted that the workflow should find.

They are simulated on the coarse mesh, so the analysis does not get the very head that made them.
"""

from pathlib import Path

import mne
import numpy as np

from cortigraph.atlas import schaefer_parcels
from cortigraph.head.model import template_lead_field
from cortigraph.settings import HeadSettings
from cortigraph.simulation.artefacts import FAULTS, blink_course, blink_map, faulty, mains
from cortigraph.simulation.brain import cap_info, lagged_rhythms, resting_eeg
from cortigraph.study.demo import COUPLED, PLANTED_EDGES
from cortigraph.study.recording import Recording

SFREQ = 250
SECONDS = 60
LINE_FREQ = 50
_QUARTER_CYCLE = 0.024


def simulate_recording(recording: Recording, seed: int, cache: Path) -> tuple[mne.io.RawArray, dict[str, str]]:
    """The recording, and the fault of each planted bad channel.

    The same parcels have an alpha rhythm in both conditions. Only in one are the pairs coupled.
    """
    rng = np.random.default_rng(seed)
    info = cap_info("biosemi64", SFREQ)
    lead_field = template_lead_field(info, cache, HeadSettings(mesh="coarse"))
    fields = np.einsum("cdo,do->cd", lead_field.gain, lead_field.normals)
    names, count = [parcel.name for parcel in schaefer_parcels()], SFREQ * SECONDS
    planted = np.zeros((len(fields), count))
    for edge in PLANTED_EDGES:
        rhythms = lagged_rhythms([0, _QUARTER_CYCLE], count, SFREQ, rng)
        if recording.condition != COUPLED:
            rhythms[1] = lagged_rhythms([0], count, SFREQ, rng)[0]
        for name, rhythm in zip(edge, rhythms, strict=True):
            patch = fields[:, lead_field.parcels == names.index(name)].sum(axis=1)
            planted += np.outer(patch / np.linalg.norm(patch), rhythm)
    data = resting_eeg(fields, planted, SFREQ, rng, ratio=1, exponent=1.5)
    points = np.array([channel["loc"][:3] for channel in info["chs"]])
    data += np.outer(blink_map(points), blink_course(count, SFREQ, rng))
    data += mains((len(data), count), SFREQ, LINE_FREQ, rng) / 4
    faults = {}
    for channel, fault in zip(rng.choice(len(data), 2, replace=False), rng.permutation(FAULTS), strict=False):
        data[channel] = faulty(data[channel], str(fault), SFREQ, rng)
        faults[info.ch_names[channel]] = str(fault)
    return mne.io.RawArray(data, info, verbose="error"), faults
