"""Do two unrelated effects stay two? One is of frontal theta, and one of posterior alpha, through a head.

Each subject has a gain of their own, which ties all their bands together. The studies overlap.
"""

from dataclasses import replace
from pathlib import Path
from typing import NoReturn

import numpy as np

from cortigraph.analyses.connectome.findings import Finding
from cortigraph.analyses.connectome.inference import Correction
from cortigraph.analyses.connectome.measure import measure
from cortigraph.analyses.connectome.selection import ComparisonTests
from cortigraph.analyses.validation.controls import Pool, parcel_dataset
from cortigraph.analyses.validation.lead_edges import LEVELS, stating
from cortigraph.analyses.validation.subjects import SFREQ, State, Subjects
from cortigraph.markers import power, slowing, spectrum
from cortigraph.settings import Config, ConnectivitySettings, Contrast, SourceSettings, StatisticsSettings
from cortigraph.simulation.brain import in_band
from cortigraph.store.signals import StoredSignals
from cortigraph.study.contrasts import comparisons
from cortigraph.study.recording import Recording

_CONFIG = Config(connectivity=ConnectivitySettings(spaces=("source",)))
_SECONDS, _THETA = 30, (5, 7)
# The strengths of theta and alpha at the first level, and at the second.
CHANGES = {"both rise": ((4, 3), (0.5, 0.5)), "theta rises and alpha falls": ((4, 0.5), (0.5, 3))}


def _recording(subjects: Subjects, subject: int, number: int, theta: float, alpha: float) -> StoredSignals:
    signals = subjects.recording(subject, State(seconds=_SECONDS, rhythms=alpha, coupled=0, effect=0), number)
    own, rng = np.random.default_rng([subject, 9]), np.random.default_rng([subject, number, 9])
    frontal = np.isin(subjects.parcels, [at for at, name in enumerate(subjects.nodes) if "_PFCm" in name])
    rhythms = in_band(rng.standard_normal((6, _SECONDS * SFREQ)), SFREQ, _THETA)
    part = subjects.fields[:, own.choice(np.flatnonzero(frontal), 6)] @ rhythms
    part -= part.mean(axis=0)
    signals.data += part * np.sqrt(
        theta * rng.lognormal(0, 0.4) * in_band(signals.data, SFREQ, _THETA).var() / part.var()
    )
    return signals


def pool_of(subjects: Subjects, change: str, count: int) -> Pool:
    chosen = [*power.MARKERS, *spectrum.MARKERS, slowing.MARKERS[0]]
    both = ([_recording(subjects, who, at, *own) for at, own in enumerate(CHANGES[change])] for who in range(count))
    return [measure(recordings, chosen, _CONFIG, [1000 * _SECONDS], False) for recordings in both]


def effects_in(pool: Pool, is_paired: bool, seed: int, count: int = 14) -> list[Finding]:
    """The finding that states each, in a study with `count` subjects at each level."""
    drawn = np.random.default_rng(seed).permutation(len(pool))
    members = [(drawn[number + (0 if is_paired else at * count)], at) for at in (0, 1) for number in range(count)]
    recordings = [Recording(subject=str(subject), condition=LEVELS[at], path="") for subject, at in members]
    values = {recording.name: pool[subject][at] for recording, (subject, at) in zip(recordings, members, strict=True)}
    [comparison] = comparisons("two", Contrast(levels=LEVELS, design="paired" if is_paired else "between"), recordings)
    config = replace(_CONFIG, statistics=StatisticsSettings(permutations=500, seed=seed))
    tests = ComparisonTests(config, comparison, {"source": parcel_dataset(values, config)}, _no_signals, _no_signals)
    return stating(tests, tests.findings(Correction(tests.results)))


def _no_signals(*_: str) -> NoReturn:
    raise RuntimeError("power has no lead edges")


def rates(cache: Path, studies: int = 50, pool: int = 50) -> list[dict[str, object]]:
    """The shares of studies in which theta and alpha each state an effect, and in which nothing else does."""
    subjects, rows = Subjects(cache, SourceSettings()), list[dict[str, object]]()
    for change in CHANGES:
        own = pool_of(subjects, change, pool)
        for design in ("paired", "between groups"):
            bands = [[str(one.band) for one in effects_in(own, design == "paired", seed)] for seed in range(studies)]
            both = np.mean([{"theta", "alpha"} <= set(some) for some in bands])
            only = np.mean([sorted(some) == ["alpha", "theta"] for some in bands])
            rows.append({"change": change, "design": design, "studies": studies, "both": both, "only": only})
    return rows
