"""As a program: how well the group's matrices and degree maps of eegmmidb agree with other people's MEG.

Beside each figure stands what uncoupled sources reach. It reads the study that `real_effects` has run.
"""

import os
import sys
from itertools import product
from pathlib import Path

import mne
import numpy as np
from scipy.stats import rankdata

from benchmarks.kept import keep
from cortigraph.analyses.validation.subjects import State, Subjects
from cortigraph.connectivity.band import InBand
from cortigraph.connectivity.estimate import Signals, sharing_sums
from cortigraph.connectivity.uncoupled import uncoupled
from cortigraph.graphs.thresholds import by_density
from cortigraph.head import template_lead_field
from cortigraph.reading.spans import good_stretches
from cortigraph.settings import SourceSettings, default_bands
from cortigraph.sources import reconstruct
from cortigraph.store import names
from cortigraph.store.tables import write_table

MEASURES = ("daec", "aec", "wpli", "dwpli", "imcoh", "plv")
DENSITIES = (0.1, 0.2, 0.4, 0.6)
_TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
CAPS = {64: None, 32: f"{_TEN_TWENTY} AF3 AF4 FC5 FC1 FC2 FC6 CP5 CP1 CP2 CP6 PO3 PO4 Oz", 19: _TEN_TWENTY}
# Condition, channels and inverse.
CASES = [("eyesopen", 64, inverse) for inverse in ("eloreta", "lcmv", "sloreta", "mne")]
CASES += [("eyesopen", 32, "eloreta"), ("eyesopen", 19, "eloreta"), ("eyesclosed", 64, "eloreta")]
EDGES = np.triu_indices(100, 1)
# Of uncoupled sources, whose figures are means over so many groups.
DRAWS = 3


class Reference:
    def __init__(self, data):
        stored = np.load(data / "reference/schaefer100.npz")
        self.meg = dict(zip(stored["bands"].tolist(), stored["meg"].astype(float), strict=True))
        self.distances = np.linalg.norm(stored["centres_mm"][:, None] - stored["centres_mm"], axis=2)
        self.of_edges = np.linalg.qr(np.c_[np.eye(100)[EDGES[0]] + np.eye(100)[EDGES[1]], self.distances[EDGES]])[0]

    def agreement(self, matrix, band, density=None, power=None):
        """As it is, and specific: edges without their length and their nodes' strength, or a degree map without the
        `power` and each node's mean distance from the others."""
        both = np.array([values_of(matrix, density), values_of(self.meg[band], density)]).T
        known = np.linalg.qr(np.c_[np.ones(100), power, self.distances.mean(axis=0)])[0] if density else self.of_edges
        return spearman(*both.T), spearman(*(both - known @ (known.T @ both)).T)


def spearman(one, other):
    return np.corrcoef(rankdata(one), rankdata(other))[0, 1]


def values_of(matrix, density):
    """The edges, or the degree at this density."""
    return (by_density(matrix, density) > 0).sum(axis=0) if density else matrix[EDGES]


def matrices(band):
    """(3, MEASURES, nodes, nodes): of the whole recording, and of its halves."""
    found = {}
    for kin in sharing_sums(MEASURES):
        sums = band.sums(kin.values())
        found |= {name: [measure.matrix(part) for part in (sums, *sums.halves)] for name, measure in kin.items()}
    return np.array([found[name] for name in MEASURES]).swapaxes(0, 1)


def measured(path, channels, inverse, bands, cache):
    """For each band: the `matrices` followed by DRAWS uncoupled ones, and the power."""
    raw, rng = mne.io.read_raw_fif(path, preload=True, verbose="error"), np.random.default_rng(list(path.name.encode()))
    raw.pick(CAPS[channels].split() if CAPS[channels] else "eeg").set_eeg_reference(verbose="error")
    sources = reconstruct(raw, template_lead_field(raw.info, cache), SourceSettings(method=inverse))
    signals = Signals(sources.eeg, raw.info["sfreq"], good_stretches(raw), 2, 45)
    for band in (InBand(signals, default_bands()[name], sources.inverse) for name in bands):
        chance = [uncoupled(band, MEASURES, rng) for _ in range(DRAWS)]
        yield np.array([*matrices(band), *chance], np.float32), np.log(band.power)


def independent_bursts(cache, bands, size=20):
    """(bands, DRAWS, MEASURES, nodes, nodes): the means of simulated groups."""
    subjects, state = Subjects(cache, SourceSettings()), State(seconds=60, rhythms=2, coupled=0, bursts=0.7)
    total = np.zeros((len(bands), DRAWS, len(MEASURES), 100, 100))
    for subject in range(DRAWS * size):
        recording = subjects.recording(subject, state, 0)
        signals = Signals(recording.data, recording.sfreq, None, 2, 45)
        for at, name in enumerate(bands):
            total[at, subject // size] += matrices(InBand(signals, default_bands()[name], recording.filters))[0] / size
    return total


def figures(reference, band, density, subjects, power, bursts):
    """`subjects` is (subjects, whole + halves + DRAWS, nodes, nodes) of one measure."""
    mean, rng = subjects.mean(axis=0), np.random.default_rng(0)
    row = {}
    for name, groups in (("meg", mean[:1]), ("uncoupled", mean[3:]), ("bursts", bursts)):
        each = [reference.agreement(matrix, band, density, power) for matrix in groups]
        row[name], row[f"{name}_specific"] = np.mean(each, axis=0)
    splits = (np.array_split(rng.permutation(len(subjects)), 2) for _ in range(20))
    halves = ([values_of(subjects[half, 0].mean(axis=0), density) for half in split] for split in splits)
    row["group_halves"] = np.mean([spearman(*both) for both in halves])
    row["recording_halves"] = np.median(
        [spearman(*(values_of(half, density) for half in own[1:3])) for own in subjects]
    )
    row["power"] = spearman(values_of(mean[0], density), power) if density else None
    return row


def table(study, data, cache, cases=CASES):
    reference = Reference(data)
    bands = list(reference.meg)
    bursts = independent_bursts(cache, bands)
    for condition, channels, inverse in cases:
        paths = sorted(study.glob(f"sub-*/eeg/*_task-{condition}_desc-clean_eeg.fif"))
        by_band = zip(*(list(measured(path, channels, inverse, bands, cache)) for path in paths), strict=True)
        for band, recordings, simulated in zip(bands, by_band, bursts, strict=True):
            subjects, power = map(np.array, zip(*recordings, strict=True))
            for (at, measure), density in product(enumerate(MEASURES), (None, *DENSITIES)):
                about = {"condition": condition, "channels": channels, "inverse": inverse, "band": band}
                about |= {"measure": measure, "of": f"degree at {density}" if density else "edges"}
                own = subjects[:, :, at], power.mean(axis=0), simulated[:, at]
                yield about | figures(reference, band, density, *own)


if __name__ == "__main__" and "CORTIGRAPH_TEST_DATA" in os.environ:
    output = Path(sys.argv[1])
    rows = table(
        output / "eegmmidb", Path(os.environ["CORTIGRAPH_TEST_DATA"]), output / "eegmmidb" / names.STATE / "cache"
    )
    write_table(output / "validation/meg.tsv", rows := list(rows))
    keep("meg", [row for row in rows if row["of"] in ("edges", "degree at 0.6") and row["measure"] != "dwpli"])
