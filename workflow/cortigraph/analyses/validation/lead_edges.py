"""Are planted pairs found again as lead edges, with the right leader, and is nothing else?"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.connectome.families import Families
from cortigraph.analyses.connectome.findings import Analysed, kind_of
from cortigraph.analyses.connectome.inference import Correction, tested
from cortigraph.analyses.connectome.lengths import pieces_of
from cortigraph.analyses.connectome.matched import matched_values
from cortigraph.analyses.validation.controls import reader
from cortigraph.analyses.validation.pairs import PairedSubjects, Planted
from cortigraph.analyses.validation.subjects import SFREQ
from cortigraph.atlas import network_labels, schaefer_parcels
from cortigraph.settings import Config, ConnectivitySettings, GraphSettings, StatisticsSettings
from cortigraph.simulation.brain import ALPHA
from cortigraph.statistics import between, paired
from cortigraph.study.contrasts import Comparison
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


def analyse(subjects: PairedSubjects, planted: Planted, count: int, is_paired: bool) -> Analysed:
    """`count` subjects at each level, as the statistics step holds them."""
    cells: dict[str, tuple[list[Recording], ...]] = {}
    signals, values, lags = (dict[str, Any]() for _ in range(3))
    for subject in range(count if is_paired else 2 * count):
        levels = (0, 1) if is_paired else (subject // count,)
        who = {level: Recording(subject=str(subject), condition=LEVELS[level], path="") for level in levels}
        own = {one.name: subjects.with_pairs(planted, subject, level == 0) for level, one in who.items()}
        pieces = pieces_of((milliseconds(one.stretches, SFREQ) for one in own.values()), CONFIG.connectivity)
        found = matched_values(list(own.values()), pieces, CONFIG, is_paired, with_lags=True)
        signals |= own
        values |= dict(zip(own, found.values, strict=True))
        lags |= dict(zip(own, found.lags, strict=True))
        cells[str(subject)] = ([who[0]] if 0 in who else [], [who[1]] if 1 in who else [])
    settings, first = replace(CONFIG.statistics, seed=planted.seed), np.arange(2 * count) < count
    model = paired(count, None, settings) if is_paired else between(first, None, settings)
    comparison, labels = Comparison("planted", None, LEVELS, is_paired, cells), network_labels(schaefer_parcels())
    families = Families(CONFIG, comparison.rows(), reader(CONFIG, values), subjects.nodes, labels, [])
    chosen = [*families.powers(), *families.couplings()]
    tests = list(tested(comparison.label, "source", chosen, model, settings.nbs_threshold))
    return Analysed(
        CONFIG, comparison, model, {"source": families}, tests, lambda name, _: lags[name][0], signals.__getitem__
    )


def scores(subjects: PairedSubjects, planted: Planted, analysed: Analysed) -> dict[str, dict[str, list[bool]]]:
    """By measure: which pairs were `found`, which lead edges are `true`, and for those if a leader is `named`, and
    if it is `right`."""
    rows = [one.row for one in analysed.findings(Correction(analysed.tests)) if one.row["level"] == "edge"]
    found = {}
    for measure in CONFIG.connectivity.measures:
        leads = [row for row in rows if row["measure"] == measure]
        ends = [sorted((row["node_a"], row["node_b"]), key=lambda node: node != row["leader"]) for row in leads]
        ends_at = np.array([list(map(subjects.nodes.index, own)) for own in ends], int).reshape(-1, 2)
        forward, backward = (
            (subjects.distances[pairs[:, None], ends_at] <= NEAR_MM).all(axis=2)
            for pairs in (planted.pairs, planted.pairs[:, ::-1])
        )
        true, named = (forward | backward).any(axis=0), np.array([bool(row["leader"]) for row in leads], bool)
        own = {"found": (forward | backward).any(axis=1), "true": true, "named": named[true]}
        found[measure] = {key: list(one) for key, one in (own | {"right": forward.any(axis=0)[true & named]}).items()}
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
        for measure in CONFIG.connectivity.measures:
            pooled = {key: [one for own in found for one in own[measure][key]] for key in found[0][measure]}
            counts = {"studies": number, "pairs": len(pooled["found"]), "lead_edges": len(pooled["true"])}
            rows.append(
                {"design": design, "measure": measure} | counts | {key: np.mean(own) for key, own in pooled.items()}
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
            findings = list(analysed.findings(Correction(analysed.tests)))
            kinds = {kind_of(one.test.family) for one in findings}
            found.append(["power" in kinds, "lagged" in kinds, any(one.row.get("leader") for one in findings)])
            leaders = analysed.band_leads("alpha").leaders(
                list(map(tuple, planted.pairs.tolist())), analysed.comparison.at_level(0).values()
            )
            forced += [leader is not None for leader, _ in leaders.values()]
        shares = dict(zip(("power", "coupling", "leader"), np.mean(found, axis=0), strict=True))
        rows.append({"design": design, "studies": studies} | shares | {"forced": np.mean(forced)})
    return rows
