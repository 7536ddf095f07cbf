import re
from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cortigraph.analyses.validation.heads import field_errors, misplaced_cap
from cortigraph.atlas import schaefer_parcels
from cortigraph.errors import InputError
from cortigraph.head import make_lead_field, template_lead_field
from cortigraph.head.anatomy import read_anatomy, template_anatomy
from cortigraph.head.coregistration import coregister
from cortigraph.head.template import template_bem
from cortigraph.head.volumes import Warp
from cortigraph.reading import read_recording
from cortigraph.reading.electrodes import Digitised, read_electrodes
from cortigraph.reading.scalp import fit_affine, head_to_mri
from cortigraph.settings import HeadSettings, IndividualFiles
from cortigraph.sources import reconstruct
from cortigraph.study import read_study
from support import stock
from support.heads import deformed, on_template, write_freesurfer
from support.recordings import read, smooth_eeg, write_fif

COARSE = HeadSettings(mesh="coarse")
RAW = smooth_eeg(seconds=4)


@pytest.fixture(scope="module")
def subject(tmp_path_factory):
    return write_freesurfer(tmp_path_factory.mktemp("subjects") / "bert")


@pytest.fixture(scope="module")
def anatomy(subject, cache):
    return read_anatomy(subject, cache)


def test_a_freesurfer_subject_gets_the_atlas_through_its_sphere(subject, anatomy, cache):
    template = template_anatomy().dipoles
    np.testing.assert_allclose(anatomy.dipoles.points, deformed(template.points), atol=1e-6)
    along = deformed(template.points + 1e-4 * template.normals) - anatomy.dipoles.points
    assert np.median((along / np.linalg.norm(along, axis=1)[:, None] * anatomy.dipoles.normals).sum(axis=1)) > 0.98
    own = make_lead_field(RAW.info, cache, COARSE, files=IndividualFiles(anatomy=str(subject)))
    usual = template_lead_field(RAW.info, cache, COARSE)
    assert own.facts["anatomy"] == "FreeSurfer"
    assert (own.parcels == usual.parcels).all()
    fields = (np.einsum("cdo,do->cd", one.gain, one.normals) for one in (own, usual))
    assert 0.01 < np.median(field_errors(*fields)[0]) < 0.15


def test_an_incomplete_subject_is_refused(tmp_path, cache):
    folder = write_freesurfer(tmp_path / "bert")
    (folder / "bem/outer_skull.surf").unlink()
    with pytest.raises(InputError, match=r"bert.*needs mri/T1\.mgz"):
        read_anatomy(folder, cache)
    (folder / "surf/rh.sphere.reg").unlink()
    with pytest.raises(InputError, match=r"rh\.sphere\.reg"):
        read_anatomy(folder, cache)


def test_a_misplaced_cap_is_recovered(anatomy):
    assert np.median([misplaced_cap(anatomy, seed) for seed in range(20)]) < 0.003


def test_a_trans_file_wins_in_either_direction(tmp_path, anatomy):
    template, to_mri = on_template(RAW.info), np.eye(4)
    # A little askew, which the automatic fit would undo.
    true = anatomy.warp.forward(template) + np.array([0.004, 0, 0])
    to_mri[:3, :3], to_mri[:3, 3] = Rotation.from_euler("x", 30, degrees=True).as_matrix(), 0.02
    own = Digitised(
        mne.transforms.apply_trans(np.linalg.inv(to_mri), true), np.full((3, 3), np.nan), np.empty((0, 3)), False
    )
    forth = mne.transforms.Transform("head", "mri", to_mri)
    for trans in (forth, mne.transforms.invert_transform(forth)):
        mne.write_trans(path := tmp_path / "my-trans.fif", trans, overwrite=True)
        np.testing.assert_allclose(coregister(anatomy, template, own, path).points, true, atol=1e-6)
    mne.write_trans(path, mne.transforms.Transform("head", "mri"), overwrite=True)
    with pytest.raises(InputError, match=r"my-trans\.fif.*same person"):
        coregister(anatomy, template, own, path)


