"""How often each kind of design gives a false finding, and finds a planted effect.

The groups differ in size and in variance, so do the sessions and sites, and some subjects miss a session. Every other
term of the model has an effect.
"""

from dataclasses import replace

import numpy as np

from cortigraph.analyses.connectome.dataset import Family
from cortigraph.analyses.connectome.inference import Correction, permute
from cortigraph.markers import FamilyKey
from cortigraph.settings import Contrast, StatisticsSettings
from cortigraph.statistics.designs import model_of
from cortigraph.study.contrasts import comparisons
from cortigraph.study.recording import Recording

# The model, the tested term, the groups' sizes and the number of sessions.
DESIGNS = {
    "a score": ("score + age", "score", (12, 20), 1),
    "three groups": ("group + age", "group", (8, 12, 18), 1),
    "groups at two sites": ("group + site", "group", (12, 20), 1),
    "group by score": ("group * score", "group:score", (14, 22), 1),
    "three sessions": ("session", "session", (16,), 3),
    "group by session": ("group * session + age", "group:session", (12, 22), 2),
    "session in a trial": ("group * session", "session", (12, 22), 2),
    "group in a trial": ("group * session", "group", (12, 22), 2),
    "three groups by three sessions": ("group * session", "group:session", (9, 12, 18), 3),
    "change with change": ("score + session", "score", (12, 20), 2),
}
_NODES = 12


def simulated(design: str, seed: int, effect: float = 0, skew: float = 0) -> tuple[list[Recording], np.ndarray]:
    """The recordings and their (recordings, edges). The `effect` is on the edges among four nodes."""
    rng, (model, test, sizes, sessions) = np.random.default_rng(seed), DESIGNS[design]
    one, other = np.triu_indices(_NODES, 1)

    def noise() -> np.ndarray:
        hubs = rng.standard_normal(_NODES)
        normal = (hubs[one] + hubs[other] + rng.standard_normal() + rng.standard_normal(len(one))) / 2
        return (np.exp(skew * normal) - np.exp(skew**2 / 2)) / skew if skew else normal

    recordings, values = [], []
    for subject, group in enumerate(np.repeat(np.arange(len(sizes)), sizes)):
        own, age, trait = noise(), rng.normal(group, 1), rng.normal()
        site = int(subject % 3 == 0) if group else int(subject % 3 > 0)
        missed = rng.integers(sessions) if sessions > 1 and subject % 9 == 0 else None
        for session in (at for at in range(sessions) if at != missed):
            score = trait + rng.normal(0, 0.7) - 0.5 * session
            terms = {"group": group == 0, "site": site, "age": age, "score": score, "session": session == 0}
            size = (2, 1.4, 1)[-len(sizes) :][group] * (1 + 0.5 * session) * np.exp(0.25 * trait * (test == "score"))
            size *= 1 + site * ("site" in model)
            others = sum(0.8 * value for name, value in terms.items() if name in model and name != test)
            planted = effect * np.prod([terms[name] for name in test.split(":")]) * (other < 4)
            values.append(size * (own + noise()) / np.sqrt(2) + others + planted)
            columns = {"group": "abc"[group], "site": "xy"[site], "age": f"{age:.4f}", "score": f"{score:.4f}"}
            recordings.append(
                Recording(subject=str(subject), condition="rest", path="", session=str(session), covariates=columns)
            )
    return recordings, np.array(values)


def has_finding(design: str, seed: int, permutations: int, effect: float = 0, skew: float = 0) -> bool:
    """Among the edges, their clusters and their mean, in the test or any pair that follows it up."""
    recordings, values = simulated(design, seed, effect, skew)
    by_name, settings = (
        dict(zip((one.name for one in recordings), values, strict=True)),
        StatisticsSettings(permutations=permutations, seed=seed),
    )
    tests = []
    for one in comparisons("x", Contrast(model=DESIGNS[design][0], test=DESIGNS[design][1]), recordings):
        rows = np.array([sum(weight * by_name[name] for name, weight in row.items()) for row in one.rows()])
        both = {"edge": rows, "global": rows.mean(axis=1, keepdims=True)}
        keys, model = (FamilyKey(None, None, None, level, "connectivity") for level in both), model_of(one, settings)
        families = (Family(key, [], both[key.level], both[key.level]) for key in keys)
        for family in families:
            result = permute(
                family, model, settings.nbs_threshold, None, "edge" if family.key.level == "edge" else "whole brain"
            )
            tests.append(replace(result, label=one.label, follows=one.follows))
    study = Correction(tests)
    return any(study.any_significant(test, settings.alpha) for test in tests)


def design_rates(studies: int = 1000, permutations: int = 500) -> list[dict[str, object]]:
    """The shares with a finding: of null studies, of those with skewed values, and of those with an effect."""
    rows: list[dict[str, object]] = []
    kinds = {"false": (studies, 0, 0), "false_skewed": (studies, 0, 0.4), "power": (studies // 10, 5, 0)}
    for design in DESIGNS:
        shares = {
            name: np.mean([has_finding(design, seed, permutations, effect, skew) for seed in range(count)])
            for name, (count, effect, skew) in kinds.items()
        }
        rows.append({"design": design, "studies": studies} | shares)
    return rows
