"""cortigraph as a part of somebody's own workflow, run by Snakemake alone."""

import os
import re
import signal
import subprocess
import sys
import textwrap
import time
import tomllib
import zipfile

import pytest
import xarray

from support.recordings import smooth_eeg, write_fif
from support.runs import ROOT, TINY, Study, commit_all, copy_checkout, cortigraph, damage

pytestmark = pytest.mark.slow
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "2", "--scheduler", "greedy"]
MATRIX = "out/sub-a/eeg/sub-a_task-rest_space-sensor_connectivity.nc"
MODULE = """
configfile: "config.yaml"

rule everything:
    input: "largest.txt"

module pipeline:
    snakefile: {snakefile}
    config: config

use rule * from pipeline as eeg_*
"""
OWN = f"""
rule largest:
    input: matrix="{MATRIX}", note="note.txt"
    output: "largest.txt"
    params: factor=config["factor"]
    script: "largest.py"
"""
SCRIPT = """
import netCDF4
largest = netCDF4.Dataset(snakemake.input.matrix)["connectivity"][:].max()
open(snakemake.output[0], "w").write(str(snakemake.params.factor * largest))
"""
CHAIN = {"eeg_clean", "eeg_connectivity", "eeg_result", "largest", "everything"}


class Project(Study):
    def __init__(self, folder, cache, snakefile=f'"{ROOT / "Snakefile"}"', environment=None, config=TINY):
        super().__init__(folder, cache, "a", config | {"input": "sheet.tsv", "output": "out", "factor": 2})
        self.environment = environment
        for name, text in (
            ("Snakefile", MODULE.format(snakefile=snakefile) + OWN),
            ("largest.py", SCRIPT),
            ("note.txt", ""),
        ):
            (folder / name).write_text(text)

    def snakemake(self, *words, status=0):
        self.arguments()
        return cortigraph(*words, command=SNAKEMAKE, cwd=self.folder, status=status, env=self.environment)

    def planned(self, *words):
        return set(re.findall(r"^ *(?:local)?rule (\w+):", self.snakemake("-n", *words), re.MULTILINE))

    def assert_current(self, factor=2):
        expected = factor * xarray.load_dataarray(self.folder / MATRIX).max()
        assert float((self.folder / "largest.txt").read_text()) == pytest.approx(float(expected))


@pytest.fixture(
    scope="module", params=["pinned", *(pytest.param(end, marks=pytest.mark.long) for end in ("lowest", "highest"))]
)
def environment(request, tmp_path_factory):
    """The installed Snakemake, and those at both ends of the allowed range."""
    if request.param == "pinned":
        return None
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    folder, snakemake = tmp_path_factory.mktemp("snakemake"), next(one for one in needed if one.startswith("snakemake"))
    install = [sys.executable, "-m", "uv", "pip", "install", "--python", sys.executable, "--target", folder]
    subprocess.run([*install, "--resolution", request.param.replace("lowest", "lowest-direct"), snakemake], check=True)
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))}


