"""The solved template that the package ships."""

import mne
import numpy as np
import pytest

from cortigraph.analyses.validation.heads import field_errors
from cortigraph.head import scalp_fields, template_lead_field
from cortigraph.head.anatomy import template_anatomy
from cortigraph.head.bem import bem_gain
from cortigraph.head.template import shells, template_bem
from cortigraph.reading.scalp import head_to_mri
from cortigraph.simulation.brain import cap_info


def sites(cap):
    return mne.transforms.apply_trans(head_to_mri(), [one["loc"][:3] for one in cap_info(cap, 100)["chs"]])


def solved(mesh, cache):
    return mne.read_bem_solution(template_bem(mesh, cache))


def test_it_was_made_from_the_present_surfaces_and_is_small():
    with np.load(scalp_fields.FILE) as stored:
        np.testing.assert_allclose(stored["scalp"], shells("fine")[2]["rr"], atol=1e-8)
        for name, values in vars(template_anatomy().dipoles).items():
            np.testing.assert_allclose(stored[name], values, atol=1e-8)
    assert scalp_fields.FILE.stat().st_size < 15e6


def test_electrodes_meet_the_scalp_where_they_do_in_mne(cache):
    scalp, points = shells("coarse")[2], template_anatomy().dipoles.points[::200]
    electrodes = sites("biosemi64")
    corners, shares = scalp_fields._nearest_on(scalp["rr"], scalp["tris"], electrodes)
    everywhere, expected = (bem_gain(own, points, solved("coarse", cache)) for own in (scalp["rr"], electrodes))
    assert field_errors(np.einsum("ec,ecdo->edo", shares, everywhere[corners]), expected)[0].max() < 1e-3


def test_it_is_near_the_coarse_mesh_and_solves_nothing(cache, tmp_path):
    ours = template_lead_field(cap_info("biosemi64", 100), tmp_path)
    assert [path.name[-13:] for path in tmp_path.glob("[!.]*")] == ["leadfield.npz"]
    rdm, size = field_errors(
        ours.gain[:, ::20], bem_gain(sites("biosemi64"), ours.points[::20], solved("coarse", cache))
    )
    assert np.median(rdm) < 0.03
    assert np.median(size) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("cap", ["biosemi16", "biosemi64", "GSN-HydroCel-256"])
def test_it_is_the_fine_mesh_as_mne_solves_it(cap, cache):
    ours = template_lead_field(cap_info(cap, 100), cache)
    rdm, size = field_errors(ours.gain, bem_gain(sites(cap), ours.points, solved("fine", cache)))
    assert np.median(rdm) < 2e-4
    assert max(rdm.max(), size.max()) < 0.01
