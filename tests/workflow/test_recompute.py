"""After each change, exactly the right jobs run, and the results are those of a run from nothing."""

import os
import shutil
import time
from importlib.metadata import version

import pytest

from cortigraph.store.tables import read_rows
from support.recordings import smooth_eeg, write_fif
from support.runs import Study, assert_same_results, copy_checkout, damage

pytestmark = pytest.mark.slow
CHAIN = ["clean", "sources", "connectivity", "graph"]
GROUP = {"tables", "statistics"}


def from_step(step, subjects):
    return {f"{name} {subject}" for name in CHAIN[CHAIN.index(step) :] for subject in subjects} | GROUP


def test_changes_to_the_study(tmp_path, cache):
    study = Study(tmp_path / "study", cache, "a")

    def rerun(*rest, **options):
        return study.rerun("group", *rest, **options)

    assert study.rerun("cleaned") == {"clean a"}
    assert rerun() == from_step("sources", "a") | {"head"}
    study.add("b")
    assert rerun() == from_step("clean", "b")

    # Saved again in another order, touched, moved, run from elsewhere and without Snakemake's metadata.
    study.rows.reverse()
    (study.folder / "0_raw.fif").touch()
    shutil.rmtree(study.output / ".snakemake")
    moved = Study(study.folder.rename(tmp_path / "moved"), cache, ())
    moved.rows, study = study.rows, moved
    assert rerun(cwd="/") == set()

    # A copy has its time stamps in any order, and a change still reaches all that follows.
    study.output = shutil.copytree(study.output, study.folder / "copy", ignore=shutil.ignore_patterns(".*"))
    for age, step in enumerate(CHAIN):
        for path in study.output.glob(f"sub-*/eeg/*{step}_provenance.json"):
            os.utime(path, (time.time() - age,) * 2)
    assert rerun() == set()
    assert rerun("--forcerun", "sub-a/eeg/sub-a_task-rest_desc-connectivity_provenance.json") == from_step(
        "connectivity", "a"
    )

    old = (study.folder / "1_raw.fif").stat()
    os.utime(write_fif(study.folder / "1_raw.fif", smooth_eeg(seed=7)), ns=(old.st_atime_ns, old.st_mtime_ns))
    assert "reason: the content of 1_raw.fif changed" in study.run("group", "-n")
    assert rerun() == from_step("clean", "b")
    study.rows[0]["stop"] = 15
    assert rerun() == from_step("clean", "b")
    study.rows[1]["age"] = 40
    assert rerun() == GROUP

    (study.folder / "mine.tsv").write_text("subject\tchannel\tstatus\na\tCz\tbad\n")
    study.config["overrides"] = "mine.tsv"
    assert rerun() == from_step("clean", "a")
    shutil.rmtree(study.output / ".cortigraph")
    study.config["quality"]["min_clean_seconds"] = 18
    assert rerun() == from_step("sources", "b")
    assert not list(study.output.glob("sub-b/eeg/*connectivity.nc"))
    (study.output / "sub-a/eeg/sub-a_task-rest_space-source_connectivity.nc").unlink()
    assert rerun() == from_step("connectivity", "a")

    damage(study.output / "sub-a/eeg/sub-a_task-rest_space-source_graph.nc")
    assert "source_graph.nc is missing or was changed" in study.run("group", "-n")
    assert rerun() == from_step("graph", "a")

    study.add("c")
    assert study.rerun("cleaned", "--subjects", "a") == set()
    del study.rows[0]
    assert rerun() == from_step("clean", "c")
    assert (study.output / ".cortigraph/retired/sub-b/eeg/sub-b_task-rest_desc-clean_eeg.fif").exists()
    assert [row["bad_channels"] for row in read_rows(study.output / "group/recordings.tsv")] == ["1", "0"]
    study.run("group", "--cores", "1", output=tmp_path / "fresh")
    assert_same_results(study.output, tmp_path / "fresh")


def test_changes_to_the_settings(tmp_path, cache):
    study = Study(tmp_path / "study", cache, "a")
    study.run("--cores", "2")
    first = shutil.copytree(study.output, tmp_path / "first")
    study.config["figures"]["font_size"] = 8
    assert study.rerun() == {"group_figures", "example_figures", "contrast_figures", "report"}
    for section, key, value, expected in [
        ("statistics", "seed", 1, {"statistics"}),
        ("graph", "density", 0.3, from_step("graph", "a")),
        ("bands", "beta", [13, 30], from_step("connectivity", "a")),
        ("source", "method", "lcmv", from_step("sources", "a")),
        ("cleaning", "highpass", 1, from_step("clean", "a")),
    ]:
        study.config.setdefault(section, {})[key] = value
        assert study.rerun("group") == expected, key
    study.run("group", output=tmp_path / "fresh")
    assert_same_results(study.output, tmp_path / "fresh")

    study.config = Study(tmp_path / "other", cache, ()).config
    assert "reason: cleaning.highpass was 1 and is 0.5" in study.run("group", "-n")
    assert study.rerun("group") == from_step("clean", "a")
    assert_same_results(study.output, first)


def test_changes_to_the_software(tmp_path, cache):
    study = Study(tmp_path / "study", cache, "a")
    study.run("group")
    first, library = shutil.copytree(study.output, tmp_path / "first"), tmp_path / "checkout/workflow/cortigraph"
    environment = os.environ | {"PYTHONPATH": str(copy_checkout(tmp_path / "checkout") / "workflow")}

    def after_editing(module, line="changed = 1", *rest):
        with (library / module).open("a") as file:
            file.write(f"{line}\n")
        return study.rerun("group", *rest, env=environment)

    assert study.rerun("group", env=environment) == set()
    assert after_editing("errors.py", '# A comment.\n"""And a docstring."""') == set()
    assert after_editing("drawing/style.py") == set()
    assert after_editing("graphs/metrics.py", "changed = 2", "--rerun-triggers", "mtime", "params", "input") == set()
    assert after_editing("graphs/metrics.py") == from_step("graph", "a")
    assert after_editing("connectivity/measures.py") == from_step("connectivity", "a")

    # To the running Python, a newer networkx is its metadata earlier on the path.
    (metadata := library.parent / "networkx-99.0.dist-info").mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: networkx\nVersion: 99.0\n")
    assert f'networkx was "{version("networkx")}" and is "99.0"' in study.run("group", "-n", env=environment)
    assert study.rerun("group", env=environment) == from_step("graph", "a")
    assert_same_results(study.output, first)

    with (library / "cleaning/segments.py").open("a") as file:
        file.write("def bad_samples(*arguments):\n    raise ValueError('a bug')\n")
    assert "a fault in cortigraph, not in the data" in study.run("group", env=environment, status=1)
    assert "Traceback" in (study.output / "logs/sub-a/eeg/sub-a_task-rest_clean.log").read_text()
    assert "clean a" not in study.stamps()
