import shutil
import subprocess
import sys

import pytest

from support.runs import commit_all, copy_checkout, cortigraph

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.long)])
def test_the_installed_command_runs_the_demo_in_an_empty_folder(tmp_path, monkeypatch, source):
    monkeypatch.delenv("PYTHONPATH", raising=False)

    def call(*command, **options):
        return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout

    copy = copy_checkout(tmp_path / "copy")
    uv = [sys.executable, "-m", "uv"]
    if source == "wheel":
        call(*uv, "build", "--out-dir", tmp_path / "dist", copy)
        package = next((tmp_path / "dist").glob("*.whl"))
    else:
        package = f"cortigraph @ git+{commit_all(copy).as_uri()}"
    call(*uv, "venv", "--python", sys.executable, tmp_path / "my venv")
    call(*uv, "pip", "install", "--compile-bytecode", "--python", tmp_path / "my venv", package)
    shutil.rmtree(copy)
    (empty := tmp_path / "empty").mkdir()
    brief = ["--subjects", "01", "--config", "bands={alpha: [8, 13]}", "connectivity.measures=[imcoh]"]
    assert "Recordings: 2 ok." in cortigraph("demo", *brief, command=[tmp_path / "my venv/bin/cortigraph"], cwd=empty)
    assert [path.name for path in empty.iterdir()] == ["results"]
    assert (empty / "results/figures/degree_imcoh.svg").exists()
