"""The same analysis through the stock libraries, as a reference for decisions and for cost."""

import mne
import numpy as np
from mne_icalabel.iclabel import iclabel_label_components
from pyprep import NoisyChannels

from cortigraph.atlas import schaefer_parcels
from cortigraph.cortex import HEMISPHERES, surface_data
from cortigraph.reading.scalp import head_to_mri


def pyprep_bads(raw, ransac=True):
    """pyprep's finder after PREP's criteria. `find_all_bads` would add a spectral one."""
    finder = NoisyChannels(raw, random_state=0, reject_by_annotation="omit")
    finder.find_bad_by_deviation()
    finder.find_bad_by_hfnoise()
    finder.find_bad_by_correlation()
    if ransac:
        finder.find_bad_by_ransac()
    return finder


def remove_mains(raw):
    line = raw.info["line_freq"]
    return raw.notch_filter(np.arange(line, raw.info["sfreq"] / 2, line), method="spectrum_fit", filter_length="10s")


def fit_ica(raw, decim=1):
    """The fitted ICA, and the copy of the data that it and ICLabel see.

    Picard stops at 100 steps, in the stock chain's favour: on simulated data it would take all of its 500.
    """
    wide = raw.copy().pick("eeg", exclude="bads").filter(1, 100 if raw.info["sfreq"] > 200 else None)
    wide.set_eeg_reference()
    count = min(64, len(wide.ch_names) - 1, int(np.sqrt(raw.n_times / 20)))
    ica = mne.preprocessing.ICA(
        count, method="picard", fit_params={"ortho": False, "extended": True}, random_state=0, max_iter=100
    )
    return ica.fit(wide, decim=decim), wide


def artefact_components(ica, wide):
    return np.flatnonzero(iclabel_label_components(wide, ica, backend="onnx")[:, 1:6].max(axis=1) > 0.8).tolist()


def finish(raw, ica):
    raw.set_eeg_reference()
    return ica.apply(raw).interpolate_bads().set_eeg_reference().filter(None, 80 if raw.info["sfreq"] > 170 else None)


def clean(raw):
    """The cleaned copy and its bad channels."""
    raw = remove_mains(raw.copy().filter(0.5, None))
    raw.info["bads"] = bads = sorted(pyprep_bads(raw).get_bads())
    ica, wide = fit_ica(raw)
    ica.exclude = artefact_components(ica, wide)
    return finish(raw, ica), bads


def surface_space(folder):
    """MNE's own ico4 source space on fsaverage5, and the parcels as its labels."""
    (folder / "fsaverage5/surf").mkdir(parents=True, exist_ok=True)
    for hemisphere in HEMISPHERES:
        for kind in ("white", "sphere"):
            path = folder / "fsaverage5/surf" / f"{hemisphere.lower()}.{kind}"
            mne.write_surface(path, *surface_data(kind, hemisphere), overwrite=True)
    space = mne.setup_source_space("fsaverage5", "ico4", subjects_dir=folder, add_dist=False)
    return space, [mne.Label(one.vertices, hemi=one.hemisphere.lower()) for one in schaefer_parcels()]


def inverse_operator(raw, space, bem):
    """This adds the average-reference projector to `raw`."""
    raw.set_eeg_reference(projection=True)
    forward = mne.make_forward_solution(raw.info, head_to_mri(), space, bem, meg=False)
    noise = mne.make_ad_hoc_cov(raw.info)
    return mne.minimum_norm.make_inverse_operator(raw.info, forward, noise, loose=1, depth=None)


def eloreta_arguments(raw):
    count = len(raw.ch_names)
    return {"lambda2": 0.05 * (count - 1) / count, "method": "eLORETA", "method_params": {"force_equal": False}}


def first_component(courses):
    """From (dipoles, 3, samples), at the scale of one dipole."""
    rows = courses.reshape(-1, courses.shape[-1])
    return np.linalg.eigh(np.cov(rows))[1][:, -1] @ rows / np.sqrt(len(courses))
