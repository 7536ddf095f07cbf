"""The tutorial's commands as they stand, in one shell. MNE finds its downloads in place."""

import os
import re
import shutil
import subprocess
import sys

import pandas
import pytest

from support.runs import ROOT, commit_all, copy_checkout

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("install", ["git URL", pytest.param("clone", marks=pytest.mark.long)])
def test_the_tutorial_works_word_for_word(tmp_path, data, install):
    by_pip, by_clone, *steps, cluster = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.S)
    blocks = [by_clone if install == "clone" else by_pip, *steps, cluster * ("CORTIGRAPH_TEST_SLURM" in os.environ)]
    shutil.copytree(data / "eegmmidb", (folder := tmp_path / "eyes") / "MNE-eegbci-data/files/eegmmidb/1.0.0")
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "VIRTUAL_ENV")}
    environment["PATH"] = os.environ["PATH"].replace(f"{sys.prefix}/bin:", "")
    # Older versions of pip want a host.
    environment["URL"] = f"file://localhost{commit_all(copy_checkout(tmp_path / 'repository'))}"
    script = "echo NEXT BLOCK\n".join(blocks)
    done = subprocess.run(
        ["bash", "-ec", script],
        cwd=tmp_path,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    check, _, first, overridden, contrasted, added, styled, on_slurm = done.stdout.split("NEXT BLOCK")[3:]
    assert "Problems: 0." in check
    assert "'cleaning.channel_delay_us: 96'" in check
    assert "Recordings: 20 ok." in first
    cleaned = [re.findall(r"sub-(\w+)_task\S+ cleaned", text) for text in (overridden, contrasted, added, styled)]
    assert cleaned == [["S007"] * 2, [], ["S012"] * 2, []]
    assert "removed components" in contrasted
    channels = pandas.read_csv(next(folder.glob("results/sub-S007/eeg/*eyesclosed_channels.tsv")), sep="\t")
    assert channels.set_index("name").status["T7"] == "bad"
    findings = pandas.read_csv(folder / "results/group/findings.tsv", sep="\t")
    alpha = findings.query("band == 'alpha' and quantity == 'power_db'")
    assert len(alpha)
    assert (alpha.difference > 0).all()
    assert (findings.effect[0], findings.band[0], findings.difference[0] > 0) == (1, "alpha", True)
    for name in ("report/methods.txt", *(f"figures/finding_eyes_alpha_power.{end}" for end in ("pdf", "txt", "tsv"))):
        assert (folder / "results" / name).exists()
    assert not blocks[-1] or "Recordings: 2 ok." in on_slurm