def test_an_own_rule_runs_from_nothing_and_again_when_it_should(tmp_path, cache, environment):
    project = Project(tmp_path / "project", cache, environment=environment)
    assert "warning:" not in project.snakemake()
    project.assert_current()
    assert {path.name for path in project.folder.iterdir() if path.is_dir()} == {"out", ".snakemake"}
    assert project.planned() == set()
    assert project.planned("--forcerun", "eeg_clean") == CHAIN
    assert project.planned("--force", MATRIX) == {"eeg_connectivity", "eeg_result"}

    project.config["factor"] = 3
    assert project.planned() == {"largest", "everything"}
    project.config["factor"] = 2
    for name in ("note.txt", "largest.py"):
        with (project.folder / name).open("a") as file:
            file.write("# changed\n")
        assert "rule largest:" in project.snakemake()

    before = (project.folder / "largest.txt").read_text()
    project.config["cleaning"]["highpass"] = 7
    assert "reason: cleaning.highpass was 0.5 and is 7" in project.snakemake("-n")
    project.snakemake()
    project.assert_current()
    assert (project.folder / "largest.txt").read_text() != before

    # Reinstalling or moving changes nothing, but other bytes do, whatever their time stamp.
    project.folder = project.folder.rename(tmp_path / "moved")
    project.sheet, project.config_file = project.folder / "sheet.tsv", project.folder / "config.yaml"
    assert project.planned() == set()
    damage(project.folder / MATRIX)
    assert project.planned() == CHAIN - {"eeg_clean"}
    write_fif(project.folder / "0_raw.fif", smooth_eeg(seed=7))
    assert project.planned("--rerun-triggers", "mtime") == CHAIN

    project.config["quality"]["min_clean_seconds"] = 25
    why = f"there is no {MATRIX}, because the recording is excluded: 20.0 s are clean, under the limit of 25 s"
    assert why in project.snakemake(status=1)
    assert why in project.snakemake("-n", MATRIX)
    assert not (project.folder / MATRIX).exists()


def test_snakemakes_options_see_the_whole_study(tmp_path, cache, environment):
    project = Project(tmp_path / "project", cache, environment=environment)
    project.snakemake("out/figures/scalp_wpli.png", "out/group/nodes.tsv", "eeg_all")
    assert project.planned("eeg_all", MATRIX, "out/figures/power_scalp.tsv") == set()

    def pending():
        rows = [line.split("\t") for line in project.snakemake("eeg_all", "--summary").splitlines() if "\t" in line]
        assert MATRIX in {row[0] for row in rows}
        solid = re.findall(r'label = "(\w+)[^\]]*style="rounded"', project.snakemake("eeg_all", "--dag"))
        assert {row[2] for row in rows if row[-1] == "update pending"} == set(solid) - {"eeg_all"}
        return set(solid)

    assert pending() == set()
    project.config["graph"] = {"density": 0.3}
    assert {"eeg_graph", "eeg_report"} < pending() == project.planned("eeg_all")

    project.snakemake("eeg_all", "--report", "report.zip")
    with zipfile.ZipFile(project.folder / "report.zip") as report:
        stored = {name.rpartition("/")[2]: report.read(name) for name in report.namelist()}
    for file in [*project.output.glob("figures/*.png"), project.output / "group/nodes.tsv"]:
        assert stored[file.name] == file.read_bytes()
    assert b"Band power on the scalp" in stored["report.html"]

    nodes = (project.output / "group/nodes.tsv").read_text()
    project.snakemake("eeg_all", "--touch")
    assert project.planned("eeg_all") == set()
    assert (project.output / "group/nodes.tsv").read_text() == nodes

    project.config["graph"] = {"density": 0.2}
    project.snakemake("eeg_all", "--delete-all-output")
    left = [path.relative_to(project.output).as_posix() for path in project.output.rglob("*") if path.is_file()]
    assert {name for name in left if not name.startswith((".", "logs/"))} == {"dataset_description.json"}


def test_an_own_rules_half_written_output_does_not_count_as_done(tmp_path, cache):
    project = Project(tmp_path, cache)
    with (tmp_path / "Snakefile").open("a") as file:
        file.write('rule slow:\n    output: "half.txt"\n    shell: "echo half > {output}; sleep 60"\n')
    project.arguments()
    run = subprocess.Popen([*SNAKEMAKE, "slow"], cwd=tmp_path, start_new_session=True, stderr=subprocess.DEVNULL)
    while not (tmp_path / "half.txt").exists():
        assert run.poll() is None
        time.sleep(0.05)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()
    assert "seem to be incomplete" in project.snakemake("slow", "-n", status=1)


