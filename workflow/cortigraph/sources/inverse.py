"""Inverse solutions as kernels: (dipoles, 3, channels) matrices from volts to source activity."""

from pathlib import Path
from typing import TYPE_CHECKING

import mne
import numpy as np

from cortigraph.cache import cached, digest
from cortigraph.settings import SourceSettings

if TYPE_CHECKING:
    from cortigraph.head.lead_field import LeadField

_MNE_NAMES = {"sloreta": "sLORETA", "mne": "MNE"}
_TOLERANCE = 1e-6
_MAX_ITERATIONS = 200
_ROUGH, _MOST_ROUGH = 1e-5, 12
UNITS = {"eloreta": "A m", "mne": "A m", "lcmv": "A m", "sloreta": "1"}


def inverse_kernel(lead_field: "LeadField", covariance: np.ndarray, settings: SourceSettings) -> np.ndarray:
    """Only LCMV depends on the channels' `covariance`; the other kernels are kept beside the lead field."""
    if settings.method == "lcmv":
        return lcmv(lead_field.gain, covariance, settings.regularisation)
    key = digest(lead_field.path.name, settings.method, float(settings.regularisation), Path(__file__).read_bytes())
    path = lead_field.path.with_name(f"{settings.method}-{key}-kernel.npy")

    def make(path: Path) -> None:
        if settings.method == "eloreta":
            np.save(path, eloreta(lead_field.gain, settings.regularisation))
        else:
            np.save(path, _minimum_norm(lead_field.forward, settings))

    return np.load(cached(path, make))


def eloreta(gain: np.ndarray, regularisation: float) -> np.ndarray:
    """The kernel for an average-referenced (channels, dipoles, 3) gain (Pascual-Marqui et al. 2011).

    It equals MNE's with `force_equal=False`, against which it is tested, without MNE's two large SVDs.
    """
    count, unit = len(gain), np.abs(gain).max()
    fields = np.ascontiguousarray(gain.transpose(1, 2, 0)) / unit
    roots, working = np.tile(np.eye(3), (len(fields), 1, 1)), fields.astype(np.float32)
    previous = np.zeros_like(roots)
    for step in range(_MAX_ITERATIONS):
        rows = (roots.astype(working.dtype) @ working).reshape(-1, count)
        model = (rows.T @ rows).astype(float)
        level = np.trace(model) / count
        variances = roots @ roots / level
        inverse = np.linalg.solve(model / level + regularisation * np.eye(count), np.eye(count) - 1 / count)
        weighted = np.matmul(working.reshape(rows.shape), inverse.astype(rows.dtype), out=rows).reshape(fields.shape)
        change = np.linalg.norm(variances - previous) / np.linalg.norm(variances)
        if change < _TOLERANCE and working is fields:
            return variances / unit @ weighted
        strengths, axes = np.linalg.eigh((weighted @ working.swapaxes(1, 2)).astype(float))
        # A direction that the electrodes cannot see gets no variance.
        seen = np.where(strengths > 1e-7 * strengths[:, -1:], strengths.clip(1e-300) ** -0.25, 0)
        previous, roots = variances, (axes * seen[:, None]) @ axes.swapaxes(1, 2)
        # Single precision takes half the time, and serves while the steps are far larger than its rounding.
        working = fields if change < _ROUGH or step >= _MOST_ROUGH else working
    raise RuntimeError("eLORETA did not converge")


def _minimum_norm(forward: "mne.Forward", settings: SourceSettings) -> np.ndarray:
    count = forward["nchan"]
    with mne.use_log_level("error"):
        # The inverse of an identity matrix is the kernel itself.
        identity = mne.EvokedArray(np.eye(count), mne.create_info(forward["sol"]["row_names"], 100, "eeg"))
        identity.set_eeg_reference(projection=True)
        noise = mne.make_ad_hoc_cov(identity.info)
        operator = mne.minimum_norm.make_inverse_operator(identity.info, forward, noise, loose=1, depth=None)
        # MNE scales by the rank, n - 1, where the regularisation is a share of the mean over n channels.
        lambda2 = settings.regularisation * (count - 1) / count
        return mne.minimum_norm.apply_inverse(identity, operator, lambda2, _MNE_NAMES[settings.method], "vector").data


def lcmv(gain: np.ndarray, covariance: np.ndarray, regularisation: float) -> np.ndarray:
    """The unit-gain vector beamformer (Van Veen et al. 1997), in the space that cleaning has left."""
    variances, axes = np.linalg.eigh(covariance)
    kept = variances > 1e-7 * variances[-1]
    inverse = (axes[:, kept] / (variances[kept] + regularisation * variances.mean())) @ axes[:, kept].T
    weighted = (inverse @ gain.reshape(len(gain), -1)).reshape(gain.shape).transpose(1, 2, 0)
    return np.linalg.pinv(weighted @ gain.transpose(1, 0, 2), hermitian=True) @ weighted
