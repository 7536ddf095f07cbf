"""A study that mixes the template, a FreeSurfer subject and a real T1, on another atlas."""

import mne
import nibabel
import numpy as np
import pytest
import xarray

from cortigraph.head.anatomy import read_anatomy
from cortigraph.head.freesurfer import read_surface
from cortigraph.head.surfaces import Nearest
from cortigraph.store.tables import read_rows
from support.heads import write_freesurfer
from support.looks import browser_page, visit
from support.runs import Study, cortigraph

pytestmark = pytest.mark.slow


def write_t1(sample, path):
    """As a scanner would give it: NIfTI in another order of axes, with nothing else beside it."""
    image = nibabel.load(sample / "mri/T1.mgz")
    nibabel.save(nibabel.as_closest_canonical(nibabel.Nifti1Image(np.asarray(image.dataobj), image.affine)), path)
    return image


@pytest.mark.long
def test_the_template_is_carried_onto_a_real_t1(tmp_path, cache, data):
    image = write_t1(sample := data / "anatomy/sample_ecog", tmp_path / "c_T1w.nii.gz")
    anatomy = read_anatomy(tmp_path / "c_T1w.nii.gz", cache)
    shift = anatomy.origin - image.header["Pxyz_c"] / 1000
    for index, name, bar in ((0, "inner_skull", 0.003), (2, "outer_skin", 0.004)):
        points = anatomy.surfaces[index]["rr"] + shift
        upper = points[points[:, 2] > np.median(points[:, 2])]
        gaps = np.abs(Nearest(read_surface(sample / f"bem/{name}.surf")).heights(upper))
        print(name, np.median(gaps))
        assert np.median(gaps) <= bar


@pytest.mark.long
def test_mixed_heads(tmp_path, cache, data):
    study = Study(tmp_path / "study", cache, "ab")
    write_t1(data / "anatomy/sample_ecog", study.folder / "c_T1w.nii.gz")
    study.add("c", anatomy="c_T1w.nii.gz")
    study.add("d", anatomy="missing.nii.gz")
    write_freesurfer(study.folder / "freesurfer/sub-b")
    study.config |= {"individual": {"anatomy": "freesurfer/sub-{subject}"}, "atlas": {"parcels": 400, "networks": 7}}
    printed = study.run("--cores", "2", status=1)
    assert "matches no file of a," in printed
    rows = list(read_rows(study.output / "group/recordings.tsv"))
    assert [row["head_anatomy"] for row in rows] == ["template", "FreeSurfer", "T1", "n/a"]
    assert "missing.nii.gz" in rows[3]["reason"]
    assert "missing.nii.gz" in cortigraph("check", study.sheet, status=1)
    stem = study.output / "sub-c/eeg/sub-c_task-rest_space-source"
    nodes = xarray.load_dataset(f"{stem}_connectivity.nc").node_a.values.tolist()
    assert nodes == mne.io.read_raw_fif(f"{stem}_timeseries.fif").ch_names
    assert (len(nodes), nodes[0]) == (400, "7Networks_LH_Vis_1")
    assert "400 parcels" in (study.output / "report/methods.txt").read_text()
    with browser_page() as page:
        visit(page, study.output / "report.html")
        visit(page, study.output / "report/sub-c_task-rest.html")
        assert page.locator("img[alt*='cuts']").count() == 1

    del study.rows[3]
    study.rows[2]["anatomy"] = ""
    assert study.rerun("parcels") == {"sources c"}
