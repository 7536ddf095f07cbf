"""A real FreeSurfer subject."""

import mne
import nibabel
import numpy as np
import pytest

from cortigraph.analyses.validation.heads import field_errors
from cortigraph.atlas import schaefer_parcels
from cortigraph.head import make_lead_field, template_lead_field
from cortigraph.head.anatomy import read_anatomy, template_anatomy
from cortigraph.settings import HeadSettings, IndividualFiles
from cortigraph.sources import reconstruct
from support.recordings import smooth_eeg


@pytest.mark.slow
def test_its_parcels_lie_on_its_cortex_where_the_templates_do(data, cache):
    folder, raw, coarse = data / "freesurfer/sample_ecog", smooth_eeg("biosemi64", 4), HeadSettings(mesh="coarse")
    points = read_anatomy(folder, cache).dipoles.points
    white = np.vstack([nibabel.freesurfer.read_geometry(folder / f"surf/{side}.white")[0] for side in ("lh", "rh")])
    assert max(np.linalg.norm(white - 1000 * one, axis=1).min() for one in points[::50]) < 1

    # FreeSurfer's affine map to fsaverage comes from the image, and knows nothing of the spheres.
    moved = mne.transforms.apply_trans(mne.read_talxfm(folder.name, folder.parent), points)
    own = make_lead_field(raw.info, cache, coarse, files=IndividualFiles(anatomy=str(folder)))
    usual = template_lead_field(raw.info, cache, coarse)
    gaps = np.linalg.norm(moved - template_anatomy().dipoles.points, axis=1)
    assert np.median(gaps) < 0.008
    assert (own.facts["anatomy"], own.facts["surfaces"]) == ("FreeSurfer", "the subject's own")
    assert (own.parcels == usual.parcels).all()
    assert np.median(field_errors(*(one.gain.reshape(64, -1) for one in (own, usual)))[0]) < 0.3
    signals = reconstruct(raw, own).raw
    assert signals.ch_names == [parcel.name for parcel in schaefer_parcels()]
    assert np.isfinite(signals.get_data()).all()
