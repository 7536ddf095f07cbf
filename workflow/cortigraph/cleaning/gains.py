"""The sign and gain by which channels differ from the rest. The right ones make the field on the scalp smoothest."""

import numpy as np
from scipy.spatial.distance import cdist

BANDS = ((2, 7), (8, 13), (14, 30))
# The size of a sound channel against its prediction lies between these, in one band at least. One that is inverted
# and of quite another size is broken, and is left to the criteria for bad channels.
_SOUND, _SOUND_INVERTED = (0.6, 1.4), (0.4, 2.5)
# In log likelihood for each sample, for one channel and for a group.
_EVIDENCE, _GROUP_EVIDENCE = 0.7, 6
# The correlation with their prediction that channels must have once they are mended. A group has fewer
# channels near it to be predicted from.
_FIT, _GROUP_FIT = 0.6, 0.25
_MOST_STEPS = 40
_SMOOTH_METRES, _NOISE = 0.08, 0.02


def roughness(points: np.ndarray) -> np.ndarray:
    """The precision of a smooth field at these places, at any reference. Its product with a covariance, summed, is how
    far the channels are from what the others predict."""
    distances = cdist(points, points) / _SMOOTH_METRES
    precision = np.linalg.inv((1 + distances) * np.exp(-distances) + _NOISE * np.eye(len(points)))
    sums = precision.sum(axis=1)
    return precision - np.outer(sums, sums) / sums.sum()


def channel_gains(covariances: np.ndarray, points: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Each channel's gain against most others, which is exactly 1 unless it clearly differs in each of the BANDS.

    `covariances` are at the recorded reference. `groups` are masks of the channels that might well differ together.
    """
    gains, pooled = np.ones(len(points)), covariances.sum(axis=0)
    # Noise would seem to be too much gain, in its own channel and in those that it helps to predict.
    known = shared = np.linalg.inv(pooled + 1e-3 * np.diag(pooled.diagonal())).diagonal() * pooled.diagonal() > 1.4
    for _ in range(_MOST_STEPS):
        if known.sum() < 8:
            break
        mended, rough = (covariances / np.outer(gains, gains))[:, known][..., known], roughness(points[known])
        masks = np.vstack([np.eye(len(points), dtype=bool), groups])
        masks = masks[masks[:, known].any(axis=1) & (2 * masks[:, known].sum(axis=1) <= known.sum() + 1)]
        likeliest, evidence = _likeliest(mended.sum(axis=0) * rough, masks[:, known])
        needed = np.where(masks.sum(axis=1) > 1, _GROUP_EVIDENCE, _EVIDENCE)
        suspects = np.flatnonzero((evidence > needed) & ~_between(likeliest, _SOUND))
        for mask in masks[suspects[np.argsort(-evidence[suspects])]]:
            sizes, fit = _against_prediction(mended, rough, mask[known])
            if mask.sum() == 1 and (fit < _FIT or (0 < sizes.max() < 1 and _is_silent(mended, rough, mask[known]))):
                known = known & ~mask
                break
            if fit >= _GROUP_FIT and (gain := _gain(sizes)) != 1:
                # Those set aside may only have had a faulty neighbour.
                gains, known = np.where(mask, gain, 1) * gains, shared
                break
        else:
            break
    return gains * (-1 if 2 * (gains < 0).sum() > len(gains) else 1)


def _between(values: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    return (values > limits[0]) & (values < limits[1])


def _is_silent(covariances: np.ndarray, rough: np.ndarray, mask: np.ndarray) -> bool:
    """A channel that has only the reference's noise seems weak too, but follows nothing beyond the others' mean."""
    shared = (covariance := covariances.sum(axis=0)) @ ~mask
    beyond = covariance - np.outer(shared, shared) / shared[~mask].sum()
    at = int(mask.argmax())
    weights = mask - rough[at] / rough[at, at]
    return bool(beyond[at] @ weights < _GROUP_FIT * np.sqrt(beyond[at, at] * (weights @ beyond @ weights)))


def _gain(sizes: np.ndarray) -> float:
    """From several estimates, all of which must tell the same."""
    if (sizes < 0).all():
        return -1 if _between(-np.median(sizes), _SOUND_INVERTED) else 1
    differs = (sizes > 0).all() and ((sizes < _SOUND[0]).all() or (sizes > _SOUND[1]).all())
    return float(np.exp(np.log(sizes).mean())) if differs else 1


def _likeliest(costs: np.ndarray, masks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each mask, the likeliest gain and the evidence for it. `costs` is the covariance times the roughness."""
    count, share = len(costs), masks.mean(axis=1)
    inner = (masks @ costs * masks).sum(axis=1)
    across = masks @ costs.sum(axis=1) - inner
    outer, linear = (costs.sum() - 2 * across - inner).clip(1e-12 * inner), (1 - 2 * share) * across
    root = np.sqrt(linear**2 + 4 * share * (1 - share) * inner * outer)
    gains = 2 * (1 - share) * inner / (np.where(across > 0, -root, root) - linear)
    smoother = costs.sum() / (outer + 2 * across / gains + inner / gains**2)
    return gains, (count - 1) * (np.log(smoother) - 2 * share * np.log(np.abs(gains)))


def _against_prediction(covariances: np.ndarray, rough: np.ndarray, mask: np.ndarray) -> tuple[np.ndarray, float]:
    """The sizes of these channels against what the others predict of them, and their correlation with that.

    Each band gives two sizes: the likeliest, which their own noise raises, and the slope, which the others' lowers.
    """
    inner = rough[np.ix_(mask, mask)]
    weights = -np.linalg.solve(inner, rough[np.ix_(mask, ~mask)])
    own, predicted = covariances[:, mask], weights @ covariances[:, ~mask]
    parts = own[..., mask], predicted[..., mask], predicted[..., ~mask] @ weights.T
    first, both, second = ((part * inner).sum(axis=(1, 2)) for part in parts)
    likeliest = [_likeliest(covariance * rough, mask[None])[0][0] for covariance in covariances]
    return np.r_[likeliest, both / second], abs(float(np.mean(both / np.sqrt(first * second))))
