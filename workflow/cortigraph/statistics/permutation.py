"""Two-sided permutation tests in the general linear model, by the method of Freedman and Lane.

See Winkler et al. (2014). Values are (subjects, tests); in a paired design they are differences.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import fdtri, stdtr

from cortigraph.errors import InputError
from cortigraph.statistics.models import Model
from cortigraph.statistics.t import FEW_COLUMNS, permuted_t, standardised, t_values

# A rearrangement that equals the data must count as reaching them, whatever the rounding.
_TIE = 1 - 1e-9
# The degrees of freedom with which the columns' typical variance counts in the moderated t.
_BORROWED = 4
# A screening looks at these shares of the permutations, and goes on unless so many of them reach the data.
_LOOKS, _ENOUGH = (0.1, 0.2, 0.4), 20
# A column goes on until twice as many do and its p is over this. So one of 0.02 is all but sure to get them all.
_SMALL_P = 0.035


@dataclass
class Outcome:
    """What `permutation_test` returns. Each attribute has one value for each test, which is NaN where a subject lacks
    one.

    Attributes:
        difference: The effect, in the unit of the values.
        d: The effect over the residual standard deviation: Cohen's d, or d_z if paired.
        t: The statistic.
        p: The uncorrected p.
        p_fdr: The same, corrected for the false discovery rate.
        p_max: The same, corrected family-wise by the maximum statistic.
        component: With a network test, the number of each edge's cluster, from 1 for the largest.
        p_nbs: The p of that cluster.

    Example:
        >>> from cortigraph.statistics import paired, permutation_test
        >>> permutation_test(np.array([[1.0], [2], [3]]), paired(3)).d.round(6).tolist()
        [2.0]
    """

    # `maxima` is the null of the largest |t|. `extent` counts the edges of each edge's cluster, and `extents` is the
    # null of the largest cluster. `moderated` is |t| with each variance drawn toward that of the typical column, and
    # `moderated_maxima` the null of its largest. `null` is (permutations, tests) of that statistic, if it was kept.
    # For an F test of k effects, `t` is the root of k times F, and `d` is
    # twice Cohen's f.
    difference: np.ndarray
    d: np.ndarray
    t: np.ndarray
    p: np.ndarray
    p_fdr: np.ndarray
    p_max: np.ndarray
    maxima: np.ndarray
    component: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    p_nbs: np.ndarray = field(default_factory=lambda: np.empty(0))
    extent: np.ndarray = field(default_factory=lambda: np.empty(0))
    extents: np.ndarray = field(default_factory=lambda: np.empty(0))
    moderated: np.ndarray = field(default_factory=lambda: np.empty(0))
    moderated_maxima: np.ndarray = field(default_factory=lambda: np.empty(0))
    null: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))


def permutation_test(
    values: np.ndarray, model: Model, nbs_threshold: float | None = None, *, keep_null: bool = False
) -> Outcome:
    """Test each column, two-sided, and correct over all of them.

    Args:
        values: (subjects, tests). For a paired model, each subject's differences.
        model: What `paired` or `between` returned.
        nbs_threshold: A t value, which adds the network-based statistic (Zalesky et al. 2010), by extent and for each
            sign apart. The columns must then be a matrix's upper triangle, row by row.
        keep_null: Keep each test's statistic under each permutation, as a step-down correction needs.

    Returns:
        An `Outcome`.

    Example:
        >>> from cortigraph.statistics import paired
        >>> differences = np.random.default_rng(0).standard_normal((20, 3)) + [2, 0, 0]
        >>> (permutation_test(differences, paired(20)).p_max < 0.01).tolist()
        [True, False, False]
    """
    return _test(values, model, nbs_threshold, keep_null, [])


def screening(values: np.ndarray, model: Model, nbs_threshold: float | None = None) -> Outcome:
    """The same for tests that take no part in a wider correction, stopping early (after Besag and Clifford 1991).

    The family stops at the first look by which its largest t and cluster have been reached often enough. From there
    only the columns with a small p go on.
    """
    return _test(values, model, nbs_threshold, False, [int(share * model.permutations) for share in _LOOKS])


def _test(values: np.ndarray, model: Model, nbs_threshold: float | None, keep_null: bool, looks: list[int]) -> Outcome:
    values = np.asarray(values, float)
    if values.ndim != 2 or len(values) != model.basis.shape[1]:
        raise InputError(f"the values must be ({model.basis.shape[1]} subjects, tests), not {values.shape}.")
    residuals, spread, complete = standardised(values, model)
    observed, batches = t_values(residuals, model)
    reached, maxima, extents = np.zeros(len(observed)), [], []
    moderation, moderated_maxima, kept = _Moderation(spread, model), [], []
    if nbs_threshold is not None and model.effects > 1:
        as_rare = fdtri(model.effects, model.freedom, 1 - 2 * stdtr(model.freedom, -nbs_threshold))
        nbs_threshold = math.sqrt(model.effects * as_rare)
    done, least, is_screening = 0, np.abs(observed) * _TIE, bool(looks)
    for batch in batches:
        if nbs_threshold is not None:
            extents.append(_largest_clusters(batch, nbs_threshold))
        np.abs(batch, out=batch)
        reached += (batch >= least.astype(batch.dtype)).sum(axis=0, dtype=np.int32)
        maxima.append(batch.max(axis=1))
        kept += [moderation.each(batch)] if keep_null else []
        moderated_maxima.append(np.empty(0) if is_screening else moderation.largest(batch))
        done += len(batch)
        if looks and looks[0] <= done < model.permutations:
            look, *looks = looks
            nulls = (np.concatenate(null) for null in (maxima, extents) if null)
            if all((null >= null[0]).sum() >= _ENOUGH for null in nulls):
                maxima, extents = ([np.concatenate(null)[:look]] if null else [] for null in (maxima, extents))
                break
    p, going = reached / done, np.arange(len(observed))
    for look in (look for look in [*looks, model.permutations] if look > done):
        # Fewer columns would get the null of a small family.
        if not (rare := (reached[going] < max(2 * _ENOUGH, _SMALL_P * done)).sum()):
            break
        going = going[np.argsort(reached[going], kind="stable")[: max(rare, FEW_COLUMNS + 1)]]
        for batch in permuted_t(residuals[:, going], model, done, look):
            reached[going] += (np.abs(batch) >= least[going].astype(batch.dtype)).sum(axis=0, dtype=np.int32)
        p[going], done = reached[going] / look, look
    p += (missing := np.where(complete, 0, np.nan))
    effect = model.effect(residuals)
    outcome = Outcome(
        difference=effect * spread * model.scale + missing,
        d=effect * model.scale * model.spread / np.sqrt((1 - effect**2).clip(1e-12) / model.freedom) + missing,
        t=observed + missing,
        p=p,
        p_fdr=false_discovery_rate(p),
        p_max=share_reaching(np.concatenate(maxima), observed + missing),
        maxima=np.concatenate(maxima),
        moderated=moderation.each(observed) + missing,
        moderated_maxima=np.concatenate(moderated_maxima),
    )
    outcome.null = np.concatenate(kept) if keep_null else outcome.null
    if nbs_threshold is not None:
        outcome.component, extent = _numbered_clusters(observed, nbs_threshold)
        outcome.extent, outcome.extents = extent + missing, np.concatenate(extents)
        outcome.p_nbs = share_reaching(outcome.extents, outcome.extent)
    return outcome


def one_sided_p(values: np.ndarray, model: Model) -> float:
    """That the effect in one column, (subjects, 1), is above zero."""
    observed, batches = t_values(standardised(values, model)[0], model)
    return float(np.mean(np.concatenate(list(batches)) >= observed - (1 - _TIE) * np.abs(observed)))


class _Moderation:
    """Among many tests of few subjects, the largest t belongs to a variance that is tiny by luck.

    So each variance is averaged with the median one, much as in Smyth (2004). That median is of the columns' whole
    sums of squares, which no rearrangement changes, so an effect in one column cannot bias the test of another.

    A test that is alone in its family has nothing to borrow, and averaging would put a ceiling on its t. It is taken
    on the scale of a normal deviate, so that a huge effect stands out even among few permutations.
    """

    def __init__(self, spread: np.ndarray, model: Model) -> None:
        varying, freedom = spread[spread > 0], model.freedom
        self.alone, self.freedom = len(spread) == 1, freedom
        typical = np.median(varying) if len(varying) else 1
        borrowed = _BORROWED * (typical / spread.clip(1e-9 * typical)) ** 2 / (freedom + model.effects)
        self.above, self.beside = freedom * (1 + borrowed) / (freedom + _BORROWED), borrowed / (freedom + _BORROWED)

    def each(self, t: np.ndarray) -> np.ndarray:
        if self.alone:
            return np.sqrt(self.freedom * np.log1p(t**2 / self.freedom))
        return np.abs(t) / np.sqrt(self.above + self.beside * t**2)

    def largest(self, batch: np.ndarray) -> np.ndarray:
        """Of each row. It overwrites the batch."""
        if self.alone:
            return self.each(batch[:, 0])
        np.square(batch, out=batch)
        batch /= self.above.astype(batch.dtype) + self.beside.astype(batch.dtype) * batch
        return np.sqrt(batch.max(axis=1))


def moderated_alone(t: np.ndarray, model: Model) -> np.ndarray:
    """What the moderation makes of the t of a family of one."""
    return _Moderation(np.ones(1), model).each(t)


def share_reaching(null: np.ndarray, observed: np.ndarray) -> np.ndarray:
    return share_of_sorted(np.sort(null), observed)


def share_of_sorted(null: np.ndarray, observed: np.ndarray) -> np.ndarray:
    shares = (len(null) - np.searchsorted(null, np.abs(observed) * _TIE)) / len(null)
    return np.where(np.isnan(observed), np.nan, shares)


def false_discovery_rate(p: np.ndarray) -> np.ndarray:
    """Adjusted after Benjamini and Hochberg (1995). NaN stays NaN and is not counted."""
    order = np.argsort(p)[: np.isfinite(p).sum()]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.minimum.accumulate((p[order] * len(order) / np.arange(1, len(order) + 1))[::-1])[::-1]
    return adjusted


def _clusters(batch: np.ndarray, threshold: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Row, column and cluster of each edge over the threshold. Each row and sign is a graph of its own."""
    nodes = round((1 + math.sqrt(1 + 8 * batch.shape[1])) / 2)
    if nodes * (nodes - 1) != 2 * batch.shape[1]:
        raise InputError(f"{batch.shape[1]} columns are not the upper triangle of a matrix.")
    rows, columns = np.divmod(np.flatnonzero((batch > threshold) | (batch < -threshold)), batch.shape[1])
    offsets = (2 * rows + (batch[rows, columns] < 0)) * nodes
    starts = np.r_[0, np.cumsum(np.arange(nodes - 1, 0, -1))]
    one = np.searchsorted(starts, columns, side="right") - 1
    other = columns - starts[one] + one + 1
    shape = (2 * len(batch) * nodes,) * 2
    graph = sparse.coo_array((np.ones(len(rows)), (one + offsets, other + offsets)), shape)
    return rows, columns, connected_components(graph, directed=False)[1][one + offsets]


def _largest_clusters(batch: np.ndarray, threshold: float) -> np.ndarray:
    rows, _, clusters = _clusters(batch, threshold)
    largest = np.zeros(len(batch), int)
    np.maximum.at(largest, rows, np.bincount(clusters)[clusters])
    return largest


def _numbered_clusters(observed: np.ndarray, threshold: float) -> tuple[np.ndarray, np.ndarray]:
    _, columns, clusters = _clusters(observed[None], threshold)
    _, members, sizes = np.unique(clusters, return_inverse=True, return_counts=True)
    numbers, extents = np.zeros((2, len(observed)), int)
    numbers[columns] = np.argsort(np.argsort(-sizes, kind="stable"))[members] + 1
    extents[columns] = sizes[members]
    return numbers, extents
