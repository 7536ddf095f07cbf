"""The real implantations, and signals simulated on their contacts and events."""

from pathlib import Path

import numpy as np

from cortigraph.analyses.ieeg.contacts import map_contacts
from cortigraph.ieeg.coupling import coupling, network_pairs, reference_windows, window_times
from cortigraph.ieeg.epochs import Epochs
from cortigraph.reading.events import table_events
from cortigraph.settings import Config, IeegSettings
from cortigraph.simulation.implants import implant_signals
from cortigraph.study import read_study

RECORDED = Config(ieeg=IeegSettings(reference="recorded"))
BANDS = {"theta": (4, 7), "alpha": (7, 12), "beta": (13, 30)}
SPAN = (-1.0, 1.6)


def real_patients(data):
    """Each patient's first session."""
    recordings = read_study(data / "ieeg/ds005558", datatypes=("ieeg",)).recordings
    return list({one.subject: one for one in reversed(recordings)}.values())[::-1]


def sites_of(recording, config=RECORDED):
    return map_contacts(recording, config, [], {}, [])[0]


def onsets_of(recording, name, apart=2.3):
    kept = []
    for event in table_events(Path(recording.events), None, "onset", []):
        if event.description == name and (not kept or event.onset - kept[-1] >= apart):
            kept.append(event.onset)
    return np.array(kept)


def simulated_change(sites, onsets, effect, rng, settings=RECORDED.ieeg, sfreq=80):
    """The Default - Control coupling of one patient, with `effect` planted after each onset."""
    # The pauses between lists are cut short.
    onsets = 2 + np.r_[0, np.cumsum(np.diff(onsets).clip(max=4))]
    count = round((onsets[-1] + 3) * sfreq)
    data = implant_signals([site.network for site in sites], {effect: onsets} if effect else {}, count, sfreq, rng)
    first = np.round((onsets + SPAN[0] - 0.5) * sfreq).astype(int)
    epochs = Epochs(1e6 * np.stack([data[:, at : at + round(3.6 * sfreq)] for at in first]), sfreq, SPAN[0] - 0.5)
    times = window_times(SPAN, settings)
    reference = reference_windows(times, (SPAN[0], 0), settings)
    return coupling(
        epochs, network_pairs(sites, ["Default", "Control"]), list(BANDS.values()), times, reference, settings
    ), times