def test_real_digitised_caps_come_to_lie_on_the_scalp(data):
    captrak = read_recording(read_study(data / "formats/tiny_bids").recordings[0])
    egi = read(data / "formats/egi/test_egi_multiepoch_paused.mff", montage="file")
    for reading in (captrak, egi):
        assert float(re.search(r"measured positions, a median ([\d.]+) mm", reading.facts["cap"])[1]) < 4
        # With no MRI of these people at hand, the template is stretched to their size.
        own, template = reading.digitised.electrodes, on_template(reading.raw.info)
        known = np.isfinite(own[:, 0])
        own = own[known] * 10 ** np.round(np.log10(template.std() / own[known].std()))
        axes, sizes, _ = np.linalg.svd(fit_affine(template[known], own)[:3])
        warp, anatomy = Warp(np.vstack([axes * sizes @ axes.T, np.zeros(3)])), template_anatomy()
        surfaces = [one | {"rr": warp.forward(one["rr"])} for one in anatomy.surfaces]
        anatomy = replace(
            anatomy, surfaces=surfaces, warp=warp, landmarks=warp.forward(anatomy.landmarks), marked=False
        )
        found = coregister(anatomy, template, reading.digitised, None)
        assert found.method == "landmarks and ICP"
        assert np.median(found.residuals) < 0.004


def test_files_of_positions_keep_their_true_size(tmp_path):
    names, points = RAW.ch_names, on_template(RAW.info) * [0.9, 0.8, 0.9]
    landmarks = template_anatomy().landmarks * [0.9, 0.8, 0.9]
    rows = list(zip([*names, "Nasion", "LPA", "RPA"], np.vstack([points, landmarks]), strict=True))

    def lines(scale):
        return [" ".join(f"{scale * value:.5f}" for value in point) for _, point in rows]

    labels = [name for name, _ in rows]
    texts = {
        "pos": [
            "32",
            *(f"{n} {name} {line}" for n, (name, line) in enumerate(zip(labels, lines(100), strict=True))),
            "40 1 2 3",
        ],
        "sfp": [f"{name} {line}" for name, line in zip([*names, "FidNz", "FidT9", "FidT10"], lines(100), strict=True)],
        "elc": [
            "UnitPosition mm",
            "NumberPositions= 35",
            "Positions",
            *lines(1000),
            "Labels",
            *names,
            "Nz",
            "LPA",
            "RPA",
        ],
    }
    for suffix, text in texts.items():
        (path := tmp_path / f"cap.{suffix}").write_text("\n".join(text) + "\n")
        own = read(write_fif(tmp_path / "a_raw.fif", RAW), electrodes=str(path)).digitised
        unit = 10 ** np.round(np.log10(np.abs(points).max() / np.abs(own.electrodes).max()))
        np.testing.assert_allclose(unit * own.electrodes, points, atol=1e-6, err_msg=suffix)
        np.testing.assert_allclose(unit * own.landmarks, landmarks, atol=1e-6, err_msg=suffix)
    (path := tmp_path / "shape.pos").write_text("1\n1 0.1 0.2 0.3\n")
    with pytest.raises(InputError, match="no labelled electrode"):
        read_electrodes(path)


def test_mnes_own_forward_solution_gives_the_templates_parcel_signals(tmp_path, cache):
    space, _ = stock.surface_space(tmp_path)
    shuffled = RAW.copy().reorder_channels(RAW.ch_names[::-1]).rename_channels(lambda name: f"EEG {name.upper()}")
    forward = mne.make_forward_solution(shuffled.info, head_to_mri(), space, template_bem("coarse", cache), meg=False)
    files = IndividualFiles(forward=str(tmp_path / "my-fwd.fif"))
    mne.write_forward_solution(files.forward, forward)
    own, usual = (
        reconstruct(RAW, one).raw.get_data()
        for one in (make_lead_field(RAW.info, cache, files=files), template_lead_field(RAW.info, cache, COARSE))
    )
    assert min(abs(np.corrcoef(pair)[0, 1]) for pair in zip(own, usual, strict=True)) > 0.9999

    parcel = schaefer_parcels()[3]
    left = mne.Label(np.setdiff1d(np.arange(2562), parcel.vertices), hemi="lh")
    without = mne.forward.restrict_forward_to_label(forward, [left, mne.Label(np.arange(2562), hemi="rh")])
    fewer = mne.pick_channels_forward(forward, shuffled.ch_names[:20])
    foreign = forward.copy()
    foreign["src"][0]["subject_his_id"] = "bert"
    for faulty, cause in (
        (without, f"no dipole lies in {parcel.name}"),
        (fewer, "lacks the channels"),
        (foreign, "'bert'"),
    ):
        mne.write_forward_solution(files.forward, faulty, overwrite=True)
        with pytest.raises(InputError, match=f"my-fwd.fif.*{cause}"):
            make_lead_field(RAW.info, cache, files=files)