def test_the_manuals_example_with_the_module_from_git(tmp_path, cache):
    page = (ROOT / "docs/how-to/own-rule.md").read_text()
    example = textwrap.dedent(re.search(r"```python\n(.*?) *```", page, re.S)[1])
    url = commit_all(copy_checkout(tmp_path / "repository")).as_uri()
    project = Project(tmp_path / "project", cache, config={"quality": TINY["quality"]})
    project.rows[0]["subject"] = "01"
    source = f'gitfile("{url.removeprefix("file://")}", path="Snakefile", ref="main")'
    (project.folder / "Snakefile").write_text(example.replace('"cortigraph/Snakefile"', source))
    project.snakemake()
    stored = xarray.load_dataarray(next(project.output.rglob("*source_connectivity.nc")))
    expected = stored.sel(measure="wpli", band="alpha").sum() / (100 * 99)
    assert float((project.folder / "alpha/sub-01.txt").read_text()) == pytest.approx(float(expected))


def test_each_way_to_give_settings(tmp_path, cache):
    project = Project(tmp_path, cache)
    project.rows[0]["subject"] = "007"
    project.add("7b")
    project.arguments()
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/own.tsv").write_text("subject\tchannel\tstatus\n007\tCz\tbad\n")
    (tmp_path / "sub/more.yaml").write_text("select: {subjects: [007]}\noverrides: own.tsv\nseed: 3\n")
    snakefile = f'"{ROOT / "Snakefile"}"'

    def plan(text, *words, status=0):
        (tmp_path / "Snakefile").write_text(text)
        return project.snakemake("cleaned", "-n", *words, status=status)

    def outputs(printed):
        return sorted(re.findall(r"output: (\S*)/eeg/", printed))

    files = 'configfile: "config.yaml"\nconfigfile: "sub/more.yaml"\n'
    module = f"module m:\n    snakefile: {snakefile}\n    config: CONFIG\nuse rule * from m\n"
    printed = plan(f"{files}include: {snakefile}\n")
    assert outputs(printed) == ["sub-007"]
    assert "'seed' is no setting of cortigraph, but 'cleaning.seed' is" in printed
    assert outputs(plan(files + module.replace("CONFIG", "config"), "--config", "output=./else")) == ["else/sub-007"]
    assert outputs(
        plan(files + 'config["select"] = {}\nconfig["output"] = "py"\n' + module.replace("CONFIG", "config"))
    ) == ["py/sub-007"]
    assert outputs(plan(files + module.replace("CONFIG", '{"input": "sheet.tsv", "output": "o"}'))) == [
        "o/sub-007",
        "o/sub-7b",
    ]
    assert "Did you mean 'graph'" in plan(module.replace("CONFIG", '{"grahp": {"density": 0.2}}'), status=2)
    assert "has no 'input', so it runs the demo" in plan(module.replace("CONFIG", '{"output": "o"}'))


def test_a_checkpoint_over_the_usable_recordings_and_a_rule_with_other_resources(tmp_path, cache):
    project = Project(tmp_path, cache)
    project.add("short", stop=5)
    project.add("b")
    os.utime(tmp_path / "2_raw.fif", (time.time() + 3600,) * 2)
    (tmp_path / "Snakefile").write_text(
        MODULE.format(snakefile=f'"{ROOT / "Snakefile"}"')
        + """
use rule clean from pipeline as eeg_clean with:
    resources: mem_mb=1234

checkpoint usable:
    input: "out/group/recordings.tsv"
    output: "usable.txt"
    shell: "awk '$3 == \\"ok\\" {{print $1}}' {input} > {output}"

def matrices(wildcards):
    subjects = open(checkpoints.usable.get().output[0]).read().split()
    return expand("out/sub-{s}/eeg/sub-{s}_task-rest_space-sensor_connectivity.nc", s=subjects)

rule listing:
    input: matrices
    output: "largest.txt"
    shell: "ls {input} > {output}"
"""
    )
    assert "mem_mb=1234" in project.snakemake()
    assert (tmp_path / "largest.txt").read_text().split() == [MATRIX, MATRIX.replace("sub-a", "sub-b")]
    assert project.planned() == set()
