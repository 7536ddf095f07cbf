"""How often each corrected test rejects in simulated studies that have no effect."""

import numpy as np

from cortigraph.settings import StatisticsSettings
from cortigraph.statistics import between, paired, permutation_test

DESIGNS = ("paired", "paired with a covariate", "between", "between with a confound")
ALPHA = 0.05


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


def null_study(design: str, seed: int, permutations: int) -> dict[str, bool]:
    """Whether each correction finds anything."""
    rng, count, nodes = np.random.default_rng(seed), 24, 20
    settings = StatisticsSettings(permutations=permutations, seed=seed)
    first = np.arange(count) < 10
    covariate = rng.standard_normal((count, 1))
    values = _edges(count, nodes, rng)
    if design.startswith("paired"):
        values -= _edges(count, nodes, rng)
    else:
        covariate += first[:, None]
    covariates = covariate if " with " in design else None
    if covariates is not None:
        values += 0.5 * covariates
    model = paired(count, covariates, settings) if design.startswith("paired") else between(first, covariates, settings)
    outcome = permutation_test(values, model, nbs_threshold=3)
    return {name: bool(getattr(outcome, name).min() <= ALPHA) for name in ("p_max", "p_fdr", "p_nbs")}


def null_rates(studies: int = 1000, permutations: int = 5000) -> list[dict[str, object]]:
    rows: list[dict[str, object]] = []
    for design in DESIGNS:
        found = [null_study(design, seed, permutations) for seed in range(studies)]
        rows += [
            {
                "design": design,
                "test": name,
                "studies": studies,
                "rejected": np.mean([one[name] for one in found]),
            }
            for name in found[0]
        ]
    return rows
