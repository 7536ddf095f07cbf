"""Inverse solutions as kernels: (dipoles, 3, channels) matrices from volts to source activity."""

from pathlib import Path

import mne
import numpy as np

from cortigraph.cache import cached, digest
from cortigraph.head.lead_field import LeadField
from cortigraph.settings import SourceSettings

_MNE_NAMES = {"eloreta": "eLORETA", "sloreta": "sLORETA", "mne": "MNE"}
UNITS = {"eloreta": "A m", "mne": "A m", "lcmv": "A m", "sloreta": "1"}


def inverse_kernel(lead_field: LeadField, covariance: np.ndarray, settings: SourceSettings) -> np.ndarray:
    """Only LCMV depends on the channels' `covariance`; the other kernels are kept beside the lead field."""
    if settings.method == "lcmv":
        return _lcmv(lead_field.gain, covariance, settings.regularisation)
    key = digest(lead_field.path.name, settings.method, float(settings.regularisation), Path(__file__).read_bytes())
    path = lead_field.path.with_name(f"{settings.method}-{key}-kernel.npy")
    return np.load(cached(path, lambda path: np.save(path, _minimum_norm(lead_field.forward, settings))))


def _minimum_norm(forward: mne.Forward, settings: SourceSettings) -> np.ndarray:
    count = forward["nchan"]
    with mne.use_log_level("error"):
        # The inverse of an identity matrix is the kernel itself.
        identity = mne.EvokedArray(np.eye(count), mne.create_info(forward["sol"]["row_names"], 100, "eeg"))
        identity.set_eeg_reference(projection=True)
        noise = mne.make_ad_hoc_cov(identity.info)
        operator = mne.minimum_norm.make_inverse_operator(identity.info, forward, noise, loose=1, depth=None)
        return mne.minimum_norm.apply_inverse(
            identity,
            operator,
            # MNE scales by the rank, n - 1, where the regularisation is a share of the mean over n channels.
            lambda2=settings.regularisation * (count - 1) / count,
            method=_MNE_NAMES[settings.method],
            pick_ori="vector",
            method_params={"force_equal": True} if settings.method == "eloreta" else None,
        ).data


def _lcmv(gain: np.ndarray, covariance: np.ndarray, regularisation: float) -> np.ndarray:
    """The unit-gain vector beamformer (Van Veen et al. 1997), in the space that cleaning has left."""
    variances, axes = np.linalg.eigh(covariance)
    kept = variances > 1e-7 * variances[-1]
    inverse = (axes[:, kept] / (variances[kept] + regularisation * variances.mean())) @ axes[:, kept].T
    weighted = (inverse @ gain.reshape(len(gain), -1)).reshape(gain.shape).transpose(1, 2, 0)
    return np.linalg.pinv(weighted @ gain.transpose(1, 0, 2), hermitian=True) @ weighted
