import mne
import nibabel
import numpy as np
import pytest
from scipy import ndimage

from cortigraph.analyses.validation import heads
from cortigraph.cortex import to_mni152
from cortigraph.errors import InputError
from cortigraph.head import make_lead_field
from cortigraph.head.anatomy import read_anatomy, template_anatomy
from cortigraph.head.bem import bem_gain
from cortigraph.head.conductivities import read_conductivities
from cortigraph.head.surfaces import enclosed, icosahedron
from cortigraph.head.tissues import CSF, SCALP, SKULL, Head, five_tissues, resampled
from cortigraph.reading.scalp import fit_affine, moved
from cortigraph.settings import HeadSettings, IndividualFiles
from cortigraph.simulation.brain import cap_info
from support.heads import write_freesurfer, write_volume

INFO = cap_info("biosemi16", 100)


@pytest.fixture(scope="module")
def labels():
    return five_tissues(template_anatomy(), 0.002)


def from_volume(folder, cache, values, placement, table="five", **settings):
    corners = np.eye(4, 3)
    in_mni = fit_affine(corners, to_mni152(1000 * moved(corners, placement)) / 1000)
    volume = write_volume(folder / "tissues.nii.gz", values, in_mni)
    return make_lead_field(
        INFO, cache, HeadSettings(model="fem", voxel_mm=4, tissues=volume, conductivities=table, **settings)
    )


def test_the_series_agrees_with_mnes_sphere():
    sites, points = heads.sphere_sites(20, 30)
    radii = np.array(heads.RADII) / heads.RADII[-1]
    sphere = mne.make_sphere_model((0, 0, 0), heads.RADII[-1], relative_radii=radii, sigmas=heads.SIGMAS)
    assert np.max(heads.field_errors(heads.sphere_gain(sites, points), bem_gain(sites, points, sphere))) < 0.02


def test_the_sphere_is_approached_as_the_cubes_shrink():
    rows = heads.sphere_errors((4, 3, 2), 10)
    for column, bar in (("median_rdm", 0.05), ("median_magnitude_error", 0.1)):
        assert rows[0][column] > rows[1][column] > rows[2][column]
        assert rows[2][column] <= bar


@pytest.mark.slow
def test_the_three_layer_template_agrees_with_boundary_elements(cache):
    assert heads.template_errors(cache, 3, "coarse", "biosemi16")["median_rdm"] <= 0.1


def test_a_ball_has_its_volume():
    rays, triangles = icosahedron("fine")
    inside = enclosed({"rr": 0.05 * rays, "tris": triangles}, np.full(3, -0.06), 0.002, (61, 61, 61))
    assert inside.sum() * 0.002**3 == pytest.approx(4 / 3 * np.pi * 0.05**3, rel=0.01)


def test_the_skull_is_closed_even_at_its_corners_and_on_a_coarser_grid(labels):
    coarser, sealed = resampled(Head(labels, read_conductivities("five")), template_anatomy(), 0.005, np.asarray, False)
    assert sealed > 0
    for values in (labels.values, coarser.labels.values):
        parts = ndimage.label(values != SKULL, np.ones((3, 3, 3)))[0]
        assert not set(parts[values >= CSF]) & set(parts[values == SCALP])


def test_a_volume_with_other_labels_and_axes_gives_the_built_in_lead_field(tmp_path, cache):
    labels, said = five_tissues(template_anatomy(), 0.004), []
    built_in = make_lead_field(INFO, cache, HeadSettings(model="fem", voxel_mm=4), progress=said.append)
    assert said[-1] == "finite elements: 15 of 15 solved"
    make_lead_field(INFO, cache, HeadSettings(model="fem", voxel_mm=4), progress=pytest.fail)
    # In the thesis's numbering, with the first axis reversed and the last two swapped.
    values = np.array([0, 1, 2, 4, 5, 7], np.int16)[labels.values][::-1].swapaxes(1, 2)
    placement = labels.placement[[0, 2, 1, 3]] * [[-1], [1], [1], [1]]
    placement[3] += (len(values) - 1) * labels.placement[0]
    own = from_volume(tmp_path, cache, values, placement, "corvo")
    assert np.median(heads.field_errors(own.gain, built_in.gain)[0]) < 0.001
    assert len(own.points) == 5124
    assert (labels.at(own.points) > CSF).all()


def test_a_subjects_own_tissues_are_found_in_the_scanners_frame(tmp_path, cache):
    subject, settings = (
        write_freesurfer(tmp_path / "bert"),
        HeadSettings(model="fem", voxel_mm=4, conductivities="five"),
    )
    labels, middle = five_tissues(read_anatomy(subject, cache), 0.004), np.array([12, -20, 32])
    built_in = make_lead_field(INFO, cache, settings, files=IndividualFiles(anatomy=str(subject)))
    volume = write_volume(tmp_path / "tissues.nii.gz", labels.values, labels.shifted(middle / 1000).placement)
    files = IndividualFiles(anatomy=str(subject), tissues=volume)
    with pytest.raises(InputError, match=r"tissues\.nii\.gz.*need their T1"):
        make_lead_field(INFO, cache, settings, files=files)
    (subject / "mri").mkdir()
    affine = nibabel.affines.from_matvec(4 * np.eye(3), middle - 128)
    nibabel.save(nibabel.MGHImage(np.ones((64, 64, 64), np.uint8), affine), subject / "mri/T1.mgz")
    own = make_lead_field(INFO, cache, settings, files=files)
    assert np.median(heads.field_errors(own.gain, built_in.gain)[0]) < 0.001


def test_faulty_volumes_are_refused(tmp_path, cache, labels):
    points = labels.points()
    drilled = np.where(
        (labels.values == SKULL) & (np.hypot(points[..., 0], points[..., 1]) < 0.01), SCALP, labels.values
    )
    for values, placement, table, cause in [
        (np.where(points[..., 2] < -0.1, 77, labels.values), labels.placement, "five", r"no conductivity .* 77"),
        (drilled, labels.placement, "five", "skull has holes"),
        (labels.values, labels.shifted(np.array([0, 0.04, 0.03])).placement, "five", "outside its brain"),
        (labels.values, labels.placement, "simnibs", "skull has holes"),
        (labels.values / 2, labels.placement, "five", "not whole"),
    ]:
        with pytest.raises(InputError, match=f"tissues.nii.gz.*{cause}"):
            from_volume(tmp_path, cache, values.astype(np.float32), placement, table)
    assert from_volume(tmp_path, cache, drilled, labels.placement, skull_holes=True).facts["sealed_cubes"] == 0


def test_tables_of_conductivities(tmp_path):
    thesis = {tissue.name: tissue.conductivity for tissue in read_conductivities("corvo").values()}
    assert (len(thesis), thesis["brainstem"], thesis["spongy bone"]) == (12, 0.1538, 0.048)
    (table := tmp_path / "mine.csv").write_text(
        "Label;Tissue;Conductivity\n1;Skin;0,43\n2;Bone;0,01\n3;GM;0,33\n4;Sinus;0\n"
    )
    assert [tissue.kind for tissue in read_conductivities(str(table)).values()] == ["scalp", "skull", "grey", "air"]
    for row, cause in (("3;stem;1538", "appears once"), ("5;stem;1538", "S/m"), ("5;stem;", "S/m")):
        (faulty := tmp_path / "faulty.csv").write_text(table.read_text() + row)
        with pytest.raises(InputError, match=f"faulty.csv, line 6.*{cause}"):
            read_conductivities(str(faulty))
