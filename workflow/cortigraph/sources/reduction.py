"""From the dipoles of a parcel to its signal. `parcels` gives each dipole's parcel, or -1."""

from collections.abc import Iterable, Iterator

import numpy as np

COMPONENTS = 3


def parcel_rows(kernel: np.ndarray, parcels: np.ndarray) -> Iterator[np.ndarray]:
    """Each parcel's (dipoles and orientations, channels) part of the kernel, scaled to the activity of one dipole."""
    for parcel in range(parcels.max() + 1):
        own = kernel[parcels == parcel]
        yield own.reshape(-1, kernel.shape[2]) / np.sqrt(len(own))


def component_filters(parts: Iterable[np.ndarray], covariance: np.ndarray, references: np.ndarray) -> np.ndarray:
    """(parcels, COMPONENTS, channels): the principal components of each parcel's rows.

    They are signed to agree with the (parcels, channels) `references`.
    """
    variances, axes = np.linalg.eigh(covariance)
    root = axes * np.sqrt(variances.clip(0))
    # Parts of one size are taken all at once.
    stacks = [parts] if isinstance(parts, np.ndarray) else (rows[None] for rows in parts)
    filters = np.concatenate([strongest_axes(rows @ root, COMPONENTS).mT @ rows for rows in stacks])
    return filters * np.where(filters @ (references @ covariance)[..., None] < 0, -1, 1)


def strongest_axes(rows: np.ndarray, count: int) -> np.ndarray:
    """The leading left singular vectors, from the smaller of the two products that have them."""
    if rows.shape[-2] <= rows.shape[-1]:
        return np.linalg.eigh(rows @ rows.mT)[1][..., : -count - 1 : -1]
    variances, axes = (part[..., : -count - 1 : -1] for part in np.linalg.eigh(rows.mT @ rows))
    # A direction that holds only rounding stays that small.
    return rows @ axes / np.sqrt(np.maximum(variances, 1e-12 * variances[..., :1]))[..., None, :]


def mean_flip_filter(kernel: np.ndarray, parcels: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """(parcels, channels): the mean along the cortex's normals, each flipped to their main direction."""
    filters = []
    for parcel in range(parcels.max() + 1):
        own = normals[parcels == parcel]
        signs = np.sign(own @ np.linalg.svd(own, full_matrices=False)[2][0])
        signs *= -1 if signs.sum() < 0 or (signs.sum() == 0 and signs[0] < 0) else 1
        filters.append(np.tensordot(own * signs[:, None], kernel[parcels == parcel]) / len(own))
    return np.array(filters)


def mean_magnitude(kernel: np.ndarray, data: np.ndarray, parcels: np.ndarray) -> np.ndarray:
    """(parcels, samples): the mean length of the dipoles' moments, a block of samples at a time.

    This rectifies the signal, which destroys its phase.
    """
    from scipy import sparse

    used = np.flatnonzero(parcels >= 0)
    shares = 1 / np.bincount(parcels[used])[parcels[used]]
    average = sparse.csr_array((shares.astype(np.float32), (parcels[used], np.arange(len(used)))))
    # Squares of ampere-metres would come near the limits of single precision.
    scale = np.abs(kernel).max() * 1e-6
    rows = (kernel[used].transpose(1, 0, 2).reshape(-1, kernel.shape[2]) / scale).astype(np.float32)
    signals = np.empty((average.shape[0], data.shape[1]))
    for first in range(0, data.shape[1], 256):
        moments = (rows @ data[:, first : first + 256].astype(np.float32)).reshape(3, len(used), -1)
        signals[:, first : first + 256] = average @ np.sqrt(np.einsum("ods,ods->ds", moments, moments))
    signals *= scale
    return signals


def leakage(filters: np.ndarray, gain: np.ndarray, parcels: np.ndarray) -> np.ndarray:
    """(receiving, sending): the share of a parcel's signal power that comes from each parcel, if all dipoles
    are independent and equally strong. `filters` is (parcels, channels), and rows sum to 1."""
    seen = (filters @ gain.reshape(len(gain), -1)).reshape(len(filters), -1, 3)
    power = np.einsum("pdo,pdo->pd", seen, seen)
    received = power @ (parcels[:, None] == np.arange(len(filters)))
    return received / received.sum(axis=1, keepdims=True)
