"""How often each corrected test rejects in simulated studies that have no effect, and in those that have one."""

import numpy as np

from cortigraph.settings import StatisticsSettings
from cortigraph.statistics import between, paired, permutation_test
from cortigraph.statistics.study import StudyWide

DESIGNS = ("paired", "paired with a covariate", "between", "between with a confound", "between, unequal variances")
ALPHA = 0.05
_EFFECT = 1.2
_MEAN = np.exp(0.08)


def _edges(subjects: int, nodes: int, rng: np.random.Generator) -> np.ndarray:
    """Skewed like connectivity, with edges that rise together at a node and in a subject."""
    one, other = np.triu_indices(nodes, 1)
    hubs = rng.standard_normal((subjects, nodes))
    return np.exp(
        0.2
        * (
            hubs[:, one]
            + hubs[:, other]
            + rng.standard_normal((subjects, 1))
            + rng.standard_normal((subjects, len(one)))
        )
    )


def null_study(design: str, seed: int, permutations: int, effect: float = 0) -> dict[str, bool]:
    """Whether each correction finds anything. The `effect`, in standard deviations, is on the edges among 5 nodes.

    Between groups it is 1.5 times as large. With unequal variances, the smaller group has twice the deviation.
    """
    rng, count, nodes = np.random.default_rng(seed), 24, 20
    settings = StatisticsSettings(permutations=permutations, seed=seed)
    first = np.arange(count) < 10
    covariate = rng.standard_normal((count, 1))
    values = _edges(count, nodes, rng)
    planted = effect * values.std() * (np.triu_indices(nodes, 1)[1] < 5)
    if design.startswith("paired"):
        values += planted - _edges(count, nodes, rng)
    else:
        covariate += first[:, None]
        values += first[:, None] * (values - _MEAN) * design.endswith("variances") + 1.5 * first[:, None] * planted
    covariates = covariate if " with " in design else None
    if covariates is not None:
        values += 0.5 * covariates
    model = paired(count, covariates, settings) if design.startswith("paired") else between(first, covariates, settings)
    outcome = permutation_test(values, model, nbs_threshold=3)
    study = StudyWide({"edge": outcome.moderated_maxima, "cluster": outcome.extents})
    found = {name: getattr(outcome, name) for name in ("p_max", "p_fdr", "p_nbs")}
    edges = np.maximum(study.p("edge", outcome.moderated), outcome.p_max)
    found["p_study"] = np.minimum(edges, study.p("cluster", outcome.extent))
    return {name: bool(p.min() <= ALPHA) for name, p in found.items()}


def null_rates(studies: int = 1000, permutations: int = 5000) -> list[dict[str, object]]:
    rows: list[dict[str, object]] = []
    for design in DESIGNS:
        null = [null_study(design, seed, permutations) for seed in range(studies)]
        planted = [null_study(design, seed, permutations, _EFFECT) for seed in range(studies // 5)]
        for name in null[0]:
            rejected, power = (np.mean([one[name] for one in found]) for found in (null, planted))
            rows.append({"design": design, "test": name, "studies": studies, "rejected": rejected, "power": power})
    return rows
