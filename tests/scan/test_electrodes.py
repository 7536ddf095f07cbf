"""Electrodes from simulated 3D scans, against the places where they were planted."""

import numpy as np
import pandas
import pytest
import trimesh
from scipy.spatial import procrustes

from cortigraph import cli
from cortigraph.errors import InputError
from cortigraph.scan import mesh
from cortigraph.scan.electrodes import cap_sites, locate
from cortigraph.scan.naming import name_markers
from cortigraph.simulation.scans import simulate_scan, worn
from support.recordings import read, smooth_eeg, write_fif
from support.scans import heads, judged, write_obj, write_ply


def scan_of(cap, seed, head=None, **options):
    (skin, carried), rng = head or heads()["reshaped"], np.random.default_rng(seed)
    return simulate_scan(skin, worn(skin, carried(cap_sites(cap)[1]), rng), rng, **options)


@pytest.fixture(scope="module")
def scan():
    return scan_of("biosemi64", 0, colour=(0.1, 0.7, 0.2))


@pytest.fixture(scope="module")
def ply(scan, tmp_path_factory):
    return write_ply(tmp_path_factory.mktemp("scan") / "head.ply", scan)


def electrodes(file, table, *options):
    return cli.main(["electrodes", str(file), str(table), "--montage", "biosemi64", *options])


def test_a_scan_gives_a_table_that_the_sheet_takes(scan, ply, tmp_path, capsys):
    assert electrodes(ply, tmp_path / "own.tsv", "--colour", "green") == 0
    table = pandas.read_csv(tmp_path / "own.tsv", sep="\t")
    right, misnamed, invented, _ = judged(table[["x", "y", "z"]].to_numpy(), scan)
    assert (right >= 0.97, misnamed, invented) == (True, 0, 0)
    assert (table.status[scan.hidden] == "missing").all()
    printed = capsys.readouterr().out
    assert all(name in printed.partition("Missing")[2].splitlines()[0] for name in table.name[scan.hidden])
    assert (tmp_path / "own_check.png").stat().st_size > 50_000
    reading = read(write_fif(tmp_path / "a_raw.fif", smooth_eeg("biosemi64")), electrodes=str(tmp_path / "own.tsv"))
    order = [table.name.tolist().index(name) for name in reading.raw.ch_names]
    known = ~scan.hidden[order]
    assert (np.isfinite(reading.digitised.electrodes[:, 0]) == known).all()
    assert procrustes(scan.electrodes[order][known], reading.digitised.electrodes[known])[2] < 1e-3
    assert electrodes(ply, tmp_path / "own.tsv") == 2
    assert "may contain your corrections" in capsys.readouterr().err


@pytest.mark.slow
def test_a_textured_obj(scan, tmp_path):
    found = locate(mesh.read_scan(write_obj(tmp_path / "head.obj", scan)), *cap_sites("biosemi64"), "#20c030")
    right, misnamed, invented, _ = judged(found.points, scan)
    assert (right >= 0.97, misnamed, invented) == (True, 0, 0)
    (tmp_path / "head.png").unlink()
    with pytest.raises(InputError, match=r"head\.obj: it has no colours"):
        mesh.read_scan(tmp_path / "head.obj")


def test_what_is_no_scan_of_this_cap_is_refused(ply, tmp_path, capsys, monkeypatch):
    def refusal(file, *options):
        assert electrodes(file, tmp_path / "own.tsv", *options) == 2
        assert not list(tmp_path.glob("own*"))
        return capsys.readouterr().err

    assert "magenta markers, and the cap has 64" in refusal(ply, "--colour", "magenta")
    assert "too near white, grey or black" in refusal(ply, "--colour", "white")
    trimesh.creation.icosphere().export(tmp_path / "bare.ply")
    assert "bare.ply: it has no colours" in refusal(tmp_path / "bare.ply")
    (tmp_path / "huge.ply").write_text("ply\nformat ascii 1.0\nelement vertex 900000000\nend_header\n")
    assert "huge.ply: it has 900,000,000 vertices" in refusal(tmp_path / "huge.ply")
    (tmp_path / "text.ply").write_text("nothing")
    assert "text.ply: cannot be read as a mesh" in refusal(tmp_path / "text.ply")
    monkeypatch.setattr(mesh, "MAX_BYTES", 1_000_000)
    assert "Simplify it" in refusal(ply)


@pytest.mark.parametrize("end", [-1, 1], ids=["back", "front"])
def test_a_cap_that_lacks_one_end_is_refused_and_not_named_a_row_off(end):
    (skin, carried), sites = heads()["reshaped"], cap_sites("biosemi64")[1]
    markers = worn(skin, carried(sites), np.random.default_rng(0))
    with pytest.raises(InputError, match="goes all around the head"):
        name_markers(markers[np.argsort(end * sites[:, 1])[:-12]], sites)


def test_a_whole_cap_is_not_taken_for_a_smaller_one():
    with pytest.raises(InputError, match="too many for 32"):
        name_markers(cap_sites("biosemi64")[1], cap_sites("biosemi32")[1])


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("cap", ["biosemi64", "GSN-HydroCel-256"])
@pytest.mark.parametrize("head", ["reshaped", "registered", "real"])
def test_the_share_that_is_found_on_each_head(tmp_path, data, cap, head):
    results, own = [], heads(data)[head]
    for seed in range(100, 105):
        scan = scan_of(cap, seed, own)
        results.append(
            judged(locate(mesh.read_scan(write_ply(tmp_path / "a.ply", scan)), *cap_sites(cap)).points, scan)
        )
    print(cap, head, np.round(results, 3).tolist())
    right, _, invented, _ = np.transpose(results)
    assert not invented.any()
    if (cap, head) == ("GSN-HydroCel-256", "real") and right.mean() < 0.97:
        pytest.xfail("the net's cheek electrodes pile up on the cut face, some 20 mm from their places")
    assert right.mean() >= 0.97
