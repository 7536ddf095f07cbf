import subprocess
import sys

import pytest

from cortigraph.home import PACKAGE, ROOT
from cortigraph.pipeline.code import code_of, pinned_versions
from support.runs import rules


def test_a_module_counts_only_for_the_steps_that_use_it():
    def users(module):
        return {rule for rule, _, step in rules() if module in code_of(step)[0]} - {"experiment"}

    assert users("cleaning/picard.py") == {"clean", "reclean"}
    assert not users("reading/formats/edf.py") & {"sources", "connectivity", "graph", "dynamic", "tables", "page"}
    assert {"sources", "connectivity", "match"} <= users("sources/inverse.py")
    assert not users("sources/inverse.py") & {"clean", "graph", "page"}
    assert "connectivity" in users("markers/spectrum.py") - users("graphs/metrics.py")
    assert users("statistics/permutation.py") == {
        "statistics",
        "repeat",
        "dynamic_group",
        "coherence",
        "ieeg_group",
        "report",
    }
    assert users("analyses/ieeg/section.py") == {"report"}
    assert users("report/templates/style.css") == {"page", "report", "robustness_page"}
    assert not users("drawing/style.py") & {"clean", "sources", "connectivity", "graph", "tables", "statistics"}


def test_each_environment_pins_what_its_rules_use_as_the_constraints_do():
    constraints = dict(line.split("==") for line in (ROOT / "envs/constraints.txt").read_text().split())
    assert len(rules()) == sum("\ndef run(" in path.read_text() for path in (PACKAGE / "analyses").rglob("*.py"))
    for _, environment, step in rules():
        pins = pinned_versions(ROOT / "envs" / f"{environment}.yaml")
        assert set(code_of(step)[1]) <= pins.keys(), step
        assert pins.items() <= constraints.items()


@pytest.mark.parametrize(
    ("step", "unwanted"),
    [
        ("preparation.clean", {"scipy.signal", "scipy.stats", "matplotlib"}),
        ("preparation.sources", {"scipy.signal", "scipy.spatial", "nibabel"}),
        ("connectome.matrices", {"scipy.signal", "scipy.sparse", "pandas"}),
        ("connectome.match", {"scipy.signal", "pandas"}),
        ("connectome.graphs", {"scipy", "mne"}),
        ("overview.recording_page", {"scipy", "mne", "matplotlib.figure"}),
    ],
)
def test_a_recordings_jobs_do_not_import_what_is_slow_to_load(step, unwanted):
    program = f"import sys, cortigraph.pipeline.job, cortigraph.analyses.{step}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not {*unwanted, "jsonschema"} & set(loaded)
