import ast
import re
from pathlib import Path

import mne
import numpy as np
import pytest

from cortigraph.atlas import schaefer_parcels
from cortigraph.errors import InputError
from cortigraph.head.bem import mne_forward
from cortigraph.head.coregistration import read_trans
from cortigraph.head.surfaces import icosahedron
from cortigraph.home import ROOT
from cortigraph.mne_internals import ComputedRaw, replace_gain, save_parcels

NOT_MNE = ("self", "os")
OWN_NAMES = [f"région préfrontale {number}" for number in range(1500)] + ["V1", "parcel 1"]


def private_names(source):
    """Private attributes of anything but `self`, private imports, and such names in keys and dotted strings."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Attribute(value=owner, attr=name) if ast.unparse(owner) not in NOT_MNE:
                names = [name]
            case ast.ImportFrom(module=str(module), names=aliases) if module.startswith("mne"):
                names = [*module.split("."), *(alias.name for alias in aliases)]
            case ast.Subscript(slice=ast.Constant(value=str(name))):
                names = [name]
            case ast.Constant(value=str(name)) | ast.alias(name=name) if name.startswith("mne."):
                names = name.split(".")
            case _:
                names = []
        yield from (name for name in names if re.match(r"_[a-z]", name) and name not in ("_replace", "_asdict"))


def test_no_other_file_uses_a_private_name_of_mne():
    sample = "from mne.bem import _a\nimport mne._b\nraw._c\nforward['_d']\npatch('mne.io._e')\nself._own"
    assert sorted(private_names(sample)) == ["_a", "_b", "_c", "_d", "_e"]
    mne_source = (path.read_text(encoding="utf-8") for path in Path(mne.__file__).parent.rglob("*.py"))
    of_mne = {name for text in mne_source for name in re.findall(r"\b_[a-z]\w*", text)}
    found = {
        (path.name, name)
        for folder in ("workflow", "resources")
        for path in (ROOT / folder).rglob("*.py")
        for name in private_names(path.read_text(encoding="utf-8"))
        if name in of_mne
    }
    assert found == {("mne_internals.py", "_orig_sol")}


def test_a_replaced_gain_survives_a_change_of_orientation():
    random = np.random.default_rng(0)
    sphere = mne.make_sphere_model((0, 0, 0), 10, verbose="error")
    forward = mne_forward(list("abcd"), random.standard_normal((4, 3)), random.standard_normal((5, 3)) / 100, sphere)
    gain = random.standard_normal((4, 15))
    replace_gain(forward, gain.copy())
    fixed = mne.convert_forward_solution(forward, force_fixed=True, use_cps=False, verbose="error")
    # All normals point along z.
    assert np.allclose(fixed["sol"]["data"], gain[:, 2::3])


@pytest.mark.parametrize("atlas", [(100, 17), (200, 17), (400, 17), (400, 7), None], ids=str)
def test_mne_reads_the_parcels_back_under_their_full_names(tmp_path, atlas):
    names = [parcel.name for parcel in schaefer_parcels(*atlas)] if atlas else OWN_NAMES
    data = np.arange(len(names) * 10.0).reshape(-1, 10)
    raw = mne.io.RawArray(data, mne.create_info(names, 100, "misc"), verbose="error")
    save_parcels(raw, tmp_path / "parcels_raw.fif")
    stored = mne.io.read_raw_fif(tmp_path / "parcels_raw.fif", verbose="error")
    assert stored.ch_names == names
    assert (stored.get_data() == data).all()
    assert raw.info["chs"][0]["ch_name"][:15] == names[0][:15]


@pytest.mark.parametrize(("mesh", "grade"), [("coarse", 3), ("fine", 4)])
def test_the_icosahedra_that_mne_ships_are_found(mesh, grade):
    rays, triangles = icosahedron(mesh)
    assert len(rays) == 10 * 4**grade + 2
    assert (triangles == mne.grade_to_tris(grade, verbose="error")[: 20 * 4**grade]).all()


def test_a_map_between_head_and_mri_is_read_in_either_direction(tmp_path):
    shift = np.eye(4)
    shift[0, 3] = 0.25
    for frames, expected in ((("head", "mri"), 0.25), (("mri", "head"), -0.25)):
        mne.write_trans(tmp_path / "a-trans.fif", mne.Transform(*frames, shift), overwrite=True, verbose="error")
        assert read_trans(tmp_path / "a-trans.fif").tolist() == [*np.eye(3).tolist(), [expected, 0, 0]]
    mne.write_trans(tmp_path / "b-trans.fif", mne.Transform("meg", "head", shift), verbose="error")
    with pytest.raises(InputError, match=r"b-trans\.fif: cannot be read as MNE's map between head and MRI"):
        read_trans(tmp_path / "b-trans.fif")


def test_a_computed_recording_is_read_and_saved_in_parts(tmp_path):
    data = np.arange(30_000.0).reshape(3, -1)
    raw = ComputedRaw(mne.create_info(3, 100, "misc"), data.shape[1], lambda span: data[:, span])
    assert (raw.get_data([2, 0], 150, 170) == data[[2, 0], 150:170]).all()
    save_parcels(raw, tmp_path / "a_raw.fif")
    assert (mne.io.read_raw_fif(tmp_path / "a_raw.fif").get_data() == data).all()
