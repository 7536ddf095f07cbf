"""Designs in the general linear model, and how their subjects are rearranged (Winkler et al. 2014)."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, product

import numpy as np

from cortigraph.errors import InputError
from cortigraph.settings import StatisticsSettings

# Covariates that explain more of the contrast triple its standard error.
_MOST_EXPLAINED = 0.9


@dataclass(frozen=True)
class Model:
    """A design with its permutations, as `paired` and `between` return it. One model serves any number of tests.

    Example:
        >>> from cortigraph.statistics import paired
        >>> isinstance(paired(12), Model)
        True
    """

    # `basis` is (1 + nuisance terms, subjects), orthonormal, and its first row is the effect. Each row of `moves` is a
    # permutation, of which the first leaves the data as they are: each subject's sign, or else the subject whose part
    # of the basis they take. `scale` turns a projection on the effect into the difference of means. Where two groups
    # may differ in variance, `first` says who is in the first. `explained` is the share of the contrast that the
    # covariates explain. An F test has several `effects`, which are the first rows. Where each subject may have a
    # variance of their own, `weights` turns their squared residuals into the effects' variance. `spread` is that of a
    # tested number. `nuisance_weights` weigh the rows as the nuisance terms are taken out. A subject has `each` rows.
    basis: np.ndarray
    moves: np.ndarray
    scale: float
    first: np.ndarray | None = None
    explained: float = 0
    effects: int = 1
    weights: np.ndarray | None = None
    spread: float = 1
    nuisance_weights: np.ndarray | None = None
    each: int = 1

    @property
    def permutations(self) -> int:
        return len(self.moves)

    @property
    def flips_signs(self) -> bool:
        return self.moves.dtype.kind == "f"

    def moved(self, terms: np.ndarray, rows: slice) -> np.ndarray:
        """(terms, permutations, subjects) from (terms, subjects)."""
        return terms[:, None] * self.moves[rows] if self.flips_signs else terms.take(self.moves[rows], axis=1)

    @property
    def bases(self) -> np.ndarray:
        """(permutations, terms, subjects). The tests do without this large array, which released code may read."""
        return self.moved(self.basis, slice(None)).swapaxes(0, 1)

    @property
    def freedom(self) -> int:
        return self.basis.shape[1] - len(self.basis)

    @property
    def effective_freedom(self) -> float:
        """Where variances may differ, what Satterthwaite's (1946) formula gives if they do not."""
        basis = self.basis
        free = 1 - (basis**2).sum(axis=0)
        if self.first is not None:
            groups = np.array([self.first, ~self.first])
            return float(1 / ((groups @ basis[0] ** 2) ** 2 / (groups @ free)).sum())
        if self.weights is None:
            return self.freedom
        return float(1 / (self.weights @ (np.eye(len(free)) - basis.T @ basis) ** 2 @ self.weights))

    def effect(self, values: np.ndarray) -> np.ndarray:
        """Each column's projection on the effect. For an F test, its length."""
        found = self.basis[: self.effects] @ values
        return found[0] if self.effects == 1 else np.linalg.norm(found, axis=0)


def paired(count: int, covariates: np.ndarray | None = None, settings: StatisticsSettings | None = None) -> Model:
    """Prepare a test of each subject's difference between two levels, by flipping its sign.

    Args:
        count: The number of subjects.
        covariates: (subjects, terms). The effect is the mean difference where they are zero.
        settings: The section `statistics`, for the number of permutations and their seed.

    Returns:
        A `Model`.

    Example:
        >>> from cortigraph.statistics import permutation_test
        >>> differences = np.array([[1.0], [2], [1], [3], [2], [4]])
        >>> permutation_test(differences, paired(6)).p.tolist()  # 2 of the 64 sets of signs
        [0.03125]
    """
    settings = settings or StatisticsSettings()
    basis, scale = _basis(np.ones(count), np.empty((count, 0)) if covariates is None else covariates)
    return Model(
        basis, _signs(count, 1, settings.permutations, settings.seed), scale, explained=_explained(scale, count)
    )


