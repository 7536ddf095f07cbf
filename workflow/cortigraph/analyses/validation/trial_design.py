"""A trial through a head, in which coupling rises alike in both groups. That must give no interaction.

The smaller group has recordings of under half the length, louder alpha rhythms and 1.5 times the deviation, and every
ninth subject misses the second session. The studies are drawn from one pool of subjects, so they overlap.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from cortigraph import markers
from cortigraph.analyses.connectome.inference import Correction, permute_all
from cortigraph.analyses.connectome.measure import measure
from cortigraph.analyses.validation.controls import ALPHA, Pool, families_of
from cortigraph.analyses.validation.subjects import State, Subjects
from cortigraph.markers.marker import Values
from cortigraph.settings import (
    Config,
    ConnectivitySettings,
    Contrast,
    GraphSettings,
    SourceSettings,
    StatisticsSettings,
)
from cortigraph.statistics.designs import model_of
from cortigraph.study.contrasts import comparisons
from cortigraph.study.recording import Recording

_CONFIG = Config(
    bands={"beta": (13, 30)},
    connectivity=ConnectivitySettings(spaces=("source",), measures=("wpli",), pairs=False),
    graph=GraphSettings(metrics=()),
)
_GROUPS = {"a": (10, State(seconds=30, rhythms=2), 1.5), "b": (20, State(seconds=75), 1)}


def _pool(subjects: Subjects, first: int, count: int, state: State, spread: float) -> Pool:
    pool, chosen = [], [marker for marker in markers.chosen(_CONFIG) if not marker.broadband]
    for subject in range(first, first + count):
        both = [subjects.recording(subject, replace(state, linked=bool(at)), at) for at in (0, 1)]
        pool.append(measure(both, chosen, _CONFIG, [30_000], paired=True))
    for at, key in ((at, key) for at in (0, 1) for key in pool[0][0]):
        mean = np.mean([own[at][key] for own in pool], axis=0)
        for own in pool:
            own[at][key] = mean + spread * (own[at][key] - mean)
    return pool


def _has_finding(pools: dict[str, Pool], test: str, seed: int) -> bool:
    rng, recordings, values = np.random.default_rng(seed), [], dict[str, Values]()
    for group, pool in pools.items():
        for number, drawn in enumerate(rng.permutation(len(pool))[: _GROUPS[group][0]]):
            for session in range(1 if number % 9 == 0 else 2):
                who = Recording(subject=f"{group}{number}", condition="rest", path="", session=str(session))
                recordings.append(replace(who, covariates={"group": group}))
                values[who.name] = pool[drawn][session]
    (comparison,) = comparisons("trial", Contrast(model="group * session", test=test), recordings)
    settings, families = (
        StatisticsSettings(permutations=100, seed=seed),
        families_of(values, comparison.rows(), _CONFIG),
    )
    model = model_of(comparison, settings)
    study = Correction(tests := permute_all(families, model, _CONFIG))
    return any(study.any_significant(test, ALPHA) for test in tests)


def rates(cache: Path, studies: int = 1000, pool: int = 150) -> list[dict[str, object]]:
    subjects = Subjects(cache, SourceSettings())
    pools = {group: _pool(subjects, at * pool, pool, *own[1:]) for at, (group, own) in enumerate(_GROUPS.items())}
    return [
        {
            "test": test,
            "studies": count,
            "findings": np.mean([_has_finding(pools, test, seed) for seed in range(count)]),
        }
        for test, count in (("group:session", studies), ("session", studies // 10))
    ]
