import ast
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

from cortigraph.home import PACKAGE, ROOT
from cortigraph.pipeline.code import code_of, pinned_versions, without_comments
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
        "prediction",
        "norms",
        "dynamic_group",
        "coherence",
        "ieeg_group",
        "report",
    }
    assert users("analyses/ieeg/section.py") == {"report"}
    assert users("report/templates/style.css") == {"page", "report", "robustness_page", "individual_figures"}
    assert not users("drawing/style.py") & {"clean", "sources", "connectivity", "graph", "tables", "statistics"}


def test_comments_and_docstrings_are_no_part_of_the_code_and_all_else_is():
    def statements(code):
        """Without bare strings, by Python's parser."""
        tree = ast.parse(code)
        for node in ast.walk(tree):
            if isinstance(getattr(node, "body", None), list):
                node.body = [
                    one for one in node.body if not (isinstance(one, ast.Expr) and isinstance(one.value, ast.Constant))
                ]
        return ast.dump(tree)

    for path in PACKAGE.rglob("*.py"):
        short = without_comments(code := path.read_text())
        # A body that was only a docstring needs one again.
        assert statements(re.sub(r"(?m)^( *)(class .*:)$", r"\1\2\n\1    ''", short)) == statements(code), path
        assert "__doc__" not in short
    plain = 'def f(\n    a="#",\n):\n    return g(\n        "text"\n    )'
    noisy = plain.replace("):\n", '):  # it\'s (\n\n    r"""A "doc" (\n\n    # string."""\n    \'Another.\'\n')
    assert without_comments(noisy) == plain


def test_every_library_that_a_step_imports_counts_for_it():
    """Or is known to shape no result: those lock files, or read the config, whose values are in the recipe."""
    inert = {"filelock", "jsonschema", "pyyaml"}
    distributions, used = packages_distributions(), set()
    for _, _, step in rules():
        files, counted = code_of(step)
        used.update(counted)
        for file in (name for name in files if name.endswith(".py") and name != "study/consistency.py"):
            for node in ast.walk(ast.parse((PACKAGE / file).read_text())):
                names = [one.name for one in node.names] if isinstance(node, ast.Import) else []
                names += [node.module] if isinstance(node, ast.ImportFrom) else []
                for package in {name.partition(".")[0] for name in names} - {*sys.stdlib_module_names, "cortigraph"}:
                    own = {name.lower().replace("_", "-") for name in distributions[package]}
                    assert own & {*counted, *inert}, (step, package)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {
        re.match(r"[\w-]+", line)[0] for line in project["dependencies"] + project["optional-dependencies"]["mri"]
    }
    assert declared - used == {*inert, "snakemake", "pygments", "threadpoolctl"}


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
