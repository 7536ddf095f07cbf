"""Are planted pairs found again as lead edges, with the right leader, and is nothing else?"""

from dataclasses import replace
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.connectome.effects import Columns, numbered
from cortigraph.analyses.connectome.findings import Finding
from cortigraph.analyses.connectome.inference import Correction
from cortigraph.analyses.connectome.lengths import pieces_of
from cortigraph.analyses.connectome.match import band_lags
from cortigraph.analyses.connectome.measure import measure
from cortigraph.analyses.connectome.selection import ComparisonTests
from cortigraph.analyses.validation.controls import parcel_dataset
from cortigraph.analyses.validation.pairs import PairedSubjects, Planted
from cortigraph.analyses.validation.subjects import SFREQ
from cortigraph.connectivity.lags import Lags
from cortigraph.markers.coupling import CONNECTIVITY
from cortigraph.markers.marker import Values
from cortigraph.markers.power import POWER
from cortigraph.markers.sample import Sample
from cortigraph.settings import Config, ConnectivitySettings, Contrast, GraphSettings, StatisticsSettings
from cortigraph.simulation.brain import ALPHA
from cortigraph.store.signals import StoredSignals
from cortigraph.study.contrasts import comparisons
from cortigraph.study.recording import Recording
from cortigraph.subsamples import milliseconds

NEAR_MM = 25
LEVELS = ("first", "second")
CONFIG = Config(
    bands={"alpha": ALPHA},
    connectivity=ConnectivitySettings(spaces=("source",), measures=("imcoh", "wpli", "dwpli")),
    graph=GraphSettings(metrics=()),
    statistics=StatisticsSettings(permutations=1000),
)


def analyse(subjects: PairedSubjects, planted: Planted, count: int, is_paired: bool) -> ComparisonTests:
    """`count` subjects at each level, as the statistics step holds them."""
    recordings, signals, values, lags = [], dict[str, StoredSignals](), dict[str, Values](), dict[str, list[Lags]]()
    for subject in range(count if is_paired else 2 * count):
        levels = (0, 1) if is_paired else (subject // count,)
        recordings += (who := [Recording(subject=f"{subject:03}", condition=LEVELS[at], path="") for at in levels])
        names, both = [one.name for one in who], [subjects.with_pairs(planted, subject, at == 0) for at in levels]

        def keep_lags(number: int, sample: Sample, names: list[str] = names) -> None:
            lags.setdefault(names[number], []).extend(band_lags(sample))

        pieces = pieces_of((milliseconds(one.stretches, SFREQ) for one in both), CONFIG.connectivity)
        values |= zip(names, measure(both, [POWER, CONNECTIVITY], CONFIG, pieces, is_paired, keep_lags), strict=True)
        signals |= zip(names, both, strict=True)
    contrast = Contrast(levels=LEVELS, design="paired" if is_paired else "between")
    config = replace(CONFIG, statistics=replace(CONFIG.statistics, seed=planted.seed))
    [comparison], datasets = comparisons("planted", contrast, recordings), {"source": parcel_dataset(values, CONFIG)}
    return ComparisonTests(config, comparison, datasets, lambda name, _: lags[name], signals.__getitem__)


def stating(tests: ComparisonTests, findings: Columns) -> list[Finding]:
    """The first finding of each effect."""
    label = tests.comparison.label
    in_order = list(numbered({label: tests}, {label: findings}).values())
    return [next(members) for _, members in groupby(in_order, attrgetter("effect"))]


def scores(subjects: PairedSubjects, planted: Planted, analysed: ComparisonTests) -> dict[str, dict[str, list[bool]]]:
    """By measure: which pairs were `found`, which lead edges are `true`, and for those if a leader is `named`, and
    if it is `right`. The study has `no_ghost` if each of its effects is a lead edge at a pair of its own."""

    def near(leads: list[Finding]) -> list[np.ndarray]:
        """(pairs, leads), in the pair's direction and against it."""
        ends_at = np.array([list(map(subjects.nodes.index, lead.ends)) for lead in leads], int).reshape(-1, 2)
        both = planted.pairs, planted.pairs[:, ::-1]
        return [(subjects.distances[pairs[:, None], ends_at] <= NEAR_MM).all(axis=2) for pairs in both]

    findings, found = analysed.findings(Correction(analysed.results)), {}
    effects = stating(analysed, findings)
    no_ghost = np.any(near([finding for finding in effects if finding.ends]), axis=(0, 2)).sum() == len(effects)
    for name in CONFIG.connectivity.measures:
        leads = [finding for finding in findings if (finding.level, finding.measure) == ("edge", name)]
        forward, backward = near(leads)
        true, named = (forward | backward).any(axis=0), np.array([bool(lead.leader) for lead in leads], bool)
        own = {"found": (forward | backward).any(axis=1), "true": true, "named": named[true], "no_ghost": no_ghost}
        own["right"] = forward[:, true & named].any(axis=0)
        found[name] = {key: np.ravel(one).tolist() for key, one in own.items()}
    return found


def lead_edges(cache: Path, studies: int = 51) -> list[dict[str, object]]:
    subjects, rows = PairedSubjects(cache, CONFIG.source), list[dict[str, object]]()
    for design, number, count, strength in (
        ("paired", studies, 14, 0.25),
        ("between groups", studies // 3, 20, 0.25),
        ("paired, weak", studies // 3, 14, 0.08),
    ):
        plans = (replace(subjects.planted(seed, 1 + seed % 3), strength=strength) for seed in range(number))
        found = [scores(subjects, one, analyse(subjects, one, count, "paired" in design)) for one in plans]
        for name in CONFIG.connectivity.measures:
            pooled = {key: [one for own in found for one in own[name][key]] for key in found[0][name]}
            counts = {"studies": number, "pairs": len(pooled["found"]), "lead_edges": len(pooled["true"])}
            rows.append(
                {"design": design, "measure": name} | counts | {key: np.mean(own) for key, own in pooled.items()}
            )
    return rows


def false_leads(cache: Path, studies: int = 40) -> list[dict[str, object]]:
    """The share of studies with a finding of each kind, where three pairs have no lagged coupling.

    `forced` is the share of the pairs that get a leader if they are tested for one regardless.
    """
    subjects, rows = PairedSubjects(cache, CONFIG.source), list[dict[str, object]]()
    changes: dict[str, dict[str, Any]] = {
        "zero lag, unequal noise": {"lags": np.zeros(3), "noise": 3},
        "uncoupled, louder": {"coupled": False, "louder": 4},
    }
    for design, change in changes.items():
        found, forced = [], []
        for planted in (replace(subjects.planted(seed, 3), **change) for seed in range(studies)):
            analysed = analyse(subjects, planted, 14, True)
            findings = list(analysed.findings(Correction(analysed.results)))
            kinds = {one.key.kind for one in findings}
            found.append(["power" in kinds, "lagged" in kinds, any(one.leader for one in findings)])
            leaders = analysed.band_leads(analysed.results[0]).leaders(
                list(map(tuple, planted.pairs.tolist())), analysed.comparison.at_level(0).values()
            )
            forced += [leader is not None for leader, _ in leaders.values()]
        shares = dict(zip(("power", "coupling", "leader"), np.mean(found, axis=0), strict=True))
        rows.append({"design": design, "studies": studies} | shares | {"forced": np.mean(forced)})
    return rows
