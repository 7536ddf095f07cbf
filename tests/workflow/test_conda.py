import os
import shutil
import subprocess

import pytest

from cortigraph.store.records import finished
from support.runs import assert_same_results, cortigraph, rules

pytestmark = pytest.mark.slow
SETTINGS = """
analyses: [connectome, dynamic, ieeg, features]
select: {subjects: ["01", P1]}
bands: {alpha: [8, 13]}
cleaning: {ica: {method: fastica, max_components: 10}}
graph: {metrics: [betweenness]}
dynamic: {spaces: [sensor], windows: [rici, sstd], means: false, pairs: [[Fz, Pz]], step_seconds: 1}
features: {names: [all], without: [], channels: [Fz], window_seconds: 1, labels: {most_background: 3}}
figures: {formats: [png], dpi: 50}
"""


def test_all_analyses_run_in_their_conda_environments_with_the_same_results(tmp_path, cache):
    environment = dict(os.environ)
    if not shutil.which("conda"):
        if not shutil.which("micromamba"):
            pytest.skip("there is neither conda nor micromamba to install it with")
        create = ["micromamba", "create", "--yes", "--quiet", "--prefix", tmp_path / "conda"]
        subprocess.run([*create, "--override-channels", "--channel", "conda-forge", "conda"], check=True)
        environment["PATH"] += f"{os.pathsep}{tmp_path / 'conda/bin'}"
    (config := tmp_path / "config.yaml").write_text(f"{SETTINGS}cache: {cache}\n")
    command = ["demo", tmp_path / "out", "--configfile", config, "--software-deployment-method", "conda"]
    cortigraph(*command, env=environment)
    assert len(list(tmp_path.glob("out/.snakemake/conda/*/bin/python"))) == 3
    records = [*tmp_path.glob("out/provenance/*.json"), *tmp_path.glob("out/sub-*/*/*_provenance.json")]
    main_job = {
        rule for rule, _, step in rules() if step.split(".")[2] not in ("individuals", "robustness", "validation")
    }
    assert {finished(path).step for path in records} == main_job - {"lengths", "alpha_peak"}
    assert "Nothing to be done" in cortigraph(*command, "-n", env=environment)
    cortigraph("demo", tmp_path / "plain", "group", "--configfile", config)
    assert_same_results(tmp_path / "out", tmp_path / "plain")