def between(
    first: np.ndarray, covariates: np.ndarray | None = None, settings: StatisticsSettings | None = None
) -> Model:
    """Prepare a test of two groups, by exchanging their subjects.

    Args:
        first: For each subject, whether they are in the first group. The effect is that group minus the other.
        covariates: (subjects, terms), to adjust for.
        settings: The section `statistics`. The groups may differ in variance, unless it says that they do not.

    Returns:
        A `Model`.

    Example:
        >>> from cortigraph.statistics import permutation_test
        >>> values = np.array([[5.0], [6], [7], [1], [2], [3]])
        >>> permutation_test(values, between(np.arange(6) < 3)).difference.round(6).tolist()
        [4.0]
    """
    settings, first = settings or StatisticsSettings(), np.asarray(first, bool)
    count, size = len(first), int(first.sum())
    nuisance = np.ones((count, 1)) if covariates is None else np.column_stack([np.ones(count), covariates])
    basis, scale = _basis(first.astype(float), nuisance)
    explained = _explained(scale, size * (count - size) / count)
    if nuisance.shape[1] == 1 and math.comb(count, size) <= settings.permutations:
        members = np.argsort(~first, kind="stable")
        orders = np.empty((math.comb(count, size), count), int)
        for order, chosen in zip(orders, combinations(members, size), strict=True):
            order[[*chosen, *(one for one in members if one not in chosen)]] = members
    else:
        orders = _orders(count, 1, settings.permutations, settings.seed)
    free = 1 - (basis**2).sum(axis=0)
    # A group without a residual, such as a single case, has no variance of its own.
    apart = settings.variances == "unequal" and min(free[first].sum(), free[~first].sum()) > 1e-6
    return Model(basis, orders, scale, first if apart else None, explained)


def general(
    effects: np.ndarray,
    nuisance: np.ndarray,
    each: int = 1,
    exchangeable: bool = True,
    settings: StatisticsSettings | None = None,
) -> Model:
    """Any design, as (rows, terms) of full rank. A subject has `each` rows in turn, which move as one block.

    Subjects are exchanged if the design allows it and their variances are equal. Otherwise the signs of their
    residuals are flipped, which leaves each variance where it is (Winkler et al. 2015), and the statistic takes each
    subject's own (HC2; MacKinnon and White 1985). That is Welch's t for two groups, and the F of Brown and Forsythe
    (1974) for more.
    """
    settings, (rows, count) = settings or StatisticsSettings(), effects.shape
    axes, triangle = np.linalg.qr(np.column_stack([nuisance, effects]))
    basis = np.roll((axes * np.sign(triangle.diagonal())).T, count, axis=0)
    scale = 1 / abs(triangle[-1, -1]) if count == 1 else 2 / math.sqrt(rows)
    if exchangeable and settings.variances == "equal":
        orders = _orders(rows // each, each, settings.permutations, settings.seed)
        return Model(basis, orders, scale, effects=count, each=each)
    weights = (basis[:count] ** 2).mean(axis=0) / (1 - (basis**2).sum(axis=0)).clip(1e-8)
    own = settings.variances == "unequal" and np.ptp(weights) > 1e-9 * weights.max()
    signs = _signs(rows // each, each, settings.permutations, settings.seed)
    return Model(basis, signs, scale, effects=count, weights=weights if own else None, each=each)


# Tests of the subjects who have a value need many models, of only a few sizes.
@lru_cache(maxsize=32)
def _signs(count: int, each: int, permutations: int, seed: int) -> np.ndarray:
    if 2**count <= permutations:
        signs = np.array(list(product((1, -1), repeat=count)))
    else:
        signs = np.random.default_rng(seed).choice([1, -1], (permutations, count))
        signs[0] = 1
    return signs.astype(np.float32).repeat(each, axis=1)


@lru_cache(maxsize=32)
def _orders(count: int, each: int, permutations: int, seed: int) -> np.ndarray:
    orders = np.tile(np.arange(count), (permutations, 1))
    orders[1:] = np.random.default_rng(seed).permuted(orders[1:], axis=1)
    return (each * orders[..., None] + np.arange(each)).reshape(permutations, -1).astype(np.int32)


def _basis(effect: np.ndarray, nuisance: np.ndarray) -> tuple[np.ndarray, float]:
    design = np.column_stack([nuisance, effect])
    if len(design) <= design.shape[1]:
        raise InputError(f"{len(design)} subjects are too few for a model of {design.shape[1]} terms.")
    if np.linalg.matrix_rank(design / np.linalg.norm(design, axis=0).clip(1e-300), 1e-8) < design.shape[1]:
        raise InputError("the covariates repeat each other or the effect, so it cannot be separated from them.")
    axes, triangle = np.linalg.qr(design)
    return np.vstack([axes[:, -1] * np.sign(triangle[-1, -1]), axes[:, :-1].T]), 1 / abs(triangle[-1, -1])


def _explained(scale: float, squares: float) -> float:
    """`squares` is the contrast's sum of squares without covariates."""
    if (explained := 1 - 1 / (scale**2 * squares)) > _MOST_EXPLAINED:
        raise InputError(
            f"the covariates explain {math.floor(explained * 100)}% of the contrast itself, so its effect cannot be "
            "separated from them."
        )
    return explained
